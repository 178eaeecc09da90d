"""The log predictive probability of a node's edges in a community, under the criterion's model."""

import math

import numpy as np

from dcd_neo4j.graph.kernels import (
    Float32s,
    Floats,
    FloatTable,
    Int32Table,
    as_int,
    inlined,
    kernel,
)
from dcd_neo4j.graph.partition import PartGraph
from dcd_neo4j.method.cuts.moments import SIZE, SQUARE, VOLUME
from dcd_neo4j.method.terms.criterion import (
    BETWEEN,
    SERIES_BELOW,
    WITHIN,
    Prior,
    Totals,
    block_tier,
)

# Columns of ``parts``: a community's edges within and expected edges out, and what one more node
# adds to the allowance for dense blocks, off the diagonal and on it.
_EDGES_IN, _EDGES_OUT, _SLOPE_OUT, _SLOPE_IN = 0, 1, 2, 3
_SHAPE, _FACTOR, _COUNTED = 0, 1, 2  # of ``blocks``; see ``_block_posterior``
_MULTIPLIED = 4  # a power up to this is quicker multiplied out than taken by its log


@inlined
def _dense_slopes(edges: float, pairs: float, corrected: bool) -> tuple[float, float]:
    """Return the allowance's factor for one more edge, and its slope for one more pair."""
    density = min(edges / (pairs + 1), 1.0)
    if not corrected and density > SERIES_BELOW:
        return 1 / (1 - density), math.log1p(-density) + density
    return 1 + density * (1 + density / 2), -density * density / 2


@kernel
def row_parts(totals: Totals, prior: Prior) -> tuple[np.ndarray, np.ndarray]:
    """Return what does not depend on the node: ``parts`` by community, and a factor by block."""
    (indptr, indices, counts), moments, group = totals.graph, totals.moments, totals.group
    parts, factors = np.zeros((len(group), 4)), np.empty(len(indices), np.float32)
    total, shrink = 0.0, 1 / (1 + prior.rate[BETWEEN])
    for volume in totals.group_volume:
        total += volume
    for a in range(len(group)):
        elsewhere = total - totals.group_volume[group[a]]
        own = moments[a, VOLUME] ** 2 / moments[a, SQUARE]
        parts[a, _EDGES_OUT] = shrink * prior.shape[BETWEEN] * moments[a, VOLUME] * elsewhere
        for p in range(indptr[a], indptr[a + 1]):
            b = indices[p]
            other = moments[b, VOLUME] ** 2 / moments[b, SQUARE]
            edges = counts[p] / 2 if a == b else float(counts[p])
            pairs = own * (own - 1) / 2 if a == b else own * other
            factors[p], slope = _dense_slopes(edges, pairs, totals.corrected)
            if a == b:
                parts[a, _EDGES_IN], parts[a, _SLOPE_IN] = edges, slope
            else:
                parts[a, _EDGES_OUT] += edges * (1.0 if group[a] == group[b] else shrink)
                parts[a, _SLOPE_OUT] += other * slope
    return parts, factors


@inlined
def _counted(totals: Totals, prior: Prior, b: int, other: int) -> float:
    """Return the part that an edge between two communities has in their ``_EDGES_OUT``."""
    tier = block_tier(totals.group, b, other)
    return 1 / (1 + prior.rate[BETWEEN]) if tier == BETWEEN else 1.0 * (tier == WITHIN)


@inlined
def _block_posterior(
    totals: Totals, prior: Prior, factors: np.ndarray, b: int, other: int, place: int
) -> tuple[float, float, float]:
    """Return a block's posterior shape, its factor for an edge, and an edge's part in ``parts``.

    ``place`` is the block's in ``totals.graph`` if it lies in b's row; otherwise it is empty.
    """
    tier = block_tier(totals.group, b, other)
    shape, factor = prior.shape[tier], 1 / (1 + prior.rate[tier])
    if tier == BETWEEN:
        shape *= totals.moments[b, VOLUME] * totals.moments[other, VOLUME]
    if totals.graph.indptr[b] <= place < totals.graph.indptr[b + 1]:
        shape += totals.graph.counts[place] / (2 if other == b else 1)
        factor *= factors[place]
    return shape, factor, _counted(totals, prior, b, other)


@inlined
def _rising(
    product: float, logs: float, first: float, step: float, count: int
) -> tuple[float, ...]:
    """Take ``count`` factors, from ``first`` up, into a ``product`` or else into a sum of ``logs``.

    All factors but the first are taken at their middle.
    """
    middle, product = first + step * count / 2, product * first
    if count > _MULTIPLIED:
        logs += (count - 1) * math.log(middle)
    else:
        product *= (middle if count > 1 else 1.0) * (middle if count > 2 else 1.0)
        product *= middle if count > 3 else 1.0
    if 1e-200 < product < 1e200:
        return product, logs
    return 1.0, logs + math.log(product)


