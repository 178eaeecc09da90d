"""The log predictive probability of a node's edges in a community, under the criterion's model."""

import math

import numpy as np

from dcd_neo4j.graph.kernels import inlined, kernel
from dcd_neo4j.method.cuts.moments import SIZE, SQUARE, VOLUME
from dcd_neo4j.method.cuts.profiles import Profiles
from dcd_neo4j.method.refinement.criterion import (
    BETWEEN,
    SERIES_BELOW,
    WITHIN,
    Prior,
    Totals,
    block_kind,
)

# Columns of ``terms``: a community's edges within and expected edges out, and what one more node
# adds to the allowance for dense blocks, off the diagonal and on it.
_EDGES_IN, _EDGES_OUT, _SLOPE_OUT, _SLOPE_IN = 0, 1, 2, 3


@inlined
def _dense_slopes(edges: float, pairs: float, corrected: bool) -> tuple[float, float]:
    """Return the allowance's factor for one more edge, and its slope for one more pair."""
    density = min(edges / (pairs + 1), 1.0)
    if not corrected and density > SERIES_BELOW:
        return 1 / (1 - density), math.log1p(-density) + density
    return 1 + density * (1 + density / 2), -density * density / 2


@kernel
def row_terms(totals: Totals, prior: Prior) -> tuple[np.ndarray, np.ndarray]:
    """Return what does not depend on the node: ``terms`` by community, and a factor by block."""
    (indptr, indices, counts), moments, group = totals.graph, totals.moments, totals.group
    terms, factors = np.zeros((len(group), 4)), np.empty(len(indices), np.float32)
    total, shrink = 0.0, 1 / (1 + prior.rate[BETWEEN])
    for volume in totals.group_volume:
        total += volume
    for a in range(len(group)):
        elsewhere = total - totals.group_volume[group[a]]
        own = moments[a, VOLUME] ** 2 / moments[a, SQUARE]
        terms[a, _EDGES_OUT] = shrink * prior.shape[BETWEEN] * moments[a, VOLUME] * elsewhere
        for p in range(indptr[a], indptr[a + 1]):
            b = indices[p]
            other = moments[b, VOLUME] ** 2 / moments[b, SQUARE]
            edges = counts[p] / 2 if a == b else float(counts[p])
            pairs = own * (own - 1) / 2 if a == b else own * other
            factors[p], slope = _dense_slopes(edges, pairs, totals.corrected)
            if a == b:
                terms[a, _EDGES_IN], terms[a, _SLOPE_IN] = edges, slope
            else:
                terms[a, _EDGES_OUT] += edges * (1.0 if group[a] == group[b] else shrink)
                terms[a, _SLOPE_OUT] += other * slope
    return terms, factors


@inlined
def _block_posterior(
    totals: Totals, prior: Prior, factors: np.ndarray, b: int, other: int, place: int
) -> tuple[float, float, float]:
    """Return a block's posterior shape, its factor for an edge, and an edge's part in ``terms``.

    ``place`` is the block's in ``totals.graph`` if it lies in b's row; otherwise it is empty.
    """
    kind = block_kind(totals.group, b, other)
    shape, factor = prior.shape[kind], 1 / (1 + prior.rate[kind])
    counted = factor if kind == BETWEEN else 1.0 * (kind == WITHIN)
    if kind == BETWEEN:
        shape *= totals.moments[b, VOLUME] * totals.moments[other, VOLUME]
    if totals.graph.indptr[b] <= place < totals.graph.indptr[b + 1]:
        shape += totals.graph.counts[place] / (2 if other == b else 1)
        factor *= factors[place]
    return shape, factor, counted


@inlined
def _growth_score(
    moments: np.ndarray,
    terms: np.ndarray,
    degree_shape: float,
    b: int,
    home: bool,
    w: float,
    degree: float,
    linked: float,
    outward: float,
) -> float:
    """Return the change from b's growing by a node of weight w, with ``linked`` edges to b."""
    size = moments[b, SIZE] - home
    volume, square = moments[b, VOLUME] - home * w, moments[b, SQUARE] - home * w * w
    within, pairs = terms[b, _EDGES_IN] - home * linked, (volume * volume - square) / 2
    score = -degree * math.log(volume + w) - outward * math.log1p(w / volume)
    if linked:
        score += linked * math.log((volume + w) * volume / (pairs + w * volume))
    if within:
        score -= within * math.log1p(w * volume / pairs)
    if degree_shape:
        spread = (size + 1) * math.log((volume + w) / (size + 1))
        score -= degree_shape * (spread - size * math.log(volume / size))
    before = volume * volume / square
    growth = (volume + w) ** 2 / (square + w * w) - before
    return score + growth * (terms[b, _SLOPE_OUT] + terms[b, _SLOPE_IN] * before)


