"""Choose one group's number of communities by LRBIC.

The fit for K + 1 starts from the best spectral cut of the fit for K, so there is no fresh
eigendecomposition for each K and no upper bound to give. Past the peak the search turns back by
merging, which repairs early cuts that went through a community.
"""

import math
from dataclasses import dataclass

import numpy as np

from dcd_neo4j.graph.kernels import kernel
from dcd_neo4j.graph.partition import UNWEIGHTED, collapse, renumber, sort_by_label
from dcd_neo4j.method.cuts.bisection import propose_cuts
from dcd_neo4j.method.cuts.profiles import Profiles, profiles_of
from dcd_neo4j.method.cuts.residuals import inner_starts
from dcd_neo4j.method.within.lrbic import lrbic, penalty
from dcd_neo4j.method.within.variational import Mapper, variational_em
from dcd_neo4j.settings import Settings

_LEAP, _MOST_LEAPS = 3, 4  # communities cut in one leap; leaps for one group
_SURE_CUT, _MOST_DIPS = 10, 4  # a sure cut gains this many times its penalty; dips in a row
_LEAP_ENDS = 1_500  # a smaller group holds too little evidence for a leap to find
_SWEEPS, _QUICK_SWEEPS = 16, 5
_EVERY_K_UP_TO = 8  # beyond this, K may grow by half in one step


@dataclass(frozen=True)
class Selection:
    """The best labels, LRBIC for each K tried, and whether ``max_communities`` ended the search."""

    labels: np.ndarray
    scores: dict[int, float]
    capped: bool = False


def select_communities(
    group: Profiles, corrected: bool, settings: Settings, mapper: Mapper = map
) -> Selection:
    """Return the variational fit with the highest LRBIC on a group's subgraph."""
    search = _Search(group, corrected, settings, mapper)
    most = min(settings.max_communities or search.n, search.n)
    most_leaps = _MOST_LEAPS if len(group.inner) >= _LEAP_ENDS else 0
    for leaps in range(most_leaps + 1):
        search.climb(most)
        if leaps == most_leaps or _count(search.best) > _EVERY_K_UP_TO or not search.leap(most):
            break
    while _count(search.best) > 2 and search.improves(search.merge(search.best)):
        pass
    if _count(search.best) > 1:
        search.improves(search.best, _SWEEPS)
    capped = _count(search.best) == settings.max_communities and search.wants_more()
    return Selection(search.best, dict(sorted(search.scores.items())), capped)


def _count(labels: np.ndarray) -> int:
    return int(labels.max()) + 1


