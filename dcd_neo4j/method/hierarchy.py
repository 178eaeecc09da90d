"""Merge the communities, two clusters at a time, down to one: the cuts at every coarseness.

Fragments go first, so that they use up one cluster at most. Then come the merges within groups, by
the likelihood that they lose, and last those of groups, by how far their links exceed chance.
"""

import heapq
import math
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dcd_neo4j.graph.kernels import Floats, FloatTable, inlined, kernel
from dcd_neo4j.graph.partition import PartGraph, renumber, sort_by_label
from dcd_neo4j.method.blocks import Blocks
from dcd_neo4j.method.grouping.dendrogram import merge_by_lift
from dcd_neo4j.method.grouping.modularity import node_shares

_FRAGMENT = 0.02  # of the largest component's nodes; a smaller one is no answer to a coarse cut


class Hierarchy(NamedTuple):
    """A community heads a cluster in the cuts of ``level`` or more, and else lies in its parent's.

    Levels run from 1 to K. A parent has a lower level, but for the root, which is its own.
    """

    level: np.ndarray
    parent: np.ndarray

    def cut(self, k: int) -> np.ndarray:
        """Return the head of each community's cluster, when there are k."""
        head = np.where(self.level <= k, np.arange(len(self.level)), self.parent)
        while not np.array_equal(head, higher := head[head]):
            head = higher
        return head


def build_hierarchy(blocks: Blocks, group_pulls: PartGraph | None = None) -> Hierarchy:
    """Return the hierarchy; groups attract by ``group_pulls``, or else by their edges."""
    k, sizes = len(blocks.sizes), blocks.sizes.astype(float)
    ends = sparse.csr_array(
        blocks.edges + sparse.diags_array(blocks.edges.diagonal(), dtype=np.int64)
    )
    level, parent, head = np.ones(k, np.int64), np.arange(k), np.arange(k)

    def find(a: int) -> int:
        while head[a] != a:
            head[a] = head[head[a]]
            a = head[a]
        return a

    left, groups = k, renumber(blocks.groups)
    scraps = _fragments(ends, blocks.sizes)
    rest = np.setdiff1d(np.arange(k), scraps)
    smallest = rest[np.bincount(groups, sizes)[groups[rest]].argmin()]
    steps = pairwise(scraps), _within(ends, groups), ((a, smallest) for a in scraps[:1])
    for a, b in chain(*steps, _above(ends, groups, group_pulls)):
        leaver, keeper = sorted((find(a), find(b)), key=lambda c: (sizes[c], -c))
        if leaver != keeper:
            level[leaver], parent[leaver], head[leaver], left = left, keeper, keeper, left - 1
            sizes[keeper] += sizes[leaver]
    return Hierarchy(level, parent)


def _fragments(ends: sparse.csr_array, sizes: np.ndarray) -> list[int]:
    """Return the communities of small components, the smallest first."""
    component = connected_components(ends, directed=False)[1]
    nodes = np.bincount(component, sizes)
    order = np.lexsort((component, nodes[component]))
    return order[nodes[component[order]] < _FRAGMENT * nodes.max()].tolist()


def _within(ends: sparse.csr_array, groups: np.ndarray) -> Iterator[tuple[int, int]]:
    """Yield each group's merges in its own order, the cheapest of all groups' next ones first."""
    order, bounds, _ = sort_by_label(groups)
    cells, volume = ends.tocoo(), ends.sum(axis=1).astype(float)
    inside = groups[cells.row] == groups[cells.col]
    place = np.argsort(order)
    column = np.where(inside, place[cells.col], len(groups) + groups[cells.col])
    rows = sparse.csr_array(
        (cells.data, (place[cells.row], column)), (len(groups), 2 * len(groups))
    )
    sequences = []
    for group in np.flatnonzero(np.diff(bounds) > 1):
        first, last = bounds[group : group + 2]
        own, members = rows[first:last], order[first:last]
        columns = np.union1d(np.arange(first, last), own.indices)
        loss, pairs = _agglomerate(own[:, columns].toarray().astype(float), volume[members])
        sequences.append(zip(loss.tolist(), members[pairs].tolist(), strict=True))
    return (tuple(pair) for _, pair in heapq.merge(*sequences))


def _above(
    ends: sparse.csr_array, groups: np.ndarray, pulls: PartGraph | None
) -> Iterator[tuple[int, int]]:
    if pulls is None:
        graph = PartGraph(ends.indptr.astype(np.int64), ends.indices.astype(np.int32), ends.data)
        pulls = graph.merged(groups)
    shares = node_shares(pulls.row_sums(), "dc")
    member = np.unique(groups, return_index=True)[1].tolist()
    for a, b in merge_by_lift(pulls, shares).tolist():
        member.append(member[a])
        yield member[a], member[b]


@inlined
def _xlogx(x: float) -> float:
    return x * math.log(x) if x > 0 else 0.0


@inlined
def _pooling(x: float, y: float) -> float:
    return _xlogx(x + y) - _xlogx(x) - _xlogx(y) if x > 0 and y > 0 else 0.0


@inlined
def _loss(ends: np.ndarray, volume: np.ndarray, a: int, b: int) -> float:
    """Return the degree-corrected log-likelihood that merging a and b loses."""
    four = _xlogx(ends[a, a]) + _xlogx(ends[b, b]) + 2 * _xlogx(ends[a, b])
    loss = _pooling(volume[a], volume[b])
    loss -= (_xlogx(ends[a, a] + ends[b, b] + 2 * ends[a, b]) - four) / 2
    for c in range(ends.shape[1]):
        if c != a and c != b:
            loss -= _pooling(ends[a, c], ends[b, c])
    return loss


@kernel
def _agglomerate(ends: FloatTable, volume: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Merge a group's communities greedily, in place; columns past them are other groups.

    Only a new cluster's losses are renewed, and the cheapest pair's is checked before it is taken.
    """
    k = len(ends)
    loss, fresh = np.full((k, k), np.inf), np.zeros((k, k), np.int64)
    losses, pairs, alive = np.empty(k - 1), np.empty((k - 1, 2), np.int64), np.ones(k, np.bool_)
    for a in range(k):
        for b in range(a):
            loss[a, b] = _loss(ends, volume, a, b)
    step = 0
    while step < k - 1:
        a, b = divmod(int(loss.argmin()), k)
        if fresh[a, b] != step:
            loss[a, b], fresh[a, b] = _loss(ends, volume, a, b), step
            continue
        losses[step], pairs[step, 0], pairs[step, 1], step = loss[a, b], a, b, step + 1
        for c in range(ends.shape[1]):
            ends[b, c], ends[a, c] = ends[b, c] + ends[a, c], 0.0
        for c in range(k):
            ends[c, b], ends[c, a], loss[a, c], loss[c, a] = (
                ends[c, b] + ends[c, a],
                0.0,
                np.inf,
                np.inf,
            )
        volume[b], alive[a] = volume[b] + volume[a], False
        for c in range(k):
            if alive[c] and c != b:
                loss[max(b, c), min(b, c)], fresh[max(b, c), min(b, c)] = (
                    _loss(ends, volume, b, c),
                    step,
                )
    return losses, pairs
