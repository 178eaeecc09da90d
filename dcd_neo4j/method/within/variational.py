"""Sparse variational EM for the SBM and the DCSBM (Daudin, Picard and Robin, 2008).

A node keeps only its few likeliest communities, so a sweep costs about the edges plus n * K.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from dcd_neo4j.graph.kernels import kernel
from dcd_neo4j.graph.partition import UNWEIGHTED, collapse
from dcd_neo4j.graph.rows import Rows

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""The built-in ``map``, or a thread pool's."""

_KEPT = 4  # communities for each node
_SPARE_SLOTS = 8  # unused entries point past the communities, so that tallying them never waits
_NEGLIGIBLE = 5.0  # nats below a node's best community
_FULL_SWEEP_EVERY = 4  # the others pass over nodes that are sure of their community
_SETTLED = 2e-3  # mean membership moved in a sweep
_CHUNK_ENDS, _MOST_CHUNKS = 100_000, 8


class _Memberships(NamedTuple):
    """Node i belongs to ``community[i, t]`` with ``weight[i, t]``; a weight of 0 ends the list."""

    community: np.ndarray
    weight: np.ndarray


def variational_em(
    rows: Rows,
    labels: np.ndarray,
    corrected: bool,
    max_sweeps: int,
    mapper: Mapper = map,
) -> np.ndarray:
    """Improve ``labels`` and return each node's likeliest community; some may end up empty.

    Nodes are updated in turn, since updating all at once oscillates on two-sided patterns. A large
    graph is swept in chunks that see each other's previous sweep. The chunks depend on the graph
    alone, so the answer does not depend on ``mapper``.
    """
    n = len(labels)
    weights = (rows.stop - rows.start).astype(float) if corrected else np.ones(n)
    tau = _Memberships(np.zeros((n, _KEPT), np.int32), np.zeros((n, _KEPT), np.float32))
    graph = collapse(rows, UNWEIGHTED, labels)
    k = len(graph.indptr) - 1
    tau.community[:, 0], tau.weight[:, 0] = labels, 1
    tau.community[:, 1] = k + np.arange(n) % _SPARE_SLOTS
    ends = np.zeros((k, k))
    ends[np.repeat(np.arange(k), np.diff(graph.indptr)), graph.indices] = graph.counts
    n_chunks = min(2 ** int(math.log2(max(len(rows.indices) / _CHUNK_ENDS, 1))), _MOST_CHUNKS)
    cuts = np.searchsorted(rows.start, np.arange(n_chunks) * (len(rows.indices) / n_chunks))
    chunks = list(zip(cuts.tolist(), [*cuts[1:].tolist(), n], strict=True))

    for sweep in range(max_sweeps):
        everyone = sweep % _FULL_SWEEP_EVERY == 0
        model: tuple[Any, ...] = (everyone, *_maximise(tau, weights, ends, corrected))
        if n_chunks == 1:
            shift, change = _sweep(rows, weights, tau, 0, n, *model)
        else:
            shift, change = _sweep_chunks(rows, weights, tau, chunks, model, mapper)
        ends += shift
        if change < _SETTLED * n:
            break
    return tau.community[:, 0].copy()


def _sweep_chunks(
    rows: Rows,
    weights: np.ndarray,
    tau: _Memberships,
    chunks: list[tuple[int, int]],
    model: tuple[Any, ...],
    mapper: Mapper,
) -> tuple[np.ndarray, float]:
    def sweep(chunk: tuple[int, int]) -> tuple[_Memberships, np.ndarray, float]:
        own = _Memberships(tau.community.copy(), tau.weight.copy())
        return own, *_sweep(rows, weights, own, *chunk, *model)

    copies, shifts, changes = zip(*mapper(sweep, chunks), strict=True)
    for (first, last), own in zip(chunks, copies, strict=True):
        tau.community[first:last] = own.community[first:last]
        tau.weight[first:last] = own.weight[first:last]
    return sum(shifts[1:], shifts[0]), sum(changes)


