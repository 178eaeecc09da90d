"""64-bit hashes that tell an update what has changed. They are part of the stored format.

Each is a wrapping sum of mixed pairs, so it does not depend on the order of reading.
"""

import hashlib

import numpy as np

from dcd_neo4j.graph.hashing import mix
from dcd_neo4j.graph.kernels import Int32s, Int64s, kernel
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import UNWEIGHTED, even_batches, links_of
from dcd_neo4j.graph.rows import Rows, View
from dcd_neo4j.source.graph import Graph
from dcd_neo4j.source.plan import Plan
from dcd_neo4j.source.reading import Page

_LEEWAY = 1.1  # weights are rounded, so a tie must not lie where the fingerprint changes
_STRONGEST = 2.0**32  # stands for the draw on a node that has no link in its own group


def group_fingerprints(
    graph: Graph, plan: Plan, groups: np.ndarray, community_ids: np.ndarray
) -> np.ndarray:
    """Hash each group's members, their communities (an id for each node) and its own edges.

    Types, directions and weights add to it where there is more to a link than its ends. Kinds need
    not: a node whose kind has changed is no longer a member of its community.
    """
    network, groups = graph.network, groups.astype(np.int64)
    shared = (plan.ids, groups, community_ids.astype(np.int64))
    parts = network.map(_group_task, even_batches(groups, network.degrees), shared)
    if not network.schema.plain_links:
        names = [hashlib.sha256(name.encode()).digest()[:8] for name in plan.types or ("",)]
        types = np.frombuffer(b"".join(names), "<i8").copy()
        directed = np.array([name in plan.directed for name in plan.types or ("",)])
        parts += graph.map_pages(_detail_task, (plan.ids, groups, types, directed))
    return np.sum(parts, axis=0)


def border_fingerprints(network: Network, ids: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Hash each group's members that another group draws as much as their own, or more.

    How much more counts in powers of two. So a stray edge between groups changes nothing, and
    enough of them to move a node do. A group with no such member has 0.
    """
    groups = groups.astype(np.int32)
    shared = ids, groups, int(groups.max()) + 1
    return np.sum(network.map(_border_task, even_batches(groups, network.degrees), shared), axis=0)


def relationship_fingerprints(
    _: object, page: Page, shared: tuple[np.ndarray, np.ndarray, int]
) -> np.ndarray:
    """Hash a page's relationships, by the group they start in; nodes of group -1 are left out."""
    node_ids, groups, n_groups = shared
    page = page.where(page.linking)
    own_ids = page.ids.astype(np.int64)
    return _hash_relationships(*page[:2], own_ids, node_ids, groups.astype(np.int64), n_groups)


def _detail_task(_: object, page: Page, shared: tuple[np.ndarray, ...]) -> np.ndarray:
    """Hash the type, the direction and the weight of each relationship within a group."""
    ids, groups, types, directed = shared
    page = page.where(page.linking & (groups[page.source] == groups[page.target]))
    number = page.type if len(page.type) else np.zeros(len(page.source), int)
    turned = ~directed[number] & (page.source > page.target)
    first, second = np.where(turned, page[1::-1], page[:2])
    details = types[number] + (page.weight.view(np.int64) if len(page.weight) else 0)
    return _hash_relationships(first, second, details, ids, groups, int(groups.max()) + 1)


def _border_task(
    view: View, nodes: np.ndarray, shared: tuple[np.ndarray, np.ndarray, int]
) -> np.ndarray:
    ids, groups, n_groups = shared
    rows, pulls = (view.ends.rows, view.ends.pull) if view.ends else (view.rows, UNWEIGHTED)
    links = links_of(rows, nodes, groups, n_groups, pulls)
    row = links.row_of_entries()
    home = links.indices == groups[nodes][row]
    own = np.bincount(row[home], links.counts[home], len(nodes))[row]
    drawn = ~home & (_LEEWAY * links.counts >= own)
    with np.errstate(divide="ignore"):
        ratio = np.minimum(_LEEWAY * links.counts[drawn] / own[drawn], _STRONGEST)
    members, power = nodes[row[drawn]], np.frexp(ratio)[1].astype(np.int64)
    return _hash_relationships(members, members, power, ids, groups.astype(np.int64), n_groups)


def _group_task(view: View, nodes: np.ndarray, shared: tuple[np.ndarray, ...]) -> np.ndarray:
    node_ids, groups, community_ids = shared
    return _hash_groups(view.rows, nodes, node_ids, groups, community_ids)


@kernel
def _hash_groups(
    rows: Rows, nodes: Int32s, ids: Int64s, groups: Int64s, communities: Int64s
) -> np.ndarray:
    sums = np.zeros(groups.max() + 1, np.int64)
    for i in nodes:
        total = mix(ids[i], -1 - communities[i])
        for j in rows.indices[rows.start[i] : rows.stop[i]]:
            if j > i and groups[j] == groups[i]:
                total += mix(ids[i], ids[j])
        sums[groups[i]] += total
    return sums


@kernel
def _hash_relationships(
    source: Int32s,
    target: Int32s,
    own_ids: Int64s,
    ids: Int64s,
    groups: Int64s,
    n_groups: int,
) -> np.ndarray:
    sums = np.zeros(n_groups, np.int64)
    for at in range(len(own_ids)):
        i, j = source[at], target[at]
        if groups[i] >= 0 and groups[j] >= 0:
            sums[groups[i]] += mix(mix(ids[i], ids[j]), own_ids[at])
    return sums
