"""Fast greedy merging (Clauset, Newman and Moore, 2004), and the ways to cut its dendrogram."""

from dataclasses import dataclass

import numpy as np

from dcd_neo4j.graph.kernels import Floats, Int64s, inlined, kernel
from dcd_neo4j.graph.partition import PartGraph, renumber
from dcd_neo4j.graph.rows import Rows

_ROUNDING = 1e-14  # modularities this close are equal
_LEAST_LIFT = 0.02  # of clusters with no link, so that a small component does not stay to the end


@dataclass(frozen=True)
class Dendrogram:
    """The joins that take some leaves down to one group.

    Attributes
    ----------
    leaves
        Each node's leaf: itself under fast greedy, otherwise its first group.
    merges
        One row for each join. Leaves are numbered from 0, and row ``t`` makes the cluster
        ``n_leaves + t``, as in SciPy and igraph.
    modularity
        Entry ``G - 1`` is the modularity of the cut into G groups.
    """

    leaves: np.ndarray
    merges: np.ndarray
    modularity: np.ndarray

    def cut(self, n_groups: int) -> np.ndarray:
        """Return each node's group when there are ``n_groups``, or as many as there are leaves."""
        return cut_merges(self.merges, n_groups)[self.leaves]

    def peak(self) -> int:
        """Return the G of greatest modularity; the largest of equals, so components stay apart."""
        best = self.modularity >= self.modularity.max() - _ROUNDING
        return int(np.flatnonzero(best)[-1]) + 1

    def groups_by_delta(self, delta: float) -> int:
        """Return Algorithm 1's G: add groups while each raises modularity by over ``delta``."""
        return int(np.argmin(np.append(np.diff(self.modularity) > delta, False))) + 1


def cut_merges(merges: np.ndarray, count: int) -> np.ndarray:
    """Return each leaf's cluster when there are ``count``, or as many as there are leaves."""
    n_leaves = len(merges) + 1
    joins = n_leaves - min(max(count, 1), n_leaves)
    parent = np.arange(n_leaves + joins)
    parent[merges[:joins]] = n_leaves + np.arange(joins)[:, None]
    while not np.array_equal(parent, grandparent := parent[parent]):
        parent = grandparent
    return renumber(parent[:n_leaves])


def merge_greedily(
    rows: Rows, weights: np.ndarray, shares: np.ndarray, leaves: np.ndarray
) -> Dendrogram:
    """Join, again and again, the two adjacent clusters whose union gains the most modularity.

    A whole connected component counts as adjacent to the smallest other cluster. So fragments are
    joined just past the peak, where they cost least, and never take the top of the dendrogram.
    """
    total = float(weights.sum() if len(weights) else len(rows.indices))
    merges, gains = _merge(rows, weights, shares.copy(), max(total, 1.0), False)
    # One group has modularity 0, and undoing a join takes back its gain.
    curve = np.concatenate([[0.0], -np.cumsum(gains[::-1])]) if total else np.zeros(len(shares))
    return Dendrogram(leaves, merges, curve)


def merge_by_lift(graph: PartGraph, shares: np.ndarray) -> np.ndarray:
    """Return the ``merges`` that first join the clusters with the most links for their chance.

    That lift is divided by the square of the pair's harmonic mean share. So small clusters go
    first, however loosely they hang, and those that are left are of like size.
    """
    total = max(float(graph.counts.sum()), 1.0)
    return _merge(graph.rows, graph.counts, np.maximum(shares, 0.5 / total), total, True)[0]


@inlined
def _gain(links: float, a: float, b: float, by_lift: bool) -> float:
    if by_lift:
        return (links / (a * b) + _LEAST_LIFT) * (1 / a + 1 / b) ** 2
    return 2 * (links - a * b)


@inlined
def _tally_links(
    a: int,
    start: np.ndarray,
    filled: np.ndarray,
    following: np.ndarray,
    other: np.ndarray,
    weight: np.ndarray,
    slot_of: np.ndarray,
    tally: np.ndarray,
    seen: np.ndarray,
) -> int:
    """Add up a cluster's links by the cluster that they now end in; list and count those."""
    n_seen, link = 0, a
    while link >= 0:
        for p in range(start[link], filled[link]):
            b = other[p]
            while slot_of[b] != b:
                slot_of[b] = slot_of[slot_of[b]]
                b = slot_of[b]
            if b != a:
                seen[n_seen] = b
                n_seen += tally[b] == 0
                tally[b] += weight[p]
        link = following[link]
    return n_seen


