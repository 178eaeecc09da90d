"""EM for soft memberships. Tables of beliefs and scores have a row for each community.

A node's score is the sum of three parts: the communities of its neighbours under a degree-corrected
block model of any pattern, its properties under the community's profile, and the community's size.
Real edges repeat each other, so the first part is tempered by their ``dependence``.
"""

from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.attributes import NodeData
from dcd_neo4j.method.informed.mixture.neighbours import Neighbours
from dcd_neo4j.method.terms.profiles import LEAST_VARIANCE, Baseline

PRIOR_NODES = 4.0
"""So many of the kind's own profile are added to each community's."""

_PRIOR_ENDS = 0.5  # are added to each block, on average
_SETTLED = 0.002  # the share of belief that moves in a round, below which rounds end
_FLOOR = -60.0  # of log-odds, since smaller floats are slow to multiply
_MISSED = 1e-3  # the chance that edges and properties disagree outright


class Mixture(NamedTuple):
    """Each community's share of each node, the communities' kinds, and the edges' dependence."""

    beliefs: np.ndarray
    kind: np.ndarray
    dependence: float

    @property
    def labels(self) -> np.ndarray:
        return self.beliefs.argmax(axis=0).astype(np.int32)


class Scores(NamedTuple):
    """The three parts, and the nats that are the same in every community."""

    edges: np.ndarray
    properties: np.ndarray
    prior: np.ndarray
    constant: float


class Verdict(NamedTuple):
    """Nats: saved in all, saved by the properties alone, and told by each side of the other."""

    saved: float
    by_properties: float
    agreement: float


def softmax(scores: np.ndarray) -> np.ndarray:
    """Return the columns as probabilities; those at minus infinity stay at 0."""
    scores = scores - scores.max(axis=0)
    odds = np.exp(scores.clip(_FLOOR)) * (scores > _FLOOR)
    return odds / odds.sum(axis=0)


def tempering(degrees: np.ndarray, dependence: float) -> np.ndarray:
    """Return the worth of each of a node's edges, where an independent one has 1."""
    return (1 + 2 * np.float32(dependence) * (degrees.astype(np.float32) - 1).clip(0)) ** -0.5


