"""The Markov chain that a node's community follows from one of its periods to the next.

Nodes leave at one rate, but for the slots that far more leave at once, as in a merge or a split.
Those who leave go where others went in that period, and newcomers go by the communities' sizes.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from dcd_neo4j.graph.kernels import Floats, Int32s, Int64s
from dcd_neo4j.method.periods.slots import FEWEST, Calendar, Slots, ranks_within, real_evidence

BORROWED = 10.0
"""Nodes' worth of the coarser shares, in a period's shares of sizes and of arrivals."""
_FIRST_RATE, _FULL_DEGREE = 0.05, 4  # moves in a period to start from; fewer if it has less degree
_HIGHEST_RATE = 1.0  # beyond this, a node's last period says next to nothing


class Moving(NamedTuple):
    """From ``period`` on, each has an entry for each slot."""

    rate: float
    bounds: Int64s
    kind: Int32s
    share: Floats
    """Each community's share of its kind's rows."""
    period: Int32s
    exodus: Floats
    """The share that leaves the community's next slot, from this on, that far too many leave."""
    exodus_after: Int32s
    """The period of that slot; later than any if there is none."""
    size: Floats
    arrivals: Floats
    all_sizes: Floats
    """Of the slots of this kind and period."""
    all_arrivals: Floats
    popular: Int32s
    """The community that most arrive in, among those slots."""


def moving_of(calendar: Calendar, slots: Slots, rate: float) -> Moving:
    """Count who leaves and enters each slot."""
    later, n = calendar.later, len(slots.size)
    moved, source = slots.labels[later] != slots.labels[later - 1], slots.of_row[later - 1]
    seen, left = np.bincount(source, minlength=n), np.bincount(source[moved], minlength=n)
    expected = np.bincount(source, -np.expm1(-rate * calendar.gap[later]), n) + 1e-9
    surprise = xlogy(left, left / expected) - left + expected
    exodus = np.where(
        (left > np.maximum(expected, FEWEST - 1)) & (surprise > real_evidence(n)),
        left / (seen + 1),
        0.0,
    )
    coming = np.minimum.accumulate(np.where(exodus > 0, np.arange(n), n - 1)[::-1])[::-1]
    own = (slots.community[coming] == slots.community) & (exodus[coming] > 0)
    after = np.where(own, slots.period[coming], np.int32(calendar.n_periods))
    size = slots.size.astype(float)
    arrivals = np.bincount(slots.of_row[later[moved]], minlength=n).astype(float)
    keys = slots.kind[slots.community].astype(np.int64) << 32 | slots.period
    peers, rows = np.unique(keys, return_inverse=True)[1], np.bincount(slots.community, size)
    share = rows / np.bincount(slots.kind, rows)[slots.kind]
    all_sizes, all_arrivals = (np.bincount(peers, values)[peers] for values in (size, arrivals))
    by_slot = slots.period, exodus[coming], after, size, arrivals, all_sizes, all_arrivals
    leads, popular = ranks_within(peers, arrivals) == 0, np.empty(n, np.int32)
    popular[peers[leads]] = slots.community[leads]
    return Moving(rate, slots.bounds, slots.kind, share, *by_slot, popular[peers])


def first_rate(calendar: Calendar) -> float:
    """Return a rate low enough to pool periods, and high enough to let nodes move."""
    later = calendar.later
    degree = (calendar.network.degrees[later].sum() + 1) / (calendar.gap.sum() + 1)
    return _FIRST_RATE * min(float(degree) / _FULL_DEGREE, 1)


def learnt_rate(calendar: Calendar, slots: Slots, moving: Moving, moved: np.ndarray) -> float:
    """Return the rate that expects as many moves as ``moved``, each row's chance of one, holds."""
    later = calendar.later
    usual = later[moving.exodus_after[slots.of_row[later - 1]] >= calendar.period[later]]
    exposure = -np.expm1(-moving.rate * calendar.gap[usual]).sum() / moving.rate
    return min(float((moved[usual].sum() + _FIRST_RATE) / (exposure + 1)), _HIGHEST_RATE)
