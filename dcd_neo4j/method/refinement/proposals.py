"""Find the merges and splits of communities that would raise the criterion, best first."""

import math
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.kernels import Bools, Int32s, Int64Table, as_int, inlined, keep_best, kernel
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import FITTING, PartGraph, batches, intersect, sort_by_label
from dcd_neo4j.graph.rows import View
from dcd_neo4j.method.cuts.bisection import Parts, Split, best_splits
from dcd_neo4j.method.cuts.moments import SIZE, VOLUME
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.method.terms.criterion import Totals

_PARTNERS = 2  # merges priced in full for each community; the rough price seldom ranks them wrong
_MORE_PARTNERS = 3  # for each further term, which the rough price does not know
SMALLEST_SPLIT = 4  # nodes, since a half of one node says nothing
_SAVED_ON_BLOCKS = 40.0  # nats, at most about, that a merge saves beyond its rough price


class Merge(NamedTuple):
    gain: float
    keeper: int
    leaver: int


def propose_merges(state: State, wanted: np.ndarray, leniency: float = 1.0) -> list[Merge]:
    """Return plausible merges of the wanted communities, gainful or not.

    The larger of two keeps its group. Partners share a kind and a fence, and are neighbours or
    share one, so components never merge. A pair is passed over if its largest blocks alone lose
    much more than ``leniency`` times what its labels save.
    """
    _, _, kind, fence, _ = state.partition
    class_of = intersect(kind, fence - fence.min())
    partners = _PARTNERS + _MORE_PARTNERS * (len(state.telling) - 1)
    found = _likely_pairs(state.totals, state.edges.strongest, class_of, wanted, leniency, partners)
    return priced(state, sorted(set(map(tuple, found.tolist()))))


def priced(state: State, pairs: list[tuple[int, int]]) -> list[Merge]:
    """Return the merges in which the second of each pair joins the first."""
    gains = map(sum, zip(*(term.merge_gains(pairs) for term in state.telling), strict=True))
    return sorted((Merge(g, *pair) for g, pair in zip(gains, pairs, strict=True)), reverse=True)


def propose_splits(network: Network, state: State, wanted: np.ndarray, seed: int) -> list[Split]:
    """Return gainful splits of the wanted communities, judged on all their members' edges."""
    wanted = wanted & (state.totals.moments[:, SIZE] >= SMALLEST_SPLIT)
    work = batches(state.labels, network.degrees, wanted[state.labels], FITTING)
    shared = state.for_tasks(), sort_by_label(state.labels)[2], seed
    found = network.map(_split_task, work, shared) if work else []
    return sorted(
        (split for part in found for split in part),
        key=lambda split: (-split.gain, split.community),
    )


def after_splits(network: Network, state: State, splits: list[Split]) -> State:
    labels, (_, group, _, fence, _) = state.labels.copy(), state.partition
    for new, split in enumerate(splits, start=len(group)):
        labels[split.leavers] = new
    cut = [split.community for split in splits]
    return state.relabelled(network, labels, group[cut], fence[cut])


def after_merges(state: State, merges: list[Merge]) -> State:
    target = np.arange(len(state.totals.group), dtype=np.int32)
    target[[merge.leaver for merge in merges]] = [merge.keeper for merge in merges]
    return state.merged(target)


def _split_task(
    view: View, nodes: np.ndarray, shared: tuple[State, np.ndarray, int]
) -> list[Split]:
    state, rank, seed = shared
    edges, cutters = state.edges, [cutter for term in state.terms if (cutter := term.cutter(view))]
    parts = Parts(state.labels, rank, state.n_communities, edges.weights, edges.totals.corrected)
    return best_splits(view.rows, nodes, parts, seed, edges.cut_gains, cutters, least=0.0)


@inlined
def _walk(graph: PartGraph, strongest: np.ndarray, a: int, path: int) -> int:
    """Return the community at the end of a path of one or two strong blocks from a, or -1."""
    width = strongest.shape[1]
    p = strongest[a, path % width]
    if p >= 0 and path >= width:
        p = strongest[graph.indices[p], path // width - 1]
    return graph.indices[p] if p >= 0 else -1


@inlined
def _pooling_loss(x: float, y: float, share: float) -> float:
    """Return the log-likelihood lost when x of x + y events is expected to be a ``share``."""
    loss = x * math.log(x / ((x + y) * share)) if x else 0.0
    return loss + (y * math.log(y / ((x + y) * (1 - share))) if y else 0.0)


@inlined
def _rough_loss(
    totals: Totals, strongest: np.ndarray, ends: np.ndarray, row: np.ndarray, a: int, b: int
) -> float:
    """Return the Poisson likelihood lost on b's largest blocks, and on all the rest as one.

    ``row`` holds a's blocks, and ``ends`` each community's edge ends.
    """
    (_, indices, counts), moments = totals.graph, totals.moments
    share = moments[a, VOLUME] / (moments[a, VOLUME] + moments[b, VOLUME])
    loss, x_rest, y_rest = 0.0, ends[a], ends[b]
    for t in range(strongest.shape[1]):
        p = strongest[b, t]
        if p >= 0:
            x, y = row[indices[p]], float(counts[p])
            loss, x_rest, y_rest = loss + _pooling_loss(x, y, share), x_rest - x, y_rest - y
    return loss + _pooling_loss(x_rest, y_rest, share)


@inlined
def _label_saving(size_a: float, size_b: float) -> float:
    """Return the nats that it takes to tell the members of two communities apart."""
    size = size_a + size_b
    return size_a * math.log(size / size_a) + size_b * math.log(size / size_b)


@kernel
def _likely_pairs(
    totals: Totals,
    strongest: Int64Table,
    class_of: Int32s,
    wanted: Bools,
    leniency: float,
    partners: int,
) -> np.ndarray:
    """Return (larger, smaller) pairs whose largest blocks are alike enough to be worth pricing."""
    (indptr, indices, counts), moments = totals.graph, totals.moments
    k, width = strongest.shape
    pairs, n_pairs = np.empty((k * partners, 2), np.int64), 0
    row, ends, visited = np.zeros(k), np.zeros(k), np.zeros(k, np.int64)
    best, best_gain = np.empty(partners, np.int64), np.empty(partners)
    for a in range(k):
        for p in range(indptr[a], indptr[a + 1]):
            ends[a] += counts[p]
    for a in range(k):
        if not wanted[a]:
            continue
        for p in range(indptr[a], indptr[a + 1]):
            row[indices[p]] = counts[p]
        visited[a], found = a + 1, as_int(0)
        for path in range(width * (width + 1)):
            b = _walk(totals.graph, strongest, a, path)
            if b < 0 or visited[b] == a + 1 or class_of[b] != class_of[a]:
                continue
            visited[b] = a + 1
            loss = _rough_loss(totals, strongest, ends, row, a, b)
            saved = _label_saving(moments[a, SIZE], moments[b, SIZE])
            if loss <= leniency * saved + _SAVED_ON_BLOCKS:
                found = keep_best(best, best_gain, found, b, saved - loss)
        for b in best[:found]:
            first = (moments[a, VOLUME], b) > (moments[b, VOLUME], a)
            pairs[n_pairs, 0], pairs[n_pairs, 1] = (a if first else b), (b if first else a)
            n_pairs += 1
        for p in range(indptr[a], indptr[a + 1]):
            row[indices[p]] = 0
    return pairs[:n_pairs]
