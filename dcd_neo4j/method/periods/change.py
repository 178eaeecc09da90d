"""How much each period differs from the last one with an edge.

It joins two shares: of the nodes that moved, came with a new community or left with an old one; and
of the edge ends that lead to other communities than before, beyond what sampling would give.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from dcd_neo4j.method.periods.mixing import count_slots, edge_ends
from dcd_neo4j.method.periods.slots import Calendar, Slots
from dcd_neo4j.method.periods.timeline import Event

_STEADY = 8  # imagined steps of no more than sampling, so that a short series' event is not usual


def change_by_period(calendar: Calendar, ids: np.ndarray, events: Sequence[Event]) -> np.ndarray:
    """Return a value from 0 to 1 for each period, given each row's lasting id."""
    distinct, labels = np.unique(ids, return_inverse=True)
    slots, n = Slots.of(calendar, labels.astype(np.int32)), calendar.n_periods
    later, period = calendar.later, calendar.period
    moved = np.bincount(period[later], labels[later] != labels[later - 1], n).astype(float)
    known = np.bincount(period[later], minlength=n)
    for when, kind, sources, targets in events:
        if kind in ("birth", "death"):
            own = np.searchsorted(distinct, [*sources, *targets])
            size = slots.size[slots.find(own, np.array([when]))[0] - (kind == "death")]
            moved[when], known[when] = moved[when] + size, known[when] + size
    return 1 - (1 - moved / np.maximum(known, 1)) * (1 - _redirected(calendar, slots))


def unsteadiness(calendar: Calendar, slots: Slots, cells: sparse.csr_array) -> float:
    """Return how many times more than by sampling the cells usually vary between periods.

    Real edges come in bursts, so their evidence for an event counts that much less.
    """
    now, row, deviations, _ = _steps(calendar, slots, cells)
    entries = np.bincount(row, minlength=len(now))
    ratios = np.bincount(row, deviations**2, len(now))[entries > 1] / entries[entries > 1]
    return max(float(np.median(np.r_[ratios, np.ones(_STEADY)])), 1.0)


def _redirected(calendar: Calendar, slots: Slots) -> np.ndarray:
    """Return the total variation between each community's cells and those of its slot before."""
    cells, n = count_slots(calendar.network, slots), calendar.n_periods
    now, row, deviations, spread = _steps(calendar, slots, cells)
    volume, period = cells.sum(axis=1)[now], slots.period[now]
    excess = (np.abs(deviations) - np.sqrt(2 / np.pi)) * spread * volume[row] / 2
    volumes = np.maximum(np.bincount(period, volume, n), 1)
    return np.clip(np.bincount(period[row], excess, n) / volumes, 0, 1)


def _steps(calendar: Calendar, slots: Slots, cells: sparse.csr_array) -> tuple[np.ndarray, ...]:
    """Compare each slot's shares of the cells with those of its community's slot before.

    Return those slots; and for each cell in either, its slot's place among them, the difference in
    standard deviations of sampling, and that deviation.
    """
    volume = cells.sum(axis=1)
    follows = np.diff(slots.community, prepend=-1) == 0
    now = np.flatnonzero(follows & (volume > 0) & (np.roll(volume, 1) > 0))
    both = (cells[now] + 1j * cells[now - 1]).tocoo()
    row, cell = both.coords
    own, before = volume[now][row], volume[now - 1][row]
    share = (both.data.real + both.data.imag) / (own + before)
    ends = edge_ends(calendar.network, slots.community[now][row], cell)
    spread = np.sqrt(ends * share * (1 - share) * (1 / own + 1 / before)) + 1e-12
    return now, row, (both.data.real / own - both.data.imag / before) / spread, spread
