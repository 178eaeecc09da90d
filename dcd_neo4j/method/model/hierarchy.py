"""Merge the communities, two clusters at a time, down to one: the cuts at every coarseness.

Fragments go first, so that they use up few clusters. Then come the merges within groups, by the
likelihood that they lose, and last those of groups, by their lift over chance and their size.
"""

import math
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse.csgraph import connected_components

from dcd_neo4j.graph.kernels import Floats, FloatTable, Int32s, Int64s, inlined, kernel
from dcd_neo4j.graph.partition import PartGraph, renumber, sort_by_label
from dcd_neo4j.method.grouping.dendrogram import merge_by_lift
from dcd_neo4j.method.grouping.modularity import node_shares
from dcd_neo4j.method.model.blocks import Blocks

FRAGMENT = 0.02  # of the largest component's nodes; a smaller one is no answer to a coarse cut
_BIN = 0.3  # of all nodes; the most that fragments may heap up in one cluster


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
    k, groups = len(blocks.sizes), renumber(blocks.groups)
    ends = sparse.csr_array(
        blocks.edges + sparse.diags_array(blocks.edges.diagonal(), dtype=np.int64)
    )
    pulls = (group_pulls or part_graph(ends).merged(groups)).matrix()
    level, parent, scraps = np.ones(k, np.int64), np.arange(k), fragments(ends, blocks.sizes)
    bins = into_bins(blocks.sizes[scraps], blocks.sizes.sum())
    heaps = scraps[np.unique(bins, return_index=True)[1]]
    parent[scraps] = heaps[bins]
    followers = scraps[parent[scraps] != scraps]
    level[followers] = k - np.arange(len(followers))

    rest, sizes = np.setdiff1d(np.arange(k), scraps), np.bincount(parent, blocks.sizes, k)
    used, first, own = np.unique(groups[rest], return_index=True, return_inverse=True)
    hosts = np.resize(np.argsort(np.bincount(own, sizes[rest]), kind="stable"), len(heaps))
    volumes = pulls.sum(axis=1)
    in_heap = np.bincount(bins, (volumes / np.bincount(groups))[groups[scraps]])
    volumes = volumes[used] + np.bincount(hosts, in_heap, len(used))
    steps = chain(
        rest[_within(part_graph(ends[rest][:, rest]), own.astype(np.int32))].tolist(),
        zip(heaps.tolist(), rest[first[hosts]].tolist(), strict=True),
        _above(rest[first].tolist(), part_graph(pulls[used][:, used]), volumes),
    )
    head, left = list(range(k)), k - len(followers)
    clusters = DisjointSet(np.r_[rest, heaps].tolist())
    for a, b in steps:
        leaver, keeper = sorted(
            (head[clusters[a]], head[clusters[b]]), key=lambda c: (sizes[c], -c)
        )
        clusters.merge(a, b)
        level[leaver], parent[leaver], head[clusters[a]], left = left, keeper, keeper, left - 1
        sizes[keeper] += sizes[leaver]
    return Hierarchy(level, parent)


def part_graph(matrix: sparse.csr_array) -> PartGraph:
    """View a matrix of whole numbers as a graph of parts."""
    return PartGraph(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), matrix.data)


def fragments(ends: sparse.csr_array, sizes: np.ndarray) -> np.ndarray:
    """Return the parts that lie in small components, the smallest first."""
    component = connected_components(ends, directed=False)[1]
    nodes = np.bincount(component, sizes)
    order = np.lexsort((component, nodes[component]))
    return order[nodes[component[order]] < FRAGMENT * nodes.max()]


def into_bins(sizes: np.ndarray, n_nodes: int) -> np.ndarray:
    """Deal fragments, in their order, into as few even bins as keep each from being a giant."""
    count = math.ceil(sizes.sum() / (_BIN * n_nodes))
    return renumber((np.cumsum(sizes) - sizes) * count // max(sizes.sum(), 1))


def _within(graph: PartGraph, groups: np.ndarray) -> np.ndarray:
    """Return each group's merges in its own order, the cheapest of all groups' next ones first."""
    order, bounds, rank = sort_by_label(groups)
    losses, pairs = _merge_each_group(graph, groups, order, bounds, rank)
    return pairs[np.argsort(losses, kind="stable")]


def _above(member: list[int], pulls: PartGraph, volumes: np.ndarray) -> Iterator[tuple[int, int]]:
    for a, b in merge_by_lift(pulls, node_shares(volumes, "dc")).tolist():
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


@kernel
def _merge_each_group(
    rows: PartGraph, groups: Int32s, order: Int32s, bounds: Int64s, rank: Int32s
) -> tuple[np.ndarray, np.ndarray]:
    """Return all merges within groups, each with the largest loss so far in its group."""
    n_merges, column = len(groups) - len(bounds) + 1, np.zeros(len(bounds), np.int64)
    losses, pairs, done = np.empty(n_merges), np.empty((n_merges, 2), np.int64), 0
    seen_by = np.full(len(bounds), -1)
    for group in range(len(bounds) - 1):
        members = order[bounds[group] : bounds[group + 1]]
        width, worst = len(members), -np.inf
        for a in members:
            for b in rows.indices[rows.indptr[a] : rows.indptr[a + 1]]:
                if groups[b] != group and seen_by[groups[b]] != group:
                    seen_by[groups[b]], column[groups[b]], width = group, width, width + 1
        ends, volume = np.zeros((len(members), width)), np.zeros(len(members))
        for a in members:
            for p in range(rows.indptr[a], rows.indptr[a + 1]):
                b = rows.indices[p]
                ends[rank[a], rank[b] if groups[b] == group else column[groups[b]]] += rows.counts[
                    p
                ]
                volume[rank[a]] += rows.counts[p]
        own_losses, own = _agglomerate(ends, volume)
        for step in range(len(own)):
            losses[done] = worst = max(worst, own_losses[step])
            pairs[done, 0], pairs[done, 1], done = (
                members[own[step, 0]],
                members[own[step, 1]],
                done + 1,
            )
    return losses, pairs
