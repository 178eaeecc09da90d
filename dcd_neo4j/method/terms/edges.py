"""The term for the simple graph, which every model has. Its blocks also suggest what to try."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dcd_neo4j.graph.kernels import Int32s, Int64s, as_int, keep_best, kernel
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import PartGraph
from dcd_neo4j.graph.recounting import recount_edges
from dcd_neo4j.graph.rows import View
from dcd_neo4j.method.cuts.moments import ACROSS, VOLUME, Cuts, moments_of
from dcd_neo4j.method.terms.criterion import Prior, Totals, criterion, fit_prior, parting_gains
from dcd_neo4j.method.terms.predictive import row_parts, score
from dcd_neo4j.method.terms.term import Batch, Partition

_STRONGEST = 6  # blocks of each community that suggest moves and merges; they hold most edges
_LEAST_SPREAD = 0.01  # so that equal degrees do not give an infinite shape
_PAIRS_AT_ONCE = 256  # are priced, which bounds their memory


@dataclass(frozen=True)
class EdgeTerm:
    """See ``Term``. A node's weight is its degree under the DCSBM, and 1 under the SBM."""

    labels: np.ndarray
    weights: np.ndarray
    totals: Totals
    prior: Prior
    matters = True

    @classmethod
    def of(
        cls,
        graph: PartGraph,
        partition: Partition,
        weights: np.ndarray,
        corrected: bool,
        prior: Prior | None = None,
    ) -> "EdgeTerm":
        totals = Totals.of(graph, moments_of(partition.labels, weights), partition.group, corrected)
        return cls(partition.labels, weights, totals, prior or fit_prior(totals))

    @cached_property
    def value(self) -> float:
        return criterion(self.totals, self.prior)

    @cached_property
    def strongest(self) -> np.ndarray:
        """(K, 6): where each community's largest blocks lie in the graph; -1 past the last."""
        return _strongest_blocks(*self.totals.graph)

    @cached_property
    def _row_parts(self) -> tuple[np.ndarray, np.ndarray]:
        return row_parts(self.totals, self.prior)

    def recounted(self, network: Network, labels: np.ndarray, new: Partition) -> "EdgeTerm":
        graph = recount_edges(network, self.totals.graph, self.labels, labels)
        return self.of(graph, new, self.weights, self.totals.corrected, self.prior)

    def merged(self, joined: np.ndarray, new: Partition) -> "EdgeTerm":
        graph = self.totals.graph.merged(joined)
        return self.of(graph, new, self.weights, self.totals.corrected, self.prior)

    def refitted(self, new: Partition) -> "EdgeTerm":
        totals = Totals.of(self.totals.graph, self.totals.moments, new.group, self.totals.corrected)
        return EdgeTerm(self.labels, self.weights, totals, fit_prior(totals))

    def heeding_degrees(self) -> "EdgeTerm":
        """Return the term in which a node's degree is evidence of its community."""
        size, volume, square = self.totals.moments[self.totals.moments[:, VOLUME] > 0].T
        shape = 1 / (size @ (square * size / volume**2 - 1) / size.sum() + _LEAST_SPREAD)
        return replace(self, prior=self.prior._replace(degree_shape=float(shape)))

    def node_scores(self, batch: Batch) -> np.ndarray:
        nodes = batch.links, self.weights[batch.nodes], batch.candidates
        return score(*nodes, self.totals, self.prior, *self._row_parts)

    def merge_gains(self, pairs: list[tuple[int, int]]) -> list[float]:
        gains: list[float] = []
        for first in range(0, len(pairs), _PAIRS_AT_ONCE):
            keepers, leavers = np.array(pairs[first : first + _PAIRS_AT_ONCE], np.int32).T.copy()
            cuts = Cuts(*_as_cuts(self.totals, keepers, leavers))
            gains += (-parting_gains(self.totals, self.prior, cuts, leavers, True)).tolist()
        return gains

    def cut_gains(self, cuts: Cuts) -> np.ndarray:
        return parting_gains(self.totals, self.prior, cuts, cuts.community[cuts.bounds[:-1]], False)

    def cutter(self, view: View) -> None:
        return None


@kernel
def _strongest_blocks(indptr: Int64s, indices: Int32s, counts: Int64s) -> np.ndarray:
    strongest, top = np.empty((len(indptr) - 1, _STRONGEST), np.int64), np.empty(_STRONGEST)
    for a in range(len(strongest)):
        places, found = strongest[a], as_int(0)
        for p in range(indptr[a], indptr[a + 1]):
            found = keep_best(places, top, found, p, float(counts[p]))
        for t in range(found, _STRONGEST):
            places[t] = -1
    return strongest


@kernel
def _as_cuts(totals: Totals, first: Int32s, second: Int32s) -> tuple[np.ndarray, ...]:
    """Describe pairs of communities as the halves of one; return the fields of ``Cuts``."""
    (indptr, indices, counts), n, room = totals.graph, len(first), 0
    for at in range(n):
        a, b = first[at], second[at]
        room += 1 + indptr[a + 1] - indptr[a] + indptr[b + 1] - indptr[b]
    bounds, column_of = np.zeros(n + 1, np.int64), np.zeros(len(indptr), np.int64)
    community, outside = np.empty(room, np.int32), np.zeros((room, 2))
    inside, moments = np.zeros((n, 3)), np.empty((n, 2, 3))
    for at in range(n):
        community[bounds[at]], used = first[at], bounds[at] + 1
        for half in range(2):
            own = second[at] if half else first[at]
            for moment in range(3):
                moments[at, half, moment] = totals.moments[own, moment]
            for p in range(indptr[own], indptr[own + 1]):
                c = indices[p]
                if c == first[at] or c == second[at]:
                    inside[at, half if c == own else ACROSS] += counts[p] / 2
                    continue
                if column_of[c] <= bounds[at]:  # it is left from an earlier pair
                    community[used], column_of[c] = c, used
                    used += 1
                outside[column_of[c], half] = counts[p]
        bounds[at + 1] = used
    return bounds, community, outside, inside, moments
