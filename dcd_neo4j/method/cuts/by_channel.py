"""Find and judge the cuts of a community that only types, directions or weights show."""

import numpy as np

from dcd_neo4j.graph.cells import cells_of, new_tally
from dcd_neo4j.graph.kernels import Int32s, Int64s, kernel
from dcd_neo4j.graph.rows import Ends
from dcd_neo4j.method.channels.evidence import Spread, Table, evidence, fit_spread
from dcd_neo4j.method.channels.partitioned import Channels
from dcd_neo4j.method.channels.scores import Predictor
from dcd_neo4j.method.cuts.profiles import Profiles
from dcd_neo4j.method.cuts.residuals import channel_starts, outward_starts

_THINNEST = 16  # (member, channel) cells for each edge end; in more, two members share too few


class ChannelCuts:
    """Works on one community at a time, in arrays of its own, so a thread needs its own too.

    Halves are judged under the channels' spread or, with ``refit``, under one fitted to them.
    """

    def __init__(self, ends: Ends, channels: Channels, refit: bool) -> None:
        self._ends, self._channels, self._refit = ends, channels, refit
        self._labels, self._new = channels.labels.copy(), len(channels.table.kind)
        self._kind = np.append(channels.table.kind, np.int32(0))
        self._tally = new_tally(self._new + 1, channels.n_channels)
        self.clear_cut = self._labels[:0]
        """The largest half of a spectral start that stood out of the noise, as it was before EM."""

    def starts(self, members: np.ndarray, seed: int) -> list[np.ndarray]:
        """Return spectral starts: from the members' mixes, and from whom each channel joins."""
        profiles, _ = self._profiles(members, self._tally)
        rows = self._ends.rows
        degrees = np.subtract(rows.stop[members], rows.start[members], dtype=float)
        starts, width = [*outward_starts(profiles, degrees, seed)], self._channels.n_channels
        if len(members) * width <= _THINNEST * degrees.sum():
            self._labels[members] = self._new + np.arange(len(members))
            profiles, channel = self._profiles(members, new_tally(self._new + len(members), width))
            self._labels[members] = self._channels.labels[members[0]]
            (start,), clear = channel_starts(profiles, degrees, channel, seed)
            self.clear_cut = max(self.clear_cut, members[(start > 0) & clear], key=len)
            starts.append(start)
        return starts

    def field(self, members: np.ndarray, side: np.ndarray) -> np.ndarray | None:
        """Return each member's log-odds for half 1; ``None`` if the channels say nothing."""
        baseline, width = self._channels.baseline, self._channels.n_channels
        if side.all() or not side.any():
            return None
        table, spread = self._halves(members, side)
        if not spread.matters(baseline):
            return None
        self._labels[members] = table.community[side]
        cells = cells_of(self._ends, members, members, self._labels, width, self._tally)
        self._labels[members] = table.community[0]
        both = np.zeros((len(members), 2), np.int32)
        both[:, 1] = 1
        predictor = Predictor.of(table, baseline, spread)
        scores = predictor.scores(baseline, members, cells, side, both, self._tally)
        return scores[:, 1] - scores[:, 0]

    def gain(self, members: np.ndarray, side: np.ndarray) -> float:
        """Return what the evidence gains from a cut with no empty half."""
        (table, spread), baseline = self._halves(members, side), self._channels.baseline
        if not spread.matters(baseline):
            return 0.0
        whole = self._channels.rows(int(table.community[0]))
        return evidence(table, baseline, spread) - evidence(whole, baseline, spread)

    def _halves(self, members: np.ndarray, side: np.ndarray) -> tuple[Table, Spread]:
        channels, own = self._channels, self._labels[members[0]]
        order = np.concatenate([members[side == 0], leavers := members[side == 1]])
        self._labels[leavers], self._kind[self._new] = self._new, self._kind[own]
        row_of = self._labels[order]
        cells = cells_of(self._ends, order, row_of, self._labels, channels.n_channels, self._tally)
        self._labels[leavers] = own
        bounds = np.array([0, len(order) - len(leavers), len(order)])
        table = Table(*cells, np.array([own, self._new], np.int32), order, bounds, self._kind)
        return table, fit_spread(table, channels.baseline) if self._refit else channels.spread

    def _profiles(self, members: np.ndarray, tally: np.ndarray) -> tuple[Profiles, np.ndarray]:
        """Return profiles whose columns are cells, and each column's channel."""
        width = self._channels.n_channels
        ptr, column, count = cells_of(self._ends, members, members, self._labels, width, tally)
        cell, total = _number_columns(column, count, tally)
        profiles = Profiles(ptr, column[:0], ptr, column, count.astype(float), cell, total)
        return profiles, cell % np.int32(width)


@kernel
def _number_columns(column: Int32s, count: Int64s, number: Int64s) -> tuple[np.ndarray, np.ndarray]:
    """Renumber cells from 0 in place, and return them with their totals; ``number`` stays 0."""
    room, used = min(len(column), len(number)), 0
    cell, total = np.empty(room, np.int32), np.zeros(room)
    for p in range(len(column)):
        if number[column[p]] == 0:
            cell[used] = column[p]
            used += 1
            number[column[p]] = used
        column[p] = number[column[p]] - 1
        total[column[p]] += count[p]
    for at in range(used):
        number[cell[at]] = 0
    return cell[:used], total[:used]
