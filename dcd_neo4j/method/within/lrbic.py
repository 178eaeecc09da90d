"""LRBIC (Wang and Bickel, 2017): the score that chooses a group's number of communities."""

import math

import numpy as np

from dcd_neo4j.graph.kernels import Int32s, Int64s, Int64Table, inlined, kernel
from dcd_neo4j.graph.rows import Rows

_CEILING = 1 - 1e-6  # keeps log(1 - p) finite where the DCSBM's p reaches 1
_SERIES_BELOW, _SERIES_TERMS = 0.25, 12  # the omitted tail is below 2e-9 for each pair
_MULTIPLIED = 7  # a power up to this is quicker multiplied out than taken by its log


def penalty(k: int, n: int, lrbic_lambda: float | None) -> float:
    """Return ``lambda * K(K+1)/2 * n log n``; lambda defaults to ``1 / n``."""
    scale = 1.0 if lrbic_lambda is None else lrbic_lambda * n
    return scale * k * (k + 1) / 2 * math.log(n)


def lrbic(rows: Rows, labels: np.ndarray, corrected: bool, lrbic_lambda: float | None) -> float:
    """Return the Bernoulli log-likelihood with its label term, less the penalty; larger is better.

    Under the DCSBM a pair's probability is ``min(1, d_i d_j O_ab / (vol_a vol_b))``, where ``O_ab``
    counts the edge ends from community a to b. The sum over pairs is taken over distinct degrees,
    or as a power series where all probabilities are small, so it never costs n squared.
    """
    n, k = len(labels), int(labels.max()) + 1
    weights = (rows.stop - rows.start) if corrected else np.ones(n, np.int64)
    stride = int(weights.max()) + 1
    codes = labels * np.int64(stride) + weights
    codes.sort()
    ends = block_ends(rows, labels, k)
    fit = _log_likelihood(rows, labels, ends, weights, codes, stride, corrected)
    return fit - penalty(k, n, lrbic_lambda)


@kernel
def block_ends(rows: Rows, labels: Int32s, k: int) -> np.ndarray:
    """Return the (k, k) edge ends between the communities of a group."""
    ends = np.zeros((k, k), np.int64)
    for i in range(len(labels)):
        a = np.uint32(labels[i])
        for p in range(np.uint64(rows.start[i]), np.uint64(rows.stop[i])):
            ends[a, np.uint32(labels[np.uint32(rows.indices[p])])] += 1
    return ends


@inlined
def _non_edges(
    omega: float, first: range, second: range, bin_weight: np.ndarray, bin_count: np.ndarray
) -> float:
    """Return the sum of ``log(1 - p)`` over the pairs between two communities' bins."""
    total, product = 0.0, 1.0
    for s in first:
        for t in range(max(s, second.start), second.stop):
            count = bin_count[s] * bin_count[t]
            if s == t:
                count = (count - bin_count[s]) // 2
            apart = 1 - min(omega * bin_weight[s] * bin_weight[t], _CEILING)
            if count > _MULTIPLIED:
                total += count * math.log(apart)
                continue
            square = apart * apart
            product *= (apart if count & 1 else 1.0) * (square if count & 2 else 1.0)
            product *= square * square if count & 4 else 1.0
            if product < 1e-250:
                total, product = total + math.log(product), 1.0
    return total + math.log(product)


@kernel
def _log_likelihood(
    rows: Rows,
    labels: Int32s,
    ends: Int64Table,
    weights: Int64s,
    codes: Int64s,
    stride: int,
    corrected: bool,
) -> float:
    """A bin is the nodes with one code: ``community * stride + weight``. The codes ascend."""
    n, k = len(labels), len(ends)
    bounds, bin_weight = np.zeros(k + 1, np.int64), np.empty(n, np.int64)
    bin_count, n_bins = np.zeros(n, np.int64), 0
    for i in range(n):
        if i == 0 or codes[i] != codes[i - 1]:
            bin_weight[n_bins], n_bins = codes[i] % stride, n_bins + 1
            bounds[codes[i] // stride + 1] = n_bins
        bin_count[n_bins - 1] += 1
    for a in range(k):
        bounds[a + 1] = max(bounds[a + 1], bounds[a])
    power = np.zeros((k, 2 * _SERIES_TERMS + 1))  # sums of weight ** r
    total = 0.0
    for a in range(k):
        for at in range(bounds[a], bounds[a + 1]):
            term = float(bin_count[at])
            for r in range(2 * _SERIES_TERMS + 1):
                power[a, r] += term
                term *= bin_weight[at]
            if bin_weight[at]:
                total += bin_count[at] * bin_weight[at] * math.log(bin_weight[at])
        total += power[a, 0] * math.log(power[a, 0] / n)

    rate = np.zeros((k, k))
    for a in range(k):
        for b in range(a, k):
            if ends[a, b] == 0:
                continue
            half = 0.5 if a == b else 1.0
            pairs = power[a, 1] * (power[b, 1] - (a == b and not corrected))
            rate[a, b] = rate[b, a] = omega = ends[a, b] / pairs
            total += half * ends[a, b] * math.log(omega)
            if not corrected:
                if omega < 1:
                    total += half * (pairs - ends[a, b]) * math.log1p(-omega)
            elif omega * bin_weight[bounds[a + 1] - 1] * bin_weight[bounds[b + 1] - 1] < (
                _SERIES_BELOW
            ):
                factor = half
                for r in range(1, _SERIES_TERMS + 1):
                    factor *= omega
                    total -= factor * (power[a, r] * power[b, r] - (a == b) * power[a, 2 * r]) / r
            else:
                first, second = range(bounds[a], bounds[a + 1]), range(bounds[b], bounds[b + 1])
                total += _non_edges(omega, first, second, bin_weight, bin_count)
    if not corrected:
        return total

    # So far edges count as non-edges too, and with p unclipped. One product undoes both.
    product = 1.0
    for i in range(n):
        row = rate[labels[i]]
        for p in range(np.uint64(rows.start[i]), np.uint64(rows.stop[i])):
            j = np.uint32(rows.indices[p])
            if j > i:
                break
            p_ij = row[np.uint32(labels[j])] * weights[i] * weights[j]
            product *= 1 - p_ij if p_ij < _CEILING else (1 - _CEILING) * p_ij / _CEILING
            if product < 1e-250:
                total, product = total - math.log(product), 1.0
    return total - math.log(product)
