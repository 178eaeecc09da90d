"""Walk two and three steps out from a node, and shortlist the nodes that it may link to next.

Every step has a limit, so the work for one node does not grow with the network. Ties go to the
lower row, which in Neo4j is the lower id, so that Cypher makes the very same choices.
"""

import math
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.kernels import (
    Bools,
    Floats,
    FloatTable,
    Int32s,
    Int64s,
    as_int,
    inlined,
    kernel,
)
from dcd_neo4j.result.advice.model import GRID, HUB

FIRST_STEPS = 500  # neighbours to go through; those of low theta tell most and cost least
SIMILAR = 100  # nodes two steps away to go on from: the most alike, since the rest add noise

SHARED, ALLOCATION, LIKENESS, THIRD, STRONG, THROUGH = range(6)
"""Columns of the counts for a node j: the neighbours that it shares; the same, each over its degree
(resource allocation), and each over its root degree; three-step paths over the root degrees of
their middles; the cubes of those, by similar node; and how many similar nodes link to j."""


class Scratch(NamedTuple):
    """Arrays by node, which ``shortlist`` leaves as it found them."""

    counts: FloatTable
    reached: Int32s
    barred: Bools

    @classmethod
    def of(cls, n_nodes: int) -> "Scratch":
        return cls(np.zeros((n_nodes, 6)), np.empty(n_nodes, np.int32), np.zeros(n_nodes, bool))


@inlined
def _exact(term: float) -> float:
    return math.ceil(term * GRID) / GRID


@kernel
def _keep_best(nodes: Int32s, values: Floats, most: int) -> np.ndarray:
    """Return the ``most`` nodes of the highest value above 0, in no order; uses up ``values``."""
    heap, size = np.empty(min(most, len(nodes)), np.int32), 0  # the worst is at its root
    for at in range(len(nodes)):
        node, value = nodes[at], values[at]
        if value <= 0:
            continue
        place, entry = 0, (value, -node)
        if size < len(heap):
            place, size = size, size + 1
            while place and entry < (values[(place - 1) // 2], -heap[(place - 1) // 2]):
                parent = (place - 1) // 2
                heap[place], values[place], place = heap[parent], values[parent], parent
        elif entry > (values[0], -heap[0]):
            while 2 * place + 1 < size:
                child = 2 * place + 1
                if child + 1 < size:
                    child += (values[child + 1], -heap[child + 1]) < (values[child], -heap[child])
                if entry < (values[child], -heap[child]):
                    break
                heap[place], values[place], place = heap[child], values[child], child
        else:
            continue
        heap[place], values[place] = node, value
    return heap[:size]


@kernel
def _walk(
    indptr: Int64s, indices: Int32s, theta: Floats, i: int, scratch: Scratch
) -> tuple[int, bool]:
    """Fill the counts; return how many nodes were reached, and whether a neighbour was left out."""
    counts, reached, _ = scratch
    first, found = indices[indptr[i] : indptr[i + 1]], 0
    values, partial = np.empty(len(first)), len(first) > FIRST_STEPS
    for at in range(len(first)):
        values[at] = 1 / theta[first[at]]
    for a in _keep_best(first, values, as_int(FIRST_STEPS)):
        degree = indptr[a + 1] - indptr[a]
        if degree > HUB:
            partial = True
            continue
        allocation, likeness = _exact(1 / degree), _exact(1 / math.sqrt(degree))
        for b in indices[indptr[a] : indptr[a + 1]]:
            if b != i:
                if counts[b, SHARED] == 0:
                    reached[found], found = b, found + 1
                counts[b, SHARED] += 1
                counts[b, ALLOCATION] += allocation
                counts[b, LIKENESS] += likeness
    values = np.empty(found)
    for at in range(found):
        values[at] = counts[reached[at], LIKENESS]
    for b in _keep_best(reached[:found], values, as_int(SIMILAR)):
        degree = indptr[b + 1] - indptr[b]
        if degree > HUB:
            continue
        weight = counts[b, LIKENESS] / math.sqrt(degree)
        third, strong = _exact(weight), _exact(weight * weight * weight)
        for j in indices[indptr[b] : indptr[b + 1]]:
            if counts[j, SHARED] == 0 and counts[j, THROUGH] == 0:
                reached[found], found = j, found + 1
            counts[j, THIRD] += third
            counts[j, STRONG] += strong
            counts[j, THROUGH] += 1
    return found, partial


@kernel
def shortlist(
    indptr: Int64s,
    indices: Int32s,
    theta: Floats,
    i: int,
    known: Int32s,
    kinds: Int64s,
    shares: Floats,
    probable: Int32s,
    length: int,
    scratch: Scratch,
) -> tuple[np.ndarray, np.ndarray, bool]:
    """Return the candidates for node ``i``, their counts, and whether those fall short.

    They are the best ``length`` by allocation, by strong paths, and of ``probable``, among the
    nodes that are not ``known`` and whose kind has a share above 0.
    """
    counts, reached, barred = scratch
    found, partial = _walk(indptr, indices, theta, i, scratch)
    barred[i] = True
    for j in known:
        barred[j] = True
    by_allocation, by_strength = np.zeros(found), np.zeros(found)
    for at in range(found):
        j = reached[at]
        if not barred[j] and shares[kinds[j]] > 0:
            by_allocation[at], by_strength[at] = counts[j, ALLOCATION], counts[j, STRONG]
    chosen, size = np.empty(3 * length, np.int32), 0
    for j in probable:
        if size < length and not barred[j]:
            chosen[size], barred[j], size = j, True, size + 1
    for values in (by_allocation, by_strength):
        for j in _keep_best(reached[:found], values, length):
            if not barred[j]:
                chosen[size], barred[j], size = j, True, size + 1
    theirs = np.empty((size, counts.shape[1]))
    for at in range(size):
        barred[chosen[at]] = False
        for column in range(counts.shape[1]):
            theirs[at, column] = counts[chosen[at], column]
    for j in reached[:found]:
        for column in range(counts.shape[1]):
            counts[j, column] = 0
    barred[i] = False
    for j in known:
        barred[j] = False
    return chosen[:size], theirs, partial
