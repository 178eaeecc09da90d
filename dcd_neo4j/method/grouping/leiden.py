"""Louvain (Blondel et al., 2008) and Leiden (Traag, Waltman and van Eck, 2019), in memory.

Both take either null model, and both repeat exactly for a given seed. This Leiden leaves out the
paper's test that nodes and pieces are well connected, and joins pieces greedily, so it lacks the
paper's guarantees.
"""

from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.kernels import Floats, Int32s, Int64s, kernel, prefetch
from dcd_neo4j.graph.partition import collapse, neighbour_labels, renumber, sort_by_label
from dcd_neo4j.graph.rows import Rows

_LEAST_GAIN = 1e-7  # so that rounding cannot send a node back and forth for ever


class Room(NamedTuple):
    """How many nodes each vertex of a graph stands for, and the most that a group may hold."""

    sizes: Int64s
    most: int

    def merged(self, labels: np.ndarray) -> "Room":
        return Room(np.bincount(labels, self.sizes).astype(np.int64), self.most)


def maximise_modularity(
    rows: Rows,
    weights: np.ndarray,
    shares: np.ndarray,
    rng: np.random.Generator,
    *,
    leiden: bool = True,
    start: np.ndarray | None = None,
    room: Room | None = None,
) -> np.ndarray:
    """Return each node's group, from a ``start`` or from none. Nodes with no neighbour stay alone.

    ``weights`` has an entry for each of ``rows.indices``, or is ``UNWEIGHTED``. Leiden differs from
    Louvain in collapsing connected pieces of the groups, which later levels can still move.
    """
    total = float(weights.sum() if len(weights) else len(rows.indices))
    piece_of = np.arange(len(shares), dtype=np.int32)
    groups = (piece_of if start is None else start).copy()
    room = room or Room(np.ones(len(shares), np.int64), len(shares))
    while True:
        order = rng.permutation(len(shares)).astype(np.int32)
        _move_nodes(rows, weights, shares, total, order, groups, room)
        groups = pieces = renumber(groups)
        if groups.max() + 1 == len(groups):
            return groups[piece_of]
        if leiden:
            order = order[sort_by_label(groups[order])[0]]  # a group at a time fits in the cache
            pieces = renumber(join_neighbours(rows, weights, shares, total, order, groups, room))
            if pieces.max() + 1 == len(pieces):
                pieces = groups
        graph = collapse(rows, weights, pieces)
        rows, weights, shares = graph.rows, graph.counts, np.bincount(pieces, shares)
        piece_of, room = pieces[piece_of], room.merged(pieces)
        inherited = np.empty(len(shares), np.int32)
        inherited[pieces] = groups
        groups = inherited


@kernel
def _move_nodes(
    rows: Rows,
    weights: Int64s,
    shares: Floats,
    total: float,
    order: Int32s,
    groups: Int32s,
    room: Room,
) -> None:
    """Move nodes to their best group until none gains, in place; only neighbours are revisited."""
    (start, _, neighbours), (sizes, most) = rows, room
    n, weighted = len(groups), len(weights) > 0
    share, size = np.zeros(n), np.zeros(n, np.int64)
    queue, queued = np.empty(n, np.int32), np.empty(n, np.uint8)
    for i in range(n):
        share[groups[i]] += shares[i]
        size[groups[i]] += sizes[i]
        queue[i], queued[i] = order[i], 1
    vacant, n_vacant = np.empty(n, np.int32), 0
    for group in range(n):
        vacant[n_vacant] = group
        n_vacant += size[group] == 0
    tally, seen, around = np.zeros(n, np.uint32), np.empty(n + 1, np.int32), np.empty(n, np.uint32)
    head, waiting = 0, n
    while waiting:
        i = queue[head]
        head, waiting, queued[i] = (head + 1) % n, waiting - 1, 0
        prefetch(start, queue[(head + 2) % n])
        prefetch(shares, queue[head])
        own, first, n_seen = groups[i], np.uint64(start[i]), 0
        degree = np.uint64(neighbour_labels(rows, i, queue[head], groups, around))
        for t in range(degree):
            prefetch(tally, around[t])
        for t in range(degree):
            if neighbours[first + t] != i:
                seen[n_seen] = around[t]
                n_seen += tally[around[t]] == 0
                tally[around[t]] += weights[first + t] if weighted else 1
        pull = total * shares[i]
        best, best_gain = own, tally[own] - pull * (share[own] - shares[i]) + _LEAST_GAIN
        for at in range(n_seen):
            group = seen[at]
            if tally[group] > best_gain:
                gain = tally[group] - pull * share[group]
                if gain > best_gain and size[group] + sizes[i] <= most:
                    best, best_gain = group, gain
            tally[group] = 0
        if best_gain < 0 and size[own] > sizes[i]:
            n_vacant -= 1
            best = vacant[n_vacant]
        if best == own:
            continue
        groups[i] = best
        share[own], size[own] = share[own] - shares[i], size[own] - sizes[i]
        share[best], size[best] = share[best] + shares[i], size[best] + sizes[i]
        if size[own] == 0:
            vacant[n_vacant] = own
            n_vacant += 1
        for t in range(degree):
            j = np.uint32(neighbours[first + t])
            if around[t] != best and not queued[j] and j != i:
                queue[(head + waiting) % n], queued[j] = j, 1
                waiting += 1


@kernel
def join_neighbours(
    rows: Rows,
    weights: Int64s,
    shares: Floats,
    total: float,
    order: Int32s,
    groups: Int32s,
    room: Room,
) -> np.ndarray:
    """Let each node in ``order`` that is still alone join the best adjacent piece of its group."""
    n, weighted = len(groups), len(weights) > 0
    pieces, share, joined = np.empty(n, np.int32), np.empty(n), np.zeros(n, np.uint8)
    size, last = np.empty(n, np.int64), len(order) - 1
    for i in range(n):
        pieces[i], share[i], size[i] = i, shares[i], room.sizes[i]
    tally, seen, around = np.zeros(n, np.uint32), np.empty(n + 1, np.int32), np.empty(n, np.uint32)
    for turn in range(len(order)):
        i, following = order[turn], order[min(turn + 1, last)]
        prefetch(rows.start, order[min(turn + 3, last)])
        if joined[i]:
            continue
        first, n_seen = np.uint64(rows.start[i]), 0
        for t in range(np.uint64(neighbour_labels(rows, i, following, groups, around))):
            j = np.uint32(rows.indices[first + t])
            if around[t] == groups[i] and j != i:
                seen[n_seen] = pieces[j]
                n_seen += tally[pieces[j]] == 0
                tally[pieces[j]] += weights[first + t] if weighted else 1
        best, best_gain = i, 0.0
        for at in range(n_seen):
            piece = seen[at]
            gain = tally[piece] - total * shares[i] * share[piece]
            if gain > best_gain and size[piece] + size[i] <= room.most:
                best, best_gain = piece, gain
            tally[piece] = 0
        if best != i:
            pieces[i], joined[best] = best, 1
            share[best], size[best] = share[best] + shares[i], size[best] + size[i]
    return pieces
