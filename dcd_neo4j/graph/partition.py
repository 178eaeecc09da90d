"""Bookkeeping for partitions of nodes: numbering, batching, and the graph of the parts."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dcd_neo4j.graph.kernels import Int32s, Int64s, inlined, kernel, prefetch
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.rows import Rows, View

UNWEIGHTED = np.zeros(0, np.int64)
"""Stands for a weight of 1 on every edge."""

FITTING, COUNTING = 4_000, 100_000
"""The fewest edge ends that are worth handing to a thread, for heavy work and for light."""

_MOST_BATCHES = 64  # enough to keep many threads busy to the end
_UNEVEN = 3  # times its share of the edges, beyond which a batch is cut through its parts


class PartGraph(NamedTuple):
    """Edge ends between parts, as unsorted CSR; an edge within a part adds 2 to the diagonal."""

    indptr: Int64s
    indices: Int32s
    counts: Int64s

    @classmethod
    def of(cls, lengths: np.ndarray, indices: np.ndarray, counts: np.ndarray) -> "PartGraph":
        """Return the graph whose rows have these lengths."""
        indptr = np.zeros(len(lengths) + 1, np.int64)
        np.cumsum(lengths, out=indptr[1:])
        return cls(indptr, indices, counts)

    @classmethod
    def stacked(cls, pieces: "Sequence[PartGraph]") -> "PartGraph":
        """Return the rows of several graphs, one after another."""
        lengths = np.concatenate([np.diff(piece.indptr) for piece in pieces])
        _, indices, counts = zip(*pieces, strict=True)
        return cls.of(lengths, np.concatenate(indices), np.concatenate(counts))

    def row_sums(self) -> np.ndarray:
        sums, filled = np.zeros(len(self.indptr) - 1, np.int64), np.diff(self.indptr) > 0
        sums[filled] = np.add.reduceat(self.counts[: self.indptr[-1]], self.indptr[:-1][filled])
        return sums

    def row_of_entries(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.indptr) - 1), np.diff(self.indptr))

    @property
    def rows(self) -> Rows:
        return Rows(self.indptr[:-1], self.indptr[1:], self.indices)

    def merged(self, labels: np.ndarray) -> "PartGraph":
        """Return the graph in which the parts that share a label are one."""
        return collapse(self.rows, self.counts, labels)

    def matrix(self, size: int | None = None) -> sparse.csr_array:
        """View the graph as a matrix, which must not be changed; ``size`` adds empty parts."""
        size = size or len(self.indptr) - 1
        indptr = np.pad(self.indptr, (0, size + 1 - len(self.indptr)), "edge")
        if indptr[-1] < 2**31:  # or SciPy would widen the indices to match
            indptr = indptr.astype(np.int32)
        return sparse.csr_array((self.counts, self.indices, indptr), (size, size))


def renumber(labels: np.ndarray) -> np.ndarray:
    """Close the gaps in non-negative labels, keeping their order."""
    numbers = labels.astype(np.int32)
    _close_gaps(numbers)
    return numbers


@inlined
def _label_count(labels: np.ndarray) -> int:
    top = 0
    for i in range(len(labels)):
        top = max(top, labels[i] + 1)
    return top


@kernel
def _close_gaps(labels: Int32s) -> None:
    number, used = np.zeros(_label_count(labels), np.int32), 0
    for i in range(len(labels)):
        number[labels[i]] = 1
    for label in range(len(number)):
        number[label], used = used, used + number[label]
    for i in range(len(labels)):
        labels[i] = number[labels[i]]


def by_label(labels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return each label's value, given one for each node that nodes of a label share."""
    shared = np.zeros(labels.max() + 1, np.int32)
    shared[labels] = values
    return shared


def same_partition(a: np.ndarray, b: np.ndarray) -> bool:
    """Tell whether two sets of labels without gaps differ only in their numbering."""
    return bool(a.max() == b.max() and (by_label(a, b)[a] == b).all())