@kernel
def _merge(
    rows: Rows, weights: Int64s, share: Floats, total: float, by_lift: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the joins and their gains; changes ``share``.

    A cluster lives in the slot of one of its leaves and keeps its links in a chain of their rows.
    It is scanned when it is made, and again only if it comes first with a partner that has changed.
    The newer of two clusters thus always holds an upper bound on their gain.
    """
    n = len(share)
    other, weight = np.empty(len(rows.indices), np.int32), np.empty(len(rows.indices), np.int64)
    for p in range(len(other)):
        other[p], weight[p] = rows.indices[p], weights[p] if len(weights) else 1
    filled, following, last = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    slot_of, name = np.empty(n, np.int64), np.empty(n, np.int64)
    partner, partner_name = np.zeros(n, np.int64), np.zeros(n, np.int64)
    gain, small, closed = np.empty(n + 1), np.empty(n + 1), np.empty(n + 1)
    for a in range(n):
        filled[a], following[a], last[a], slot_of[a], name[a] = rows.stop[a], -1, a, a, a
        gain[a], small[a], closed[a], partner_name[a] = np.inf, -share[a], -np.inf, -1
    gain[n] = small[n] = closed[n] = -np.inf
    by_gain, by_small, by_closed = _tournament(gain), _tournament(small), _tournament(closed)
    tally, seen = np.zeros(n, np.int64), np.empty(n + 1, np.int32)
    merges, gains, step = np.empty((n - 1, 2), np.int64), np.empty(n - 1), 0
    while step < n - 1:
        a = by_gain[1]
        if gain[a] > -np.inf and (gain[a] == np.inf or name[partner[a]] != partner_name[a]):
            n_seen = _tally_links(
                a, rows.start, filled, following, other, weight, slot_of, tally, seen
            )
            best, link, p = -np.inf, a, rows.start[a]
            for at in range(n_seen):
                b = seen[at]
                while p == rows.stop[link]:
                    filled[link], link = p, following[link]
                    p = rows.start[link]
                other[p], weight[p], tally[b] = b, tally[b], 0
                joined = _gain(weight[p] / total, share[a], share[b], by_lift)
                if joined > best:
                    best, partner[a], partner_name[a] = joined, b, name[b]
                p += 1
            filled[link], following[link], last[a] = p, -1, link
            _enter(by_gain, gain, a, best)
            _enter(by_closed, closed, a, -np.inf if n_seen else -share[a])
            continue
        best, b, component = gain[a], partner[min(a, n - 1)], by_closed[1]
        if (by_lift or best <= 0) and closed[component] > -np.inf:
            _enter(by_small, small, component, -np.inf)
            smallest = by_small[1]
            _enter(by_small, small, component, -share[component])
            unlinked = _gain(0.0, share[component], share[smallest], by_lift)
            if unlinked >= best:
                a, b, best = smallest, component, unlinked
        merges[step, 0], merges[step, 1], gains[step] = name[a], name[b], best
        following[last[a]], last[a], slot_of[b] = b, last[b], a
        name[a], name[b], share[a] = n + step, -1, share[a] + share[b]
        step += 1
        _enter(by_gain, gain, b, -np.inf)
        _enter(by_small, small, b, -np.inf)
        _enter(by_closed, closed, b, -np.inf)
        _enter(by_gain, gain, a, np.inf)
        _enter(by_small, small, a, -share[a])
    return merges, gains


@kernel
def _tournament(keys: Floats) -> np.ndarray:
    """Return a tree whose entry 1 is the position of the largest key."""
    n = len(keys)
    tree = np.empty(2 * n, np.int64)
    for at in range(2 * n - 1, 0, -1):
        if at >= n:
            tree[at] = at - n
        else:
            left, right = tree[2 * at], tree[2 * at + 1]
            tree[at] = left if keys[left] >= keys[right] else right
    return tree


@inlined
def _enter(tree: np.ndarray, keys: np.ndarray, position: int, key: float) -> None:
    """Change one key of a tournament, in place."""
    keys[position] = key
    at = (position + len(keys)) // 2
    while at:
        left, right = tree[2 * at], tree[2 * at + 1]
        tree[at] = left if keys[left] >= keys[right] else right
        at //= 2
