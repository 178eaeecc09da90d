"""A partition of the whole network into communities and groups, with its criterion."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.kernels import kernel
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import PartGraph, count_edges, renumber, sort_by_label
from dcd_neo4j.graph.recounting import recount_edges
from dcd_neo4j.method.refinement.criterion import (
    Prior,
    Totals,
    criterion,
    fit_degree_shape,
    fit_prior,
)

_STRONGEST = 6


class Snapshot(NamedTuple):
    """What a task needs to judge changes: labels and block totals, and no edges."""

    labels: np.ndarray
    rank: np.ndarray
    weights: np.ndarray
    totals: Totals
    prior: Prior
    strongest: np.ndarray
    """(K, 6): where each community's largest blocks lie in ``totals.graph``; -1 past the last."""


@dataclass(frozen=True)
class State:
    """Labels have no gaps, and neither have the groups. The network has at least one edge."""

    labels: np.ndarray
    weights: np.ndarray
    totals: Totals
    prior: Prior

    @classmethod
    def of(cls, network: Network, labels: np.ndarray, groups: np.ndarray, model: str) -> "State":
        """Start from each node's community and group."""
        alone = (network.degrees == 0) & (np.bincount(groups)[groups] == 1)
        weights = (network.degrees if model == "dcsbm" else ~alone).astype(float)
        group = np.empty(labels.max() + 1, np.int32)
        group[labels] = groups
        graph = count_edges(network, labels)
        totals = Totals.of(graph, _moments(labels, weights), group, model == "dcsbm")
        return cls(labels, weights, totals, fit_prior(totals))

    @cached_property
    def value(self) -> float:
        return criterion(self.totals, self.prior)

    @cached_property
    def snapshot(self) -> Snapshot:
        rank, strongest = sort_by_label(self.labels)[2], _strongest_blocks(*self.totals.graph)
        return Snapshot(self.labels, rank, self.weights, self.totals, self.prior, strongest)

    @property
    def groups(self) -> np.ndarray:
        return self.totals.group[self.labels]

    def relabelled(self, network: Network, labels: np.ndarray, group: np.ndarray) -> "State":
        """Return the state with new labels, which may have gaps; ``group`` is by label."""
        used = np.bincount(labels, minlength=len(group)) > 0
        graph = recount_edges(network, self.totals.graph, self.labels, labels)
        return self._with(renumber(labels), graph, group[used])

    def merged(self, target: np.ndarray) -> "State":
        """Return the state in which community a has joined ``target[a]``; no edge is read."""
        joined = renumber(target)
        group = self.totals.group[target == np.arange(len(target))]
        return self._with(joined[self.labels], self.totals.graph.merged(joined), group)

    def regrouped(self, group: np.ndarray) -> "State":
        """Return the state with the same communities in other groups, and a prior to suit."""
        totals = Totals.of(self.totals.graph, self.totals.moments, group, self.totals.corrected)
        return State(self.labels, self.weights, totals, fit_prior(totals))

    def heeding_degrees(self) -> "State":
        """Return the state in which a node's degree is evidence of its community."""
        return replace(self, prior=self.prior._replace(degree_shape=fit_degree_shape(self.totals)))

    def _with(self, labels: np.ndarray, graph: PartGraph, group: np.ndarray) -> "State":
        moments = _moments(labels, self.weights)
        totals = Totals.of(graph, moments, renumber(group), self.totals.corrected)
        return State(labels, self.weights, totals, self.prior)


def _moments(labels: np.ndarray, weights: np.ndarray) -> np.ndarray:
    sums = np.bincount(labels), np.bincount(labels, weights), np.bincount(labels, weights**2)
    return np.column_stack(sums)


@kernel
def _strongest_blocks(indptr: np.ndarray, indices: np.ndarray, counts: np.ndarray) -> np.ndarray:
    strongest = np.empty((len(indptr) - 1, _STRONGEST), np.int64)
    for a in range(len(strongest)):
        top = strongest[a]
        for t in range(_STRONGEST):
            top[t] = -1
        for p in range(indptr[a], indptr[a + 1]):
            t = _STRONGEST
            while t > 0 and (top[t - 1] < 0 or counts[top[t - 1]] < counts[p]):
                t -= 1
                if t + 1 < _STRONGEST:
                    top[t + 1] = top[t]
                top[t] = p
    return strongest
