"""Tell faint clusters from noise by the Bethe Hessian (Saade, Krzakala and Zdeborova, 2014).

Its zeros are where the matrix below has the eigenvalues 1 and -1. A random graph with the same
degrees and kinds has none beyond them, and each cluster after the first adds one.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from dcd_neo4j.graph.kernels import Float32Table, Int32s, kernel
from dcd_neo4j.graph.partition import renumber
from dcd_neo4j.graph.rows import Rows, View
from dcd_neo4j.method.faint.region import Region

_WIDTHS = 16, 48, 128  # vectors followed at once; more only if a third of them stand out
_MOST_ENTRIES = 2**25  # nodes times vectors, which bounds memory to about a gigabyte
_STEPS, _DAMPED = 30, 0.95  # of Chebyshev's polynomial, which lifts all beyond this above the rest
_EDGE = 1.0  # times n^(-2/3): how far noise may reach past 1
_ROTATIONS = 15  # of the axes towards the clusters; beliefs do the rest


class Spectrum(NamedTuple):
    """Eigenvectors of one sign, the strongest first, of which ``clear`` stand out of the noise."""

    vectors: np.ndarray
    clear: int


def spectrum_of(region: Region, rng: np.random.Generator) -> Spectrum:
    """Return the positive end, which shows clumps, unless the negative one shows more sides."""
    found, n = Spectrum(np.zeros((region.size, 0)), 0), len(region.inside)
    for width in sorted({min(w, _MOST_ENTRIES // n, region.size // 4) for w in _WIDTHS} - {0}):
        values, vectors = _extremes(region, width, rng)
        edge = 1 + _EDGE * region.size ** (-2 / 3)
        clumps, sides = int((values > edge).sum()), int((values < -edge).sum())
        by_sides = sides > clumps and region.n_kinds == 1  # with kinds they mirror the clumps
        if by_sides:
            found = Spectrum(vectors[:, values < 0], sides)
        else:
            found = Spectrum(vectors[:, values > 0][:, ::-1], clumps)
        if 3 * (clumps + sides) <= width:
            break
    return found


def clusters_of(spectrum: Spectrum, k: int) -> np.ndarray:
    """Give each node the nearest of k axes, which start at the nodes that lie furthest apart."""
    vectors = spectrum.vectors[:, : k - 1]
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
    degrees, kinds = (region.network.degrees * region.inside)[:, None], region.network.kinds
    branching = max(float(np.square(degrees).sum() / degrees.sum()) - 1, 1 + 1e-6)
    scale = np.sqrt(np.sqrt(branching) / (degrees + branching - 1)).astype(np.float32)
    degrees = degrees.astype(np.float32)

    def times(x: np.ndarray) -> np.ndarray:
        x = scale * x
        chance = region.at_far_ends(region.members @ (degrees * x)).astype(np.float32)
        return scale * (region.table(region.map(_task, x)) - degrees * chance[kinds])

    before = region.table([rng.standard_normal((region.size, width), np.float32)])
    now = times(before) / _DAMPED
    for step in range(_STEPS):
        before, now = now, 2 / _DAMPED * times(now) - before
        if step % 3 == 2:
            apart = _whitening(now)
            before, now = before @ apart, now @ apart
    now = np.linalg.qr(now)[0]
    values, vectors = np.linalg.eigh(now.T @ times(now))
    return values, now[region.inside] @ vectors


def _whitening(x: np.ndarray) -> np.ndarray:
    """Return the matrix that makes columns orthonormal, or all would turn to the strongest."""
    values, vectors = np.linalg.eigh(x.T.astype(float) @ x)
    return (vectors / np.sqrt(np.maximum(values, 1e-12 * values[-1] + 1e-30))).astype(np.float32)


def _task(view: View, nodes: np.ndarray, x: np.ndarray) -> np.ndarray:
    return _neighbour_sums(view.rows, nodes, x)


@kernel
def _neighbour_sums(rows: Rows, nodes: Int32s, x: Float32Table) -> np.ndarray:
    sums = np.zeros((len(nodes), x.shape[1]), np.float32)
    for at in range(len(nodes)):
        for p in range(rows.start[nodes[at]], rows.stop[nodes[at]]):
            j = np.uint32(rows.indices[p])
            for column in range(np.uint64(x.shape[1])):
                sums[at, column] += x[j, column]
    return sums
