"""How much the communities explain beyond degrees and kinds."""

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import renumber
from dcd_neo4j.method.refinement.state import State

_NOTHING = 0.01  # planted networks too faint to recover come to about this share

NOTHING_FOUND = (
    "The communities explain next to nothing beyond degrees and labels, so do not read much into "
    "them. Try direction or weights, fewer labels or types, or a graph of the paths that matter "
    "(graph=)."
)


def explained_share(network: Network, state: State) -> float:
    """Return the nats that the communities save, net of their own cost, as a share from 0 to 1.

    It is of the nats that name one end of each edge, given only the degrees and the kind there.
    """
    degrees, kinds = network.degrees.astype(float), network.kinds
    state, k = state.by_degree(degrees), len(state.totals.group)
    kind = renumber(state.totals.node_kind)
    first = np.unique(kind, return_index=True)[1].astype(np.int32)
    kinds_alone = state.merged(first[kind])
    kinds_alone = kinds_alone.regrouped(np.zeros(len(first), np.int32))
    linked = degrees > 0
    whole = np.bincount(kinds, degrees)[kinds[linked]]
    unexplained = degrees[linked] @ np.log(whole / degrees[linked]) / 2
    saved = state.value - kinds_alone.value if k > len(first) else 0.0
    return float(np.clip(saved / max(unexplained, 1.0), 0, 1))


def explains_nothing(share: float) -> bool:
    return share < _NOTHING
