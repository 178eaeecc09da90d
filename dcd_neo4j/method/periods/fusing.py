"""Join two communities for the stretches of time in which their edges do not tell them apart.

For a pair, the evidence of a period is how well each edge end's cell foretells which of the two it
belongs to, given the contrast that the pair shows where it is clearest. That is above 0 where they
differ and below where they do not, so the Viterbi algorithm can cut the series into stretches.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import entr

from dcd_neo4j.graph.kernels import Floats, Int64s, kernel
from dcd_neo4j.graph.rows import Rows
from dcd_neo4j.method.periods.change import unsteadiness
from dcd_neo4j.method.periods.mixing import count_slots, edge_ends
from dcd_neo4j.method.periods.slots import Calendar, Slots, ranks_within, real_evidence

_PARTNERS = 3  # are tried for each community
_FADED = 0.4  # of their contrast; two communities that keep this much are still two
_VOUCHED = 1 / 3  # of the labels' cost; faint communities and trees cannot pay it all
_FOCUSINGS = 2  # rounds that narrow the contrast to the periods that show it
_ONE, _PAUSED, _TWO = range(3)


class _Meetings(NamedTuple):
    """The periods that pairs of communities share, by pair and then by period."""

    pair: np.ndarray
    first: np.ndarray
    second: np.ndarray
    """The two slots."""


def fused(calendar: Calendar, slots: Slots, vouched: bool) -> np.ndarray:
    """Return the labels after fusing, which may leave gaps.

    Communities must pay for their labels, but less if ``vouched`` for by the summed graph's fit.
    """
    cells = count_slots(calendar.network, slots)
    meetings = _meetings(slots, *_similar_pairs(slots, cells))
    if not len(meetings.pair):
        return slots.labels
    toll = real_evidence(len(meetings.pair))
    evidence = _evidence(calendar, slots, cells, meetings, toll) / unsteadiness(
        calendar, slots, cells
    )
    parting, staying = _label_costs(calendar, slots, meetings)
    fixed = np.bincount(slots.of_row, calendar.fixed) > 0
    evidence[fixed[meetings.first] | fixed[meetings.second]] = 1e9
    bounds = np.r_[0, np.cumsum(np.bincount(meetings.pair))]
    price = _VOUCHED if vouched else 1.0
    staying, opening = price * np.minimum(staying, parting), price * parting + 2 * toll
    opening[bounds[:-1]] -= toll  # to be two from the start is no event
    together = _stretches(bounds, evidence, opening, staying, toll)
    if vouched:  # never to be two needs real evidence as well
        pair, net = meetings.pair, evidence - staying
        doubtful = np.bincount(pair, net) - opening[bounds[:-1]] > -2 * toll
        together &= ~(doubtful & (np.bincount(pair, ~together) == 0))[pair]
    return _joined(slots, meetings, together, evidence - staying, fixed)[slots.of_row]


def _similar_pairs(slots: Slots, cells: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """Pair each community with those that most favour its own cells in the same periods."""
    slot, cell = cells.tocoo().coords
    own, favour = slots.community[slot], cells.data**2 / cells.sum(axis=1)[slot]
    moment = slots.period[slot].astype(np.int64) * (slots.kind.max() + 1) + slots.kind[own]
    place = np.unique(moment << 32 | cell, return_inverse=True)[1]
    leads, leader = ranks_within(place, favour) == 0, np.empty(place.max() + 1, np.int64)
    leader[place[leads]] = own[leads]
    keys = own[~leads].astype(np.int64) << 32 | leader[place[~leads]]
    keys, which = np.unique(keys, return_inverse=True)
    keys = keys[ranks_within(keys >> 32, np.bincount(which, favour[~leads])) < _PARTNERS]
    a, b = np.divmod(keys, 1 << 32)
    return np.divmod(np.unique(np.minimum(a, b) << 32 | np.maximum(a, b)), 1 << 32)


def _meetings(slots: Slots, a: np.ndarray, b: np.ndarray) -> _Meetings:
    lengths = np.diff(slots.bounds)
    a, b = np.where(lengths[a] <= lengths[b], (a, b), (b, a))
    pair, first = Rows(slots.bounds[:-1], slots.bounds[1:], slots.period).places(a)
    second = np.minimum(slots.find(b[pair], slots.period[first]), len(slots.size) - 1)
    met = (slots.community[second] == b[pair]) & (slots.period[second] == slots.period[first])
    return _Meetings(np.unique(pair[met], return_inverse=True)[1], first[met], second[met])


def _evidence(
    calendar: Calendar, slots: Slots, cells: sparse.csr_array, meetings: _Meetings, toll: float
) -> np.ndarray:
    """Return the nats by which each meeting's two slots differ."""
    pair, first, second = meetings
    both = (cells[first] + 1j * cells[second]).tocoo()
    meeting, cell = both.coords
    volume = cells.sum(axis=1)[np.array([first, second])]
    ends, chance = np.array([both.data.real, both.data.imag]), volume[:, meeting]
    chance = np.maximum(chance, 1e-9) / chance.sum(axis=0)
    sides = slots.community[np.array([first, second])][:, meeting]
    own = edge_ends(calendar.network, sides, cell)
    inner = (sides == cell // calendar.network.schema.n_channels).any(axis=0)
    counted, expected = ends * np.where(inner, 0.5, 1.0), chance * ends.sum(axis=0)
    pool = np.unique(pair[meeting].astype(np.int64) << 32 | cell, return_inverse=True)[1]

    def foretold(seen: np.ndarray, due: np.ndarray, left_out: np.ndarray) -> np.ndarray:
        """Return the probability of each end's own side, over that by chance."""
        mine = (np.maximum(seen - left_out, 0) + 1) / (np.maximum(due - left_out * chance, 0) + 1)
        theirs = (seen[::-1] + 1) / (np.maximum(due[::-1] - left_out * chance[::-1], 0) + 1)
        return mine / (chance * mine + chance[::-1] * theirs)

    def nats(lift: np.ndarray) -> np.ndarray:
        return np.bincount(meeting, (counted * np.log(lift)).sum(axis=0))

    clear, volume = np.ones(len(pair), bool), volume.sum(axis=0)
    for _ in range(1 + _FOCUSINGS):
        seen, due = (
            np.array([np.bincount(pool, side * clear[meeting])[pool] for side in values])
            for values in (ends, expected)
        )
        full = nats(lift := foretold(seen, due, own * clear[meeting]))
        mean = np.bincount(pair, full * clear) / np.maximum(np.bincount(pair, volume * clear), 1)
        clear = (full >= volume * mean[pair] / 2) | (mean[pair] <= 0)
    usual = np.logaddexp(full, nats(1 + _FADED * (lift - 1))) - np.log(2)
    alone = nats(foretold(ends, expected, own))  # the period may have a contrast of its own
    return np.logaddexp(usual, alone - np.where(alone > toll / 2, toll / 2, 3 * toll))


def _label_costs(
    calendar: Calendar, slots: Slots, meetings: _Meetings
) -> tuple[np.ndarray, np.ndarray]:
    """Return the nats that tell each member's side: afresh, and given its side before."""
    later, (_, first, second) = calendar.later, meetings
    since = slots.of_row.copy()  # a member also counts in the periods in which it is silent
    since[later] = slots.find(slots.labels[later], calendar.period[later - 1] + 1)
    members = np.cumsum(np.bincount(since, minlength=len(slots.size)) - slots.size) + slots.size
    founders = since[later] == slots.bounds[slots.labels[later]]  # pay afresh, and not to cross
    before = slots.labels[later - ~founders]
    entries = np.ones(len(later)), (slots.of_row[later], before)
    came = sparse.csr_array(entries, (len(slots.size), len(slots.kind)))
    a, b = slots.community[first], slots.community[second]
    stayed, crossed = (came[first, a], came[second, b]), (came[first, b], came[second, a])
    sizes = slots.size[first], slots.size[second]
    new = (size - old - other for size, old, other in zip(sizes, stayed, crossed, strict=True))
    afresh = _telling(members[first], members[second])
    return afresh, _telling(np.add(*stayed), np.add(*crossed)) + _telling(*new)


def _telling(some: np.ndarray, others: np.ndarray) -> np.ndarray:
    return entr(some) + entr(others) - entr(some + others)


@kernel
def _stretches(
    bounds: Int64s, evidence: Floats, opening: Floats, staying: Floats, toll: float
) -> np.ndarray:
    """Mark the meetings in which a pair is best taken as one.

    A pair that parts pays for ``opening``, and then for ``staying`` two. It may also pause, and go
    on paying, in order to part as before. Each change costs a ``toll``.
    """
    together, came_from = np.empty(len(evidence), np.bool_), np.empty((len(evidence), 3), np.int8)
    for pair in range(len(bounds) - 1):
        one, two, paused = 0.0, -1e300, -1e300
        for at in range(bounds[pair], bounds[pair + 1]):
            stay, again, anew = two - staying[at], paused - toll - staying[at], one - opening[at]
            best = max(stay, again, anew)
            came_from[at, _ONE] = _TWO if two - toll > one else _ONE
            came_from[at, _PAUSED] = _TWO if two - toll > paused else _PAUSED
            came_from[at, _TWO] = _TWO if stay == best else _PAUSED if again == best else _ONE
            one, paused = max(one, two - toll), max(paused, two - toll) - staying[at]
            two = best + evidence[at]
        state = _ONE if one > two else _TWO
        for at in range(bounds[pair + 1] - 1, bounds[pair] - 1, -1):
            together[at], state = state != _TWO, came_from[at, state]
    return together


def _joined(
    slots: Slots, meetings: _Meetings, together: np.ndarray, nats: np.ndarray, fixed: np.ndarray
) -> np.ndarray:
    """Return each slot's label, taking the clearest stretches first, and each slot at most once."""
    pair, first, second = meetings
    opens, closes = np.diff(pair, prepend=-1) > 0, np.diff(pair, append=pair[-1] + 1) > 0
    starts = np.flatnonzero(together & (opens | ~np.roll(together, 1)))
    stops = np.flatnonzero(together & (closes | ~np.roll(together, -1)))
    totals = np.r_[0, np.cumsum(nats * together)]
    weight = np.bincount(slots.community, slots.size + fixed * len(slots.labels))
    labels, used = slots.community.copy(), np.zeros(len(slots.size), bool)
    for stretch in np.argsort(totals[stops + 1] - totals[starts], kind="stable").tolist():
        start, stop, spans = starts[stretch], stops[stretch], []
        for side in (first, second):
            a = slots.community[side[start]]
            low = slots.bounds[a] if opens[start] else side[start]
            spans.append(np.arange(low, slots.bounds[a + 1] if closes[stop] else side[stop] + 1))
        span = np.concatenate(spans)
        if not used[span].any():
            sides = slots.community[[first[start], second[start]]]
            labels[span[~fixed[span]]], used[span] = sides[np.argmax(weight[sides])], True
    return labels
