"""Choose the groups: maximise modularity, then apply ``n_groups`` or ``delta``."""

import numpy as np
from scipy.special import entr

from dcd_neo4j.graph.network import LocalNetwork, Network
from dcd_neo4j.graph.partition import (
    UNWEIGHTED,
    PartGraph,
    collapse,
    count_pulls,
    intersect,
    renumber,
    same_partition,
)
from dcd_neo4j.graph.rows import Rows, View
from dcd_neo4j.method.grouping.dendrogram import Dendrogram, merge_greedily
from dcd_neo4j.method.grouping.leiden import maximise_modularity
from dcd_neo4j.method.grouping.modularity import modularity, node_shares, part_shares
from dcd_neo4j.settings import Settings

# Refinement cannot mend the groups that it must hold, so Leiden takes more care over those.
_MORE_RUNS = 2  # each from the last answer, where weights count or the network is sparse or small
_SPARSE, _FEW = 6, 10_000  # a mean degree; and edge ends, which are shared out among fresh starts
_MOST_STARTS = 8
_COLLAPSED = 0.5  # of the first groups' modularity; true groups of faint communities keep more
_UNEVEN = 0.8  # of the entropy of the first groups' sizes; two true sides keep more


def dendrogram_in_memory(network: LocalNetwork, settings: Settings) -> Dendrogram:
    """Run the chosen grouping on a network in memory."""
    n = len(network.degrees)
    if settings.grouping == "none":
        return Dendrogram(np.zeros(n, np.int32), np.zeros((0, 2), np.int64), np.zeros(1))
    if settings.grouping == "fast-greedy":
        return merge_greedily(*_attraction(network.view, settings), np.arange(n))
    groups = _best_groups(network.view, np.arange(n), (settings, network.schema.weighted, None))
    return dendrogram_of_groups(network, groups, settings)


def improved(network: Network, groups: np.ndarray, settings: Settings) -> np.ndarray:
    """Return groups that were found elsewhere or, on a small network, better ones of our own."""
    if not (settings.refine and settings.grouping == "leiden" and 0 < network.degrees.sum() < _FEW):
        return groups
    given = np.unique(groups, return_inverse=True)[1].astype(np.int32)
    nodes, shared = (
        np.arange(len(given), dtype=np.int32),
        (settings, network.schema.weighted, given),
    )
    return network.map(_best_groups, [nodes], shared)[0]


def _attraction(view: View, settings: Settings) -> tuple[Rows, np.ndarray, np.ndarray]:
    """Return a whole network's rows, their weights, and each node's share."""
    rows, weights, strengths = view.rows, UNWEIGHTED, view.rows.stop - view.rows.start
    if ends := view.ends:
        pulls = collapse(ends.rows, ends.pull, np.arange(len(strengths), dtype=np.int32))
        rows, weights, strengths = pulls.rows, pulls.counts, pulls.row_sums()
    return rows, weights, node_shares(strengths, settings.modularity)


def _best_groups(
    view: View, nodes: np.ndarray, shared: tuple[Settings, bool, np.ndarray | None]
) -> np.ndarray:
    """A task on all nodes: return the groups of most modularity, of ours and any that are given."""
    settings, weighted, given = shared
    rows, weights, shares = _attraction(view, settings)
    rng, leiden = np.random.default_rng(settings.random_state), settings.grouping == "leiden"
    total, careful = max(len(view.rows.indices), 1), leiden and settings.refine
    again = (leiden and weighted) or (careful and total < max(_SPARSE * len(nodes), _FEW))

    def found() -> np.ndarray:
        groups = maximise_modularity(rows, weights, shares, rng, leiden=leiden)
        for _ in range(_MORE_RUNS * again):
            before, groups = groups, maximise_modularity(rows, weights, shares, rng, start=groups)
            if same_partition(before, groups):
                break
        return groups

    def worth(groups: np.ndarray) -> float:
        return modularity(collapse(rows, weights, groups), np.bincount(groups, shares))

    tries = [] if given is None else [given]
    tries += [found() for _ in range(np.clip(careful * _FEW // total, 1, _MOST_STARTS))]
    return max(tries, key=worth) if tries[1:] else tries[0]


def dendrogram_of_groups(network: Network, groups: np.ndarray, settings: Settings) -> Dendrogram:
    """Merge given groups greedily, after giving each isolated node a group of its own.

    Nodes that have only negative weights, which nothing attracts, share one group.
    Groups are renumbered by their first node, so the ids that they came with do not matter.
    """
    _, first, groups = np.unique(groups, return_index=True, return_inverse=True)
    groups = np.argsort(np.argsort(first))[groups]
    isolated = network.degrees == 0
    groups[isolated] = len(first) + np.arange(np.count_nonzero(isolated))
    groups = renumber(groups)
    graph = count_pulls(network, groups)
    if (repelled := (graph.row_sums() == 0)[groups] & ~isolated).any():
        groups = renumber(np.where(repelled, groups[repelled].min(), groups))
        graph = count_pulls(network, groups)
    shares = part_shares(graph, np.bincount(groups), settings.modularity)
    return merge_greedily(graph.rows, graph.counts, shares, groups)


def cut_as_asked(dendrogram: Dendrogram, settings: Settings) -> np.ndarray:
    """Return the groups at ``n_groups``, by the ``delta`` rule, or else at the peak."""
    if settings.n_groups is not None:
        return dendrogram.cut(settings.n_groups)
    if settings.delta is not None:
        return dendrogram.cut(dendrogram.groups_by_delta(settings.delta))
    return dendrogram.cut(dendrogram.peak())


def have_collapsed(network: Network, first: np.ndarray, final: np.ndarray, null_model: str) -> bool:
    """Tell whether refinement has left groups with little modularity, and each kind in few."""

    def worth(groups: np.ndarray) -> float:
        graph = count_pulls(network, groups)
        return modularity(graph, part_shares(graph, np.bincount(groups), null_model))

    def spread(groups: np.ndarray) -> float:
        parts = intersect(groups, network.kinds), network.kinds
        cells, kinds = (entr(np.bincount(labels) / len(labels)).sum() for labels in parts)
        return float(cells - kinds)

    return spread(final) < _UNEVEN * spread(first) and worth(final) < _COLLAPSED * worth(first)


def group_communities(
    graph: PartGraph, sizes: np.ndarray, settings: Settings, rng: np.random.Generator
) -> np.ndarray:
    """Return a group for each community, by modularity on the graph of the communities."""
    shares = part_shares(graph, sizes, settings.modularity)
    groups = maximise_modularity(graph.rows, graph.counts, shares, rng)
    if settings.n_groups is None and settings.delta is None:
        return groups
    if (settings.n_groups or 0) > groups.max() + 1:
        groups = np.arange(len(shares), dtype=np.int32)
    joined = graph.merged(groups)
    dendrogram = merge_greedily(joined.rows, joined.counts, np.bincount(groups, shares), groups)
    return cut_as_asked(dendrogram, settings)
