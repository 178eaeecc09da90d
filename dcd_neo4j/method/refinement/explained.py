"""How much a model explains beyond degrees and kinds."""

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import renumber
from dcd_neo4j.method.refinement.state import State

NOTHING = 0.01
"""Planted networks come to this share where half the nodes are in doubt."""


def nats_saved(network: Network, state: State, among: np.ndarray | None = None) -> float:
    """Return the criterion less that of one community for each kind, both degree-corrected.

    If only the communities ``among`` are to be joined, they make one group.
    """
    state, (_, group, kind, *_) = state.by_degree(network.degrees), state.partition
    joined = np.arange(len(kind)) if among is None else np.flatnonzero(among)
    target, first = (
        np.arange(len(kind), dtype=np.int32),
        np.unique(kind[joined], return_index=True)[1],
    )
    target[joined] = joined[first][renumber(kind[joined])]
    together = group.copy()
    together[joined] = group[joined[0]]
    kept = target == np.arange(len(kind))
    return (
        state.value - state.merged(target).regrouped(together[kept]).value
        if not kept.all()
        else 0.0
    )


def as_share(network: Network, nats: float, nodes: np.ndarray | None = None) -> float:
    """Compare with the nats that name one end of each edge, given the degrees and kind there."""
    linked = (network.degrees > 0) & (True if nodes is None else nodes)
    degrees, kinds = network.degrees[linked], network.kinds[linked]
    unexplained = degrees @ np.log(np.bincount(kinds, degrees)[kinds] / degrees) / 2
    return float(np.clip(nats / max(unexplained, 1.0), 0, 1))
