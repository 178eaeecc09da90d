"""How much each period differs from the last one with an edge.

It joins two shares: of the nodes that moved, came with a new community or left with an old one; and
of the edge ends that lead to other communities than before, beyond what sampling would give.
"""

from collections.abc import Sequence

import numpy as np

from dcd_neo4j.method.periods.mixing import count_slots, edge_ends
from dcd_neo4j.method.periods.slots import Calendar, Slots
from dcd_neo4j.method.periods.timeline import Event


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


def _redirected(calendar: Calendar, slots: Slots) -> np.ndarray:
    """Return the total variation between each community's cells and those of its slot before."""
    now = np.flatnonzero(np.diff(slots.community, prepend=-1) == 0)
    cells, n = count_slots(calendar.network, slots), calendar.n_periods
    both = (cells[now] + 1j * cells[now - 1]).tocoo()
    (row, cell), volume = both.coords, cells.sum(axis=1)
    own, before = volume[now][row], volume[now - 1][row]
    share = (both.data.real + both.data.imag) / (own + before)
    ends = edge_ends(calendar.network, slots.community[now][row], cell)
    noise = np.sqrt(2 / np.pi * ends * share * (1 - share) * (1 / own + 1 / before))
    excess = (np.abs(both.data.real / own - both.data.imag / before) - noise) * own / 2
    volumes = np.bincount(slots.period[now], volume[now], n)
    return np.clip(np.bincount(slots.period[now][row], excess, n) / np.maximum(volumes, 1), 0, 1)
