"""Choose one group's number of communities by LRBIC.

The fit for K + 1 starts from the best spectral cut of the fit for K, so there is no fresh
eigendecomposition for each K and no upper bound to give. Past the peak the search turns back by
merging, which repairs early cuts that went through a community.
"""

import math
from dataclasses import dataclass
from itertools import chain

import numpy as np

from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.graph.partition import FITTING, batches, by_label, renumber, sort_by_label
from dcd_neo4j.method.channels.baseline import baseline_of
from dcd_neo4j.method.channels.partitioned import Channels
from dcd_neo4j.method.cuts.bisection import Parts, Split, best_splits
from dcd_neo4j.method.cuts.by_channel import ChannelCuts
from dcd_neo4j.method.cuts.moments import moments_of
from dcd_neo4j.method.cuts.profiles import Profiles
from dcd_neo4j.method.cuts.residuals import inner_starts
from dcd_neo4j.method.within.lrbic import block_ends, lrbic, penalty
from dcd_neo4j.method.within.ranking import closest_pairs, cut_gains
from dcd_neo4j.method.within.variational import Field, Mapper, variational_em
from dcd_neo4j.settings import Settings

_LEAP = 3  # communities cut in one leap: enough for two cuts that pay only jointly, and a spare
_MOST_LEAPS = 4  # for one group, which bounds their cost
_LEAP_ENDS = 1_500  # a smaller group holds too little evidence for a leap to find
_SURE_CUT = 10  # times its penalty is what a cut gains that cannot be noise
_MOST_DIPS = 4  # in a row, which bounds the cost of searching on past the peak
_SWEEPS, _QUICK_SWEEPS = 16, 5  # of EM: to converge, and to tell whether a start is any good
_EVERY_K_UP_TO = 8  # beyond this, K may grow by half in one step, so the cost is not K squared
_PAIRS_BY_CHANNEL = 6  # merges priced in full, since edges alone cannot rank them
_BARRED = -1e12  # the log score of a community of another kind


@dataclass(frozen=True)
class Selection:
    """The best labels, LRBIC for each K tried, and whether ``max_communities`` ended the search."""

    labels: np.ndarray
    scores: dict[int, float]
    capped: bool = False


def select_communities(
    group: Profiles,
    network: LocalNetwork,
    corrected: bool,
    settings: Settings,
    mapper: Mapper = map,
) -> Selection:
    """Return the variational fit with the highest LRBIC on a group's subgraph, ``network``."""
    search = _Search(group, network, corrected, settings, mapper)
    most = min(settings.max_communities or search.n, search.n)
    most_leaps = _MOST_LEAPS if len(group.inner) >= _LEAP_ENDS else 0
    for leaps in range(most_leaps + 1):
        search.climb(most)
        if (
            leaps == most_leaps
            or _count(search.best) >= _EVERY_K_UP_TO + search.fewest
            or not search.leap(most)
        ):
            break
    while _count(search.best) > search.fewest + 1 and search.improves(search.merge(search.best)):
        pass
    if _count(search.best) > search.fewest:
        search.improves(search.best, _SWEEPS)
    capped = _count(search.best) >= (settings.max_communities or math.inf) and search.wants_more()
    return Selection(search.best, dict(sorted(search.scores.items())), capped)


def _count(labels: np.ndarray) -> int:
    return int(labels.max()) + 1


