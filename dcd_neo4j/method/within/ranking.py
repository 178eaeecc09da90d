"""Rank the cuts and merges of a group's communities by their Poisson likelihood."""

import math

import numpy as np

from dcd_neo4j.graph.kernels import BoolTable, FloatTable, inlined, kernel
from dcd_neo4j.method.cuts.moments import ACROSS, FIRST, SECOND, SIZE, VOLUME, Cuts


def closest_pairs(
    ends: np.ndarray, moments: np.ndarray, kind: np.ndarray, wanted: int
) -> tuple[list[tuple[int, int]], list[float]]:
    """Return up to ``wanted`` pairs of one kind whose parting gains the least, and those gains."""
    allowed, pairs, gains = np.triu(kind[:, None] == kind, 1), list[tuple[int, int]](), []
    while allowed.any() and len(pairs) < wanted:
        a, b, gain = _closest_pair(1.0 * ends, moments, allowed)
        allowed[a, b] = False
        pairs.append((a, b))
        gains.append(gain)
    return pairs, gains


@inlined
def _parting(x: float, y: float, exposure_x: float, exposure_y: float) -> float:
    """Return the Poisson log-likelihood gained by giving two counts their own rates."""
    gain = 0.0
    if x > 0:
        gain += x * math.log(x * (exposure_x + exposure_y) / ((x + y) * exposure_x))
    if y > 0:
        gain += y * math.log(y * (exposure_x + exposure_y) / ((x + y) * exposure_y))
    return gain


@inlined
def _inner_gain(inside: np.ndarray, moments: np.ndarray) -> float:
    """Return what a cut gains on the community's own edges, with the label term."""
    left, right = moments[0, VOLUME], moments[1, VOLUME]
    gain = _parting(inside[FIRST], inside[SECOND], left * left, right * right)
    gain += _parting(
        inside[FIRST] + inside[SECOND],
        inside[ACROSS],
        left * left + right * right,
        2 * left * right,
    )
    for half in range(2):
        gain += moments[half, SIZE] * math.log(
            moments[half, SIZE] / (moments[0, SIZE] + moments[1, SIZE])
        )
    return gain


@kernel
def cut_gains(cuts: Cuts) -> np.ndarray:
    """Return each cut's gain in Poisson log-likelihood; it only ranks cuts."""
    gains = np.empty(len(cuts.bounds) - 1)
    for at in range(len(gains)):
        left, right = cuts.moments[at, 0, VOLUME], cuts.moments[at, 1, VOLUME]
        gains[at] = _inner_gain(cuts.inside[at], cuts.moments[at])
        for c in range(cuts.bounds[at] + 1, cuts.bounds[at + 1]):
            gains[at] += _parting(cuts.outside[c, 0], cuts.outside[c, 1], left, right)
    return gains


@kernel
def _closest_pair(
    ends: FloatTable, moments: FloatTable, allowed: BoolTable
) -> tuple[int, int, float]:
    k, best, least = len(ends), (0, 0), np.inf
    inside, halves = np.empty(3), np.empty((2, 3))
    for a in range(k):
        for b in range(a + 1, k):
            if not allowed[a, b]:
                continue
            inside[FIRST], inside[SECOND] = ends[a, a] / 2, ends[b, b] / 2
            inside[ACROSS] = ends[a, b]
            for column in (SIZE, VOLUME):
                halves[0, column], halves[1, column] = moments[a, column], moments[b, column]
            gain = _inner_gain(inside, halves)
            for c in range(k):
                if gain >= least:
                    break
                if c != a and c != b:
                    gain += _parting(ends[a, c], ends[b, c], moments[a, VOLUME], moments[b, VOLUME])
            if gain < least or best[1] == 0:
                best, least = (a, b), gain
    return best[0], best[1], least
