"""How much the communities explain beyond degrees and kinds."""

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import renumber
from dcd_neo4j.method.refinement.state import State

_NOTHING = 0.01  # planted networks come to this share where half the nodes are in doubt

NOTHING_FOUND = (
    "The communities explain next to nothing beyond degrees and labels, so do not read much into "
    "them. Try direction or weights, fewer labels or types, or a graph of the paths that matter "
    "(graph=)."
)
FAINT = (
    "The communities are beyond chance, but faint: they explain little of the whole, and nodes may "
    "be in the wrong one. Go by each node's confidence."
)


def nats_saved(state: State) -> float:
    """Return the criterion less that of one community for each kind."""
    kind = renumber(state.totals.node_kind)
    first = np.unique(kind, return_index=True)[1].astype(np.int32)
    if len(first) == len(kind):
        return 0.0
    return state.value - state.merged(first[kind]).regrouped(np.zeros_like(first)).value


def explained_share(network: Network, state: State) -> float:
    """Return the nats that the communities save, net of their own cost, as a share from 0 to 1."""
    return as_share(network, nats_saved(state.by_degree(network.degrees.astype(float))))


def as_share(network: Network, nats: float) -> float:
    """Compare with the nats that name one end of each edge, given the degrees and kind there."""
    linked = network.degrees > 0
    degrees, kinds = network.degrees[linked], network.kinds[linked]
    unexplained = degrees @ np.log(np.bincount(kinds, degrees)[kinds] / degrees) / 2
    return float(np.clip(nats / max(unexplained, 1.0), 0, 1))


def explains_nothing(share: float) -> bool:
    return share < _NOTHING
