"""Correct the block counts after a few nodes have moved, without reading all edges again."""

import numpy as np
from scipy import sparse

from dcd_neo4j.graph.kernels import Int64s, kernel
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import PartGraph, count_edges, renumber

_MOVER_COST = 8  # of an edge end in a correction, against 1 in a fresh count
_FIXED_COST = 500_000


def recount_edges(
    network: Network, graph: PartGraph, before: np.ndarray, after: np.ndarray
) -> PartGraph:
    """Return the graph of ``renumber(after)``, given that of ``before``.

    If few nodes of a large network have changed their label, only their rows are read.
    """
    moved = before != after
    cost = _FIXED_COST + _MOVER_COST * (network.degrees @ moved)
    if cost > network.degrees.sum() or not moved.any():
        return count_edges(network, renumber(after))
    k = int(max(before.max(), after.max())) + 1

    def ends_of_movers(labels: np.ndarray) -> sparse.csr_array:
        # Movers are parts of their own, since an edge between two of them is seen from both.
        ends = count_edges(network, np.where(moved, labels + k, labels), moved).matrix(2 * k)[k:]
        return ends[:, k:] + ends[:, :k] + ends[:, :k].T

    change = ends_of_movers(after) - ends_of_movers(before)
    correction = PartGraph.of(np.diff(change.indptr), change.indices.astype(np.int32), change.data)
    used = np.bincount(after, minlength=k) > 0
    lengths, indices, counts = _add_rows(graph, correction, np.cumsum(used) - 1)
    return PartGraph.of(lengths[used], indices, counts)


@kernel
def _add_rows(
    graph: PartGraph, change: PartGraph, number: Int64s
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the rows of a sum, without zeros, and with each column given its new ``number``."""
    room, k = len(graph.indices) + len(change.indices) + 1, len(number)
    indices, counts = np.empty(room, np.int32), np.empty(room, np.int64)
    lengths, pending, used = np.empty(k, np.int64), np.zeros(k, np.int64), 0
    for a in range(k):
        first = used
        for p in range(change.indptr[a], change.indptr[a + 1]):
            pending[change.indices[p]] = change.counts[p]
        if a + 1 < len(graph.indptr):
            for p in range(graph.indptr[a], graph.indptr[a + 1]):
                b = graph.indices[p]
                indices[used], counts[used], pending[b] = number[b], graph.counts[p] + pending[b], 0
                used += counts[used] != 0
        for p in range(change.indptr[a], change.indptr[a + 1]):
            b = change.indices[p]
            indices[used], counts[used], pending[b] = number[b], pending[b], 0
            used += counts[used] != 0
        lengths[a] = used - first
    return lengths, indices[:used], counts[:used]
