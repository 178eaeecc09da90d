"""The log-probability of the edges' channels, given the simple graph and the communities.

It is counted from that of the baseline, so channels that say nothing add nothing. It has two terms:

- Each block's channels are Dirichlet-multinomial about the baseline's shares for its two kinds.
- Each node's mix of channels is Dirichlet-multinomial about its community's, in place of
  multinomial. So a node has a degree in each channel, and is not sorted by that alone.

Both cost only the cells that hold an edge. docs/method.md gives the formula in full.
"""

import math
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.kernels import Floats, Int32s, Int64s, inlined, kernel
from dcd_neo4j.method.channels.baseline import Baseline

# Candidates, in edges: from blocks that each keep to one channel, to nearly the baseline.
_CONCENTRATIONS = 0.5 * 4.0 ** np.arange(7)
_PRICE_OF_CHOICE = 3.0  # nats that the best of them must gain, as noise gives it about 1
_CORRELATIONS = 0.005, 0.95  # less is noise, and 1 would rule out a node with two channels
_PRODUCT_BELOW = 8  # a shorter rising factorial is quicker multiplied out


class Table(NamedTuple):
    """The cells of some communities, a CSR row each, and their members."""

    indptr: Int64s
    cell: Int32s
    counts: Int64s
    community: Int32s
    """Of each row. There are all communities, or one or two."""
    members: Int32s
    bounds: Int64s
    """Where each row's ``members`` start."""
    kind: Int32s
    """Of every community."""


class Spread(NamedTuple):
    """How far blocks and nodes stray from the channels that are expected of them."""

    concentration: float
    """Of the blocks; infinite if they do not stray."""
    correlation: float
    """Between the channels of two ends of one node; 0 if nodes do not stray."""

    def matters(self, baseline: Baseline) -> bool:
        """Tell whether the evidence depends on the communities at all."""
        return self.concentration < math.inf or (self.correlation > 0 and len(baseline.family) > 1)


def fit_spread(table: Table, baseline: Baseline) -> Spread:
    """Choose the concentration from a grid by likelihood, and the correlation by moments."""
    gains = _block_terms(table, baseline, _CONCENTRATIONS)
    best = int(gains.argmax())
    concentration = float(_CONCENTRATIONS[best]) if gains[best] > _PRICE_OF_CHOICE else math.inf
    correlation = min(_node_terms(table, baseline, concentration, 0.0)[1], _CORRELATIONS[1])
    return Spread(concentration, correlation if correlation > _CORRELATIONS[0] else 0.0)


def evidence(table: Table, baseline: Baseline, spread: Spread) -> float:
    """Return the terms of the table's blocks and members, in nats."""
    value = 0.0
    if spread.concentration < math.inf:
        value += _block_terms(table, baseline, np.array([spread.concentration]))[0]
    if spread.correlation:
        value += _node_terms(table, baseline, *spread)[0]
    return float(value)


@inlined
def _surplus(shape: float, count: int) -> float:
    """Return the log of ``shape`` rising ``count`` times, over ``shape`` to that power."""
    if count >= _PRODUCT_BELOW:
        return math.lgamma(shape + count) - math.lgamma(shape) - count * math.log(shape)
    product = 1.0
    for t in range(1, count):
        product *= 1 + t / shape
    return math.log(product) if count > 1 else 0.0


@inlined
def add_block_totals(table: Table, row: int, n_channels: int, total: np.ndarray) -> None:
    """Add a row's edge ends to ``total``, by the community at their far end."""
    for p in range(table.indptr[row], table.indptr[row + 1]):
        total[table.cell[p] // n_channels] += table.counts[p]


@kernel
def _block_terms(table: Table, baseline: Baseline, concentrations: Floats) -> np.ndarray:
    """Sum over the blocks, for each concentration. A block in two rows counts half in each."""
    indptr, cell, count, community, _, _, kind = table
    n_channels, whole = len(baseline.own_part), len(community) > 2
    terms, total = np.zeros(len(concentrations)), np.zeros(len(kind), np.int64)
    for row in range(len(community)):
        a = community[row]
        add_block_totals(table, row, n_channels, total)
        for p in range(indptr[row], indptr[row + 1]):
            b, channel = cell[p] // n_channels, cell[p] % n_channels
            share = baseline.share[baseline.family[kind[a], kind[b]], channel]
            edges, in_block, total[b] = count[p], total[b], 0
            weight = 0.5 if whole or b == community[0] or b == community[-1] else 1.0
            if b == a:  # both ends of each edge are here, and a channel is one with its mirror
                part = baseline.own_part[channel]
                edges = 0 if baseline.incoming[channel] else int(edges / (2 * part))
                share, in_block, weight = share / part, in_block // 2, 1.0
            if max(edges, in_block) > 1:
                for t in range(len(terms)):
                    shape = concentrations[t]
                    terms[t] += weight * (
                        _surplus(shape * share, edges) - _surplus(shape, in_block)
                    )
    return terms


@inlined
def expect_mix(
    table: Table,
    row: int,
    baseline: Baseline,
    concentration: float,
    total: np.ndarray,
    by_kind: np.ndarray,
    mix: np.ndarray,
) -> float:
    """Fill ``mix`` with the channels' shares that a row's blocks predict; return the row's ends.

    ``total`` and ``by_kind`` are all 0 before and after.
    """
    indptr, cell, count, community, _, _, kind = table
    a, n_channels, ends = community[row], len(mix), 0.0
    for channel in range(n_channels):
        mix[channel] = 0.0
    add_block_totals(table, row, n_channels, total)
    for p in range(indptr[row], indptr[row + 1]):
        b = cell[p] // n_channels
        edges = total[b] / 2 if b == a else total[b]
        trusted = count[p] * edges / (edges + concentration)
        mix[cell[p] % n_channels] += trusted
        by_kind[kind[b]] += count[p] - trusted
        ends += count[p]
    for p in range(indptr[row], indptr[row + 1]):
        b = cell[p] // n_channels
        rest, total[b], by_kind[kind[b]] = by_kind[kind[b]], 0, 0.0
        if rest:
            family = baseline.family[kind[a], kind[b]]
            for channel in range(n_channels):
                mix[channel] += rest * baseline.share[family, channel]
    for channel in range(n_channels):
        mix[channel] /= max(ends, 1.0)
    return ends


@kernel
def _node_terms(
    table: Table, baseline: Baseline, concentration: float, correlation: float
) -> tuple[float, float]:
    """Return the sum over members, and the correlation that their pairs of ends show."""
    indptr, channels, degrees = baseline.degrees
    total, by_kind = np.zeros(len(table.kind), np.int64), np.zeros(len(baseline.family))
    mix, shape = np.empty(len(baseline.own_part)), 1 / max(correlation, 1e-12) - 1
    value, excess, room = 0.0, 0.0, 1e-9
    for row in range(len(table.community)):
        if table.indptr[row] == table.indptr[row + 1]:
            continue
        expect_mix(table, row, baseline, concentration, total, by_kind, mix)
        by_chance = 0.0
        for share in mix:
            by_chance += share * share
        for i in table.members[table.bounds[row] : table.bounds[row + 1]]:
            degree = agreeing = 0
            for p in range(indptr[i], indptr[i + 1]):
                degree, agreeing = degree + degrees[p], agreeing + degrees[p] * (degrees[p] - 1)
                if correlation:
                    value += _surplus(shape * mix[channels[p]], degrees[p])
            if degree > 1:
                excess += agreeing / degree - (degree - 1) * by_chance
                room += (degree - 1) * (1 - by_chance)
                if correlation:
                    value -= _surplus(shape, degree)
    return value, excess / room
