"""Summarise one community's rows: its own subgraph, and each member's edges to each community."""

from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.kernels import Floats, Int32s, Int64s, kernel
from dcd_neo4j.graph.partition import neighbour_labels
from dcd_neo4j.graph.rows import Rows


class Profiles(NamedTuple):
    """Two CSR matrices with a row for each member.

    The first holds neighbours inside the community, by their rank in it. The second counts edges
    by column, where a column is a community that some member links to. Column 0 is the community
    itself, and is the first entry of every row even when its count is 0.
    """

    inner_ptr: Int64s
    inner: Int32s
    ptr: Int64s
    column: Int32s
    edges: Floats
    community: Int32s
    """The community of each column."""
    column_total: Floats

    @property
    def subgraph(self) -> Rows:
        return Rows(self.inner_ptr[:-1], self.inner_ptr[1:], self.inner)


def profiles_of(
    rows: Rows, members: np.ndarray, labels: np.ndarray, rank: np.ndarray, n_labels: int
) -> Profiles:
    """Return the profiles of members of one community; ``inner`` needs all, in ``rank`` order."""
    return Profiles(*profile_arrays(rows, members, labels, rank, n_labels))


@kernel
def profile_arrays(
    rows: Rows, members: Int32s, labels: Int32s, rank: Int32s, n_labels: int
) -> tuple[np.ndarray, ...]:
    n, own, ends, widest = len(members), labels[members[0]], 0, 0
    for i in members:
        ends += rows.stop[i] - rows.start[i]
        widest = max(widest, rows.stop[i] - rows.start[i])
    around = np.empty(widest, np.uint32)
    room = min(ends + n, n * n_labels) + 1
    inner_ptr, ptr = np.zeros(n + 1, np.int64), np.zeros(n + 1, np.int64)
    inner, column, count = np.empty(ends + 1, np.int32), np.empty(room, np.int32), np.empty(room)
    width = min(n_labels, ends + 1)
    community, column_total = np.empty(width, np.int32), np.zeros(width)
    tally, column_of = np.zeros(n_labels, np.int32), np.zeros(n_labels, np.int32)
    n_inner = used = n_columns = 0
    for at in range(n):
        column[used], tally[own] = own, 1
        used += 1
        i, following = members[at], members[min(at + 1, n - 1)]
        neighbours = rows.indices[rows.start[i] :]
        for t in range(neighbour_labels(rows, i, following, labels, around)):
            label = around[t]
            inner[n_inner], column[used] = neighbours[t], label
            n_inner += label == own
            used += tally[label] == 0
            tally[label] += 1
        tally[own] -= 1
        for entry in range(ptr[at], used):
            other = column[entry]
            if column_of[other] == 0:
                community[n_columns] = other
                n_columns += 1
                column_of[other] = n_columns
            column[entry], count[entry], tally[other] = column_of[other] - 1, tally[other], 0
            column_total[column[entry]] += count[entry]
        inner_ptr[at + 1], ptr[at + 1] = n_inner, used
    for entry in range(n_inner):
        inner[entry] = rank[inner[entry]]
    return (
        inner_ptr,
        inner[:n_inner],
        ptr,
        column[:used],
        count[:used],
        community[:n_columns],
        column_total[:n_columns],
    )
