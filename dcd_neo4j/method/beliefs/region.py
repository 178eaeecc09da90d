"""The nodes over which beliefs spread, and what chance gives among them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dcd_neo4j.graph.kernels import Float32Table, Int32s, kernel
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import batches, renumber
from dcd_neo4j.graph.rows import Rows, View

_BATCH = 20_000  # edge ends for a thread, since each is worked on many times over


class Region(NamedTuple):
    """Some nodes, with the edges among them alone. Tables have a row for each, in order."""

    network: Network
    place: np.ndarray
    """Each of the network's nodes' row, or -1."""
    work: list[np.ndarray]
    kinds: np.ndarray
    members: sparse.csr_array
    """Kinds by rows, of 0 and 1."""
    degrees: np.ndarray
    mix: np.ndarray
    """Kinds by kinds: the edge ends from one to the other."""

    @classmethod
    def of(cls, network: Network, inside: np.ndarray) -> "Region":
        place = np.where(inside, np.cumsum(inside) - 1, -1).astype(np.int32)
        work = batches(np.arange(len(place), dtype=np.int32), network.degrees, inside, _BATCH)
        kinds = renumber(network.kinds[inside])
        ones = np.ones(len(kinds), np.float32)
        members = sparse.csr_array((ones, (kinds, np.arange(len(kinds)))))
        by_kind = np.concatenate(network.map(_task, work, (place, members.T.toarray(order="C"))))
        degrees, mix = by_kind.sum(axis=1), members @ by_kind.astype(float)
        return cls(network, place, work, kinds, members, degrees, mix)

    @property
    def size(self) -> int:
        return len(self.kinds)

    def at_far_ends(self, sums: np.ndarray) -> np.ndarray:
        """From sums over each kind's edge ends, return the mean at the far end of its edges."""
        ends = np.maximum(self.mix.sum(axis=1, keepdims=True), 1)
        return self.mix / ends @ (sums / ends)

    def map(self, task: Callable[[View, np.ndarray, Any], Any], *shared: Any) -> list[Any]:
        return self.network.map(task, self.work, (self.place, *shared))

    def neighbour_sums(self, table: np.ndarray) -> np.ndarray:
        return np.concatenate(self.map(_task, np.ascontiguousarray(table, np.float32)))


def _task(view: View, nodes: np.ndarray, shared: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    return _neighbour_sums(view.rows, nodes, *shared)


@kernel
def _neighbour_sums(rows: Rows, nodes: Int32s, place: Int32s, x: Float32Table) -> np.ndarray:
    sums = np.zeros((len(nodes), x.shape[1]), np.float32)
    for at in range(len(nodes)):
        for p in range(rows.start[nodes[at]], rows.stop[nodes[at]]):
            j = place[rows.indices[p]]
            for column in range(np.uint64(x.shape[1] * (j >= 0))):
                sums[at, column] += x[np.uint32(j), column]
    return sums
