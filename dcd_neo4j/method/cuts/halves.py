"""Variational EM on the two halves of one community, with all other communities fixed."""

import math

import numpy as np

from dcd_neo4j.graph.kernels import Floats, inlined, kernel
from dcd_neo4j.method.cuts.moments import ACROSS, FIRST, SECOND, SIZE, SQUARE, VOLUME
from dcd_neo4j.method.cuts.profiles import Profiles

LEAST_VARIANCE = 0.3
"""Of an edge, against a Poisson count's. Near cliques would otherwise freeze their nodes."""

_SWEEPS = (7, 3, 0)  # of soft EM, of hard EM, and after the last count; more seldom change a cut
_SETTLED = 0.01  # mean membership moved in a sweep; the cut is only a proposal
_SURE = 8.0  # log-odds past which a node is wholly on one side, which spares updating the totals
_SPARE_EDGES = 0.1  # in each inner block, so that an empty one does not bar every node


@inlined
def _inner_sum(profiles: Profiles, i: int, tau: np.ndarray) -> float:
    """Return the membership of half 1 among a member's neighbours in the community."""
    linked = 0.0
    for p in range(np.uint64(profiles.inner_ptr[i]), np.uint64(profiles.inner_ptr[i + 1])):
        linked += tau[np.uint32(profiles.inner[p])]
    return linked


@inlined
def _add_outside(profiles: Profiles, i: int, step: float, outside: np.ndarray) -> None:
    for p in range(np.uint64(profiles.ptr[i] + 1), np.uint64(profiles.ptr[i + 1])):
        outside[np.uint32(profiles.column[p]), 1] += step * profiles.edges[p]


@inlined
def _harden(
    profiles: Profiles, weights: np.ndarray, tau: np.ndarray, outside: np.ndarray
) -> tuple[float, float, float, float]:
    """Round ``tau``, and count half 1: its size, volume, inner ends, and those that stay in it."""
    size = volume = ends = within = 0.0
    for c in range(len(outside)):
        outside[c, 1] = 0
    for i in range(len(tau)):
        tau[i] = tau[i] > 0.5
    for i in range(len(tau)):
        if tau[i]:
            size, volume = size + 1, volume + weights[i]
            ends += profiles.inner_ptr[i + 1] - profiles.inner_ptr[i]
            within += _inner_sum(profiles, i, tau)
            _add_outside(profiles, i, 1.0, outside)
    return size, volume, ends, within


@inlined
def _outside_rates(
    outside: np.ndarray,
    column_total: np.ndarray,
    volume: float,
    rest: float,
    odds: np.ndarray,
    inverse: np.ndarray,
) -> float:
    """Fill each column's log-odds for half 1, and 1 over each half's count; return the cost."""
    cost = 0.0
    for c in range(1, len(column_total)):
        one = abs(outside[c, 1]) + volume / (volume + rest)
        zero = abs(column_total[c] - outside[c, 1]) + rest / (volume + rest)
        odds[c] = math.log(one * rest / (zero * volume))
        inverse[c, 0], inverse[c, 1] = 1 / zero, 1 / one
        cost += one / volume - zero / rest
    return cost


@inlined
def _outside_score(
    profiles: Profiles, i: int, tau: float, odds: np.ndarray, inverse: np.ndarray
) -> float:
    """To first order, the member's own edges are taken out of the rates that judge it."""
    score = 0.0
    for p in range(np.uint64(profiles.ptr[i] + 1), np.uint64(profiles.ptr[i + 1])):
        to, count = np.uint32(profiles.column[p]), profiles.edges[p]
        own = tau * inverse[to, 1] - (1 - tau) * inverse[to, 0]
        score += count * (odds[to] - 0.5 * (count + 1) * own)
    return score


@kernel
def two_block_em(
    profiles: Profiles, weights: Floats, start: Floats, field: Floats
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the members' sides under Poisson EM, and ``outside``, ``inside`` and ``moments``.

    ``field``, if not empty, adds to each member's log-odds for half 1.
    """
    inner_ptr, column_total = profiles.inner_ptr, profiles.column_total
    n, n_columns, total = len(weights), len(column_total), 0.0
    tau, outside = np.empty(n), np.zeros((n_columns, 2))  # tau is the probability of half 1
    odds, inverse = np.zeros(n_columns), np.zeros((n_columns, 2))
    sharpness = 1 / max(1 - inner_ptr[n] / (n * n), LEAST_VARIANCE)
    for i in range(n):
        tau[i], total = start[i] > 0, total + weights[i]
    for phase in range(len(_SWEEPS)):
        size, volume, ends, within = _harden(profiles, weights, tau, outside)
        for _ in range(_SWEEPS[phase]):  # the totals are kept exact as nodes change
            rest = total - volume
            if min(size, n - size) < 0.5 or min(volume, rest) < 1e-6:
                break
            across = max(ends - within, 0.0)
            rate_00 = (max(inner_ptr[n] - ends - across, 0.0) + _SPARE_EDGES) / (rest * rest)
            rate_01 = (across + _SPARE_EDGES) / (rest * volume)
            rate_11 = (abs(within) + _SPARE_EDGES) / volume**2
            to_0, to_1 = math.log(rate_01 / rate_00), math.log(rate_11 / rate_01)
            cost = (rate_01 - rate_00) * rest + (rate_11 - rate_01) * volume
            cost += _outside_rates(outside, column_total, volume, rest, odds, inverse)
            prior, change = math.log(size / (n - size)), 0.0
            for i in range(n):
                degree, linked = inner_ptr[i + 1] - inner_ptr[i], _inner_sum(profiles, i, tau)
                score = linked * to_1 + (degree - linked) * to_0 - weights[i] * cost
                score += _outside_score(profiles, i, tau[i], odds, inverse)
                score = prior + sharpness * score + (field[i] if len(field) else 0.0)
                sure = phase or abs(score) > _SURE
                new = 1.0 * (score > 0) if sure else 1 / (1 + math.exp(-score))
                step, tau[i] = new - tau[i], new
                if step != 0:
                    change += abs(step)
                    size, volume = size + step, volume + step * weights[i]
                    cost += step * weights[i] * (rate_00 - 2 * rate_01 + rate_11)
                    ends, within = ends + step * degree, within + 2 * step * linked
                    _add_outside(profiles, i, step, outside)
            if change < _SETTLED * n:
                break

    side, inside, moments = np.empty(n, np.int32), np.empty(3), np.zeros((2, 3))
    inside[SECOND], inside[ACROSS] = within / 2, ends - within
    inside[FIRST] = inner_ptr[n] / 2 - inside[SECOND] - inside[ACROSS]
    for c in range(1, n_columns):
        outside[c, 0] = column_total[c] - outside[c, 1]
    for i in range(n):
        side[i] = tau[i] > 0.5
        moments[side[i], SIZE] += 1
        moments[side[i], VOLUME] += weights[i]
        moments[side[i], SQUARE] += weights[i] * weights[i]
    return side, outside, inside, moments
