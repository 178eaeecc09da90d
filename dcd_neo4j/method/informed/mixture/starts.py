"""Starts for a mixture: k-means on the nodes' vectors, smoothed over the links more or less."""

import numpy as np

from dcd_neo4j.graph.partition import renumber
from dcd_neo4j.method.informed.mixture.neighbours import Neighbours

ALIKE = 0.15
"""The homophily from which linked nodes count as alike; under it, smoothing far only blurs."""
LONG = 16
"""Numbers, from which a vector is like an embedding: rich, and compared by its direction."""

_NEAR, _FAR = 2, 8  # steps of smoothing
_SAMPLE, _PER_CENTRE = 1_500, 60  # nodes that centres are found from: at least, and for each
_SURPLUS = 3  # times the centres are drawn and then merged, so that no clump is missed
_ROUNDS = 4  # of Lloyd's method, before the merges and after


class Starts:
    """Views of the vectors; and ``homophily``, the modularity of k-means on the plain ones."""

    def __init__(
        self, neighbours: Neighbours, vectors: np.ndarray, counts: np.ndarray, seed: int
    ) -> None:
        self._kinds, self._rng = neighbours.network.kinds, np.random.default_rng(seed)
        blank = np.count_nonzero(vectors, axis=1) == 0
        around = neighbours.sums(vectors)
        near = (around + vectors) / (neighbours.degrees[:, None] + 1)
        near, around = neighbours.smoothed(near, _NEAR - 1), _like(around, vectors)
        plain = np.where(blank[:, None], _like(near, vectors), vectors) if blank.any() else vectors
        self.homophily = homophily_of(neighbours, self._clusters(plain, counts))
        self._views = [plain, np.hstack([plain, around]), _like(near, vectors)]
        if self.homophily > ALIKE or np.ptp(self._kinds):
            self._views[1:2] = [_like(neighbours.smoothed(near, _FAR - _NEAR), vectors)]

    def labels(self, counts: np.ndarray) -> list[np.ndarray]:
        """Return fresh labels from each view, with at most ``counts`` for each kind."""
        return [self._clusters(view, counts) for view in self._views]

    def more(self, counts: np.ndarray) -> list[np.ndarray]:
        """Return as many again: where linked nodes are not alike, from the plain vectors alone."""
        if self.homophily > ALIKE:
            return self.labels(counts)
        return [self._clusters(self._views[0], counts) for _ in self._views]

    def _clusters(self, view: np.ndarray, counts: np.ndarray) -> np.ndarray:
        labels = np.zeros(len(view), np.int32)
        for kind, first in enumerate(np.cumsum(counts) - counts):
            if (own := self._kinds == kind).any():
                points = view if own.all() else view[own]
                labels[own] = first + k_means(points, int(counts[kind]), self._rng)
        return renumber(labels)


def homophily_of(neighbours: Neighbours, labels: np.ndarray) -> float:
    """Return the modularity of a few clusters."""
    members = np.eye(labels.max() + 1, dtype=np.float32)[labels]
    blocks = members.T @ neighbours.sums(members) / max(float(neighbours.degrees.sum()), 1)
    return float(blocks.trace() - np.square(blocks.sum(axis=1)).sum())


def _like(table: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Scale a table to the length of the vectors: row by row, if they have many columns."""
    squares = np.einsum("ij,ij->i", table, table)[:, None]
    squares = squares if table.shape[1] >= LONG else squares.mean()
    return table * np.sqrt(np.vdot(vectors, vectors) / len(vectors) / squares.clip(1e-20))


def k_means(points: np.ndarray, k: int, rng: np.random.Generator) -> np.ndarray:
    """Return at most k clusters."""
    sample = points[rng.permutation(len(points))[: max(_SAMPLE, _PER_CENTRE * k)]]
    centres, sizes = _lloyd(sample, sample[: _SURPLUS * k])
    return _nearest(points, _lloyd(sample, _ward(centres, sizes, k))[0])


def _nearest(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    return (points @ centres.T - np.square(centres).sum(axis=1) / 2).argmax(axis=1)


def _lloyd(points: np.ndarray, centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    for _ in range(_ROUNDS):
        members = (_nearest(points, centres) == np.arange(len(centres))[:, None]).astype(np.float32)
        sizes = members.sum(axis=1)
        centres = (members @ points)[sizes > 0] / sizes[sizes > 0, None]
    return centres, sizes[sizes > 0]


def _ward(centres: np.ndarray, sizes: np.ndarray, k: int) -> np.ndarray:
    """Merge the pairs that add the least to the sum of squares, until k are left."""
    squares, alive = np.square(centres).sum(axis=1), np.ones(len(sizes), bool)
    loss = (squares + squares[:, None] - 2 * centres @ centres.T) / (1 / sizes + 1 / sizes[:, None])
    np.fill_diagonal(loss, np.inf)
    for _ in range(len(sizes) - k):
        a, b = divmod(int(loss.argmin()), len(sizes))
        centres[a] += (centres[b] - centres[a]) * sizes[b] / (sizes[a] + sizes[b])
        sizes[a], alive[b] = sizes[a] + sizes[b], False
        fresh = np.square(centres - centres[a]).sum(axis=1) / (1 / sizes + 1 / sizes[a])
        loss[a] = loss[:, a] = np.where(alive, fresh, np.inf)
        loss[b] = loss[:, b] = loss[a, a] = np.inf
    return centres[alive]
