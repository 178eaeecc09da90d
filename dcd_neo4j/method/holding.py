"""Fence in the groups that stand out of chance in a way that the criterion cannot see."""

import numpy as np
from scipy.special import rel_entr

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import PartGraph, batches, count_pulls, intersect
from dcd_neo4j.graph.rows import View
from dcd_neo4j.method.chance.rings import find_rings
from dcd_neo4j.method.chance.standing import Standing
from dcd_neo4j.method.grouping.modularity import modularity, node_shares
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.method.terms.channels import ChannelTerm
from dcd_neo4j.settings import Settings

_WEIGHTS_DIFFER = 1.5  # the ratio of weighted to unweighted modularity, either way


def fenced_state(
    network: Network,
    labels: np.ndarray,
    standing: Standing,
    model: str,
    settings: Settings,
    free: np.ndarray | bool = True,
) -> State:
    """Return a state to refine, with a fence round each held group.

    Each ring among the ``free`` nodes gets a fenced community for each of its kinds.
    """
    groups, rings = standing.groups, find_rings(network, standing) * free
    fences = (groups + 1) * standing.held[groups]
    if rings.any() and not settings.max_communities:
        labels = np.where(rings, labels.max() + rings, labels)
        labels = intersect(labels, intersect(groups, network.kinds))
        held_whole = standing.held & (np.bincount(groups, rings == 0) == 0)
        fences = np.where((rings > 0) & ~held_whole[groups], -rings, fences)
    state = State.of(network, labels, groups, model, fences)
    held = network.schema.weighted and _weights_hold_groups(network, state, standing)
    return state.sealed() if held else state


def _weights_hold_groups(network: Network, state: State, standing: Standing) -> bool:
    """Tell whether the weights draw other groups than the bare edges would, and not by chance.

    The criterion sees weights only as bands, so it would trade such groups for those of the edges.
    """
    if not any(isinstance(t, ChannelTerm) and t.channels.spread.correlation for t in state.terms):
        return False
    graphs = count_pulls(network, state.groups), state.totals.graph.merged(state.partition.group)
    low, high = sorted(modularity(graph, node_shares(graph.row_sums(), "dc")) for graph in graphs)
    return high > _WEIGHTS_DIFFER * low and (
        standing.doubtful[state.groups].mean() < 0.5
        or _pay_by_weight(network, state.groups, graphs[0])
    )


def _pay_by_weight(network: Network, groups: np.ndarray, pulls: PartGraph) -> bool:
    """Uneven weights count as the fewer equal edges that would vary as much."""
    squares = sum(network.map(_squared_pulls, batches(groups, network.degrees), None))
    total, volume, sizes = pulls.counts.sum(), pulls.row_sums(), np.bincount(groups)
    inner, chance = pulls.matrix().diagonal(), volume * (volume / total)
    saved = (rel_entr(inner, chance) + rel_entr(volume - inner, volume - chance)).sum() / 2
    return bool(saved * total > squares * (sizes @ np.log(len(groups) / sizes)))


def _squared_pulls(view: View, nodes: np.ndarray, _: None) -> float:
    assert view.ends
    return float(np.square(view.ends.pull[view.ends.rows.places(nodes)[1]], dtype=float).sum())
