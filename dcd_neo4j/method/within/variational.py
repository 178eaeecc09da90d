"""Sparse variational EM for the SBM and the DCSBM (Daudin, Picard and Robin, 2008).

A node keeps only its few likeliest communities, so a sweep costs about the edges plus n * K.
"""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from dcd_neo4j.graph.kernels import (
    Float32Table,
    Floats,
    FloatTable,
    Int32Table,
    as_int,
    inlined,
    keep_best,
    kernel,
)
from dcd_neo4j.graph.rows import Rows
from dcd_neo4j.method.cuts.halves import LEAST_VARIANCE
from dcd_neo4j.method.within.lrbic import block_ends

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""The built-in ``map``, or a thread pool's."""

Field = Callable[[np.ndarray], np.ndarray]
"""From each node's likeliest community to (n, K) log scores, which add to those of the edges."""

_KEPT = 4  # communities for each node; a fifth hardly ever has any weight
_SPARE_SLOTS = 8  # unused entries point past the communities, so that tallying them never waits
_NEGLIGIBLE = 5.0  # nats below a node's best community, so under 1% of its weight
_FULL_SWEEP_EVERY = 4  # the others pass over nodes that are sure of their community
_SETTLED = 2e-3  # mean membership moved in a sweep, too little to change LRBIC's choice
_CHUNK_ENDS, _MOST_CHUNKS = 100_000, 8  # less is not worth a thread; more would be too stale
_SPARE_EDGES = 0.01  # in each block, so that an empty one does not bar every node
_EMPTIED = -1e9  # the prior of a community with under half a node, which is given up
_NO_FIELD = np.zeros((0, 0), np.float32)


class _Model(NamedTuple):
    """The terms of a node's score for community b, which is::

        prior[b] + sharpness * (sum over c of edges to c * link[c, b] - weight * cost[b])

    ``cost`` is the volumes times ``gap``. The SBM's terms are Bernoulli. The DCSBM's are Poisson,
    whose variance is too large by ``1 / (1 - p)`` in dense blocks; ``sharpness`` makes up for it,
    as in quasi-likelihood.
    """

    link: np.ndarray
    gap: np.ndarray
    prior: np.ndarray
    cost: np.ndarray
    sharpness: np.ndarray
    size: np.ndarray
    volume: np.ndarray


class _Memberships(NamedTuple):
    """Node i belongs to ``community[i, t]`` with ``weight[i, t]``; a weight of 0 ends the list."""

    community: Int32Table
    weight: Float32Table


class _Task(NamedTuple):
    """What stays the same through the sweeps numbered from ``start`` up to ``stop``."""

    rows: Rows
    weights: Floats
    corrected: bool
    field: Float32Table
    start: int
    stop: int


def variational_em(
    rows: Rows,
    labels: np.ndarray,
    corrected: bool,
    max_sweeps: int,
    mapper: Mapper = map,
    field: Field | None = None,
) -> np.ndarray:
    """Improve ``labels`` and return each node's likeliest community; some may end up empty.

    Nodes are updated in turn, since updating all at once oscillates on two-sided patterns. A large
    graph is swept in chunks that see each other's previous sweep. The chunks depend on the graph
    alone, so the answer does not depend on ``mapper``.
    """
    n = len(labels)
    weights = (rows.stop - rows.start).astype(float) if corrected else np.ones(n)
    tau = _Memberships(np.zeros((n, _KEPT), np.int32), np.zeros((n, _KEPT), np.float32))
    k, n_ends = int(labels.max()) + 1, len(rows.indices)
    tau.community[:, 0], tau.weight[:, 0] = labels, 1
    tau.community[:, 1] = k + np.arange(n) % _SPARE_SLOTS
    ends = block_ends(rows, labels, k).astype(float)
    n_chunks = min(2 ** int(math.log2(max(n_ends / _CHUNK_ENDS, 1))), _MOST_CHUNKS)
    at_once = 1 if field or n_chunks > 1 else max_sweeps

    for sweep in range(0, max_sweeps, at_once):
        extra = field(tau.community[:, 0].copy()) if field else _NO_FIELD
        task = _Task(rows, weights, corrected, extra, sweep, sweep + at_once)
        if n_chunks == 1:
            change = _sweeps(task, tau, ends, 0, n)
        else:
            change = _sweep_chunks(task, tau, ends, n_chunks, mapper)
        if change < _SETTLED * n:
            break
    return tau.community[:, 0].copy()


def _sweep_chunks(
    task: _Task, tau: _Memberships, ends: np.ndarray, n_chunks: int, mapper: Mapper
) -> float:
    def sweep(chunk: tuple[int, int]) -> tuple[_Memberships, np.ndarray, float]:
        own, own_ends = _Memberships(tau.community.copy(), tau.weight.copy()), ends.copy()
        change = _sweeps(task, own, own_ends, *chunk)
        return own, own_ends - ends, change

    start, _, indices = task.rows
    firsts = np.searchsorted(start, np.arange(n_chunks) * (len(indices) / n_chunks)).tolist()
    chunks = list(pairwise([*firsts, len(start)]))
    copies, shifts, changes = zip(*mapper(sweep, chunks), strict=True)
    for (first, last), own in zip(chunks, copies, strict=True):
        tau.community[first:last] = own.community[first:last]
        tau.weight[first:last] = own.weight[first:last]
    ends += sum(shifts)
    return float(sum(changes))


