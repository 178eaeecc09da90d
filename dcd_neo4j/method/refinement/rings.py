"""Find small rings: short cycles of little-linked nodes, where there are more than chance allows.

A ring of five saves too few nats to pay for a community of its own, and yet chance hardly ever
makes one. So rings are found by a test of their own, and the criterion does not get to merge them.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.special import pdtrc

from dcd_neo4j.graph.kernels import Int32s, Int64s, inlined, kernel
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.rows import View

_MOST_DEGREE = 5  # of a member; a node with more links is placed well enough by the criterion
_MEAN_DEGREE = 3  # of a cycle's members at most, so that no more edges leave it than form it
_LONGEST, _LARGEST = 16, 24  # nodes in a cycle, and in a ring of several; larger ones are regions
_MOST_VISITS = 64  # in the search from one node; a ring's own members are found well within it
_LEVEL = 1e-3  # the chance of as many cycles of one length in a random graph of the same degrees
_CLUSTERING = 4  # nodes; cycles up to this long abound in real networks, as friends of friends
_LEAST_PAIRS = 5  # on one hub; a lone triangle through a hub is ordinary clustering


class Rings(NamedTuple):
    """Each node's ring, or -1, and the chance of as many such cycles in a random graph."""

    ring: np.ndarray
    chance: np.ndarray


def find_rings(network: Network) -> Rings:
    """Return the rings. One may pass through a single larger node, which is then no member."""
    degrees = network.degrees
    rings = Rings(np.full(len(degrees), -1), np.ones(len(degrees)))
    nodes = np.flatnonzero((degrees >= 2) & (degrees <= _MOST_DEGREE)).astype(np.int32)
    if not (degrees[nodes] <= _MEAN_DEGREE).any():
        return rings
    (neighbours,) = network.map(_neighbours, [nodes], None)
    indptr, place = np.r_[0, np.cumsum(degrees[nodes])], np.full(len(degrees), -1, np.int32)
    place[nodes] = np.arange(len(nodes))
    small = place[neighbours]
    owner = np.repeat(np.arange(len(nodes), dtype=np.int32), degrees[nodes])
    inner = np.bincount(owner, small >= 0)
    lengths, *ends = _short_cycles(indptr, small)
    closed = _tested(ends, lengths, inner @ (inner - 1) / degrees.sum(), 1.0)
    branching = 2 * np.count_nonzero(degrees == 2) / degrees.sum()
    hubs = degrees @ (degrees - 1.0) / degrees.sum()
    hanging = _tested(*_loops(degrees[nodes] == 2, owner, small, neighbours), branching, hubs, 1)
    for ring, chance in (closed, hanging):
        members = np.flatnonzero(ring >= 0)
        rings.ring[nodes[members]] = rings.ring.max() + 1 + ring[members]
        rings.chance[nodes[members]] = chance[members]
    return _without_clustering(rings, nodes[owner], neighbours)


def _without_clustering(rings: Rings, own: np.ndarray, other: np.ndarray) -> Rings:
    """Drop the shortest rings if as many edges leave as they have members, to several nodes."""
    ring, count = rings.ring, rings.ring.max() + 1
    out = (ring[own] >= 0) & (ring[own] != ring[other])
    source, anchor = ring[own[out]], np.zeros(count, other.dtype)
    anchor[source] = other[out]
    several = np.bincount(source, anchor[source] != other[out], count) > 0
    size, leaving = np.bincount(ring[ring >= 0]), np.bincount(source, minlength=count)
    ordinary = np.append(several & (leaving >= size) & (size <= _CLUSTERING), False)
    return Rings(np.where(ordinary[ring], -1, ring), rings.chance)


def _neighbours(view: View, nodes: np.ndarray, _: None) -> np.ndarray:
    return view.rows.indices[view.rows.places(nodes)[1]]


def _loops(
    chain: np.ndarray, owner: np.ndarray, small: np.ndarray, neighbours: np.ndarray
) -> tuple[list[np.ndarray], np.ndarray]:
    """Return the edges and, by node, the lengths of the chains that end twice on one large node."""
    along = chain[owner] & (small >= 0) & chain[small]
    piece = _components(owner[along], small[along], len(chain))
    out = chain[owner] & (small < 0)
    order = np.argsort(piece[owner[out]], kind="stable")
    own, hub = piece[owner[out]][order], neighbours[out][order]
    twice = (own[1:] == own[:-1]) & (hub[1:] == hub[:-1])
    own, hub, sizes = own[1:][twice], hub[1:][twice], np.bincount(piece)
    pairs = np.bincount(hub, sizes[own] == 2)[hub]
    kept = own[np.where(sizes[own] == 2, pairs >= _LEAST_PAIRS, sizes[own] < _LONGEST)]
    lengths = np.where(np.isin(piece, kept), sizes[piece] + 1, 0)
    along &= lengths[owner] > 0
    return [owner[along], small[along]], lengths