@inlined
def _host(moments: np.ndarray, b: int, w: float) -> tuple[float, ...]:
    """Describe b without a node of weight w: its moments, and two logarithms."""
    volume, square = moments[b, VOLUME] - w, moments[b, SQUARE] - w * w
    log_pairs = math.log(max((volume * volume - square) / 2, 1e-300))
    return volume, square, math.log(volume), log_pairs


@inlined
def _growth_score(
    host: tuple[float, ...],
    parts: np.ndarray,
    w: float,
    degree: int,
    linked: int,
    within: float,
    outward: float,
) -> float:
    """Return the change from the host's growing by a node of weight w, ``linked`` times to it."""
    volume, square, log_volume, log_pairs = host
    grown, more_pairs = math.log(volume + w), math.log((volume * volume - square) / 2 + w * volume)
    score = -degree * grown - outward * (grown - log_volume)
    score += linked * (grown + log_volume - more_pairs) - within * (more_pairs - log_pairs)
    before = volume * volume / square
    growth = (volume + w) ** 2 / (square + w * w) - before
    return score + growth * (parts[_SLOPE_OUT] + parts[_SLOPE_IN] * before)


@inlined
def _chain(
    candidates: np.ndarray,
    weights: np.ndarray,
    moments: np.ndarray,
    head: np.ndarray,
    following: np.ndarray,
    scores: np.ndarray,
) -> None:
    """Chain the flat positions, plus 1, by candidate: from ``head`` on through ``following``.

    A node with no other candidate, or with all its community's volume, stays for certain.
    """
    width = candidates.shape[1]
    for i in range(len(candidates)):
        free = candidates[i, 1] >= 0 and weights[i] < moments[candidates[i, 0], VOLUME]
        for t in range(width):
            b, scores[i, t] = candidates[i, t], -np.inf if t else 0.0
            if b >= 0 and free:
                following[i * width + t], head[b] = head[b], i * width + t + 1


@kernel
def score(
    links: PartGraph,
    weights: Floats,
    candidates: Int32Table,
    totals: Totals,
    prior: Prior,
    parts: FloatTable,
    factors: Float32s,
) -> np.ndarray:
    """Score each node in each of its candidates, whose rows are each spread out only once."""
    (ptr, community, edges), (indptr, indices, _) = links, totals.graph
    moments, k, width = totals.moments, len(totals.group), np.uint32(candidates.shape[1])
    scores, following = np.empty(candidates.shape), np.empty(candidates.size, np.int32)
    head, ready_for = np.zeros(k, np.int32), np.zeros(k, np.int32)
    place, blocks = np.zeros(k, np.int64), np.empty((k, 3))  # by the community at the far end
    _chain(candidates, weights, moments, head, following, scores)
    for b in range(k):
        if not head[b]:
            continue
        for p in range(np.uint64(indptr[b]), np.uint64(indptr[b + 1])):
            place[np.uint32(indices[p])] = p + np.uint64(1)
        entry, whole = head[b], _host(moments, b, 0.0)
        while entry:
            i, t = np.uint32(entry - 1) // width, np.uint32(entry - 1) % width
            entry, own, home, w = following[entry - 1], candidates[i, 0], t == 0, weights[i]
            first, last, degree, linked = np.uint64(ptr[i]), np.uint64(ptr[as_int(i) + 1]), 0, 0
            for p in range(first, last):
                degree, linked = degree + edges[p], linked + edges[p] * (community[p] == b)
            product, value, counted = moments[b, SIZE] - home, 0.0, 0.0
            for p in range(first, last):
                c, count = np.uint32(community[p]), edges[p]
                if ready_for[c] != b + 1:
                    block = _block_posterior(totals, prior, factors, b, as_int(c), place[c] - 1)
                    blocks[c, _SHAPE], blocks[c, _FACTOR], blocks[c, _COUNTED] = block
                    ready_for[c] = b + 1
                mine = count if home else linked if c == own else 0  # its part in this block
                rest, factor = max(blocks[c, _SHAPE] - mine, 1e-12), blocks[c, _FACTOR]
                product, value = _rising(product, value, factor * rest, factor, count)
                counted += count * blocks[c, _COUNTED]
            host = _host(moments, b, w) if home else whole
            counted = counted if home else linked * _counted(totals, prior, b, as_int(own))
            within, outward = parts[b, _EDGES_IN] - home * linked, parts[b, _EDGES_OUT] - counted
            value += _growth_score(host, parts[b], w, degree, linked, within, outward)
            size, volume = moments[b, SIZE] - home, host[0]
            if prior.degree_shape:
                grown = (size + 1) * math.log((volume + w) / (size + 1))
                value -= prior.degree_shape * (grown - size * math.log(volume / size))
            scores[i, t] = value + math.log(product)
    return scores
