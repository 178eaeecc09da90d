"""Planted series of graphs, with each node's community in each period."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse
from sklearn.metrics import adjusted_mutual_info_score


class PlantedSeries(NamedTuple):
    graphs: list[sparse.csr_array]
    truth: np.ndarray
    """Periods by nodes; -1 where a node is away."""

    @property
    def active(self) -> np.ndarray:
        return np.array([np.diff(graph.indptr) > 0 for graph in self.graphs])

    def score(self, timeline: np.ndarray) -> float:
        """Return the AMI over all periods at once, so that an id must mean the same throughout."""
        active = self.active
        return float(adjusted_mutual_info_score(self.truth[active], timeline[active]))


def drawn(
    truth: np.ndarray, degree: float, ratio: float, seed: int, opposite: bool = False
) -> PlantedSeries:
    """Link a pair ``ratio`` times as often inside a community or, if ``opposite``, its partner."""
    rng, n = np.random.default_rng([seed, 1]), truth.shape[1]
    theta, graphs = rng.lognormal(0, 0.5, n), []
    for labels in truth:
        weight = theta * (labels >= 0)
        ends = rng.choice(n, (2, int(n * degree * ratio)), p=weight / weight.sum())
        close = labels[ends[0]] == labels[ends[1]] ^ opposite
        ends = ends[:, close | (rng.random(len(close)) < 1 / ratio)]
        source, target = ends[:, ends[0] != ends[1]][:, : int((labels >= 0).sum() * degree / 2)]
        arcs = sparse.csr_array((np.ones(len(source)), (source, target)), (n, n))
        graphs.append(((arcs + arcs.T) > 0).astype(np.int8))
    return PlantedSeries(graphs, truth)


def drifting(
    degree: float,
    moving: float,
    seed: int,
    opposite: bool = False,
    periods: int = 12,
    n: int = 2_000,
    k: int = 8,
    ratio: float = 12,
) -> PlantedSeries:
    """In each period, a share of the nodes draws its community anew."""
    rng = np.random.default_rng(seed)
    truth = [rng.integers(k, size=n)]
    for _ in range(1, periods):
        truth.append(np.where(rng.random(n) < moving, rng.integers(k, size=n), truth[-1]))
    return drawn(np.array(truth), degree, ratio, seed, opposite)


def eventful(seed: int, n: int = 1_600, degree: float = 12) -> PlantedSeries:
    """Communities 0 and 1 merge in period 4, and 2 splits in period 8; nobody else moves."""
    truth = np.tile(np.arange(n) % 8, (12, 1))
    truth[4:, truth[0] == 1] = 0
    truth[8:, np.arange(n) % 16 == 2] = 8
    return drawn(truth, degree, 20, seed)


RECIPES = {
    "sparse": partial(drifting, 4, 0.1),
    "denser": partial(drifting, 8, 0.2),
    "opposite": partial(drifting, 4, 0.1, opposite=True),
    "still": partial(drifting, 2, 0.01),
    "events": eventful,
}


def ceiling(series: PlantedSeries, rounds: int = 10) -> np.ndarray:
    """Start from the truth, and run forward-backward on the neighbours' beliefs, densely."""
    beliefs = np.eye(k := series.truth.max() + 1)[series.truth]
    degrees = np.array([graph.sum(axis=1) for graph in series.graphs])
    rate = max(np.mean(series.truth[1:] != series.truth[:-1]) * k / (k - 1), 1e-4)
    move = (1 - rate) * np.eye(k) + rate / k
    for _ in range(rounds):
        around = np.array([graph @ own for graph, own in zip(series.graphs, beliefs, strict=True)])
        share = np.einsum("tn,tnk->tk", degrees, beliefs) / degrees.sum(axis=1)[:, None]
        chance = np.einsum("t,ta,tb->ab", degrees.sum(axis=1), share, share)
        lift = (np.einsum("tna,tnb->ab", beliefs, around) + 1) / (chance + 1)
        score = around @ np.log(lift) - degrees[:, :, None] * (share @ lift)[:, None]
        forward = (emitted := np.exp(score - score.max(axis=2, keepdims=True))).copy()
        backward = np.ones_like(forward)
        for t in range(1, len(forward)):
            forward[t] *= _normalised(forward[t - 1]) @ move
            backward[-t - 1] = _normalised(backward[-t] * emitted[-t]) @ move
        beliefs = _normalised(forward * backward)
    return beliefs.argmax(axis=2)


def _normalised(values: np.ndarray) -> np.ndarray:
    return values / values.sum(axis=-1, keepdims=True)
