"""The criterion that refinement raises: a grouped block model's log marginal likelihood.

The edges in each block are Poisson, with a mean that is integrated over a gamma prior. There is one
prior for the diagonal, one for other blocks within a group, and one for blocks between groups. The
last has a shape proportional to the block's size, so the many empty blocks have a closed form, and
everything costs only the non-zero blocks. docs/method.md gives the formula in full.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from dcd_neo4j.graph.hashing import mix
from dcd_neo4j.graph.kernels import Floats, FloatTable, Int32s, as_int, inlined, kernel
from dcd_neo4j.graph.partition import PartGraph
from dcd_neo4j.method.cuts.moments import ACROSS, FIRST, SECOND, SIZE, SQUARE, VOLUME, Cuts

DIAGONAL, WITHIN, BETWEEN = 0, 1, 2
_SHAPES = 2.0 ** np.arange(-7, 1)  # candidates; 1 is the geometric distribution
_RATES = 2.0 ** np.arange(-10, 9)  # candidates: from blocks that vary wildly to nearly Poisson
_SAMPLED_BLOCKS = 4_000  # of each tier, which is plenty to choose from such coarse grids
_PRODUCT_BELOW = 8  # a shorter rising factorial is quicker multiplied out
SERIES_BELOW = 1e-3
"""The density under which the SBM's allowance for dense blocks is exact by its series."""


class Totals(NamedTuple):
    """All that the criterion needs to know of a partition.

    A node's weight is its degree under the DCSBM and 1 under the SBM. Communities of no weight,
    which hold isolated nodes, take no part.
    """

    graph: PartGraph
    moments: FloatTable
    group: Int32s
    group_count: Floats
    """Communities in each group."""
    group_volume: Floats
    n_active: int
    corrected: bool

    @classmethod
    def of(
        cls, graph: PartGraph, moments: np.ndarray, group: np.ndarray, corrected: bool
    ) -> "Totals":
        volume = moments[:, VOLUME]
        sums = np.bincount(group, volume > 0), np.bincount(group, volume)
        return cls(graph, moments, group, *sums, int(sums[0].sum()), corrected)


class Prior(NamedTuple):
    """Gamma priors by tier of block. ``shape[BETWEEN]`` is per unit of the two volumes' product."""

    shape: Floats
    rate: Floats
    per_edge: Floats
    """``log(1 + rate)``."""
    empty: Floats
    """The log-probability of an empty block, per unit of that product between groups."""
    degree_shape: float = 0.0
    """The shape of the gamma law of degrees about their community's mean; 0 ignores degrees."""

    @classmethod
    def of(cls, shape: np.ndarray, rate: np.ndarray) -> "Prior":
        return cls(shape, rate, np.log1p(rate), -shape * np.log1p(1 / rate))


def criterion(totals: Totals, prior: Prior) -> float:
    """Return the criterion in nats, up to a constant of the network; larger is better."""
    sizes, volumes, _ = totals.moments[totals.moments[:, VOLUME] > 0].T
    counts = totals.group_count[totals.group_count > 0]
    partition = gammaln(sizes).sum() + gammaln(counts).sum() - math.lgamma(len(sizes) + 1)
    degrees = prior.degree_shape * sizes @ np.log(sizes / volumes * volumes.sum() / sizes.sum())
    blocks, within = _nonzero_blocks(totals, prior)
    blocks += _extent(totals) @ prior.empty
    # A group is meant to be denser than chance (Condition 1), and pays a nat for each edge short.
    chance = np.square(totals.group_volume / volumes.sum()) * totals.graph.counts.sum() / 2
    return float(blocks + partition + degrees - np.maximum(chance - within, 0).sum())


def fit_prior(totals: Totals) -> Prior:
    """Choose each prior from a grid by maximum likelihood, with its mean equal to the data's."""
    edges, blocks, exposures = _survey(totals, _SAMPLED_BLOCKS)
    extent = _extent(totals)
    # Each tier borrows one block's worth from the tier before, in case it has none of its own.
    mean = np.empty(3)
    mean[DIAGONAL] = (edges[DIAGONAL] + 1) / extent[DIAGONAL]
    mean[WITHIN] = (edges[WITHIN] + mean[DIAGONAL]) / (extent[WITHIN] + 1)
    all_pairs = totals.group_volume.sum() ** 2 / 2
    mean[BETWEEN] = (edges[BETWEEN] + 1) / (extent[BETWEEN] + all_pairs / edges.sum())
    shape = np.empty(3)
    for tier in (DIAGONAL, WITHIN, BETWEEN):
        shapes = _RATES * mean[tier] if tier == BETWEEN else _SHAPES
        seen, exposure = (values[tier, blocks[tier] > 0] for values in (blocks, exposures))
        if not len(seen):
            shape[tier] = mean[tier] if tier == BETWEEN else 1.0
            continue
        rates = shapes / mean[tier]
        fit = _log_risings(shapes, exposure, seen) - seen.sum() * np.log1p(rates)
        fit = fit * edges[tier] / seen.sum() - extent[tier] * shapes * np.log1p(1 / rates)
        shape[tier] = shapes[np.argmax(fit)]
    return Prior.of(shape, shape / mean)


