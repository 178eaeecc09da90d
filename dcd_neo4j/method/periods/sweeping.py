"""Give each node its likeliest path of communities, by the forward-backward algorithm.

A node is judged by its neighbours' labels, with its own edges taken out of the counts. Only a few
communities are tried in each period, so the cost does not grow with their number.
"""

import math
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.cells import cells_of, new_tally
from dcd_neo4j.graph.kernels import Bools, Floats, Int32s, as_int, inlined, keep_best, kernel
from dcd_neo4j.graph.partition import PartGraph, links_of
from dcd_neo4j.graph.rows import View
from dcd_neo4j.method.periods.mixing import Counts, Mixing
from dcd_neo4j.method.periods.moving import BORROWED, Moving

_TRIED = 8  # communities in a period; more change next to nothing
_CARRIED, _UNLIKELY = 3, 1e-3  # of those are the last period's likeliest, unless below this
_AHEAD = 6  # periods in which a node's next community is looked for
_CELLS = 3  # a node's fullest cells suggest the others
_FAINTEST = -300.0  # log-odds; less could round a whole path to 0


class Labelled(NamedTuple):
    """For each row of the series."""

    labels: Int32s
    slot: Int32s
    gap: Int32s
    fixed: Bools


class Paths(NamedTuple):
    """For each row of a batch."""

    labels: Int32s
    confidence: Floats
    moved: Floats
    """The chance that the community is not that of the row before."""
    nats: Floats
    """They add up to half the expected log-likelihood of the ends, less the cost of the paths."""


def sweep_task(view: View, rows: np.ndarray, shared: tuple[Labelled, Mixing, Moving]) -> Paths:
    """Return the paths of a batch of whole nodes."""
    now, mixing, moving = shared
    n_communities, n = len(moving.kind), len(rows)
    if view.ends is None:
        cells = links_of(view.rows, rows, now.labels, n_communities)
    else:
        tally = new_tally(n_communities, mixing.n_channels)
        cells = cells_of(view.ends, rows, rows, now.labels, mixing.n_channels, tally)
    paths = Paths(np.empty(n, np.int32), np.empty(n), np.zeros(n), np.empty(n))
    _follow(rows, cells, now, mixing, moving, paths)
    return paths


@inlined
def _find(values: np.ndarray, first: int, last: int, wanted: int) -> int:
    """Return the place of a value among ascending ones, or -1."""
    left = last - first
    while left > 1:
        first += (left >> 1) * (values[first + (left >> 1)] <= wanted)
        left -= left >> 1
    return first if left and values[first] == wanted else -1


@inlined
def _ends(counts: Counts, row: int, cell: int) -> float:
    at = _find(counts.cell, counts.indptr[row], counts.indptr[row + 1], cell)
    return counts.ends[at] if at >= 0 else 0.0


@inlined
def _add(tried: np.ndarray, found: int, community: int) -> int:
    for c in range(found):
        if tried[c] == community:
            return found
    if found < _TRIED:
        tried[found] = community
    return min(found + 1, _TRIED)


@inlined
def _suggest(
    tried: np.ndarray, found: int, cell: int, period: int, mixing: Mixing, moving: Moving
) -> int:
    """Add the community at a cell's far end, and the living ones that favour the cell."""
    kind, by_kind, far = moving.kind[tried[0]], mixing.by_kind, cell // mixing.n_channels
    if moving.kind[far] == kind:
        found = _add(tried, found, far)
    at = _find(by_kind.cell, by_kind.indptr[kind], by_kind.indptr[kind + 1], cell)
    for rank in range(mixing.suitors.shape[1] * (at >= 0)):
        a = as_int(mixing.suitors[at, rank])
        if a >= 0 and (
            moving.period[moving.bounds[a]] <= period <= moving.period[moving.bounds[a + 1] - 1]
        ):
            found = _add(tried, found, a)
    return found


@inlined
def _score(
    cells: PartGraph, at: int, usual: np.ndarray, a: int, slot: int, own: bool, mixing: Mixing
) -> float:
    """Return the log-probability of a row's cells in a community; ``usual`` has its kind's."""
    coarse, fine = mixing.towards_kind, mixing.towards_community
    first, degree, nats = cells.indptr[at], 0.0, 0.0
    for p in range(first, cells.indptr[at + 1]):
        degree += cells.counts[p]
    weight = fine / (mixing.by_community.total[a] - own * degree + coarse)
    for p in range(first, cells.indptr[at + 1]):
        cell, taken = as_int(cells.indices[p]), own * cells.counts[p]
        ever = max(_ends(mixing.by_community, a, cell) - taken, 0.0)
        now = max(_ends(mixing.by_slot, slot, cell) - taken, 0.0) if slot >= 0 else 0.0
        nats += cells.counts[p] * math.log(now + weight * (ever + coarse * usual[p - first]))
    total = mixing.by_slot.total[slot] - own * degree if slot >= 0 else 0.0
    return nats - degree * math.log(total + fine)


@inlined
def _entering(
    a: int, slot: int, own_slot: int, first: bool, arrived: bool, moving: Moving
) -> float:
    """Return the chance that a newcomer, or else a node that moves, chooses a community."""
    own = slot == own_slot
    size = moving.size[slot] - own if slot >= 0 else 0.0
    share = (size + BORROWED * moving.share[a]) / (moving.all_sizes[own_slot] - 1 + BORROWED)
    if first:
        return share
    arrivals = moving.arrivals[slot] - (own and arrived) if slot >= 0 else 0.0
    return (arrivals + BORROWED * share) / (moving.all_arrivals[own_slot] - arrived + BORROWED)


