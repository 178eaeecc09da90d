"""Spectral starts: the extreme eigenvectors of what a block model leaves unexplained.

A few Lanczos steps are enough, since EM follows. The residuals are regularised by the mean degree,
so that no eigenvector settles on a handful of nodes.
"""

import math

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from dcd_neo4j.graph.kernels import Floats, FloatTable, Int32s, inlined, kernel
from dcd_neo4j.method.cuts.profiles import Profiles

INNER, OUTWARD, _BY_CHANNEL = 0, 1, 2  # the residuals
_NO_CLASSES = np.zeros(0, np.int32)
_RIVAL = 0.7  # an eigenvalue of the other sign is worth a start if it is this large by comparison
_STEPS = 8  # of Lanczos on R R', whose top eigenvalue stands well apart
_INNER_STEPS = 10  # and half a step for each doubling of the members, as a random start fades
_SPARE_ENDS = 2.0  # in each column, so that one with an edge or two does not lead
_POWER_STEPS = 8  # for each row of the tridiagonal matrix; a start needs only the right signs


def inner_starts(profiles: Profiles, blocks: np.ndarray, corrected: bool, seed: int) -> np.ndarray:
    """Return up to two rows, the stronger first, from the edges among the members themselves.

    The residual is their adjacency matrix with the ``blocks`` projected out. A positive eigenvalue
    shows two clumps, and a negative one two sides.
    """
    if not len(profiles.inner):
        return np.zeros((0, len(blocks)))
    return extremes(*lanczos(INNER, profiles, np.ones(len(blocks)), blocks, corrected, seed), True)


def outward_starts(profiles: Profiles, weights: np.ndarray, seed: int) -> np.ndarray:
    """Return up to one row, from how many edges the members have to each community.

    With R those counts less their expectation, the residual is R R' less its diagonal.
    """
    return extremes(*lanczos(OUTWARD, profiles, weights, _NO_CLASSES, False, seed), False)


def channel_starts(
    profiles: Profiles, degrees: np.ndarray, channel: np.ndarray, seed: int
) -> tuple[np.ndarray, bool]:
    """Return the same for columns that each have a ``channel``, and whether it stands out.

    With a column for each neighbour and channel, this is the sum of the channels' squares, less
    its diagonal, in which patterns of opposite sign do not cancel.
    """
    basis, diagonal, off = lanczos(_BY_CHANNEL, profiles, degrees, channel, False, seed)
    clear = False
    if len(diagonal) == _STEPS:  # most rows describe the noise, whose spectrum ends at ``edge``
        top = eigvalsh_tridiagonal(diagonal, off[1:_STEPS], check_finite=False)[-1]
        edge = np.sort(diagonal)[_STEPS // 2 - 1] + 2 * np.sort(off[1:_STEPS])[_STEPS // 2 - 1]
        clear = bool(top > edge)
    return extremes(basis, diagonal, off, False), clear


@inlined
def _random_entry(seed: int, i: int) -> float:
    mixed = np.uint64(seed + i + 1) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(31)) * np.uint64(0xD6E8FEB86659FD93)
    return float((mixed >> np.uint64(40)) / 2.0**24 - 0.5)


@inlined
def _class_means(
    values: np.ndarray, weights: np.ndarray, classes: np.ndarray, mass: np.ndarray, mean: np.ndarray
) -> None:
    """Fill ``mean`` with each class's sum of weighted values over its ``mass``; no weights is 1."""
    for c in range(len(mean)):
        mean[c] = 0.0
    for i in range(len(classes)):
        mean[classes[i]] += values[i] * (weights[i] if len(weights) else 1.0)
    for c in range(len(mean)):
        mean[c] /= mass[c] + 1e-12


@inlined
def _times_inner(
    profiles: Profiles,
    base: np.ndarray,
    blocks: np.ndarray,
    mass: np.ndarray,
    mean: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
) -> None:
    """Multiply by the members' adjacency matrix, with the blocks projected out; uses up ``x``."""
    _class_means(x, base, blocks, mass, mean)
    for i in range(len(x)):
        x[i] -= mean[blocks[i]]
    for i in range(len(x)):
        value = 0.0
        for p in range(np.uint64(profiles.inner_ptr[i]), np.uint64(profiles.inner_ptr[i + 1])):
            value += x[np.uint32(profiles.inner[p])]
        y[i] = value
    _class_means(y, base[:0], blocks, mass, mean)
    for i in range(len(x)):
        y[i] -= base[i] * mean[blocks[i]]


@inlined
def _to_columns(profiles: Profiles, x: np.ndarray, level: float, through: np.ndarray) -> None:
    """Fill ``through`` with the mean over each column's edges of ``x`` less ``level``."""
    for c in range(len(through)):
        through[c] = -level * profiles.column_total[c]
    for i in range(len(x)):
        for p in range(np.uint64(profiles.ptr[i]), np.uint64(profiles.ptr[i + 1])):
            through[np.uint32(profiles.column[p])] += profiles.edges[p] * x[i]
    for c in range(len(through)):
        through[c] /= profiles.column_total[c] + _SPARE_ENDS


