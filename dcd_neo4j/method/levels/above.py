"""Unite the groups, down to a handful of clusters of like size."""

from collections.abc import Sequence

import numpy as np

from dcd_neo4j.graph.partition import PartGraph, by_label, renumber
from dcd_neo4j.method.grouping.dendrogram import cut_merges, merge_by_lift
from dcd_neo4j.method.grouping.modularity import STILL_GOOD, modularity_of, node_shares
from dcd_neo4j.method.grouping.pieces import commonest
from dcd_neo4j.method.model.hierarchy import FRAGMENT, fragments, into_bins, part_graph

_HANDFUL, _FEW_GROUPS = 5, 8  # clusters at the top, but for fragments; so few groups need no top
_STEP = 8  # times as many clusters at the next level, if there are twice as many groups again


def levels_above(
    groups: np.ndarray, pulls: PartGraph, earlier: Sequence[np.ndarray]
) -> list[np.ndarray]:
    """Return each group's cluster at each level, coarsest first; ``earlier`` are by node.

    Fragments, which nothing ties to anything, share a few clusters at all these levels.
    """
    sizes = np.bincount(groups)
    if len(sizes) <= _FEW_GROUPS:
        return []
    matrix = pulls.matrix()
    apart = (matrix.sum(axis=1) == matrix.diagonal()) & (sizes < FRAGMENT * len(groups))
    apart[fragments(matrix, sizes)] = True
    scraps, rest = np.flatnonzero(apart), np.flatnonzero(~apart)
    scraps = scraps[np.argsort(by_label(groups, np.arange(len(groups)))[scraps])]
    labels, counts = np.zeros(len(sizes), np.int32), [_HANDFUL]
    while 2 * _STEP * counts[-1] <= len(rest):
        counts.append(_STEP * counts[-1])
    labels[scraps] = len(rest) + into_bins(sizes[scraps], len(groups))
    graph, unit, levels = part_graph(matrix[rest][:, rest]), np.arange(len(rest)), []
    for height, count in enumerate(reversed(counts), 1):
        if len(rest) > count:
            labels[rest], inside = unit, ~apart[groups]
            past = None
            if height <= len(earlier):
                past = commonest(labels[groups][inside], earlier[-height][inside])
            step = _united(graph, count, past)
            graph, unit = graph.merged(step), step[unit]
        labels[rest] = unit
        levels.append(renumber(labels))
    return levels[::-1]


def _united(graph: PartGraph, count: int, past: np.ndarray | None) -> np.ndarray:
    """Return ``count`` clusters of a graph's vertices: those of their ``past``, if still good."""

    def merged(start: np.ndarray) -> np.ndarray:
        leaves = graph.merged(start)
        return cut_merges(merge_by_lift(leaves, node_shares(leaves.row_sums(), "dc")), count)[start]

    alone = np.arange(len(graph.indptr) - 1, dtype=np.int32)
    fresh = merged(alone)
    if past is None:
        return fresh
    start = np.unique(np.where(past < 0, -1 - alone, past), return_inverse=True)[1]
    kept = merged(start.astype(np.int32))
    worth, best = (modularity_of(graph.merged(labels)) for labels in (kept, fresh))
    return kept if 2 * (kept.max() + 1) > count and worth >= STILL_GOOD * best else fresh
