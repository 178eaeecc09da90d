"""What each community's members say, and how well a node's properties suit it.

Measures are normal about their community's mean, and categories are drawn from its shares. Both
are shrunk towards the kind's, by a strength that is learnt for each property: one that says
nothing of the communities is shrunk to nothing. All scores are nats beyond the kind's own profile.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from dcd_neo4j.graph.attributes import NodeData

_ALL = slice(None)
_STRENGTHS = 4.0 ** np.arange(-1, 10)  # candidates, in nodes' worth of prior
LEAST_VARIANCE = 0.05
"""Of a property's own, so that repeated values do not count without end."""


class Sums(NamedTuple):
    """The tables of ``NodeData``, summed over each community."""

    measures: np.ndarray
    present: np.ndarray
    counts: Any
    """Sparse, or an array with no column."""

    @classmethod
    def of(cls, data: NodeData, members: Any, nodes: np.ndarray | slice = _ALL) -> "Sums":
        """``members`` has a row for each community, with the share of each of the ``nodes``."""
        counts = np.zeros((members.shape[0], 0))
        if len(data.count_of):
            counts = sparse.csr_array(members @ data.counts[nodes])
        return cls(members @ data.measures[nodes], members @ data.present[nodes], counts)

    def joined(self, members: sparse.csr_array) -> "Sums":
        return Sums(*(members @ part for part in self))


def members_of(labels: np.ndarray) -> sparse.csr_array:
    """Return the 0/1 matrix of communities by nodes."""
    n, k = len(labels), int(labels.max()) + 1
    return sparse.csc_array((np.ones(n, np.float32), labels, np.arange(n + 1)), (k, n)).tocsr()


@dataclass(frozen=True, eq=False)
class Baseline:
    """What the properties are like with no communities."""

    data: NodeData

    @cached_property
    def columns(self) -> np.ndarray:
        """Measures by properties, of 0 and 1."""
        return np.eye(len(self.data.names), dtype=np.float32)[self.data.measure_of]

    @cached_property
    def width(self) -> np.ndarray:
        return self.columns.sum(axis=0)

    @cached_property
    def squares(self) -> np.ndarray:
        """Nodes by properties: the squared length of the measures."""
        return np.square(self.data.measures) @ self.columns

    @cached_property
    def variance(self) -> np.ndarray:
        """Of each property's measures; 1 if it has none."""
        cells = self.width * self.data.present.sum(axis=0, dtype=float)
        return np.where(cells > 0, self.squares.sum(axis=0, dtype=float) / cells.clip(1), 1)

    @cached_property
    def shares(self) -> np.ndarray:
        """Kinds by categories: each one's share of its property."""
        sums = Sums.of(self.data, members_of(self.data.kinds))
        counts = sparse.csr_array(sums.counts).toarray()
        return (counts / sums.present[:, self.data.count_of].clip(1)).clip(1e-9)


@dataclass(frozen=True, eq=False)
class Profiles:
    """The communities' sums and kinds, with each property's strength of prior and variance."""

    baseline: Baseline
    sums: Sums
    kind: np.ndarray
    strength: np.ndarray
    variance: np.ndarray

    @classmethod
    def fitted(cls, baseline: Baseline, sums: Sums, kind: np.ndarray) -> "Profiles":
        """Choose the strengths and the variances that make these sums likeliest."""
        width, total = baseline.width.clip(1), baseline.variance
        sizes, squares = sums.present.astype(float), np.square(sums.measures) @ baseline.columns
        nodes, used = sizes.sum(axis=0), np.minimum(sizes, 1).sum(axis=0)
        between = (squares / sizes.clip(1)).sum(axis=0) / width
        within = np.where(
            nodes > used + 1, (total * nodes - between) / (nodes - used).clip(1), total
        )
        variance = within.clip(LEAST_VARIANCE * total, total)
        tried = [cls(baseline, sums, kind, np.full(len(total), s), variance) for s in _STRENGTHS]
        best = np.argmax([one.gains(sums, kind).sum(axis=0) for one in tried], axis=0)
        return cls(baseline, sums, kind, _STRENGTHS[best], variance)

    @classmethod
    def of(cls, data: NodeData, labels: np.ndarray) -> "Profiles":
        kind = np.zeros(labels.max() + 1, np.int32)
        kind[labels] = data.kinds
        return cls.fitted(Baseline(data), Sums.of(data, members_of(labels)), kind)

    def gains(self, sums: Sums, kind: np.ndarray) -> np.ndarray:
        """Return communities by properties: the log marginal likelihood that their sums gain."""
        base, strength, sizes = self.baseline, self.strength, sums.present.astype(float)
        gains = np.square(sums.measures) @ base.columns / (self.variance * (sizes + strength))
        gains = (gains - base.width * np.log1p(sizes / strength)) / 2
        if sums.counts.size:
            cells = sums.counts.tocoo()
            p, share = base.data.count_of[cells.col], base.shares[kind[cells.row], cells.col]
            count, prior = cells.data.astype(float), strength[p] * share
            nats = gammaln(prior + count) - gammaln(prior) - count * np.log(share)
            gains += np.bincount(cells.row * len(strength) + p, nats, sizes.size).reshape(
                sizes.shape
            )
            gains -= (base.width == 0) * (gammaln(strength + sizes) - gammaln(strength))
        return gains

    @cached_property
    def evidence(self) -> np.ndarray:
        """The nats that the communities save on each property."""
        base, ratio = self.baseline, self.baseline.variance / self.variance
        cells = base.width * self.sums.present.sum(axis=0, dtype=float)
        return (
            self.gains(self.sums, self.kind).sum(axis=0) + cells * (np.log(ratio) + 1 - ratio) / 2
        )

    def scores(self, nodes: np.ndarray, candidates: np.ndarray, own: np.ndarray) -> np.ndarray:
        """Return nodes by candidates by properties. Each node is first taken out of its ``own``."""
        base, data = self.baseline, self.baseline.data
        home = (candidates == own[:, None])[:, :, None]
        present, squares = data.present[nodes, None], base.squares[nodes, None]
        sizes = self.sums.present[candidates] - home * present + self.strength
        products = np.empty(sizes.shape)
        measures = data.measures[nodes]
        for t in range(candidates.shape[1]):
            products[:, t] = (self.sums.measures[candidates[:, t]] * measures) @ base.columns
        lengths = (np.square(self.sums.measures) @ base.columns)[candidates]
        lengths, products = lengths - home * (2 * products - squares), products - home * squares
        spread = self.variance * (1 + 1 / sizes)
        misfit = (squares - 2 * products / sizes + lengths / sizes**2) / spread
        scores = squares / base.variance - misfit - base.width * np.log(spread / base.variance)
        scores *= present * (base.width > 0) / 2
        if len(data.count_of) and (cells := data.counts[nodes].tocoo()).nnz:
            p, hosts = data.count_of[cells.col], candidates[cells.row]
            seen = self.sums.counts[hosts.ravel(), np.repeat(cells.col, hosts.shape[1])]
            seen = (seen.reshape(hosts.shape) - home[cells.row, :, 0]).clip(0)
            share = base.shares[data.kinds[nodes][cells.row], cells.col][:, None]
            odds = (seen / share + self.strength[p, None]) / sizes[cells.row, :, p]
            np.add.at(scores.transpose(0, 2, 1), (cells.row, p), np.log(odds))
        return scores