class _Search:
    """The fits tried on one subgraph, and the steps between them."""

    def __init__(
        self, group: Profiles, corrected: bool, settings: Settings, mapper: Mapper
    ) -> None:
        rows = group.subgraph
        self.group, self.rows, self.corrected, self.mapper = group, rows, corrected, mapper
        self.lrbic_lambda, self.seed = settings.lrbic_lambda, settings.random_state % 2**31
        self.n = len(rows.start)
        self.weights = (rows.stop - rows.start).astype(float) if corrected else np.ones(self.n)
        self.best = np.zeros(self.n, np.int32)
        self.best_score = self._score(self.best)
        self.scores = {1: self.best_score}

    def climb(self, most: int) -> None:
        """Split while the score rises, and on through a dip if the cut itself was far from noise.

        Under the DCSBM a sound cut can lower the score, when it takes some probabilities past 1.
        """
        labels, dips = self.best, 0
        while cut := self.split(labels, most):
            k, (start, gain) = _count(labels), cut
            if self.improves(start):
                labels, dips = self.best, 0
            elif dips < _MOST_DIPS and gain > _SURE_CUT * (self._penalty(k + 1) - self._penalty(k)):
                labels, dips = start, dips + 1
            else:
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

        def best_cut(a: int) -> tuple[float, np.ndarray]:
            members = order[bounds[a] : bounds[a + 1]]
            best = -math.inf, members
            if len(members) > 1:
                profiles = profiles_of(self.rows, members, labels, rank, k)
                for cut in propose_cuts(
                    profiles, self.weights[members], self.corrected, self.seed + k
                ):
                    gain = _cut_gain(cut.outside, cut.inside, cut.moments)
                    if gain > best[0]:
                        best = gain, members[cut.side == 1]
            return best

        cuts = sorted(self.mapper(best_cut, range(k)), key=lambda cut: -cut[0])
        if cuts[0][0] == -math.inf:
            return None
        labels = labels.copy()
        room = min(most - k, 1 if k < _EVERY_K_UP_TO else k // 2)
        for new, (gain, leavers) in enumerate(cuts[:room], start=k):
            if new > k and gain <= self._penalty(new + 1) - self._penalty(new):
                break
            labels[leavers] = new
        return labels, cuts[0][0]

    def merge(self, labels: np.ndarray) -> np.ndarray:
        """Join the two communities whose union loses the least likelihood."""
        graph = collapse(self.rows, UNWEIGHTED, labels)
        a, b = _closest_pair(*graph, np.bincount(labels), np.bincount(labels, self.weights))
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
        return renumber(variational_em(self.rows, start, self.corrected, sweeps, self.mapper))

    def _score(self, labels: np.ndarray) -> float:
        return lrbic(self.rows, labels, self.corrected, self.lrbic_lambda)

    def _penalty(self, k: int) -> float:
        return penalty(k, self.n, self.lrbic_lambda)

    def _record(self, labels: np.ndarray) -> None:
        k, score = _count(labels), self._score(labels)
        self.scores[k] = max(score, self.scores.get(k, score))
        if score > self.best_score:
            self.best, self.best_score = labels, score


@kernel
def _parting(x: float, y: float, exposure_x: float, exposure_y: float) -> float:
    """Return the Poisson log-likelihood gained by giving two counts their own rates."""
    gain = 0.0
    if x > 0:
        gain += x * math.log(x * (exposure_x + exposure_y) / ((x + y) * exposure_x))
    if y > 0:
        gain += y * math.log(y * (exposure_x + exposure_y) / ((x + y) * exposure_y))
    return gain


@kernel
def _cut_gain(outside: np.ndarray, inside: np.ndarray, moments: np.ndarray) -> float:
    """Return a cut's gain in Poisson log-likelihood, with the label term; it only ranks cuts."""
    left, right = moments[0, 1], moments[1, 1]
    gain = _parting(inside[0], inside[1], left * left, right * right)
    gain += _parting(
        inside[0] + inside[1], inside[2], left * left + right * right, 2 * left * right
    )
    for c in range(1, outside.shape[1]):
        gain += _parting(outside[0, c], outside[1, c], left, right)
    for half in range(2):
        gain += moments[half, 0] * math.log(moments[half, 0] / (moments[0, 0] + moments[1, 0]))
    return gain


@kernel
def _closest_pair(
    indptr: np.ndarray,
    indices: np.ndarray,
    counts: np.ndarray,
    size: np.ndarray,
    volume: np.ndarray,
) -> tuple[int, int]:
    """Return the two communities whose parting gains the least."""
    k = len(size)
    ends = np.zeros((k, k))
    for a in range(k):
        for p in range(indptr[a], indptr[a + 1]):
            ends[a, indices[p]] = counts[p]
    best, least = (0, 1), np.inf
    outside, inside, moments = np.zeros((2, 1)), np.empty(3), np.empty((2, 2))
    for a in range(k):
        for b in range(a + 1, k):
            inside[0], inside[1], inside[2] = ends[a, a] / 2, ends[b, b] / 2, ends[a, b]
            moments[0, 0], moments[0, 1] = size[a], volume[a]
            moments[1, 0], moments[1, 1] = size[b], volume[b]
            gain = _cut_gain(outside, inside, moments)
            for c in range(k):
                if gain >= least:
                    break
                if c != a and c != b:
                    gain += _parting(ends[a, c], ends[b, c], volume[a], volume[b])
            if gain < least:
                best, least = (a, b), gain
    return best
