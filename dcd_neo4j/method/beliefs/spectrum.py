"""Tell faint clusters from noise by the Bethe Hessian (Saade, Krzakala and Zdeborova, 2014).

Its zeros are where the matrix below has the eigenvalues 1 and -1. A random graph with the same
degrees and kinds has none beyond them, and each cluster after the first adds one.
"""

import numpy as np
from scipy import linalg, sparse

from dcd_neo4j.graph.partition import renumber
from dcd_neo4j.method.beliefs.region import Region

_WIDTHS = 16, 48, 128  # vectors followed at once; more if a third stand out, or are needed
_MOST_ENTRIES = 2**25  # nodes times vectors, which bounds memory to about a gigabyte
_STEPS, _DAMPED = 30, 0.95  # of Chebyshev's polynomial, which lifts all beyond this above the rest
_WHITEN_EVERY = 3  # steps, before single precision loses the weaker vectors
_EDGE = 1.0  # times n^(-2/3): how far noise may reach past 1
_WALK = 6  # steps; longer walks gather in the densest spot
_ROTATIONS = 15  # of the axes towards the clusters; beliefs do the rest


class Spectrum:
    """The end that shows clumps, unless the other shows more sides; it widens when asked."""

    def __init__(self, region: Region, rng: np.random.Generator) -> None:
        self.most = min(_WIDTHS[-1], _MOST_ENTRIES // region.size, region.size // 4)
        """The number of vectors that there is room for."""
        self._region, self._rng = region, rng
        self._widths = sorted({min(width, self.most) for width in _WIDTHS} - {0})
        self._vectors = np.zeros((region.size, 0))
        self.shown = 1
        """The number of clusters that stand out of the noise."""
        crowded = True
        while crowded and self._widths:
            crowded = self._widen()

    def clusters(self, k: int) -> np.ndarray:
        """Return labels for k clusters, or for as many as the widest spectrum allows."""
        while self._vectors.shape[1] < k - 1 and self._widths:
            self._widen()
        return _nearest_axes(self._vectors[:, : k - 1])

    def _widen(self) -> bool:
        """Follow more vectors, and tell whether so many stand out that others may be missing."""
        region = self._region
        values, vectors = _extremes(region, self._widths.pop(0), self._rng)
        edge = 1 + _EDGE * region.size ** (-2 / 3)
        clumps, sides = int((values > edge).sum()), int((values < -edge).sum())
        if sides > clumps and len(region.mix) == 1:  # with kinds they mirror the clumps
            self._vectors, self.shown = vectors[:, values < 0], 1 + sides
        else:
            self._vectors, self.shown = vectors[:, values > 0][:, ::-1], 1 + clumps
        return 3 * (clumps + sides) > len(values)


def _nearest_axes(vectors: np.ndarray) -> np.ndarray:
    """Give each node the nearest of some axes, which start at the nodes that lie furthest apart."""
    k = vectors.shape[1] + 1
    points = np.c_[np.full(len(vectors), len(vectors) ** -0.5), vectors]
    towards = points[linalg.qr(points.T, mode="r", pivoting=True)[1][:k]]
    for _ in range(_ROTATIONS):
        left, _, right = np.linalg.svd(towards.T)
        labels = (points @ (left @ right)).argmax(axis=1)
        cells = np.ones(len(labels)), labels, np.arange(len(labels) + 1)
        towards = sparse.csc_array(cells, (k, len(labels))) @ points
    return renumber(labels)


def _extremes(region: Region, width: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Return Ritz values, ascending, and their vectors. None lies beyond a true eigenvalue."""
    degrees, branching = region.degrees[:, None], _branching(region)
    scale = np.sqrt(np.sqrt(branching) / (degrees + branching - 1)).astype(np.float32)

    def times(x: np.ndarray) -> np.ndarray:
        x = scale * x
        chance = region.at_far_ends(region.members @ (degrees * x)).astype(np.float32)
        return scale * (region.neighbour_sums(x) - degrees * chance[region.kinds])

    before = rng.standard_normal((region.size, width), np.float32)
    now = times(before) / _DAMPED
    for step in range(_STEPS):
        before, now = now, 2 / _DAMPED * times(now) - before
        if (step + 1) % _WHITEN_EVERY == 0:
            apart = _whitening(now)
            before, now = before @ apart, now @ apart
    now = np.linalg.qr(now)[0]
    values, vectors = np.linalg.eigh(now.T @ times(now))
    return values, now @ vectors


def _branching(region: Region) -> float:
    """Return the factor by which walks that never turn back multiply at each step.

    That is what degrees alone give, or less where hubs link to small nodes, as across kinds.
    """
    degrees = region.degrees[:, None]
    walks = [degrees, region.neighbour_sums(degrees) - degrees]
    for _ in range(_WALK):
        walks.append(region.neighbour_sums(walks[-1]) - (degrees - 1) * walks[-2])
    counts = np.sum(walks, axis=(1, 2), dtype=float).clip(1)
    return float(max(min(counts[1] / counts[0], (counts[-1] / counts[-5]) ** 0.25), 1 + 1e-3))


def _whitening(x: np.ndarray) -> np.ndarray:
    """Return the matrix that makes columns orthonormal, or all would turn to the strongest."""
    values, vectors = np.linalg.eigh(x.T.astype(float) @ x)
    return (vectors / np.sqrt(np.maximum(values, 1e-12 * values[-1] + 1e-30))).astype(np.float32)