def _components(a: np.ndarray, b: np.ndarray, n: int) -> np.ndarray:
    graph = sparse.csr_array((np.ones(len(a), bool), (a, b)), (n, n))
    return connected_components(graph, directed=False)[1]


def _tested(
    ends: list[np.ndarray], lengths: np.ndarray, branching: float, hubs: float, outside: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Join cycles into rings, and keep those whose shortest cycle's length is beyond chance.

    A random graph has about ``branching ** k / (2 k)`` cycles of k nodes. One with a node
    ``outside`` has that node's factor, ``hubs``, in place of one, and starts only there.
    """
    if not lengths.any():
        return np.full(len(lengths), -1), np.ones(len(lengths))
    piece = _components(ends[0], ends[1], len(lengths))
    length = np.full(piece.max() + 1, _LONGEST + 1)
    np.minimum.at(length, piece[lengths > 0], lengths[lengths > 0])
    candidate = (length <= _LONGEST) & (np.bincount(piece) <= _LARGEST)
    seen = np.bincount(length[candidate], minlength=_LONGEST + 2)[length]
    expected = hubs * branching ** (length - outside) / (2 if outside else 2 * length)
    chance = np.where(candidate, pdtrc(np.maximum(seen - 1, 0), expected), 1.0)
    kept = chance < _LEVEL
    return np.where(kept, np.cumsum(kept) - 1, -1)[piece], chance[piece]


@inlined
def _degree_sum(indptr: np.ndarray, parent: np.ndarray, i: int, root: int) -> tuple[int, int]:
    """Return the number of nodes from i up to the root, without it, and their degrees."""
    count = total = 0
    while i != root:
        count, total, i = count + 1, total + indptr[i + 1] - indptr[i], parent[i]
    return count, total


@inlined
def _close_cycle(
    indptr: np.ndarray, small: np.ndarray, root: int, queue: np.ndarray, tree: np.ndarray
) -> tuple[int, int, int]:
    """Search outwards for a short, little-linked cycle; return its last edge and length, or 0."""
    parent, branch, visitor = tree[0], tree[1], tree[2]
    queue[0], visitor[root], branch[root], at, used = root, root + 1, root, 0, 1
    while at < used:
        i, at = queue[at], at + 1
        for j in small[indptr[i] : indptr[i + 1]]:
            if j < 0 or j == root:
                continue
            if visitor[j] != root + 1:
                if used < _MOST_VISITS:
                    queue[used], used = j, used + 1
                    parent[j], branch[j], visitor[j] = i, j if i == root else branch[i], root + 1
            elif i != root and branch[j] != branch[i]:
                left, right = (
                    _degree_sum(indptr, parent, i, root),
                    _degree_sum(indptr, parent, j, root),
                )
                length, degrees = left[0] + right[0] + 1, left[1] + right[1]
                if (
                    length <= _LONGEST
                    and degrees + indptr[root + 1] - indptr[root] <= _MEAN_DEGREE * length
                ):
                    return i, j, length
    return 0, 0, 0


@kernel
def _short_cycles(indptr: Int64s, small: Int32s) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the length of a cycle through each node, or 0, and pairs that join each cycle."""
    n = len(indptr) - 1
    lengths, tree, queue = (
        np.zeros(n, np.int64),
        np.zeros((3, n), np.int64),
        np.empty(_MOST_VISITS, np.int64),
    )
    pairs = [(0, 0)]
    for root in range(n):
        if lengths[root] or indptr[root + 1] - indptr[root] > _MEAN_DEGREE:
            continue
        i, j, length = _close_cycle(indptr, small, root, queue, tree)
        for node in (i, j):
            while length and node != root:
                pairs.append((root, node))
                lengths[node], node = lengths[node] or length, tree[0, node]
        lengths[root] = length
    ends = np.empty((2, len(pairs)), np.int32)
    for at in range(len(pairs)):
        ends[0, at], ends[1, at] = pairs[at]
    return lengths, ends[0], ends[1]
