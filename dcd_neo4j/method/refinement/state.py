"""A partition of the whole network into communities and groups, with its criterion."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.kernels import Int32s, Int64s, as_int, keep_best, kernel
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import PartGraph, by_label, count_edges, renumber, sort_by_label
from dcd_neo4j.graph.recounting import recount_edges
from dcd_neo4j.method.channels.baseline import baseline_of
from dcd_neo4j.method.channels.partitioned import Channels
from dcd_neo4j.method.cuts.moments import moments_of
from dcd_neo4j.method.refinement.criterion import (
    Prior,
    Totals,
    criterion,
    fit_degree_shape,
    fit_prior,
)

_STRONGEST = 6  # blocks of each community that suggest moves and merges; they hold most edges


class Snapshot(NamedTuple):
    """What a task needs to judge changes: labels and block totals, and no edges."""

    labels: np.ndarray
    rank: np.ndarray
    weights: np.ndarray
    totals: Totals
    prior: Prior
    strongest: np.ndarray
    """(K, 6): where each community's largest blocks lie in ``totals.graph``; -1 past the last."""
    channels: Channels | None
    """Only if they matter."""


@dataclass(frozen=True)
class State:
    """Labels have no gaps, and neither have the groups. The network has at least one edge."""

    labels: np.ndarray
    weights: np.ndarray
    totals: Totals
    prior: Prior
    channels: Channels | None

    @classmethod
    def of(cls, network: Network, labels: np.ndarray, groups: np.ndarray, model: str) -> "State":
        """Start from each node's community and group."""
        alone = (network.degrees == 0) & (np.bincount(groups)[groups] == 1)
        weights = (network.degrees if model == "dcsbm" else ~alone).astype(float)
        group, kind = by_label(labels, groups), by_label(labels, network.kinds)
        graph, baseline = count_edges(network, labels), baseline_of(network)
        totals = Totals.of(graph, moments_of(labels, weights), group, model == "dcsbm", kind)
        channels = baseline and Channels.of(network, baseline, labels)
        return cls(labels, weights, totals, fit_prior(totals), channels)

    @cached_property
    def value(self) -> float:
        return criterion(self.totals, self.prior) + (self.channels.value if self.channels else 0.0)

    @cached_property
    def snapshot(self) -> Snapshot:
        rank, strongest = sort_by_label(self.labels)[2], _strongest_blocks(*self.totals.graph)
        channels = self.channels if self.channels and self.channels.matter else None
        return Snapshot(
            self.labels, rank, self.weights, self.totals, self.prior, strongest, channels
        )

    @property
    def groups(self) -> np.ndarray:
        return self.totals.group[self.labels]

    def relabelled(self, network: Network, labels: np.ndarray, group: np.ndarray) -> "State":
        """Return the state with new labels, which may have gaps; ``group`` is by label."""
        used = np.bincount(labels, minlength=len(group)) > 0
        graph = recount_edges(network, self.totals.graph, self.labels, labels)
        labels, old = renumber(labels), self.channels
        channels = old and Channels.of(network, old.baseline, labels, old.spread)
        return self._with(labels, graph, group[used], by_label(labels, network.kinds), channels)

    def merged(self, target: np.ndarray) -> "State":
        """Return the state in which community a has joined ``target[a]``; no edge is read."""
        joined, kept, totals = renumber(target), target == np.arange(len(target)), self.totals
        graph, channels = (
            totals.graph.merged(joined),
            self.channels and self.channels.merged(joined),
        )
        return self._with(
            joined[self.labels], graph, totals.group[kept], totals.node_kind[kept], channels
        )

    def regrouped(self, group: np.ndarray) -> "State":
        """Return the state with the same communities in other groups, and priors to suit."""
        old = self.totals
        totals = Totals.of(old.graph, old.moments, group, old.corrected, old.node_kind)
        channels = self.channels and self.channels.refitted
        return State(self.labels, self.weights, totals, fit_prior(totals), channels)

    def heeding_degrees(self) -> "State":
        """Return the state in which a node's degree is evidence of its community."""
        return replace(self, prior=self.prior._replace(degree_shape=fit_degree_shape(self.totals)))

    def by_degree(self, degrees: np.ndarray) -> "State":
        """Return the state under the DCSBM, with degrees given, and priors to suit."""
        old = self.totals
        totals = Totals.of(
            old.graph, moments_of(self.labels, degrees), old.group, True, old.node_kind
        )
        return State(self.labels, degrees, totals, fit_prior(totals), self.channels)

    def _with(
        self,
        labels: np.ndarray,
        graph: PartGraph,
        group: np.ndarray,
        kind: np.ndarray,
        channels: Channels | None,
    ) -> "State":
        moments = moments_of(labels, self.weights)
        totals = Totals.of(graph, moments, renumber(group), self.totals.corrected, kind)
        return State(labels, self.weights, totals, self.prior, channels)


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
