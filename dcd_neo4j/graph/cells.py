"""Count edge ends by cell: the part at the far end, and the channel.

A cell's number is ``part * n_channels + channel``. Only cells that hold an end are ever stored.
"""

import numpy as np

from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.kernels import Int32s, Int64s, UInt16s, inlined, kernel
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import PartGraph, count_by_label
from dcd_neo4j.graph.rows import NO_PULL, Ends, Rows, View


def new_tally(n_parts: int, n_channels: int) -> np.ndarray:
    """Return the zeros that ``cells_of`` works in, which take memory only where they are used."""
    if n_parts * n_channels >= 2**31:
        raise UsageError(
            f"{n_parts:,} communities in {n_channels:,} channels are too many. Select fewer types "
            "or isolated nodes, or fit the simple graph with simple=True (--simple)."
        )
    return np.zeros(n_parts * n_channels, np.int64)


def cells_of(
    ends: Ends,
    nodes: np.ndarray,
    row_of: np.ndarray,
    labels: np.ndarray,
    n_channels: int,
    tally: np.ndarray,
) -> PartGraph:
    """Return a row of cells for each run of equal ``row_of``, which has an entry for each node."""
    arrays = *ends.rows, ends.channel, nodes, row_of, labels
    return PartGraph(*_count_cells(*arrays, n_channels, tally))


def join_rows(
    cells: PartGraph, order: np.ndarray, number: np.ndarray, n_channels: int, tally: np.ndarray
) -> PartGraph:
    """Return the rows in ``order`` with each part under its new ``number``, equal ones joined."""
    return PartGraph(*_join_rows(cells, order, number, n_channels, tally))


def count_cells(network: Network, labels: np.ndarray, by: np.ndarray | None = None) -> PartGraph:
    """Return the cells of each part, or of each part of ``by``; neither has gaps."""
    by = labels if by is None else by
    shared = by, labels, int(labels.max()) + 1, network.schema.n_channels
    return count_by_label(network, _task, by, shared)


def ends_among(ends: Ends, members: np.ndarray, groups: np.ndarray, rank: np.ndarray) -> Ends:
    """Return the edge ends that stay among a group's members, who are numbered by their rank."""
    indptr, indices, channel = _keep_inner(ends.rows, ends.channel, members, groups, rank)
    return Ends(Rows(indptr[:-1], indptr[1:], indices), channel, NO_PULL)


def _task(
    view: View, nodes: np.ndarray, shared: tuple[np.ndarray, np.ndarray, int, int]
) -> PartGraph:
    by, labels, n_parts, n_channels = shared
    assert view.ends is not None
    cells = cells_of(
        view.ends, nodes, by[nodes], labels, n_channels, new_tally(n_parts, n_channels)
    )
    return PartGraph(cells.indptr, cells.indices.copy(), cells.counts.copy())


@inlined
def _close_row(
    indptr: np.ndarray,
    rows: int,
    used: int,
    indices: np.ndarray,
    counts: np.ndarray,
    tally: np.ndarray,
) -> None:
    """Move the tally into the last of so many ``rows``, whose cells end at ``used``."""
    indptr[rows] = used
    for entry in range(indptr[rows - 1], used):
        counts[entry], tally[indices[entry]] = tally[indices[entry]], 0


@kernel
def _join_rows(
    cells: PartGraph, order: Int32s, number: Int32s, n_channels: int, tally: Int64s
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    room = 1
    for a in order:
        room += cells.indptr[a + 1] - cells.indptr[a]
    indptr, indices = np.zeros(len(order) + 1, np.int64), np.empty(room, np.int32)
    counts, row, used = np.empty(room, np.int64), 0, 0
    for at in range(len(order)):
        for p in range(cells.indptr[order[at]], cells.indptr[order[at] + 1]):
            part, channel = cells.indices[p] // n_channels, cells.indices[p] % n_channels
            cell = number[part] * n_channels + channel
            indices[used] = cell
            used += tally[cell] == 0
            tally[cell] += cells.counts[p]
        if at + 1 == len(order) or number[order[at + 1]] != number[order[at]]:
            row += 1
            _close_row(indptr, row, used, indices, counts, tally)
    return indptr[: row + 1], indices[:used], counts[:used]


@kernel
def _count_cells(
    start: Int64s,
    stop: Int64s,
    neighbours: Int32s,
    channel: UInt16s,
    nodes: Int32s,
    row_of: Int32s,
    labels: Int32s,
    n_channels: int,
    tally: Int64s,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return CSR arrays; ``tally`` is all 0 before and after."""
    n_ends = n_rows = 0
    for at in range(len(nodes)):
        n_ends += stop[nodes[at]] - start[nodes[at]]
        n_rows += at == 0 or row_of[at] != row_of[at - 1]
    room = min(n_ends, n_rows * len(tally)) + 1
    indptr, indices = np.zeros(n_rows + 1, np.int64), np.empty(room, np.int32)
    counts, row, used = np.empty(room, np.int64), 0, 0
    scanned = n_rows * len(tally) < n_ends  # few cells are quicker found after counting than during
    for at in range(len(nodes)):
        for p in range(np.uint64(start[nodes[at]]), np.uint64(stop[nodes[at]])):
            cell = np.uint32(labels[np.uint32(neighbours[p])] * n_channels + channel[p])
            if not scanned:
                indices[used] = cell
                used += tally[cell] == 0
            tally[cell] += 1
        if at + 1 == len(nodes) or row_of[at + 1] != row_of[at]:
            for place in range(len(tally) * scanned):
                indices[used] = place
                used += tally[place] > 0
            row += 1
            _close_row(indptr, row, used, indices, counts, tally)
    return indptr, indices[:used], counts[:used]


@kernel
def _keep_inner(
    rows: Rows, channel: UInt16s, members: Int32s, groups: Int32s, rank: Int32s
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    room, used = 1, 0
    for i in members:
        room += rows.stop[i] - rows.start[i]
    indptr, indices = np.zeros(len(members) + 1, np.int64), np.empty(room, np.int32)
    kept = np.empty(room, np.uint16)
    for at, i in enumerate(members):
        for p in range(rows.start[i], rows.stop[i]):
            indices[used], kept[used] = rank[rows.indices[p]], channel[p]
            used += groups[rows.indices[p]] == groups[i]
        indptr[at + 1] = used
    return indptr, indices[:used], kept[:used]
