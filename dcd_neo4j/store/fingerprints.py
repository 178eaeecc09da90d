"""64-bit hashes that tell an update what has changed. They are part of the stored format.

Each is a wrapping sum of mixed pairs, so it does not depend on the order of reading.
"""

import numpy as np

from dcd_neo4j.graph.hashing import mix
from dcd_neo4j.graph.kernels import kernel
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import batches
from dcd_neo4j.graph.rows import Rows, View
from dcd_neo4j.source.reading import Page


def group_fingerprints(
    network: Network, node_ids: np.ndarray, groups: np.ndarray, community_ids: np.ndarray
) -> np.ndarray:
    """Hash each group's members, their communities (an id for each node) and its own edges."""
    shared = (node_ids, groups.astype(np.int64), community_ids.astype(np.int64))
    return np.sum(network.map(_group_task, batches(groups, network.degrees), shared), axis=0)


def relationship_fingerprints(
    _: object, page: Page, shared: tuple[np.ndarray, np.ndarray, int]
) -> np.ndarray:
    """Hash a page's relationships, by the group they start in; nodes of group -1 are left out."""
    node_ids, groups, n_groups = shared
    return _hash_relationships(*page, node_ids, groups.astype(np.int64), n_groups)


def _group_task(view: View, nodes: np.ndarray, shared: tuple[np.ndarray, ...]) -> np.ndarray:
    node_ids, groups, community_ids = shared
    return _hash_groups(view.rows, nodes, node_ids, groups, community_ids)


@kernel
def _hash_groups(
    rows: Rows, nodes: np.ndarray, ids: np.ndarray, groups: np.ndarray, communities: np.ndarray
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
    source: np.ndarray,
    target: np.ndarray,
    own_ids: np.ndarray,
    ids: np.ndarray,
    groups: np.ndarray,
    n_groups: int,
) -> np.ndarray:
    sums = np.zeros(n_groups, np.int64)
    for at in range(len(own_ids)):
        i, j = source[at], target[at]
        if i != j and groups[i] >= 0 and groups[j] >= 0:
            sums[groups[i]] += mix(mix(ids[i], ids[j]), own_ids[at])
    return sums