@kernel
def _chain(
    candidates: np.ndarray, weights: np.ndarray, volume: float, head: np.ndarray, scores: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Chain the flat positions, plus 1, by candidate; return the candidates tried, and the links.

    A member with no other candidate, or with all its community's ``volume``, stays for certain.
    """
    tried, following = np.empty(candidates.size, np.int32), np.empty(candidates.size, np.int32)
    n_tried, width = 0, candidates.shape[1]
    for i in range(len(candidates)):
        for t in range(width):
            b, scores[i, t] = candidates[i, t], -np.inf if t else 0.0
            if b >= 0 and candidates[i, 1] >= 0 and weights[i] < volume:
                tried[n_tried] = b
                n_tried += head[b] == 0
                following[i * width + t], head[b] = head[b], i * width + t + 1
    return tried[:n_tried], following


@kernel
def score(
    profiles: Profiles,
    weights: np.ndarray,
    candidates: np.ndarray,
    totals: Totals,
    prior: Prior,
    terms: np.ndarray,
    factors: np.ndarray,
) -> np.ndarray:
    """Score each member in each of its candidates, whose rows are each spread out only once."""
    _, _, ptr, column, edges, community, _ = profiles
    (indptr, indices, _), moments, k = totals.graph, totals.moments, len(totals.group)
    own, n_columns, width = community[0], len(community), np.uint32(candidates.shape[1])
    scores, head, column_of = (
        np.empty(candidates.shape),
        np.zeros(k, np.int32),
        np.zeros(k, np.int32),
    )
    tried, following = _chain(candidates, weights, moments[own, VOLUME], head, scores)
    for at in range(n_columns):
        column_of[community[at]] = at + 1
    cell = np.zeros(n_columns + 1, np.int64)  # 1 + each column's place in the row last spread out
    shape, factor, counted = np.empty(n_columns), np.empty(n_columns), np.empty(n_columns)
    ready_for = np.zeros(n_columns, np.int32)
    for b in tried:
        for p in range(np.uint64(indptr[b]), np.uint64(indptr[b + 1])):
            cell[np.uint32(column_of[np.uint32(indices[p])])] = p + np.uint64(1)
        entry, diagonal, home = head[b], column_of[b] - 1, b == own
        while entry:
            i, t = np.uint32(entry - 1) // width, np.uint32(entry - 1) % width
            entry, value, product = following[entry - 1], 0.0, moments[b, SIZE] - home
            degree, linked, outward = 0.0, 0.0, terms[b, _EDGES_OUT]
            for p in range(ptr[np.int64(i) + 1] - 1, ptr[i] - 1, -1):
                c, count = np.uint32(column[np.uint64(p)]), edges[np.uint64(p)]
                if ready_for[c] != b + 1:
                    block = _block_posterior(
                        totals, prior, factors, b, community[c], cell[c + 1] - 1
                    )
                    (shape[c], factor[c], counted[c]), ready_for[c] = block, b + 1
                degree, linked = degree + count, count if c == diagonal else linked
                mine = count if home else linked if c == 0 else 0.0  # the node's part in this block
                outward -= mine * counted[c]
                if count:  # a rising factorial, with all factors but the first at their middle
                    rest = max(shape[c] - mine, 1e-12)
                    product *= factor[c] * rest
                    if count > 1:
                        value += (count - 1) * math.log(factor[c] * (rest + count / 2))
                    if not 1e-200 < product < 1e200:
                        value, product = value + math.log(product), 1.0
            scores[i, t] = (
                value
                + math.log(product)
                + _growth_score(
                    moments, terms, prior.degree_shape, b, home, weights[i], degree, linked, outward
                )
            )
    return scores
