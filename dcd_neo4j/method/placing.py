"""Give the nodes that are new since a fit their first communities."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import by_label, intersect, renumber
from dcd_neo4j.graph.rows import View
from dcd_neo4j.method.refinement.memberships import posterior
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.settings import Settings


def place_new_nodes(
    network: Network,
    labels: np.ndarray,
    groups: np.ndarray,
    model: str,
    settings: Settings,
) -> tuple[np.ndarray, np.ndarray]:
    """Give each new node, marked by -1, its likeliest community and that community's group.

    Old nodes keep their numbers, and new ones follow the largest. A component that holds no old
    node becomes a group, unless the settings fix the groups; then it joins the smallest.
    """
    new = labels < 0
    if not new.any():
        return labels, groups
    nodes, labels, groups = np.flatnonzero(new), labels.astype(np.int32), groups.astype(np.int32)
    ((owner, neighbour),) = network.map(_neighbours, [nodes], None)
    anchor, component = _anchors(nodes, owner, neighbour, labels)
    group_of, sizes = by_label(labels[~new], groups[~new]), np.bincount(groups[~new])
    adrift = anchor < 0
    if settings.fixes_groups:
        smallest = np.where(sizes > 0, sizes, len(labels)).argmin()
        anchor[adrift], adrift = labels[groups == smallest][0], np.zeros_like(adrift)
    groups[nodes] = group_of[anchor]
    if adrift.any():
        groups[nodes[adrift]] = len(sizes) + renumber(component[adrift])
    labels[nodes] = _of_own_kind(network.kinds, labels, groups, nodes, anchor)
    if (homeless := labels < 0).any():
        labels[homeless] = len(group_of) + intersect(groups[homeless], network.kinds[homeless])
    if network.degrees[new].any():
        used, group_of = np.flatnonzero(np.bincount(labels)), by_label(labels, groups)
        state = State.of(network, renumber(labels), renumber(groups), model)
        community, probability = posterior(network, state, wanted=new)
        labels[new] = used[community[new, probability[new].argmax(axis=1)]]
        groups = group_of[labels]
    return labels.astype(np.int64), groups.astype(np.int64)


def _neighbours(view: View, nodes: np.ndarray, _: None) -> tuple[np.ndarray, np.ndarray]:
    """Return each edge end of the nodes, as a position in ``nodes`` and a neighbour."""
    owner, place = view.rows.places(nodes)
    return owner, view.rows.indices[place]


def _anchors(
    nodes: np.ndarray, owner: np.ndarray, neighbour: np.ndarray, labels: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each new node's nearest old community, or -1, and its component among new nodes."""
    n, known = len(nodes), labels[neighbour] >= 0
    cells = owner[known], labels[neighbour[known]] + 1
    votes = sparse.csr_array((np.ones(known.sum()), cells), (n, labels.max() + 2))
    anchor = np.ravel(votes.argmax(axis=1)) - 1
    ends = (
        owner[~known].astype(np.int32),
        np.searchsorted(nodes, neighbour[~known]).astype(np.int32),
    )
    among = sparse.csr_array((np.ones(len(ends[0])), ends), (n, n))
    if len(touching := np.flatnonzero(anchor >= 0)):
        nearest = dijkstra(among, indices=touching, min_only=True, return_predecessors=True)[2]
        anchor = np.where(nearest >= 0, anchor[np.maximum(nearest, 0)], -1)
    return anchor, connected_components(among, directed=False)[1]


def _of_own_kind(
    kinds: np.ndarray, labels: np.ndarray, groups: np.ndarray, nodes: np.ndarray, anchor: np.ndarray
) -> np.ndarray:
    """Return each node's anchor if of its kind, else its group's largest of that kind, or -1."""
    old, slot = labels >= 0, intersect(groups, kinds)
    by_size = np.flatnonzero(old)[np.argsort(np.bincount(labels[old])[labels[old]], kind="stable")]
    largest = np.full(slot.max() + 1, -1)
    largest[slot[by_size]] = labels[by_size]
    suits = (anchor >= 0) & (by_label(labels[old], kinds[old])[anchor] == kinds[nodes])
    return np.where(suits, anchor, largest[slot[nodes]])
