"""Spectral starts: the extreme eigenvectors of what a block model leaves unexplained.

A few Lanczos steps are enough, since EM follows. Both residuals are regularised by the mean degree,
so that no eigenvector settles on a handful of nodes.
"""

import math

import numpy as np

from dcd_neo4j.graph.kernels import kernel
from dcd_neo4j.method.cuts.profiles import Profiles

_NO_BLOCKS = np.zeros(0, np.int32)
_RIVAL = 0.7  # an eigenvalue of the other sign is worth a start if it is this large by comparison


def inner_starts(profiles: Profiles, blocks: np.ndarray, corrected: bool, seed: int) -> np.ndarray:
    """Return up to two rows, the stronger first, from the edges among the members themselves.

    The residual is their adjacency matrix with the ``blocks`` projected out. A positive eigenvalue
    shows two clumps, and a negative one two sides.
    """
    n = len(blocks)
    if not len(profiles.inner):
        return np.zeros((0, n))
    ptr = profiles.inner_ptr
    base = np.subtract(ptr[1:], ptr[:-1], dtype=float) if corrected else np.ones(n)
    return _extremes(*_lanczos(profiles, base, blocks, 10 + n.bit_length() // 2, seed), True)


def outward_starts(profiles: Profiles, weights: np.ndarray, seed: int) -> np.ndarray:
    """Return up to one row, from how many edges the members have to each community.

    With R those counts less their expectation, the residual is R R' less its diagonal.
    """
    return _extremes(*_lanczos(profiles, weights, _NO_BLOCKS, 8, seed), False)


@kernel
def _lanczos(
    profiles: Profiles, base: np.ndarray, blocks: np.ndarray, steps: int, seed: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a basis, and the diagonal and off-diagonal of the residual in it.

    With no ``blocks`` the residual is the outward one. A node's edges are expected to be in
    proportion to its ``base``.
    """
    inner_ptr, inner, ptr, column, count, _, column_total = profiles
    n, outward, width, total = len(base), len(blocks) == 0, len(column_total), 1e-12
    for block in blocks:
        width = max(width, block + 1)
    basis, diagonal, off = np.empty((steps + 1, n)), np.zeros(steps), np.zeros(steps + 1)
    scale, scaled, own = np.empty(n), np.empty(n), np.zeros(n)
    through, volume = np.empty(width), np.zeros(width)
    for i in range(n):
        total += base[i]
    for i in range(n):
        scale[i] = 1 / math.sqrt(base[i] + total / n)
        mixed = np.uint64(seed + i + 1) * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ mixed >> np.uint64(31)) * np.uint64(0xD6E8FEB86659FD93)
        basis[0, i] = (mixed >> np.uint64(40)) / 2.0**24 - 0.5
        if outward:
            for p in range(ptr[i], ptr[i + 1]):
                own[i] += count[p] / (column_total[column[p]] + 2)
        else:
            volume[blocks[i]] += base[i] + 1e-12

    size = 0
    while size < min(steps, n):
        x, y, norm, level, along = basis[size], basis[size + 1], 0.0, 0.0, 0.0
        for i in range(n):
            norm += x[i] * x[i]
        if norm < 1e-16:
            break
        off[size] = math.sqrt(norm)
        for i in range(n):
            x[i] /= off[size]
            scaled[i] = x[i] * scale[i]
            level += scaled[i] * base[i] / total
        for c in range(width):
            through[c] = -level * column_total[c] if outward else 0.0
        if outward:
            for i in range(n):
                for p in range(np.uint64(ptr[i]), np.uint64(ptr[i + 1])):
                    through[np.uint32(column[p])] += count[p] * scaled[i]
            level = 0.0
            for c in range(width):
                through[c] /= column_total[c] + 2
                level += through[c] * column_total[c] / total
            for i in range(n):
                value = -level * base[i] - own[i] * scaled[i]
                for p in range(np.uint64(ptr[i]), np.uint64(ptr[i + 1])):
                    value += count[p] * through[np.uint32(column[p])]
                y[i] = value
        else:
            for i in range(n):
                through[blocks[i]] += scaled[i] * base[i]
            for i in range(n):
                scaled[i] -= through[blocks[i]] / volume[blocks[i]]
            for c in range(width):
                through[c] = 0.0
            for i in range(n):
                value = 0.0
                for p in range(np.uint64(inner_ptr[i]), np.uint64(inner_ptr[i + 1])):
                    value += scaled[np.uint32(inner[p])]
                y[i] = value
                through[blocks[i]] += value
            for i in range(n):
                y[i] -= base[i] * through[blocks[i]] / volume[blocks[i]]
        for i in range(n):
            y[i] = y[i] * scale[i] - (off[size] * basis[size - 1, i] if size else 0.0)
            along += y[i] * x[i]
        for i in range(n):
            y[i] -= along * x[i]
        diagonal[size] = along
        size += 1
    off[0] = 0.0
    return basis, diagonal[:size], off


@kernel
def _extremes(basis: np.ndarray, diagonal: np.ndarray, off: np.ndarray, both: bool) -> np.ndarray:
    """Return the top eigenvector, or the larger in magnitude of top and bottom and any rival."""
    size, radius = len(diagonal), 1e-12
    for s in range(size):
        radius = max(radius, abs(diagonal[s]) + off[s] + off[s + 1])
    ritz, product, strength = np.zeros((2, size + 2)), np.empty(size), np.zeros(2)
    for end in range(1 + both):
        sign, vector = 1 - 2 * end, ritz[end]
        vector[1] = 1.0
        for _ in range(8 * size):  # shifted power iteration on the small tridiagonal matrix
            norm = 1e-300
            for s in range(size):
                value = (
                    off[s] * vector[s] + diagonal[s] * vector[s + 1] + off[s + 1] * vector[s + 2]
                )
                product[s] = sign * value + radius * vector[s + 1]
                norm += product[s] * product[s]
            strength[end] = math.sqrt(norm) - radius
            for s in range(size):
                vector[s + 1] = product[s] / math.sqrt(norm)
    first = 1 if both and strength[1] > strength[0] else 0
    rival = both and strength[1 - first] >= _RIVAL * strength[first]
    starts = np.zeros((1 + rival, basis.shape[1]))
    for row in range(len(starts)):
        for s in range(size):
            weight = ritz[(first + row) % 2, s + 1]
            for i in range(basis.shape[1]):
                starts[row, i] += weight * basis[s, i]
    return starts