@inlined
def _from_columns(profiles: Profiles, through: np.ndarray, y: np.ndarray) -> None:
    """Add to ``y`` each member's sum of ``through`` over its edges."""
    for i in range(len(y)):
        value = y[i]
        for p in range(np.uint64(profiles.ptr[i]), np.uint64(profiles.ptr[i + 1])):
            value += profiles.edges[p] * through[np.uint32(profiles.column[p])]
        y[i] = value


@inlined
def _dot(x: np.ndarray, y: np.ndarray) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i] * y[i]
    return total


@kernel
def lanczos(
    residual: int,
    profiles: Profiles,
    weights: Floats,
    classes: Int32s,
    by_inner: bool,
    seed: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a basis, and the diagonal and off-diagonal of a residual in it.

    A node's edges are expected to be in proportion to its weight or, ``by_inner``, to its edges
    inside. ``classes`` are projected out: the members' blocks, or the columns' channels.
    """
    n, column_total, n_classes, total = len(weights), profiles.column_total, 0, 1e-12
    base, steps = np.empty(n), _INNER_STEPS + int(math.log2(n) + 1) // 2
    steps = steps if residual == INNER else _STEPS
    for i in range(n):
        base[i] = profiles.inner_ptr[i + 1] - profiles.inner_ptr[i] if by_inner else weights[i]
        total += base[i]
    for own_class in classes:
        n_classes = max(n_classes, own_class + 1)
    mass, mean = np.zeros(n_classes), np.empty(n_classes)
    for i in range(len(classes)):
        mass[classes[i]] += base[i] if residual == INNER else column_total[i]
    basis, diagonal, off = np.empty((steps + 1, n)), np.zeros(steps), np.zeros(steps + 1)
    scale, scaled, own, through = np.empty(n), np.empty(n), np.zeros(n), np.empty(len(column_total))
    for i in range(n):
        scale[i], basis[0, i] = 1 / math.sqrt(base[i] + total / n), _random_entry(seed, i)
    if residual != INNER:  # what the diagonal of R R' is by chance
        for c in range(len(through)):
            through[c] = 1 / (column_total[c] + _SPARE_ENDS)
        _from_columns(profiles, through, own)

    size = 0
    while size < min(steps, n):
        x, y = basis[size], basis[size + 1]
        norm = _dot(x, x)
        if norm < 1e-16:
            break
        off[size] = math.sqrt(norm)
        for i in range(n):
            x[i] /= off[size]
            scaled[i] = x[i] * scale[i]
        if residual == INNER:
            _times_inner(profiles, base, classes, mass, mean, scaled, y)
        else:
            level = _dot(scaled, base) / total if residual == OUTWARD else 0.0
            _to_columns(profiles, scaled, level, through)
            _class_means(through, column_total, classes, mass, mean)
            for c in range(len(classes)):
                through[c] -= mean[classes[c]]
            level = _dot(through, column_total) / total
            for i in range(n):
                y[i] = -level * base[i] - own[i] * scaled[i]
            _from_columns(profiles, through, y)
        for i in range(n):
            y[i] = y[i] * scale[i] - (off[size] * basis[size - 1, i] if size else 0.0)
        along = _dot(x, y)
        for i in range(n):
            y[i] -= along * x[i]
        diagonal[size], size = along, size + 1
    off[0] = 0.0
    return basis, diagonal[:size], off


@kernel
def extremes(basis: FloatTable, diagonal: Floats, off: Floats, both: bool) -> np.ndarray:
    """Return the top eigenvector, or the larger in magnitude of top and bottom and any rival."""
    size, radius = len(diagonal), 1e-12
    for s in range(size):
        radius = max(radius, abs(diagonal[s]) + off[s] + off[s + 1])
    ritz, product, strength = np.zeros((2, size + 2)), np.empty(size), np.zeros(2)
    for end in range(1 + both):
        sign, vector = (1 - 2 * end) / radius, ritz[end]
        vector[1], norm, before = 1.0, 1.0, 1.0
        for _ in range(_POWER_STEPS * size):  # shifted power iteration; a step at most doubles it
            before, norm = norm, 1e-300
            for s in range(size):
                value = diagonal[s] * vector[s + 1] + off[s + 1] * vector[s + 2]
                product[s] = sign * (value + off[s] * vector[s]) + vector[s + 1]
                norm += product[s] * product[s]
            for s in range(size):
                vector[s + 1] = product[s]
        strength[end] = math.sqrt(norm / before) - 1
        for s in range(size):
            vector[s + 1] /= math.sqrt(norm)
    first = 1 if both and strength[1] > strength[0] else 0
    rival = both and strength[1 - first] >= _RIVAL * strength[first]
    starts = np.zeros((1 + rival, basis.shape[1]))
    for row in range(len(starts)):
        for s in range(size):
            weight = ritz[(first + row) % 2, s + 1]
            for i in range(basis.shape[1]):
                starts[row, i] += weight * basis[s, i]
    return starts