def _extent(totals: Totals) -> np.ndarray:
    """Count the blocks of each tier, those between groups by the product of their volumes."""
    count, volume = totals.group_count, totals.group_volume
    return np.array([count.sum(), count @ (count - 1) / 2, volume @ (volume.sum() - volume) / 2])


@inlined
def block_tier(group: np.ndarray, a: int, b: int) -> int:
    """Tell which of the three priors a block has."""
    return DIAGONAL if a == b else WITHIN if group[a] == group[b] else BETWEEN


@kernel
def _survey(totals: Totals, most: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each tier's edges, and the edges and exposures of a fair sample of its blocks."""
    indptr, indices, counts = totals.graph
    most = min(most, len(indices))
    edges, blocks, exposures = np.zeros(3), np.zeros((3, most)), np.zeros((3, most))
    found = np.zeros(3, np.int64)
    for a in range(len(indptr) - 1):
        for p in range(indptr[a], indptr[a + 1]):
            b = as_int(indices[p])
            if b > a:
                continue
            tier, count = block_tier(totals.group, a, b), counts[p] / (1 + (a == b))
            edges[tier] += count
            found[tier] += 1
            slot = found[tier] - 1
            if slot >= most:  # reservoir sampling
                slot = (mix(a, b) & 0xFFFFFFFF) * found[tier] >> 32
            if slot < most:
                product = totals.moments[a, VOLUME] * totals.moments[b, VOLUME]
                blocks[tier, slot], exposures[tier, slot] = count, product if tier == BETWEEN else 1
    return edges, blocks, exposures


@inlined
def _log_rising(alpha: float, edges: float) -> float:
    if edges >= _PRODUCT_BELOW:
        return math.lgamma(alpha + edges) - math.lgamma(alpha)
    product = alpha
    for t in range(1, int(edges)):
        product *= alpha + t
    return math.log(product)


@kernel
def _log_risings(shapes: Floats, exposures: Floats, edges: Floats) -> np.ndarray:
    """Return for each shape the part of some blocks' log-likelihood that depends on both."""
    sums = np.zeros(len(shapes))
    for t in range(len(shapes)):
        for at in range(len(edges)):
            sums[t] += _log_rising(shapes[t] * exposures[at], edges[at])
    return sums


@inlined
def _block(edges: float, alpha: float, per_edge: float, pairs: float, corrected: bool) -> float:
    """Return a block's term, less that of an empty block and of its edges' ends.

    A pair holds one edge at most, which makes dense blocks more telling than Poisson counts would
    be. The last part allows for that: exactly under the SBM, and to second order under the DCSBM,
    where ``pairs`` is the effective number.
    """
    if edges == 0:
        return 0.0
    value = _log_rising(alpha, edges) - edges * per_edge
    if corrected:
        return value + (edges * edges / (2 * pairs) if edges < pairs else edges - pairs / 2)
    if edges < SERIES_BELOW * pairs:  # the same as below, by its series
        density = edges / pairs
        return value + edges * density * (1 / 2 + density * (1 / 6 + density / 12))
    return value + edges + ((pairs - edges) * math.log1p(-edges / pairs) if edges < pairs else 0.0)


@inlined
def _diagonal_block(
    edges: float, volume: float, square: float, alpha: float, per_edge: float, corrected: bool
) -> float:
    if edges == 0:
        return 0.0
    effective = volume * volume / square
    value = _block(edges, alpha, per_edge, effective * (effective - 1) / 2, corrected)
    return value - edges * math.log((volume * volume - square) / 2)


@kernel
def _nonzero_blocks(totals: Totals, prior: Prior) -> tuple[float, np.ndarray]:
    """Return the sum of their terms, and the edges within each group."""
    (indptr, indices, counts), moments, group, group_count, _, _, corrected = totals
    shape, per_edge = prior.shape, prior.per_edge
    value, within, lower = 0.0, np.zeros(len(group_count)), np.empty(len(group) + 1, np.int64)
    for a in range(len(group)):
        volume, square, outward, n_lower = moments[a, VOLUME], moments[a, SQUARE], 0, 0
        for p in range(indptr[a], indptr[a + 1]):  # rows are unsorted, so a branch would be slow
            lower[n_lower] = p
            n_lower += indices[p] <= a
            outward += counts[p]
        for at in range(n_lower):
            b, edges = indices[lower[at]], counts[lower[at]]
            if b == a:
                within[group[a]] += edges / 2
                outward -= edges
                value += _diagonal_block(
                    edges / 2, volume, square, shape[DIAGONAL], per_edge[DIAGONAL], corrected
                )
                continue
            product = volume * moments[b, VOLUME]
            tier, alpha = BETWEEN, shape[BETWEEN] * product
            if group[a] == group[b]:
                tier, alpha = WITHIN, shape[WITHIN]
                within[group[a]] += edges
            pairs = product * product / (square * moments[b, SQUARE])
            value += _block(float(edges), alpha, per_edge[tier], pairs, corrected)
        if outward:
            value -= outward * math.log(volume)
    return value, within


@inlined
def _pair_term(
    totals: Totals, prior: Prior, edges: float, product: float, squares: float, same_group: bool
) -> float:
    """Return the term of a block off the diagonal, from the products of its two sides' moments."""
    tier = WITHIN if same_group else BETWEEN
    alpha = prior.shape[tier] * (1.0 if same_group else product)
    return _block(edges, alpha, prior.per_edge[tier], product * product / squares, totals.corrected)


@inlined
def _part_terms(
    totals: Totals, prior: Prior, cuts: Cuts, at: int, left: float, right: float, own: int
) -> float:
    """Return the terms of a cut's ``left`` half, its ``right`` half or both, in group ``own``."""
    (bounds, community, outside, _, _), inside, halves = cuts, cuts.inside[at], cuts.moments[at]
    size = left * halves[0, SIZE] + right * halves[1, SIZE]
    volume = left * halves[0, VOLUME] + right * halves[1, VOLUME]
    square = left * halves[0, SQUARE] + right * halves[1, SQUARE]
    value = math.lgamma(size) - prior.degree_shape * size * math.log(volume / size)
    outward = (1 - left * right) * inside[ACROSS]
    for column in range(bounds[at] + 1, bounds[at + 1]):
        edges, c = left * outside[column, 0] + right * outside[column, 1], community[column]
        if edges:
            product = volume * totals.moments[c, VOLUME]
            squares = square * totals.moments[c, SQUARE]
            value += _pair_term(totals, prior, edges, product, squares, totals.group[c] == own)
            outward += edges
    edges = left * inside[FIRST] + right * inside[SECOND] + left * right * inside[ACROSS]
    alpha, per_edge = prior.shape[DIAGONAL], prior.per_edge[DIAGONAL]
    value += _diagonal_block(edges, volume, square, alpha, per_edge, totals.corrected)
    return value - outward * math.log(volume)


@kernel
def parting_gains(
    totals: Totals, prior: Prior, cuts: Cuts, second: Int32s, apart: bool
) -> np.ndarray:
    """Return the criterion with each cut's halves apart, less that with them together.

    The second half is in the group of the community ``second``, and the first and the whole are in
    that of the community which is cut. ``apart`` tells which of the states ``totals`` describes.
    """
    gains, empty = np.empty(len(second)), prior.empty
    for at in range(len(gains)):
        group_0, group_1 = totals.group[cuts.community[cuts.bounds[at]]], totals.group[second[at]]
        halves, across, gain = cuts.moments[at], cuts.inside[at, ACROSS], 0.0
        for part in range(3):  # the two halves, and then the whole
            left, right, own = (
                1.0 * (part != 1),
                1.0 * (part != 0),
                group_1 if part == 1 else group_0,
            )
            gain += (1 - 2 * left * right) * _part_terms(totals, prior, cuts, at, left, right, own)
        product = halves[0, VOLUME] * halves[1, VOLUME]
        squares = halves[0, SQUARE] * halves[1, SQUARE]
        gain += _pair_term(totals, prior, across, product, squares, group_0 == group_1)
        siblings, n_communities = totals.group_count[group_1] - apart, totals.n_active + 1 - apart
        gain += empty[DIAGONAL] + siblings * empty[WITHIN]
        gain += math.log(max(siblings, 1) / n_communities)
        if group_0 != group_1:
            others = totals.group_volume[group_0] - totals.group_volume[group_1] + halves[1, VOLUME]
            gain += empty[BETWEEN] * halves[1, VOLUME] * others
        gains[at] = gain
    return gains