class _Search:
    """The fits tried on one subgraph, and the steps between them."""

    def __init__(
        self,
        group: Profiles,
        network: LocalNetwork,
        corrected: bool,
        settings: Settings,
        mapper: Mapper,
    ) -> None:
        rows = group.subgraph
        self.group, self.rows, self.corrected, self.mapper = group, rows, corrected, mapper
        self.lrbic_lambda, self.seed = settings.lrbic_lambda, settings.random_state % 2**31
        self.n = len(rows.start)
        self.weights = (rows.stop - rows.start).astype(float) if corrected else np.ones(self.n)
        self.network, self.baseline = network, baseline_of(network)
        self._clear_cut = np.zeros(0, np.int32)
        self._waiting: list[Split] = []
        self._last: Channels | None = None
        self.best = renumber(network.kinds)
        self.fewest, self.best_score = _count(self.best), self._score(self.best)
        self.scores = {self.fewest: self.best_score}

    def climb(self, most: int) -> None:
        """Split while the score rises, and on through a dip if the cut itself was far from noise.

        Under the DCSBM a sound cut can lower the score, when it takes some probabilities past 1.
        And as much flows into a half of a directed cycle as out, so only a second cut can pay.
        """
        labels, dips = self.best, 0
        while cut := self.split(labels, most):
            k, (start, gain) = _count(labels), cut
            if self.improves(start):
                self._make_waiting_splits(most)
                labels, dips = self.best, 0
            elif dips < _MOST_DIPS and gain > _SURE_CUT * self._price(k):
                labels, dips = start, dips + 1
            elif dips == 0 and len(self._clear_cut) and k + 2 <= most:
                labels, dips = labels.copy(), _MOST_DIPS
                labels[self._clear_cut] = k
                labels = renumber(labels)
            else:
                return

    def _make_waiting_splits(self, most: int) -> None:
        """Apply the other cuts that paid in the last search, one by one, while the score rises."""
        for gain, _, leavers in self._waiting:
            labels, k = self.best.copy(), _count(self.best)
            own = np.bincount(labels[leavers]).argmax()  # EM has moved some since
            labels[leavers[labels[leavers] == own]] = k
            pays = gain > self._price(k) and (labels == own).any()
            if not (pays and k < min(most, _EVERY_K_UP_TO) and self.improves(labels)):
                return

    def improves(self, start: np.ndarray, sweeps: int = _QUICK_SWEEPS) -> bool:
        """Run EM from a start, record the outcome, and tell whether it is the best so far."""
        record, labels = self.best_score, self._em(start, sweeps)
        self._record(labels)
        if _count(labels) < _count(start):
            self._record(start)
        return self.best_score > record

    def leap(self, most: int) -> bool:
        """Cut several communities at once, and merge back what does not pay.

        Two cuts may each be worthless alone, when the halves of one differ only in how they link
        to the halves of the other. That shows in the residual of the whole group.
        """
        labels, k, record = self.best, _count(self.best), self.best_score
        for _ in range(_LEAP):
            start = self._cut_by_residual(labels, most)
            if _count(start) == _count(labels):
                break
            labels = self._em(start)
            self._record(labels)
            if _count(labels) >= k + _LEAP:
                break
        while _count(labels) > k + 1:
            labels = self._em(self.merge(labels), _QUICK_SWEEPS)
            self._record(labels)
        return self.best_score > record

    def wants_more(self) -> bool:
        """Tell whether one more community would score higher than the best, without keeping it."""
        cut = self.split(self.best, _count(self.best) + 1)
        if cut is None:
            return False
        labels = self._em(cut[0])
        return _count(labels) > _count(self.best) and self._score(labels) > self.best_score

    def split(self, labels: np.ndarray, most: int) -> tuple[np.ndarray, float] | None:
        """Apply the best cut, and for large K the others that pay; return its gain as well."""
        order, bounds, rank = sort_by_label(labels)
        k = len(bounds) - 1
        if k >= most:
            return None

        channels, ends = self._channels(labels), self.network.view.ends
        parts = Parts(labels, rank, k, self.weights, self.corrected)

        def cut(nodes: np.ndarray) -> tuple[list[Split], np.ndarray]:
            by_channel = ChannelCuts(ends, channels, refit=True) if ends and channels else None
            given = parts, self.seed + k, cut_gains, [by_channel] if by_channel else []
            splits = best_splits(self.rows, nodes, *given, enough=_SURE_CUT * self._price(k))
            directed = any(self.network.schema.directed)
            return splits, by_channel.clear_cut if by_channel and directed else nodes[:0]

        work = (
            [order] if self.mapper is map else batches(labels, self.network.degrees, None, FITTING)
        )
        found, clear_cuts = zip(*self.mapper(cut, work), strict=True)
        splits = sorted(chain(*found), key=lambda split: (-split.gain, split.community))
        self._clear_cut, self._waiting = max(clear_cuts, key=len), splits[1:]
        if not splits:
            return None
        labels = labels.copy()
        room = min(most - k, 1 if k < _EVERY_K_UP_TO else k // 2)
        for new, (gain, _, leavers) in enumerate(splits[:room], start=k):
            if new > k and gain <= self._price(new):
                break
            labels[leavers] = new
        return labels, splits[0].gain

    def merge(self, labels: np.ndarray) -> np.ndarray:
        """Join the two communities of one kind whose union loses the least likelihood."""
        ends, channels = block_ends(self.rows, labels, _count(labels)), self._channels(labels)
        kind, wanted = self._kinds(labels), _PAIRS_BY_CHANNEL if channels and channels.matter else 1
        pairs, losses = closest_pairs(ends, moments_of(labels, self.weights), kind, wanted)
        gains = channels.merge_gains(pairs) if channels and len(pairs) > 1 else 0.0
        a, b = pairs[int(np.argmin(np.subtract(losses, gains)))]
        return renumber(np.where(labels == b, a, labels))

    def _cut_by_residual(self, labels: np.ndarray, most: int) -> np.ndarray:
        """Cut the communities on which the group's leading residual eigenvector lies."""
        k, cut = _count(labels), labels.copy()
        for start in inner_starts(self.group, labels, self.corrected, self.seed + k)[:1]:
            energy = np.bincount(labels, start**2)
            for new, a in enumerate(np.argsort(-energy)[: min(_LEAP, most - k)], start=k):
                cut[(labels == a) & (start > 0)] = new
        return renumber(cut)

    def _em(self, start: np.ndarray, sweeps: int = _SWEEPS) -> np.ndarray:
        field = self._field(start)
        return renumber(
            variational_em(self.rows, start, self.corrected, sweeps, self.mapper, field)
        )

    def _field(self, start: np.ndarray) -> Field | None:
        """Return what kinds and channels add to EM's scores, if anything."""
        first, ends = self._channels(start), self.network.view.ends
        if self.fewest == 1 and not (first and first.matter):
            return None
        barred = np.float32(_BARRED) * (self.network.kinds[:, None] != self._kinds(start))
        nodes, k, earlier = np.arange(self.n, dtype=np.int32), _count(start), list[np.ndarray]()

        def field(labels: np.ndarray) -> np.ndarray:
            if not (ends and first and first.matter):
                return barred
            used = np.bincount(labels, minlength=k) > 0
            channels = self._channels(renumber(labels))
            assert channels is not None
            row = np.where(used, np.cumsum(used) - 1, -1).astype(np.int32)
            scores = channels.scores(ends, nodes, np.tile(row, (self.n, 1)))
            scores[:, ~used] = _BARRED
            # All nodes are scored at once, so half of the last scores stays, or they would swing.
            earlier[:] = [(scores + earlier[0]) / 2 if earlier else scores]
            return barred + earlier[0].astype(np.float32)

        return field

    def _kinds(self, labels: np.ndarray) -> np.ndarray:
        return by_label(labels, self.network.kinds)

    def _channels(self, labels: np.ndarray) -> Channels | None:
        if self.baseline and not (self._last and np.array_equal(self._last.labels, labels)):
            self._last = Channels.of(self.network, self.baseline, labels)
        return self._last

    def _score(self, labels: np.ndarray) -> float:
        channels = self._channels(labels)
        score = lrbic(self.rows, labels, self.corrected, self.lrbic_lambda)
        return score + channels.value if channels else score

    def _price(self, k: int) -> float:
        """Return what LRBIC charges for one more community than k."""
        return penalty(k + 1, self.n, self.lrbic_lambda) - penalty(k, self.n, self.lrbic_lambda)

    def _record(self, labels: np.ndarray) -> None:
        k, score = _count(labels), self._score(labels)
        self.scores[k] = max(score, self.scores.get(k, score))
        if score > self.best_score:
            self.best, self.best_score = labels, score