class Model:
    """The network and the data that mixtures are fitted to. ``pinned`` nodes do not move."""

    def __init__(
        self, neighbours: Neighbours, data: NodeData, pinned: np.ndarray | None = None
    ) -> None:
        self.neighbours, self.data, self.baseline = neighbours, data, Baseline(data)
        self.pinned = np.zeros(0, np.int64) if pinned is None else np.flatnonzero(pinned)
        self._squares = np.square(data.measures)
        self._holders = data.present.sum(axis=0, dtype=float).clip(1)[data.measure_of]
        self._variance = self._squares.sum(axis=0, dtype=float) / self._holders
        self._cells = data.counts.tocoo()

    def start(self, labels: np.ndarray) -> Mixture:
        """Return the mixture that is certain of some labels without gaps."""
        kind = np.zeros(labels.max() + 1, np.int32)
        kind[labels] = self.data.kinds
        beliefs = (labels == np.arange(len(kind))[:, None]).astype(np.float32)
        return Mixture(beliefs, kind, self.dependence(labels, len(kind)))

    def dependence(self, labels: np.ndarray, k: int) -> float:
        """Return how much likelier than the blocks say two edges of a node are to end together.

        It is 0 in a planted network, and about a fifth among citations.
        """
        members, degrees = np.eye(k, dtype=np.float32)[labels], self.neighbours.degrees
        ends = self.neighbours.sums(members)
        blocks = members.T @ ends + _PRIOR_ENDS / k
        chance = np.square(blocks / blocks.sum(axis=1, keepdims=True)).sum(axis=1)[labels]
        found = (np.einsum("ij,ij->i", ends, ends) - degrees) / (degrees * (degrees - 1)).clip(1)
        paired = degrees > 1
        return float(np.clip((found - chance) @ paired / max((1 - chance) @ paired, 1), 0, 1))

    def improved(self, mixture: Mixture, rounds: int) -> Mixture:
        """Run rounds of EM, and then measure the dependence anew."""
        for _ in range(rounds):
            before, beliefs = mixture.beliefs, self.next_beliefs(mixture)
            beliefs[:, self.pinned] = before[:, self.pinned]
            mixture = mixture._replace(beliefs=beliefs)
            if np.abs(beliefs - before).sum() < 2 * _SETTLED * beliefs.shape[1]:
                break
        return mixture._replace(dependence=self.dependence(mixture.labels, len(mixture.kind)))

    def next_beliefs(self, mixture: Mixture) -> np.ndarray:
        edges, properties, prior, _ = self.scores(mixture)
        return softmax(edges + properties + prior)

    def scores(self, mixture: Mixture) -> Scores:
        beliefs, kind, dependence = mixture
        kinds, sizes = self.data.kinds, beliefs.sum(axis=1) + np.float32(1e-3)
        prior = np.log(sizes / np.bincount(kind, sizes)[kind], dtype=np.float32)[:, None]
        if np.ptp(kind):
            prior = np.where(kind[:, None] == kinds, prior, -np.inf)
        edges = self._by_edges(beliefs, kind) * tempering(self.neighbours.degrees, dependence)
        properties, constant = self._by_measures(beliefs)
        if self._cells.nnz:
            properties += self._by_counts(beliefs)
        return Scores(edges, properties, prior, constant)

    def judged(self, mixture: Mixture) -> Verdict:
        (edges, properties, prior, constant), beliefs = self.scores(mixture), mixture.beliefs
        prior_or_0 = np.where(np.isfinite(prior), prior, 0)
        each = properties + prior_or_0 - np.log(beliefs.clip(1e-30))
        agreement = softmax(edges + prior) * softmax(properties + prior) * np.exp(-prior_or_0)
        alone = float((beliefs * each).sum(dtype=float) + constant)
        return Verdict(
            alone + float((beliefs * edges).sum(dtype=float)) / 2,
            alone,
            float(np.log(agreement.sum(axis=0) + _MISSED).sum(dtype=float)),
        )

    def _by_edges(self, beliefs: np.ndarray, kind: np.ndarray) -> np.ndarray:
        """How many of a node's links go out and how many come in is left aside, like its degree."""
        ends, incoming = self.neighbours.by_slot(beliefs.T), self.neighbours.incoming
        blocks = (beliefs @ ends).astype(float)
        usual, lift = (kind[:, None] == kind) @ blocks + 1e-9, np.zeros(blocks.shape, np.float32)
        for way in np.unique(incoming):
            own = np.repeat(incoming == way, len(kind))
            share = usual[:, own] / usual[:, own].sum(axis=1, keepdims=True)
            seen = blocks[:, own] + _PRIOR_ENDS * len(kind) * share
            lift[:, own] = np.log(seen / seen.sum(axis=1, keepdims=True) / share)
        return lift @ ends.T

    def _by_measures(self, beliefs: np.ndarray) -> tuple[np.ndarray, float]:
        """A column's variance is halfway to its property's mean. No node scores itself."""
        data, columns = self.data, self.baseline.columns
        sizes = (beliefs @ data.present)[:, data.measure_of] + np.float32(PRIOR_NODES)
        means = beliefs @ data.measures / sizes
        within = self._variance - (sizes * means**2).sum(axis=0) / self._holders
        both = np.stack([self._variance, within.clip(LEAST_VARIANCE * self._variance)])
        total, within = (both + (both @ columns / self.baseline.width.clip(1)) @ columns.T) / 2
        pull = (means / within).astype(np.float32)
        scores = pull @ data.measures.T - (pull * means / 2) @ columns @ data.present.T
        scores -= beliefs * ((1 / (sizes * within)).astype(np.float32) @ self._squares.T)
        narrower = self._variance * (1 / total - 1 / within) + np.log(total / within)
        return scores, float(self._holders @ narrower / 2)

    def _by_counts(self, beliefs: np.ndarray) -> np.ndarray:
        data, (node, column) = self.data, self._cells.coords
        p, own = data.count_of[column], beliefs[:, node]
        strength = np.maximum(np.bincount(data.count_of) / 2, PRIOR_NODES).astype(np.float32)[p]
        share = self.baseline.shares[data.kinds[node], column]
        seen = ((beliefs @ data.counts)[:, column] - own).clip(0) / share + strength
        sizes = ((beliefs @ data.present)[:, p] - own * data.present[node, p]).clip(0) + strength
        return np.array([np.bincount(node, row, len(data.kinds)) for row in np.log(seen / sizes)])