@inlined
def _maximise(
    tau: _Memberships, weights: np.ndarray, ends: np.ndarray, corrected: bool, model: _Model
) -> None:
    """The M step, which fills ``model``."""
    k, (link, gap, prior, cost, sharpness, size, volume) = len(ends), model
    for b in range(k):
        size[b] = volume[b] = cost[b] = 0.0
    for i in range(len(weights)):
        for t in range(_KEPT):
            if tau.weight[i, t] > 0:
                size[tau.community[i, t]] += tau.weight[i, t]
                volume[tau.community[i, t]] += tau.weight[i, t] * weights[i]
    for b in range(k):
        degree, density = 1e-9, 0.0
        for c in range(k):
            count = max((ends[b, c] + ends[c, b]) / 2, 0.0)
            if corrected:
                gap[c, b] = (count + _SPARE_EDGES) / (volume[b] * volume[c] + 1)
                link[c, b] = math.log(gap[c, b])
                degree += count
                density += count * min(count / (size[b] * size[c] + 1), 1.0)
            else:
                pairs = size[b] * max(size[c] - (b == c), 0.0)
                p = (min(count, pairs) + _SPARE_EDGES) / (pairs + 1)
                link[c, b], gap[c, b] = math.log(p / (1 - p)), -math.log1p(-p)
            cost[b] += gap[c, b] * volume[c]
        prior[b] = math.log(size[b]) if size[b] > 0.5 else _EMPTIED
        sharpness[b] = 1 / max(1 - density / degree, LEAST_VARIANCE)


@inlined
def _tally_neighbours(
    rows: Rows, i: int, tau: _Memberships, tally: np.ndarray, seen: np.ndarray
) -> int:
    """Add up the neighbours' memberships, and list and count the communities that have any."""
    community, weight = tau
    for p in range(np.uint64(rows.start[i]), np.uint64(rows.stop[i])):
        j = np.uint32(rows.indices[p])
        tally[np.uint32(community[j, 0])] += weight[j, 0]
        tally[np.uint32(community[j, 1])] += weight[j, 1]
        if weight[j, 2] > 0:
            for t in range(2, _KEPT):
                tally[np.uint32(community[j, t])] += weight[j, t]
    n_seen = 0
    for c in range(len(tally) - _SPARE_SLOTS):
        seen[n_seen] = c
        n_seen += tally[c] > 0
    return n_seen


@inlined
def _keep_likeliest(
    tau: _Memberships, i: int, score: np.ndarray, top: np.ndarray, top_score: np.ndarray
) -> None:
    """Turn a node's log scores into its few memberships."""
    (community, weight), k = tau, len(score)
    floor = score[community[i, 0]] - _NEGLIGIBLE
    found = as_int(0)
    for b in range(k):
        if score[b] >= floor:
            found = keep_best(top, top_score, found, b, score[b])
    total = 0.0
    for t in range(_KEPT):
        behind = top_score[0] - top_score[t] if t < found else np.inf
        community[i, t] = top[t] if behind < _NEGLIGIBLE else k + i % _SPARE_SLOTS
        weight[i, t] = 1.0 if t == 0 else math.exp(-behind) if behind < _NEGLIGIBLE else 0.0
        total += weight[i, t]
    for t in range(_KEPT):
        weight[i, t] /= total


@inlined
def _count_in(
    tau: _Memberships,
    i: int,
    sign: float,
    node_weight: float,
    gap: np.ndarray,
    tally: np.ndarray,
    seen: np.ndarray,
    n_seen: int,
    cost: np.ndarray,
    ends: np.ndarray,
) -> None:
    """Add a node to the totals ``cost`` and ``ends`` or, with a sign of -1, take it out."""
    for t in range(_KEPT):
        if tau.weight[i, t] > 0:
            a, mass = tau.community[i, t], sign * tau.weight[i, t]
            for b in range(len(cost)):
                cost[b] += mass * node_weight * gap[a, b]
            for at in range(n_seen):
                ends[a, seen[at]] += 2 * mass * tally[seen[at]]


@kernel
def _sweeps(task: _Task, tau: _Memberships, ends: FloatTable, first: int, last: int) -> float:
    """Run EM on some nodes until it settles, in place; return the last mass moved."""
    (rows, weights, corrected, field, start, stop), (community, weight), k = task, tau, len(ends)
    link, gap, cost = np.empty((k, k), np.float32), np.empty((k, k), np.float32), np.empty(k)
    model = _Model(link, gap, np.empty(k), cost, np.empty(k), np.empty(k), np.empty(k))
    tally, seen = np.zeros(k + _SPARE_SLOTS, np.float32), np.empty(k + 1, np.int32)
    by_edges, score = np.empty(k, np.float32), np.empty(k)
    top, top_score, change = np.zeros(_KEPT, np.int64), np.empty(_KEPT), 0.0
    for sweep in range(start, stop):
        _maximise(tau, weights, ends, corrected, model)
        everyone, change = sweep % _FULL_SWEEP_EVERY == 0, 0.0
        for i in range(first, last):
            if weight[i, 1] == 0 and not everyone:
                continue
            before, was = community[i, 0], weight[i, 0]
            n_seen = _tally_neighbours(rows, i, tau, tally, seen)
            _count_in(tau, i, -1.0, weights[i], gap, tally, seen, n_seen, cost, ends)
            for b in range(k):
                by_edges[b] = -weights[i] * cost[b]
            for at in range(n_seen):
                c, count = seen[at], tally[seen[at]]
                for b in range(k):
                    by_edges[b] += count * link[c, b]
            for b in range(k):
                score[b] = model.prior[b] + model.sharpness[before] * by_edges[b]
            for b in range(field.shape[1]):
                score[b] += field[i, b]
            _keep_likeliest(tau, i, score, top, top_score)
            _count_in(tau, i, 1.0, weights[i], gap, tally, seen, n_seen, cost, ends)
            for t in range(_KEPT):
                was -= weight[i, t] * (community[i, t] == before)
            change += abs(was)
            for at in range(n_seen):
                tally[seen[at]] = 0
        if change < _SETTLED * len(weights):
            break
    return change