def intersect(labels: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Number the non-empty intersections of two partitions, in the order of ``labels``."""
    return np.unique(labels * np.int64(others.max() + 1) + others, return_inverse=True)[1].astype(
        np.int32
    )


@kernel
def sort_by_label(labels: Int32s) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the nodes in order of label, where each label starts, and each node's rank in it."""
    top = _label_count(labels)
    bounds = np.zeros(top + 1, np.int64)
    rank = np.empty(len(labels), np.int32)
    for i in range(len(labels)):
        rank[i] = bounds[labels[i] + 1]
        bounds[labels[i] + 1] += 1
    for label in range(top):
        bounds[label + 1] += bounds[label]
    order = np.empty(len(labels), np.int32)
    for i in range(len(labels)):
        order[bounds[labels[i]] + rank[i]] = i
    return order, bounds, rank


@inlined
def neighbour_labels(
    rows: Rows, i: int, following: int, labels: np.ndarray, around: np.ndarray
) -> int:
    """Copy the labels of a node's neighbours into ``around``, and return how many there are.

    In a loop of their own, the cache misses of a large network overlap, with each other and with
    loading the row of the ``following`` node.
    """
    for p in range(rows.start[following], rows.stop[following], 16):
        prefetch(rows.indices, p)
    first, degree = np.uint64(rows.start[i]), rows.stop[i] - rows.start[i]
    for t in range(np.uint64(degree)):
        around[t] = labels[np.uint32(rows.indices[first + t])]
    return int(degree)


def run_bounds(nodes: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Return where each run of one label starts in a batch, and then the batch's length."""
    own = labels[nodes]
    return np.concatenate(([0], np.flatnonzero(own[1:] != own[:-1]) + 1, [len(nodes)]))


def runs(nodes: np.ndarray, labels: np.ndarray) -> list[np.ndarray]:
    """Cut a batch into its runs of one label."""
    return [nodes[first:last] for first, last in pairwise(run_bounds(nodes, labels).tolist())]


def batches(
    labels: np.ndarray,
    degrees: np.ndarray,
    wanted: np.ndarray | None = None,
    smallest: int = COUNTING,
) -> list[np.ndarray]:
    """Deal the wanted nodes, in order of label, into batches with about equally many edges.

    Nodes that share a label stay together.
    """
    order = sort_by_label(labels.astype(np.int32, copy=False))[0]
    if wanted is not None:
        order = order[wanted[order]]
    load = degrees[order] + 1
    total = int(load.sum())
    count = min(total // smallest, _MOST_BATCHES)
    if count < 2:
        return [order] if total else []
    starts = run_bounds(order, labels)[:-1]
    load = np.add.reduceat(load, starts)
    batch = (np.cumsum(load) - load // 2) * count // total
    return np.split(order, starts[1:][batch[1:] != batch[:-1]])


def even_batches(
    labels: np.ndarray, degrees: np.ndarray, wanted: np.ndarray | None = None
) -> list[np.ndarray]:
    """As ``batches``, but a very large part is cut, so that no task needs much of the network."""
    work = batches(labels, degrees, wanted)
    loads = [int(degrees[nodes].sum()) + len(nodes) for nodes in work]
    share, even = max(sum(loads) // _MOST_BATCHES, COUNTING), []
    for nodes, load in zip(work, loads, strict=True):
        if load <= _UNEVEN * share:
            even.append(nodes)
        else:
            piece = (np.cumsum(degrees[nodes] + 1) - 1) * (load // share) // load
            even += np.split(nodes, np.flatnonzero(np.diff(piece)) + 1)
    return even


def count_by_label(
    network: Network,
    task: Callable[[View, np.ndarray, Any], PartGraph],
    labels: np.ndarray,
    shared: Any,
    wanted: np.ndarray | None = None,
) -> PartGraph:
    """Return a row for each label, from a task that counts one for each run of a label."""
    work = even_batches(labels, network.degrees, wanted)
    graph = PartGraph.stacked(network.map(task, work, shared))
    owner = np.concatenate([labels[nodes[run_bounds(nodes, labels)[:-1]]] for nodes in work])
    lengths = np.zeros(labels.max() + 1, np.int64)
    np.add.at(lengths, owner, np.diff(graph.indptr))
    if not (owner[1:] == owner[:-1]).any():
        return PartGraph.of(lengths, graph.indices, graph.counts)
    cut = np.flatnonzero(np.bincount(owner)[owner] > 1)
    row, places = graph.rows.places(cut)
    label = owner[cut][row].astype(np.int64)
    _, first, cell = np.unique(label << 32 | graph.indices[places], True, True)
    repeats = np.flatnonzero(first[cell] != np.arange(len(cell)))
    np.add.at(graph.counts, places[first[cell[repeats]]], graph.counts[places[repeats]])
    np.subtract.at(lengths, label[repeats], 1)
    return PartGraph.of(lengths, *(np.delete(part, places[repeats]) for part in graph[1:]))


def count_edges(
    network: Network, labels: np.ndarray, wanted: np.ndarray | None = None
) -> PartGraph:
    """Count the edges between the parts of a network, in the rows of the ``wanted`` nodes only."""
    return count_by_label(network, _count_task, labels, (labels, int(labels.max()) + 1), wanted)


def count_pulls(network: Network, labels: np.ndarray) -> PartGraph:
    """Return how much the parts attract each other: their weights, summed over all channels."""
    return count_by_label(network, _pull_task, labels, (labels, int(labels.max()) + 1))


def collapse(rows: Rows, weights: np.ndarray, labels: np.ndarray) -> PartGraph:
    """Count the edges between the parts of a graph in memory; labels have no gaps."""
    order, bounds, _ = sort_by_label(labels)
    return PartGraph.of(*_count_rows(rows, weights, order, labels, len(bounds) - 1, False))


def links_of(
    rows: Rows,
    nodes: np.ndarray,
    labels: np.ndarray,
    n_parts: int,
    weights: np.ndarray = UNWEIGHTED,
) -> PartGraph:
    """Return a row for each of the nodes, with its edges to each part."""
    return PartGraph.of(*_count_rows(rows, weights, nodes, labels, n_parts, True))


def _count_task(view: View, nodes: np.ndarray, shared: tuple[np.ndarray, int]) -> PartGraph:
    lengths, indices, counts = _count_rows(view.rows, UNWEIGHTED, nodes, *shared, False)
    return PartGraph.of(lengths, indices.copy(), counts.copy())


def _pull_task(view: View, nodes: np.ndarray, shared: tuple[np.ndarray, int]) -> PartGraph:
    if view.ends is None:
        return _count_task(view, nodes, shared)
    lengths, indices, counts = _count_rows(view.ends.rows, view.ends.pull, nodes, *shared, False)
    return PartGraph.of(lengths, indices.copy(), counts.copy())


@kernel
def _count_rows(
    rows: Rows,
    weights: Int64s,
    nodes: Int32s,
    labels: Int32s,
    n_parts: int,
    by_node: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the length, columns and counts of a row for each node, or run of one label."""
    start, stop, _ = rows
    ends, n_rows, widest = 0, 0, 0
    for at in range(len(nodes)):
        ends += stop[nodes[at]] - start[nodes[at]]
        widest = max(widest, stop[nodes[at]] - start[nodes[at]])
        n_rows += by_node or at == 0 or labels[nodes[at]] != labels[nodes[at - 1]]
    room = min(ends, n_rows * n_parts) + 1
    indices, counts = np.empty(room, np.int32), np.empty(room, np.int64)
    lengths, tally = np.empty(n_rows, np.int64), np.zeros(n_parts, np.int64)
    around = np.empty(widest, np.uint32)
    weighted, row, first, used = len(weights) > 0, 0, 0, 0
    for at in range(len(nodes)):
        i, following = nodes[at], nodes[min(at + 1, len(nodes) - 1)]
        for t in range(neighbour_labels(rows, i, following, labels, around)):
            part, weight = around[t], weights[start[i] + t] if weighted else 1
            indices[used] = part
            used += (tally[part] == 0) & (weight > 0)
            tally[part] += weight
        if by_node or at + 1 == len(nodes) or labels[nodes[at + 1]] != labels[i]:
            for cell in range(first, used):
                counts[cell] = tally[indices[cell]]
                tally[indices[cell]] = 0
            lengths[row] = used - first
            row, first = row + 1, used
    return lengths, indices[:used], counts[:used]
