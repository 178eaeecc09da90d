"""Pack a graph into connected clusters of a largest size, with many edges inside them."""

from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.kernels import Int32s, kernel
from dcd_neo4j.graph.partition import PartGraph, renumber
from dcd_neo4j.graph.rows import Rows
from dcd_neo4j.method.grouping.leiden import Room, maximise_modularity
from dcd_neo4j.method.grouping.pieces import flood, joined, pieces

# The share of its edges that a node needs into a full cluster of mean degree, by run of Leiden.
# As it falls, clusters grow from their densest cores, and hubs take their leaves before each other.
_DEMANDS = 1, 1 / 2, 1 / 4, 1 / 8, 1 / 16, 1 / 32, 1e-4
# Unchanged clusters take in newcomers until this share of all nodes lies in changed ones, or until
# that has disturbed so many nodes for each new one.
_CHANGED, _FOR_EACH_NEW = 0.1, 10


class Past(NamedTuple):
    """Of each vertex: its earlier cluster or -1, that one's nodes, and if it left its group."""

    cluster: np.ndarray
    size: np.ndarray
    arrived: np.ndarray


def packed(graph: PartGraph, room: Room, rng: np.random.Generator) -> np.ndarray:
    """Return connected clusters, of which no two neighbours would fit in one."""
    volumes, labels = graph.row_sums(), None
    total = float(max(volumes.sum(), 1))
    shares = volumes / total * np.sqrt(room.sizes.sum() / room.most)
    for demand in _DEMANDS:
        labels = maximise_modularity(
            graph.rows, graph.counts, shares * np.sqrt(demand), rng, start=labels, room=room
        )
    assert labels is not None
    return joined(graph, pieces(graph, labels), room)


def carried(
    graph: PartGraph, room: Room, past: Past, fresh: np.ndarray, limit: float
) -> np.ndarray:
    """Return the earlier clusters, as far as they are connected and have at most ``limit`` nodes.

    The other vertices start in their ``fresh`` clusters. These, and small remains, join their
    neighbours, but disturb only so many clusters that would otherwise be unchanged.
    """
    labels = pieces(graph, renumber(np.unique(past.cluster, return_inverse=True)[1]))
    loose = (past.cluster < 0) | (room.merged(labels).sizes > limit)[labels]
    labels = pieces(graph, np.where(loose, len(labels) + fresh, labels))
    size = room.merged(labels).sizes[labels]
    intact = ~loose & (size == past.size)
    roving = loose | past.arrived | (2 * size <= past.size)

    def homeless(now: np.ndarray) -> np.ndarray:
        return np.bincount(now, ~roving) == 0

    eager = joined(graph, labels, room, homeless)
    grown = room.merged(eager).sizes[eager] > size
    cost = np.bincount(eager, room.sizes * (intact & grown))
    new = room.sizes @ (past.cluster < 0)
    budget = max(room.sizes @ (_CHANGED - ~intact), _FOR_EACH_NEW * new, room.most * (new > 0))
    order = np.argsort(cost, kind="stable")
    refused = np.isin(eager, order[np.cumsum(cost[order]) > budget])
    labels = renumber(np.where(refused, len(labels) + labels, eager))
    return joined(graph, labels, room, homeless, walls=intact & (refused | ~grown))


def filled(graph: PartGraph, labels: np.ndarray, room: Room, least: int) -> np.ndarray:
    """Bring clusters up to ``least`` vertices: by joining one with room, or else by taking some."""
    while True:
        labels = joined(graph, labels, room, lambda now: np.bincount(now) < least)
        if not _take_nodes(graph.rows, labels, least, room.most):
            return labels


@kernel
def _take_nodes(rows: Rows, labels: Int32s, least: int, most: int) -> int:
    """Let each small cluster take a neighbouring node, with all that hangs on it; count those.

    The giver keeps its largest piece, which must be large enough, unless the giver is the smaller
    of two small clusters. Changes ``labels``.
    """
    n, taken = len(labels), 0
    size, seen, needed = np.zeros(n, np.int64), np.zeros(n, np.bool_), np.zeros(n, np.bool_)
    members, queue = np.empty(n, np.int32), np.empty(n, np.int32)
    for i in range(n):
        size[labels[i]] += 1
    for i in range(n):
        for p in range(rows.start[i], rows.stop[i]):
            own, j = labels[i], rows.indices[p]
            giver = labels[j]
            spare = size[giver] > least and not needed[j]
            if size[own] >= least or giver == own or not (spare or 1 < size[giver] <= size[own]):
                continue
            count, kept, keeper = flood(rows, labels, j, size[giver], seen, members), 0, j
            for t in range(1, count):
                seen[members[t]] = False
            for t in range(1, count):
                if not seen[members[t]]:
                    reached = flood(rows, labels, members[t], count - 1, seen, queue)
                    if reached > kept:
                        kept, keeper = reached, members[t]
            needed[j] = spare and kept < least
            if not needed[j] and size[own] + count - kept <= most:
                for t in range(1, count):
                    seen[members[t]] = False
                flood(rows, labels, keeper, kept, seen, queue)
                seen[j] = False
                for t in range(count):
                    labels[members[t]] = giver if seen[members[t]] else own
                size[own], size[giver], taken = size[own] + count - kept, kept, taken + 1
            for t in range(count):
                seen[members[t]] = False
    return taken
