"""The order of refinement's steps: after Part II, after an update, and at the end of any fit."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import by_label, intersect, renumber
from dcd_neo4j.method.cuts.moments import SIZE
from dcd_neo4j.method.refinement.memberships import TEMPERATURE, Posterior
from dcd_neo4j.method.refinement.proposals import propose_merges
from dcd_neo4j.method.refinement.rings import Rings, find_rings
from dcd_neo4j.method.refinement.search import Margins, Search
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.settings import Settings

_MOST_ROUNDS = 16  # only a bound: rounds end when they gain little, or have read enough edges
_EARLY_ROUNDS, _SWEEPS = 2, 3  # have one sweep of moves, as all nodes are awake; later ones more
_LAST_SWEEPS = 2  # after degrees come in, which move few nodes
_RING_GROUPS = 0.02  # modularity that rings must add as groups; else they stay where they hang
_REVISIONS = 4  # rounds of an update; each can halve a community

NEVER_SURE = 1e-9
"""The least doubt of any node, since only some communities are tried."""
REJECTED = 0.05
"""A node with less confidence than this is moved, also where ids or a consensus should hold."""
ODDS_TO_MOVE = 4.0
"""In an update, since a stored fit leaves gains of its own, which are no news of the graph."""

# A merge or split must gain more than such leftovers do on real networks.
_REAL_EVIDENCE = Margins(
    move=TEMPERATURE * np.log(ODDS_TO_MOVE), merge=25.0, split=25.0, split_per_end=0.15
)


class Settled(NamedTuple):
    """A final state, with calibrated memberships and confidence, and which nodes are in rings."""

    state: State
    soft: Posterior
    confidence: np.ndarray
    in_ring: np.ndarray


def refine(network: Network, state: State, settings: Settings) -> Search:
    """Improve the communities of Part II over the whole network."""
    search = Search(network, state, settings)
    for done in range(_MOST_ROUNDS):
        before = search.state.value
        search.regroup()
        search.move_nodes(1 if done < _EARLY_ROUNDS else _SWEEPS)
        search.propagate_beliefs()
        search.merge()
        search.split()
        if search.sprawls():
            break
        if search.spent:
            search.merge_downhill()
            break
        if search.state.value - before <= search.little and not search.merge_downhill():
            break
    search.propagate_beliefs()
    search.regroup()
    # Degrees come in last. They place nodes, and confirm cuts that were found from edges alone, but
    # they never suggest a cut or hold up a merge, which would sort communities by degree.
    heeded = state.totals.corrected and search.accept(search.state.heeding_degrees())
    if heeded and search.split(search.uneven_communities()):
        search.move_nodes(_SWEEPS)
        search.split()
    search.move_nodes(_LAST_SWEEPS)
    return search


def revise(network: Network, state: State, settings: Settings, free: np.ndarray) -> Search:
    """Change stored communities only on real evidence, and only those of the ``free`` nodes."""
    state = state.heeding_degrees() if state.totals.corrected else state
    search = Search(network, state, settings, free & (find_rings(network).ring < 0), _REAL_EVIDENCE)
    for _ in range(_REVISIONS):
        search.move_nodes(_LAST_SWEEPS)
        before, search.passes = search.state, 0.0
        search.merge()
        search.split()
        if search.state is before:
            break
        search.regroup()
    return search


def settle(search: Search, rejected: float = 1.0) -> Settled:
    """Set the rings apart, and move the nodes whose confidence is under ``rejected``.

    They go to their likeliest community, whatever the criterion says of all these moves at once.
    """
    rings = _set_rings_apart(search)
    soft, rivalled = search.memberships(at_end=True), search.attention.rivalled.copy()
    _judge_lone_nodes(search, soft, rivalled)
    community, probability = soft.calibrated()
    movers = np.flatnonzero(
        (probability[:, 1] > probability[:, 0]) & (probability[:, 0] < rejected)
    )
    state = search.state
    if len(movers):
        labels = search.limits.moved(state, community[:, 1], movers)
        movers, state = np.flatnonzero(labels != state.labels), search.relabelled(labels)
        for part in (community, probability):
            part[movers, :2] = part[movers, 1::-1]
        community, probability = Posterior(community, probability).among(labels)
    confidence = np.where(rivalled | ~search.free, probability[:, 0], unrivalled(state.labels))
    confidence = np.where(rings.ring < 0, confidence, 1 - rings.chance)
    return Settled(state, Posterior(community, probability), confidence, rings.ring >= 0)


def unrivalled(labels: np.ndarray) -> np.ndarray:
    """Return the confidence of a node with no other community to try: ``size / (size + 1)``.

    That is the chance of joining so many nodes rather than standing alone, before any evidence.
    """
    return 1 - 1 / (np.bincount(labels)[labels] + 1)


def _set_rings_apart(search: Search) -> Rings:
    """Give each ring a community for each of its kinds, and keep its members there."""
    state, rings = search.state, find_rings(search.network)
    members, group = np.flatnonzero(rings.ring >= 0), state.totals.group
    if not len(members):
        return rings
    labels, own = state.labels.copy(), renumber(rings.ring[members])
    parts = intersect(own, search.network.kinds[members])
    labels[members] = len(group) + parts
    group = np.append(group, by_label(parts, by_label(own, state.groups[members])[own]))
    apart = state.relabelled(search.network, labels, group)
    if len(apart.totals.group) > len(state.totals.group):
        apart = search.in_better_groups(apart, _RING_GROUPS)
    if not search.limits.allow(state, apart):
        return Rings(np.full_like(rings.ring, -1), rings.chance)
    search.free = search.free & (rings.ring < 0)
    search.adopt(apart)
    return rings


def _judge_lone_nodes(search: Search, soft: Posterior, rivalled: np.ndarray) -> None:
    """Judge each linked node that is a community by itself by its best merge, in place."""
    state = search.state
    lone = (state.totals.moments[:, SIZE] == 1)[state.labels] & (search.network.degrees > 0)
    nodes = np.flatnonzero(lone & search.free)
    if not len(nodes):
        return
    node_of, rivalled[nodes] = dict(zip(state.labels[nodes].tolist(), nodes, strict=True)), True
    soft.probability[nodes, :2] = 1 - NEVER_SURE, NEVER_SURE
    wanted = np.bincount(state.labels[nodes], minlength=len(state.totals.group)) > 0
    for gain, keeper, leaver in reversed(propose_merges(state, wanted)):
        own, other = (leaver, keeper) if leaver in node_of else (keeper, leaver)
        doubt = np.clip(expit(gain), NEVER_SURE, 1 - NEVER_SURE)
        soft.community[node_of[own], 1], soft.probability[node_of[own], :2] = (
            other,
            (1 - doubt, doubt),
        )
