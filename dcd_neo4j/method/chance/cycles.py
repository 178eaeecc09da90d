"""Count the short cycles inside groups, and weigh them against those of a rewired network.

Rewiring a sparse network leaves its modularity high, but leaves next to no short cycles. They are
counted by length and by their largest degree, since chance makes many through hubs.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from dcd_neo4j.graph.kernels import Int32s, Int64s, inlined, kernel
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import batches
from dcd_neo4j.graph.rows import Rows, View

_LONGEST = 16  # nodes in a cycle
_STEPS, _STEPS_PER_EDGE = 100, 20  # of the search from one node, which keeps the cost linear


class Cycles(NamedTuple):
    """The cycles that were found; those that differ only in their other nodes share an entry."""

    member: np.ndarray
    """A node on it, next to the one of the largest degree."""
    length: np.ndarray
    number: np.ndarray
    band: np.ndarray
    """Of its largest degree; see ``degree_bands``."""


def degree_bands(degrees: np.ndarray) -> np.ndarray:
    """Return 0 for degrees up to 3, and one more for each doubling."""
    return np.maximum(np.frexp(degrees)[1] - 2, 0)


def find_cycles(network: Network, groups: np.ndarray, wanted: np.ndarray) -> Cycles:
    """Return the short cycles among the wanted nodes of each group."""
    degrees = network.degrees
    wanted = wanted & (degrees > 1)
    turn = degrees * len(degrees) + np.arange(len(degrees))
    shared = np.where(wanted, groups, -1).astype(np.int32), turn
    found = network.map(_task, batches(groups, degrees, wanted), shared) if wanted.any() else []
    top, *rest = np.concatenate([np.zeros((0, 4), np.int32), *found]).T
    return Cycles._make([*rest, degree_bands(degrees[top])])


def expected_cycles(degrees: np.ndarray, kinds: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return by band and length how many cycles rewiring makes among some nodes.

    ``ends`` counts the rewired edge ends from each kind to each. With M the ways to walk on from
    one kind to the next, there are about ``trace(M ** k) / (2 k)`` cycles of k nodes.
    """
    bands, lengths = degree_bands(degrees), np.arange(1, _LONGEST + 1)
    volume = np.maximum(ends.sum(axis=1), 1.0)

    def cycles(turns: np.ndarray) -> np.ndarray:
        scale = np.sqrt(turns) / volume
        values = np.linalg.eigvalsh(scale[:, None] * ends * scale)
        return np.sum(values ** lengths[:, None], axis=1) / (2 * lengths)

    expected, below = np.zeros((bands.max(initial=0) + 1, _LONGEST + 1)), np.zeros(len(ends))
    for band in np.unique(bands):
        own = bands == band
        turns = np.bincount(kinds[own], degrees[own] * (degrees[own] - 1.0), len(ends))
        others = max(1 - 1 / np.count_nonzero(own), 1e-3)  # no cycle visits a node twice
        expected[band, 3:] = (cycles(below + others * turns) - cycles(below))[2:] / others
        below = below + turns
    return np.maximum(expected, 0)


def surprise(cycles: Cycles, expected: np.ndarray, price: float) -> np.ndarray:
    """Return each entry's share of the nats by which cycles like it outnumber chance.

    Those like it are all up to some band, and of or up to some length: whichever tell the most.
    The ``price`` is taken off for that choice.
    """
    counted = np.zeros(expected.shape)
    np.add.at(counted, (cycles.band, cycles.length), cycles.number)
    own = np.zeros(len(cycles.number))
    for axes in ((0,), (0, 1)):
        seen, chance = (reduce(np.cumsum, axes, x) for x in (counted, expected + 1e-12))
        nats = (xlogy(seen, seen / chance) - seen + chance) * (seen > chance)
        share = np.flip(np.maximum(nats - price, 0) / np.maximum(seen, 1))
        share = np.flip(reduce(np.maximum.accumulate, axes, share))
        own = np.maximum(own, share[cycles.band, cycles.length])
    return np.minimum(own * cycles.number, own + np.log(cycles.number))  # they share two nodes


def _task(view: View, nodes: np.ndarray, shared: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    return _close_cycles(view.rows, nodes, *shared).copy()


@inlined
def _root(branch: np.ndarray, i: int) -> int:
    while branch[i] != i:
        branch[i] = i = branch[branch[i]]
    return i


@inlined
def _enter(found: np.ndarray, count: int, top: int, member: int, length: int, number: int) -> int:
    found[count, 0], found[count, 1], found[count, 2], found[count, 3] = top, member, length, number
    return count + (number > 0)


@kernel
def _close_cycles(rows: Rows, nodes: Int32s, groups: Int32s, turn: Int64s) -> np.ndarray:
    """Add the nodes each in its ``turn``; return rows of closer, member, length and number.

    A search spreads from the closer's earlier neighbours, and counts all triangles, and squares
    that no two triangles make. A longer cycle counts where two branches first meet.
    """
    n, room = len(groups), 0
    for i in nodes:
        room += rows.stop[i] - rows.start[i]
    found, count = np.empty((3 * room // 2 + 1, 4), np.int32), 0
    visitor, queue, paths = np.zeros(n, np.int32), np.empty(n, np.int32), np.empty(n, np.int32)
    depth, branch, short = np.empty(n, np.int32), np.empty(n, np.int32), np.zeros(2, np.int32)
    for top in nodes:
        queue[0], visitor[top], depth[top], at, used, apart = top, top + 1, 0, 0, 1, 2
        steps = _STEPS + _STEPS_PER_EDGE * (rows.stop[top] - rows.start[top])
        while at < used and steps > 0 and depth[queue[at]] <= _LONGEST // 2:
            i, at = queue[at], at + 1
            if apart < 2 and (depth[i] > 1 or used == 2):
                break
            steps -= rows.stop[i] - rows.start[i]
            for p in range(rows.start[i], rows.stop[i]):
                j = rows.indices[p]
                if groups[j] != groups[top] or turn[j] >= turn[top]:
                    continue
                if visitor[j] != top + 1:
                    visitor[j], depth[j], branch[j] = top + 1, depth[i] + 1, j if i == top else i
                    queue[used], paths[j], used = j, 1, used + 1
                    continue
                left, right = _root(branch, i), _root(branch, j)
                if depth[i] == 1:
                    short[depth[j] - 1] += j < i if depth[j] == 1 else paths[j]
                    paths[j] += 1
                elif left != right and depth[i] + depth[j] < _LONGEST:
                    count = _enter(found, count, top, right, depth[i] + depth[j] + 1, 1)
                branch[right], apart = left, apart - (left != right)
            for extra in range(2):
                count, short[extra] = _enter(found, count, top, i, 3 + extra, short[extra]), 0
            if i == top:
                apart = used - 1
    return found[:count]
