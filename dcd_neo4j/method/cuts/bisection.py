"""Propose ways to cut one community in two: a spectral start, then variational EM on two blocks.

A cut may show in the edges inside the community, as two clumps or as two sides, or in whom its
members link to elsewhere. There is a start for each of the three.
"""

import math
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.kernels import kernel
from dcd_neo4j.method.cuts.profiles import Profiles
from dcd_neo4j.method.cuts.residuals import inner_starts, outward_starts

_SWEEPS = (7, 3, 0)  # of soft EM, of hard EM, and after the last count


class Cut(NamedTuple):
    """Two halves of a community, and their totals."""

    side: np.ndarray
    """0 or 1 for each member."""
    outside: np.ndarray
    """(2, columns): each half's edges to the profiles' columns; column 0 is not filled."""
    inside: np.ndarray
    """Edges within half 0, within half 1, and between them."""
    moments: np.ndarray
    """(2, 3): each half's size, total weight and total squared weight."""


def propose_cuts(profiles: Profiles, weights: np.ndarray, corrected: bool, seed: int) -> list[Cut]:
    """Return up to three cuts with no empty half; ``weights`` are the members' degrees, or 1."""
    starts = [*inner_starts(profiles, np.zeros(len(weights), np.int32), corrected, seed)]
    if not corrected or len(profiles.community) > 1:
        starts.extend(outward_starts(profiles, weights, seed))
    cuts = [Cut(*_two_block_em(profiles, weights, start)) for start in starts]
    return [cut for cut in cuts if cut.moments[0, 1] and cut.moments[1, 1]]


@kernel
def _two_block_em(
    profiles: Profiles, weights: np.ndarray, start: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Run Poisson EM on two halves, all other communities fixed; return the fields of a ``Cut``."""
    inner_ptr, inner, ptr, column, count, _, column_total = profiles
    n, n_columns = len(weights), len(column_total)
    tau, side = np.empty(n), np.empty(n, np.int32)  # the probability of half 1
    outside, inside, moments = np.zeros((2, n_columns)), np.zeros(3), np.zeros((2, 3))
    odds, inverse = np.zeros(n_columns), np.zeros((2, n_columns))
    sharpness = 1 / max(1 - inner_ptr[n] / (n * n), 0.3)
    for i in range(n):
        tau[i] = start[i] > 0
    for phase in range(3):
        # The totals are counted here, and then kept exact as nodes change.
        size = volume = total = ends = within = 0.0
        for c in range(n_columns):
            outside[1, c] = 0
        for i in range(n):
            total += weights[i]
            side[i] = tau[i] > 0.5
            tau[i] = side[i]
        for i in range(n):
            if side[i]:
                size, volume = size + 1, volume + weights[i]
                ends += inner_ptr[i + 1] - inner_ptr[i]
                for p in range(np.uint64(inner_ptr[i]), np.uint64(inner_ptr[i + 1])):
                    within += tau[np.uint32(inner[p])]
                for p in range(ptr[i] + 1, ptr[i + 1]):
                    outside[1, column[p]] += count[p]

        for _ in range(_SWEEPS[phase]):
            rest = total - volume
            if min(size, n - size) < 0.5 or min(volume, rest) < 1e-6:
                break
            across = max(ends - within, 0.0)
            rate_00 = (max(inner_ptr[n] - ends - across, 0.0) + 0.1) / (rest * rest)
            rate_01, rate_11 = (across + 0.1) / (rest * volume), (abs(within) + 0.1) / volume**2
            to_0, to_1 = math.log(rate_01 / rate_00), math.log(rate_11 / rate_01)
            cost = (rate_01 - rate_00) * rest + (rate_11 - rate_01) * volume
            for c in range(1, n_columns):
                one = abs(outside[1, c]) + volume / total
                zero = abs(column_total[c] - outside[1, c]) + rest / total
                odds[c] = math.log(one * rest / (zero * volume))
                inverse[0, c], inverse[1, c] = 1 / zero, 1 / one
                cost += one / volume - zero / rest
            prior, change = math.log(size / (n - size)), 0.0
            for i in range(n):
                degree, linked = inner_ptr[i + 1] - inner_ptr[i], 0.0
                for p in range(np.uint64(inner_ptr[i]), np.uint64(inner_ptr[i + 1])):
                    linked += tau[np.uint32(inner[p])]
                score = linked * to_1 + (degree - linked) * to_0 - weights[i] * cost
                for p in range(np.uint64(ptr[i] + 1), np.uint64(ptr[i + 1])):
                    # To first order, take the node's own edges out of the rates that judge it.
                    to = np.uint32(column[p])
                    own = tau[i] * inverse[1, to] - (1 - tau[i]) * inverse[0, to]
                    score += count[p] * (odds[to] - 0.5 * (count[p] + 1) * own)
                score = prior + sharpness * score
                new = 1.0 * (score > 0) if phase or abs(score) > 8 else 1 / (1 + math.exp(-score))
                step, tau[i] = new - tau[i], new
                if step != 0:
                    change += abs(step)
                    size, volume = size + step, volume + step * weights[i]
                    cost += step * weights[i] * (rate_00 - 2 * rate_01 + rate_11)
                    ends, within = ends + step * degree, within + 2 * step * linked
                    for p in range(np.uint64(ptr[i] + 1), np.uint64(ptr[i + 1])):
                        outside[1, np.uint32(column[p])] += step * count[p]
            if change < 0.01 * n:
                break

    inside[1], inside[2] = within / 2, ends - within
    inside[0] = inner_ptr[n] / 2 - inside[1] - inside[2]
    for c in range(1, n_columns):
        outside[0, c] = column_total[c] - outside[1, c]
    for i in range(n):
        moments[side[i], 0] += 1
        moments[side[i], 1] += weights[i]
        moments[side[i], 2] += weights[i] * weights[i]
    return side, outside, inside, moments
