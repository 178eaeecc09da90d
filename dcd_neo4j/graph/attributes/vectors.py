"""Shorten long vectors and bags of words to the few directions in which they vary most."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

WIDTH = 64
"""Numbers kept of a vector or a text; further directions are mostly noise."""

_SAMPLE = 10_000  # rows that the directions are found from
_SPARE, _ROUNDS = 16, 4  # further directions, and rounds, of the power method
_ROWS_AT_ONCE = 4_096  # so that long vectors are never copied whole
_MOST_UNEVEN = 4.0  # times the median spread; a column beyond that is in another unit
_MOSTLY_ZERO = 0.5  # of the entries of a table of counts


def leading_axes(table: np.ndarray | sparse.csr_array, seed: int) -> np.ndarray:
    """Return the leading right singular vectors, as columns."""
    rng = np.random.default_rng(seed)
    axes = rng.standard_normal((table.shape[1], min(WIDTH + _SPARE, *table.shape)), np.float32)
    for _ in range(_ROUNDS):
        axes = _orthonormal(table.T @ (table @ axes))
    image = (table @ axes).astype(float)
    return axes @ np.linalg.eigh(image.T @ image)[1][:, : -WIDTH - 1 : -1].astype(np.float32)


def _orthonormal(axes: np.ndarray) -> np.ndarray:
    """By the small Gram matrix, which is several times quicker than a QR of the tall one."""
    axes = axes.astype(float)
    squares, turn = np.linalg.eigh(axes.T @ axes)
    kept = squares > 1e-13 * squares[-1]
    return (axes @ (turn[:, kept] / np.sqrt(squares[kept]))).astype(np.float32)


def of_bags(bags: sparse.csr_array, seed: int) -> np.ndarray:
    """Return the latent semantic vectors of counts of words, at unit length."""
    holders = np.bincount(bags.indices, minlength=bags.shape[1])
    shared = np.flatnonzero(holders > 1)
    if not len(shared):
        return np.zeros((bags.shape[0], 0), np.float32)
    bags = bags[:, shared].astype(np.float32)
    rarity = 1 + np.log((1 + bags.shape[0]) / (1 + holders[shared]))
    damped = np.where(bags.data > 1, 1 + np.log(np.maximum(bags.data, 1)), bags.data)
    bags.data = (damped * rarity[bags.indices]).astype(np.float32)
    lengths = np.sqrt(bags.multiply(bags).sum(axis=1))
    bags.data /= np.repeat(lengths, np.diff(bags.indptr))
    vectors = bags @ leading_axes(bags, seed)
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-6)


def of_rows(rows: Sequence[np.ndarray] | np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Return short vectors for equally long rows, and mark those that were finite."""
    finite = np.concatenate([np.isfinite(part).all(axis=1) for part in _parts(rows)])
    usable = np.flatnonzero(finite)
    if not len(usable):
        return np.zeros((len(rows), 0), np.float32), finite
    chosen = np.random.default_rng(seed).permutation(usable)[:_SAMPLE]
    sample = np.array([rows[i] for i in np.sort(chosen)], np.float32)
    wide = sample.shape[1] > WIDTH
    if wide and sample.min() >= 0 and np.mean(sample == 0) > _MOSTLY_ZERO:
        bags = [sparse.csr_array(np.nan_to_num(part, posinf=0).clip(0)) for part in _parts(rows)]
        return of_bags(sparse.vstack(bags, "csr"), seed), finite
    mean, scale = sample.mean(axis=0, dtype=float).astype(np.float32), _even_scale(sample)
    axes = leading_axes((sample - mean) * scale, seed) if wide else None
    short = []
    for part in _parts(rows):
        part = (np.where(np.isfinite(part), part, mean) - mean) * scale
        short.append(part if axes is None else part @ axes)
    return np.concatenate(short), finite


def _even_scale(sample: np.ndarray) -> np.ndarray:
    """Return the factors that bring columns of very different spread near the others."""
    spread = sample.std(axis=0, dtype=float)
    varies = spread > 1e-6 * np.abs(sample).max(axis=0)
    if not varies.any():
        return np.zeros(len(spread), np.float32)
    usual = np.quantile(spread[varies], 0.5, method="lower")
    odd = varies & ((spread > _MOST_UNEVEN * usual) | (_MOST_UNEVEN**2 * spread < usual))
    return (varies / np.where(odd, spread, usual)).astype(np.float32)


def _parts(rows: Sequence[np.ndarray] | np.ndarray) -> Iterator[np.ndarray]:
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        with np.errstate(over="ignore"):
            part = np.array(list(rows[first : first + _ROWS_AT_ONCE]), np.float32)
        yield part