@kernel
def _follow(
    rows: Int32s, cells: PartGraph, now: Labelled, mixing: Mixing, moving: Moving, paths: Paths
) -> None:
    """Fill ``paths``. Step s of a node moves from b to a with ``jump[s - 1, b] * enter[s, a]``."""
    longest, widest, s = 1, 1, 0
    for at in range(len(rows)):
        s = s + 1 if now.gap[rows[at]] else 0
        longest, widest = max(longest, s + 1), max(widest, cells.indptr[at + 1] - cells.indptr[at])
    shape = longest, _TRIED
    tried, slots = np.empty(shape, np.int64), np.empty(shape, np.int64)
    score, step, forward = np.empty(shape), np.empty(shape), np.empty(shape)
    enter, moves = np.empty(_TRIED), np.empty((longest, _TRIED, _TRIED))
    count, usual = np.empty(longest, np.int64), np.empty(widest)
    best, values = np.empty(max(_CARRIED, _CELLS), np.int64), np.empty(max(_CARRIED, _CELLS))
    backward, before = np.empty(_TRIED), np.empty(_TRIED)
    for at in range(len(rows)):
        row = rows[at]
        s = s + 1 if now.gap[row] else 0
        own_slot, first, last = as_int(now.slot[row]), cells.indptr[at], cells.indptr[at + 1]
        period, ends = as_int(moving.period[own_slot]), row + 1 == len(now.gap)
        ends = ends or now.gap[row + 1] == 0
        own, found = tried[s], as_int(1)
        own[0] = now.labels[row]
        if not now.fixed[row]:
            for ahead in range(row + 1, min(row + 1 + _AHEAD, len(now.gap))):
                if now.gap[ahead] == 0 or found > 1:
                    break
                found = _add(own, found, as_int(now.labels[ahead]))
            kept = as_int(0)
            for b in range(count[s - 1] if s else 0):
                if forward[s - 1, b] > _UNLIKELY:
                    kept = keep_best(best, values, kept, tried[s - 1, b], forward[s - 1, b])
            for b in range(kept):
                found = _add(own, found, best[b])
            if s and moving.exodus_after[now.slot[row - 1]] < period:
                found = _add(own, found, as_int(moving.popular[own_slot]))
            kept = as_int(0)
            for p in range(first, last):
                cell = as_int(cells.indices[p])
                kept = keep_best(best, values, kept, cell, float(cells.counts[p]))
            for b in range(kept):
                found = _suggest(own, found, best[b], period, mixing, moving)
        count[s], kind, top = found, as_int(moving.kind[own[0]]), -np.inf
        for p in range(first, last):
            seen = max(_ends(mixing.by_kind, kind, as_int(cells.indices[p])), 1.0)
            usual[p - first] = seen / mixing.by_kind.total[kind]
        arrived = s > 0 and now.labels[row - 1] != own[0]
        for c in range(found):
            a = own[c]
            slots[s, c] = _find(moving.period, moving.bounds[a], moving.bounds[a + 1], period)
            score[s, c] = _score(cells, at, usual, a, slots[s, c], c == 0, mixing)
            enter[c] = _entering(a, slots[s, c], own_slot, s == 0, arrived, moving)
            forward[s, c], top = 0.0 if s else enter[c], max(top, score[s, c])
        usually = -math.expm1(-moving.rate * now.gap[row])
        for b in range(count[s - 1] if s else 0):
            left, leave = slots[s - 1, b], usually
            if left >= 0 and moving.exodus_after[left] < period:
                leave = max(leave, moving.exodus[left])
            elsewhere, home = 1.0, -1
            for c in range(found):
                if own[c] == tried[s - 1, b]:
                    elsewhere, home = max(1 - enter[c], 1e-9), c
            leave = min(leave, max(elsewhere, leave * (leave > usually)))
            for c in range(found):
                moves[s, b, c] = 1 - leave if c == home else leave * enter[c] / elsewhere
                forward[s, c] += forward[s - 1, b] * moves[s, b, c]
        mass = 0.0
        for c in range(found):
            step[s, c] = math.exp(max(score[s, c] - top, _FAINTEST))
            mass += forward[s, c] * step[s, c]
        for c in range(found):
            step[s, c] /= mass
            forward[s, c] *= step[s, c]
            backward[c] = 1.0
        paths.nats[at] = top + math.log(mass)
        for back in range(s if ends else -1, -1, -1):
            out, winner = at - s + back, 0
            for c in range(count[back]):
                belief = forward[back, c] * backward[c]
                paths.nats[out] -= belief * score[back, c] / 2
                if belief > forward[back, winner] * backward[winner]:
                    winner = c
            paths.labels[out] = tried[back, winner]
            paths.confidence[out] = forward[back, winner] * backward[winner]
            for b in range(count[back - 1] if back else 0):
                before[b] = 0.0
                for c in range(count[back]):
                    onward = moves[back, b, c] * step[back, c] * backward[c]
                    before[b] += onward
                    if tried[back, c] != tried[back - 1, b]:
                        paths.moved[out] += forward[back - 1, b] * onward
            for b in range(count[back - 1] if back else 0):
                backward[b] = before[b]
