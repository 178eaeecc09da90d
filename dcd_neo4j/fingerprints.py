"""64-bit hashes that tell an update what has changed. They are part of the stored format.

Each is a wrapping sum of mixed pairs, so it does not depend on the order of reading.
"""

from typing import TYPE_CHECKING

import numpy as np

from dcd_neo4j.kernels import kernel
from dcd_neo4j.network import Network, Rows
from dcd_neo4j.partition import batches

if TYPE_CHECKING:
    from dcd_neo4j.database.reading import Page


def group_fingerprints(
    network: Network, node_ids: np.ndarray, groups: np.ndarray, community_ids: np.ndarray
) -> np.ndarray:
    """Hash each group's members, their communities (an id for each node) and its own edges."""
    shared = (node_ids, groups.astype(np.int64), community_ids.astype(np.int64))
    return np.sum(network.map(_group_task, batches(groups, network.degrees), shared), axis=0)


def relationship_fingerprints(
    _: object, page: "Page", shared: tuple[np.ndarray, np.ndarray, int]
) -> np.ndarray:
    """Hash a page's relationships, by the group they start in; nodes of group -1 are left out."""
    node_ids, groups, n_groups = shared
    return _hash_relationships(*page, node_ids, groups.astype(np.int64), n_groups)


def _group_task(rows: Rows, nodes: np.ndarray, shared: tuple[np.ndarray, ...]) -> np.ndarray:
    node_ids, groups, community_ids = shared
    return _hash_groups(rows, nodes, node_ids, groups, community_ids)


@kernel
def mix(a: int, b: int) -> int:
    """Hash an ordered pair of integers."""
    x = np.uint64(a) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(0x632BE59BD9B4E019)
    x = ((x ^ x >> np.uint64(32)) + np.uint64(b)) * np.uint64(0xD6E8FEB86659FD93)
    x = (x ^ x >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
    return np.int64(x ^ x >> np.uint64(32))  # type: ignore[return-value]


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