@kernel
def _maximise(
    tau: _Memberships, weights: np.ndarray, ends: np.ndarray, corrected: bool
) -> tuple[np.ndarray, ...]:
    """The M step: return the terms of a node's score for community b.

    The score is ``prior[b] + sharpness * (sum over c of edges to c * link[c, b] - w * cost[b])``,
    where ``cost`` is the volumes times ``gap``. The SBM's terms are Bernoulli. The DCSBM's are
    Poisson, whose variance is too large by ``1 / (1 - p)`` in dense blocks; ``sharpness`` makes up
    for it, as in quasi-likelihood.
    """
    k = len(ends)
    size, volume = np.zeros(k), np.zeros(k)
    for i in range(len(weights)):
        for t in range(_KEPT):
            if tau.weight[i, t] > 0:
                size[tau.community[i, t]] += tau.weight[i, t]
                volume[tau.community[i, t]] += tau.weight[i, t] * weights[i]
    link, gap = np.empty((k, k), np.float32), np.empty((k, k), np.float32)
    prior, cost, sharpness = np.empty(k), np.zeros(k), np.empty(k)
    for b in range(k):
        degree, density = 1e-9, 0.0
        for c in range(k):
            count = max((ends[b, c] + ends[c, b]) / 2, 0.0)
            if corrected:
                gap[c, b] = (count + 0.01) / (volume[b] * volume[c] + 1)
                link[c, b] = math.log(gap[c, b])
                degree += count
                density += count * min(count / (size[b] * size[c] + 1), 1.0)
            else:
                pairs = size[b] * max(size[c] - (b == c), 0.0)
                p = (min(count, pairs) + 0.01) / (pairs + 1)
                link[c, b], gap[c, b] = math.log(p / (1 - p)), -math.log1p(-p)
            cost[b] += gap[c, b] * volume[c]
        prior[b] = math.log(size[b]) if size[b] > 0.5 else -1e30
        sharpness[b] = 1 / max(1 - density / degree, 0.3)
    return link, gap, prior, cost, sharpness


@kernel
def _sweep(
    rows: Rows,
    weights: np.ndarray,
    tau: _Memberships,
    first: int,
    last: int,
    everyone: bool,
    link: np.ndarray,
    gap: np.ndarray,
    prior: np.ndarray,
    first_cost: np.ndarray,
    sharpness: np.ndarray,
) -> tuple[np.ndarray, float]:
    """The E step for some nodes, in place; return the shift in ``ends``, and the mass moved."""
    community, weight = tau
    k = len(prior)
    shift, change, cost = np.zeros((k, k)), 0.0, np.empty(k)
    for b in range(k):
        cost[b] = first_cost[b]
    tally, seen, score = (
        np.zeros(k + _SPARE_SLOTS, np.float32),
        np.empty(k + 1, np.int32),
        np.empty(k, np.float32),
    )
    top, top_score = np.zeros(_KEPT, np.int32), np.empty(_KEPT)
    for i in range(first, last):
        if weight[i, 1] == 0 and not everyone:
            continue
        for p in range(np.uint64(rows.start[i]), np.uint64(rows.stop[i])):
            j = np.uint32(rows.indices[p])
            tally[np.uint32(community[j, 0])] += weight[j, 0]
            tally[np.uint32(community[j, 1])] += weight[j, 1]
            if weight[j, 2] > 0:
                for t in range(2, _KEPT):
                    tally[np.uint32(community[j, t])] += weight[j, t]
        n_seen, w = 0, weights[i]
        for c in range(k):
            seen[n_seen] = c
            n_seen += tally[c] > 0
        for t in range(_KEPT):  # the node leaves the totals, and rejoins them below
            if weight[i, t] > 0:
                mass, row = w * weight[i, t], gap[community[i, t]]
                for b in range(k):
                    cost[b] -= mass * row[b]
                for at in range(n_seen):
                    shift[community[i, t], seen[at]] -= 2 * weight[i, t] * tally[seen[at]]
        for b in range(k):
            score[b] = -w * cost[b]
        for at in range(n_seen):
            count, row = tally[seen[at]], link[seen[at]]
            for b in range(k):
                score[b] += count * row[b]
        before, sharp = community[i, 0], sharpness[community[i, 0]]
        floor = max(prior[before], -1e20) + sharp * score[before] - _NEGLIGIBLE
        for t in range(_KEPT):
            top_score[t] = -np.inf
        for b in range(k):
            value = prior[b] + sharp * score[b]
            if value >= floor and value > top_score[_KEPT - 1]:
                t = _KEPT - 1
                while t > 0 and top_score[t - 1] < value:
                    top[t], top_score[t] = top[t - 1], top_score[t - 1]
                    t -= 1
                top[t], top_score[t] = b, value
        was, total = weight[i, 0], 0.0
        for t in range(_KEPT):
            behind = top_score[0] - top_score[t]
            community[i, t] = top[t] if behind < _NEGLIGIBLE else k + i % _SPARE_SLOTS
            weight[i, t] = 1.0 if t == 0 else math.exp(-behind) if behind < _NEGLIGIBLE else 0.0
            total += weight[i, t]
        for t in range(_KEPT):
            if weight[i, t] > 0:
                weight[i, t] /= total
                was -= weight[i, t] * (top[t] == before)
                mass, row = w * weight[i, t], gap[top[t]]
                for b in range(k):
                    cost[b] += mass * row[b]
                for at in range(n_seen):
                    shift[top[t], seen[at]] += 2 * weight[i, t] * tally[seen[at]]
        change += abs(was)
        for at in range(n_seen):
            tally[seen[at]] = 0
    return shift, change
