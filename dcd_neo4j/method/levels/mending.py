"""Make the groups connected, and no smaller than ``min_size``.

A block model asks only whom a node is like. So it may put a node in a group where it has no
neighbour, or give a hub's leaves a group without their hub.
"""

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import by_label, count_pulls, intersect, renumber, same_partition
from dcd_neo4j.method.grouping.leiden import Room
from dcd_neo4j.method.grouping.modularity import STILL_GOOD, modularity_of, part_shares
from dcd_neo4j.method.grouping.pieces import commonest, joined, network_pieces, pieces
from dcd_neo4j.method.refinement.limits import Limits
from dcd_neo4j.method.refinement.memberships import Posterior, certain, posterior
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.method.terms.channels import ChannelTerm
from dcd_neo4j.settings import Settings

_TORN = 0.51  # the confidence of a node whose edges speak for one group, and the model for another
# In an update, clusters with this share of all nodes may lose some to other groups. Beyond that, a
# cluster keeps its leavers if they are no more than the second share of it.
_BROKEN, _FEW_LEAVE = 0.08, 0.2


def mended(
    network: Network, state: State, soft: Posterior, settings: Settings, finest: np.ndarray | None
) -> tuple[State, Posterior]:
    """Return the state with connected groups, if only edges decide.

    In an update, the groups also spare most of the earlier ``finest`` clusters.
    """
    by_edges = all(
        isinstance(term, ChannelTerm) for term in state.telling if term is not state.edges
    )
    if settings.refine and by_edges and not settings.n_communities:
        groups = state.groups
        if finest is not None and settings.max_size:
            groups = _sparing(groups, finest, settings.max_size)
        groups = _connected(network, groups, settings)
        if not same_partition(groups, state.groups):
            tried = _regrouped(network, state, soft, groups)
            state, soft = tried if Limits(settings).allow(state, tried[0]) else (state, soft)
    return state, soft


def lasting_groups(
    network: Network, fresh: np.ndarray, earlier: np.ndarray, settings: Settings
) -> np.ndarray:
    """Return connected groups where no model was kept: the ``earlier`` ones, if still good.

    New nodes, -1, start in their ``fresh`` groups. They, what was torn off, and groups too small to
    divide join the neighbour with which modularity gains most, if any.
    """

    def settled(old: np.ndarray) -> np.ndarray:
        known = np.unique(old, return_inverse=True)[1]
        piece = network_pieces(network, renumber(np.where(old < 0, len(known) + fresh, known)))
        graph, room = count_pulls(network, piece), _unlimited(piece)
        half = np.bincount(known)[by_label(piece, known)] / 2
        stays = np.bincount(piece, old >= 0) > np.maximum(half, settings.max_size or 1)
        alone, shares = np.arange(len(stays), dtype=np.int32), part_shares(graph, room.sizes, "dc")
        found = joined(graph, alone, room, lambda now: np.bincount(now, stays) == 0, shares=shares)
        return grown(network, found[piece], settings.min_size or 1)[found[piece]]

    if earlier.max() < 0:
        return settled(fresh)
    kept, afresh = settled(earlier), settled(fresh)
    worth, best = (modularity_of(count_pulls(network, groups)) for groups in (kept, afresh))
    return kept if worth >= STILL_GOOD * best else afresh


def grown(network: Network, groups: np.ndarray, least: int) -> np.ndarray:
    """Return each group's new number, once the small ones have joined their best neighbour."""
    graph, room = count_pulls(network, groups), _unlimited(groups)
    alone = np.arange(len(room.sizes), dtype=np.int32)
    return joined(graph, alone, room, lambda now: np.bincount(now, room.sizes) < least)


def _unlimited(labels: np.ndarray) -> Room:
    return Room(np.bincount(labels), len(labels))


def _sparing(groups: np.ndarray, finest: np.ndarray, most: int) -> np.ndarray:
    """Call back the nodes whose move breaks a cluster for the least reason, if too many break."""
    cluster = np.unique(finest, return_inverse=True)[1]
    home, sizes = commonest(cluster, groups)[cluster], np.bincount(cluster)
    leaving = np.bincount(cluster, (home != groups) & (finest >= 0)) / sizes * (sizes <= most)
    order = np.argsort(-leaving, kind="stable")[: np.count_nonzero(leaving)]
    spared = order[np.cumsum(sizes[order]) > max(_BROKEN * len(groups), most)]
    return renumber(np.where(np.isin(cluster, spared[leaving[spared] <= _FEW_LEAVE]), home, groups))


def _connected(network: Network, groups: np.ndarray, settings: Settings) -> np.ndarray:
    """Return each node's group once stray pieces have left theirs.

    A group with no main piece first joins its best neighbour whole. Where the number of groups is
    set, such a group stays as it is, and so do the pieces that touch no other.
    """
    piece = network_pieces(network, groups)
    if piece.max() == groups.max():
        return groups
    graph, room, home = count_pulls(network, piece), _unlimited(piece), by_label(piece, groups)
    whole = np.bincount(groups)
    sound = np.bincount(home, 2 * room.sizes > whole[home]) > 0
    if not settings.fixes_groups:
        home = joined(graph, home, room, lambda now: np.bincount(now, sound[home]) == 0)
        sound = np.bincount(home, graph.row_sums()) > 0  # or nothing attracts its nodes
    part = renumber(np.where(sound[home], pieces(graph, home), len(home) + home))
    main = part == commonest(home[piece], part[piece])[home]
    shares = None if settings.fixes_groups else part_shares(graph, room.sizes, settings.modularity)
    found = joined(graph, part, room, lambda now: np.bincount(now, main) == 0, shares=shares)
    if settings.fixes_groups:
        host = commonest(found, np.where(main, home, -1))[found]
        found = np.where(host < 0, home, host)
    return found[piece]


def _regrouped(
    network: Network, state: State, soft: Posterior, groups: np.ndarray
) -> tuple[State, Posterior]:
    """A community goes with most of its nodes; the others get their group's likeliest, or a new."""
    before, count = state.labels, state.n_communities
    group = commonest(before, groups)
    torn, slot = group[before] != groups, intersect(groups, network.kinds)
    labels = np.where(torn, commonest(slot, np.where(torn, -1, before))[slot], before)
    fences = np.zeros(0, np.int32)
    if (homeless := labels < 0).any():
        labels[homeless] = count + renumber(slot[homeless])
        fences = np.zeros(labels.max() + 1 - count, np.int32)
    state = state.relabelled(network, labels.astype(np.int32), fences, fences)
    state = state.regrouped(by_label(labels, groups))
    community, probability = (part.copy() for part in soft)
    if torn.any():
        listed, chance = posterior(network, state.sealed(), torn)
        labels[torn] = listed[torn, chance[torn].argmax(axis=1)]
        state = state.relabelled(network, labels.astype(np.int32))
        community[torn], probability[torn] = certain(labels[torn])
        community[torn, 1], probability[torn, :2] = before[torn], (_TORN, 1 - _TORN)
    return state, Posterior(community, probability)
