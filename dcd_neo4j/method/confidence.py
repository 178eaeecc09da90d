"""End a search: put each node in its likeliest community, and say how likely that is."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from dcd_neo4j.graph.network import Network
from dcd_neo4j.method.cuts.moments import SIZE
from dcd_neo4j.method.refinement.memberships import Posterior
from dcd_neo4j.method.refinement.proposals import propose_merges
from dcd_neo4j.method.refinement.search import Search
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.settings import Settings

REJECTED = 0.05
"""A node with less confidence than this is moved, also where ids or a consensus should hold."""
_NEVER_SURE = 1e-9  # the least doubt of any node, since only some communities are tried


class Answer(NamedTuple):
    """A final state with its memberships, and the nats that its faint clusters save, if any."""

    state: State
    soft: Posterior
    rivalled: np.ndarray
    """Marks the nodes that had another community to try."""
    trace: tuple[float, ...]
    faint: float | None = None


def conclude(search: Search, rejected: float) -> Answer:
    """Move the nodes whose confidence is under ``rejected``, whatever the criterion says."""
    soft, rivalled = search.memberships(at_end=True), search.attention.rivalled | ~search.free
    if rejected:
        _score_lone_nodes(search, soft, rivalled)
    (community, probability), state = soft.calibrated(), search.state
    own, rival = probability[:, 0], probability[:, 1]
    if len(movers := np.flatnonzero((rival > own) & (own < rejected))):
        labels = search.limits.moved(state, community[:, 1], movers)
        movers, state = np.flatnonzero(labels != state.labels), search.relabelled(labels)
        for part in (community, probability):
            part[movers, :2] = part[movers, 1::-1]
        community, probability = Posterior(community, probability).among(labels)
    return Answer(state, Posterior(community, probability), rivalled, tuple(search.trace))


def unrefined(
    network: Network, state: State, settings: Settings, free: np.ndarray | None = None
) -> Answer:
    """Leave the labels as they are, and score the ``free`` nodes within their groups."""
    return conclude(Search(network, state.sealed(), settings, free), 0.0)


def confidence(soft: Posterior, rivalled: np.ndarray) -> np.ndarray:
    """Return each node's probability of lying in its own community.

    With no other to try, the rival is to stand alone, at odds of 1 to the community's size.
    """
    labels = soft.community[:, 0]
    own = np.where(rivalled, soft.probability[:, 0], 1 - 1 / (np.bincount(labels)[labels] + 1))
    return np.minimum(own, 1 - _NEVER_SURE)


def _score_lone_nodes(search: Search, soft: Posterior, rivalled: np.ndarray) -> None:
    """A node that is a community by itself moves by a merge, so score those, in place."""
    state = search.state
    lone = (state.totals.moments[:, SIZE] == 1)[state.labels] & (search.network.degrees > 0)
    nodes = np.flatnonzero(lone & search.free)
    if not len(nodes):
        return
    node_of, rivalled[nodes] = dict(zip(state.labels[nodes].tolist(), nodes, strict=True)), True
    soft.probability[nodes, :2] = 1 - _NEVER_SURE, _NEVER_SURE
    wanted = np.bincount(state.labels[nodes], minlength=state.n_communities) > 0
    for gain, keeper, leaver in reversed(propose_merges(state, wanted)):
        own, other = (leaver, keeper) if leaver in node_of else (keeper, leaver)
        node, doubt = node_of[own], np.clip(expit(gain), _NEVER_SURE, 1 - _NEVER_SURE)
        soft.community[node, 1], soft.probability[node, :2] = other, (1 - doubt, doubt)
