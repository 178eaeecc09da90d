"""Keep clusters connected: find their pieces, and join pieces along edges."""

from collections.abc import Callable

import numpy as np

from dcd_neo4j.graph.kernels import Int32s, inlined, kernel
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import PartGraph, batches, renumber
from dcd_neo4j.graph.rows import Rows, View
from dcd_neo4j.method.grouping.leiden import Room, join_neighbours


def network_pieces(network: Network, labels: np.ndarray) -> np.ndarray:
    """Number the connected pieces of a network's clusters, by their first node."""
    labels = labels.astype(np.int32)
    work, first = batches(labels, network.degrees), np.empty(len(labels), np.int32)
    first[np.concatenate(work)] = np.concatenate(network.map(_task, work, labels))
    return renumber(first)


def pieces(graph: PartGraph, labels: np.ndarray) -> np.ndarray:
    """The same for a graph in memory."""
    return renumber(
        _first_nodes(graph.rows, np.arange(len(labels), dtype=np.int32), renumber(labels))
    )


def joined(
    graph: PartGraph,
    labels: np.ndarray,
    room: Room,
    leaves: Callable[[np.ndarray], np.ndarray] | None = None,
    walls: np.ndarray | None = None,
    shares: np.ndarray | None = None,
) -> np.ndarray:
    """Join clusters to their best neighbour with room, the smallest first, until none can.

    ``leaves`` marks the clusters that may leave, given the labels so far; by default all may. They
    cross none of the vertices' ``walls``. The best neighbour has the most links, and then the
    fewest nodes. With ``shares`` it is that with which modularity gains most, if with any.
    """
    total = float(max(graph.counts.sum(), 1))
    if shares is None:
        shares = room.sizes / (room.sizes.sum() * np.sqrt(total))  # together, less than one link
    step, labels = labels, np.arange(len(labels))
    walls = np.zeros(len(labels), np.int32) if walls is None else walls.astype(np.int32)
    while True:
        graph, room, shares = graph.merged(step), room.merged(step), np.bincount(step, shares)
        labels = step[labels]
        walls = walls[np.unique(step, return_index=True)[1]]
        order = np.argsort(room.sizes, kind="stable").astype(np.int32)
        order = order[leaves(labels)[order]] if leaves else order
        step = join_neighbours(graph.rows, graph.counts, shares, total, order, walls, room)
        if (step := renumber(step)).max() + 1 == len(step):
            return labels


def commonest(labels: np.ndarray, values: np.ndarray, n: int | None = None) -> np.ndarray:
    """Return the value that most nodes of each label, or of ``n`` labels, have; -1 is no value."""
    known, width = values >= 0, np.int64(values.max(initial=0)) + 1
    pairs, counts = np.unique(labels[known] * width + values[known], return_counts=True)
    label, value = np.divmod(pairs[np.argsort(-counts, kind="stable")], width)
    found, first = np.unique(label, return_index=True)
    most = np.full(labels.max() + 1 if n is None else n, -1, np.int64)
    most[found] = value[first]
    return most


def _task(view: View, nodes: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return _first_nodes(view.rows, nodes, labels)


@inlined
def flood(
    rows: Rows,
    labels: np.ndarray,
    source: int,
    most: int,
    seen: np.ndarray,
    queue: np.ndarray,
) -> int:
    """List and mark the unseen nodes that ``source`` reaches within its label; count them.

    No more edges are read once there are ``most``, which in a dense cluster is soon.
    """
    queue[0], seen[source], at, used = source, True, 0, 1
    while at < used < most:
        for p in range(rows.start[queue[at]], rows.stop[queue[at]]):
            j = rows.indices[p]
            if labels[j] == labels[source] and not seen[j]:
                queue[used], seen[j], used = j, True, used + 1
        at += 1
    return used


@kernel
def _first_nodes(rows: Rows, nodes: Int32s, labels: Int32s) -> np.ndarray:
    """Return the first node of each node's piece; ``nodes`` has all of any label in it."""
    n = len(labels)
    left, seen = np.zeros(n, np.int64), np.zeros(n, np.bool_)
    queue, first, found = np.empty(n, np.int32), np.empty(n, np.int32), np.empty_like(nodes)
    for i in nodes:
        left[labels[i]] += 1
    for at in range(len(nodes)):
        i = nodes[at]
        if not seen[i]:
            used = flood(rows, labels, i, left[labels[i]], seen, queue)
            left[labels[i]] -= used
            for t in range(used):
                first[queue[t]] = i
        found[at] = first[i]
    return found
