"""Find the merges and splits of communities that would raise the criterion, best first."""

import math
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.kernels import Bools, Int32s, Int64Table, as_int, inlined, keep_best, kernel
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import FITTING, PartGraph, batches
from dcd_neo4j.graph.rows import View
from dcd_neo4j.method.cuts.bisection import Parts, Split, best_splits
from dcd_neo4j.method.cuts.by_channel import ChannelCuts
from dcd_neo4j.method.cuts.moments import ACROSS, SIZE, VOLUME, Cuts
from dcd_neo4j.method.refinement.criterion import Totals, parting_gains
from dcd_neo4j.method.refinement.state import Snapshot, State

_PARTNERS = 2  # merges priced in full for each community; the rough price seldom ranks them wrong
_PARTNERS_BY_CHANNEL = 5  # the rough price knows no channels, so more must be priced
_PAIRS_AT_ONCE = 256  # are priced, which bounds their memory
SMALLEST_SPLIT = 4  # nodes, since a half of one node says nothing
_SAVED_ON_BLOCKS = 40.0  # nats, at most about, that a merge saves beyond its rough price


class Merge(NamedTuple):
    gain: float
    keeper: int
    leaver: int


def propose_merges(state: State, wanted: np.ndarray, leniency: float = 1.0) -> list[Merge]:
    """Return plausible merges of the wanted communities, gainful or not.

    The larger of two keeps its group. Partners are of one kind, and are neighbours or share one,
    so components never merge. A pair is passed over if its largest blocks alone lose much more
    than ``leniency`` times what its labels save.
    """
    totals, channels = state.totals, state.snapshot.channels
    partners = _PARTNERS_BY_CHANNEL if channels else _PARTNERS
    found = _likely_pairs(totals, state.snapshot.strongest, wanted, leniency, partners)
    pairs = sorted(set(map(tuple, found.tolist())))
    by_channel = channels.merge_gains(pairs) if channels else [0.0] * len(pairs)
    losses: list[float] = []
    for first in range(0, len(pairs), _PAIRS_AT_ONCE):
        keepers, leavers = np.array(pairs[first : first + _PAIRS_AT_ONCE], np.int32).T.copy()
        cuts = Cuts(*_as_cuts(totals, keepers, leavers))
        losses += parting_gains(totals, state.prior, cuts, leavers, True).tolist()
    priced = zip(pairs, by_channel, losses, strict=True)
    return sorted((Merge(gain - loss, *pair) for pair, gain, loss in priced), reverse=True)


def propose_splits(network: Network, state: State, wanted: np.ndarray, seed: int) -> list[Split]:
    """Return gainful splits of the wanted communities, judged on all their members' edges."""
    wanted = wanted & (state.totals.moments[:, SIZE] >= SMALLEST_SPLIT)
    work = batches(state.labels, network.degrees, wanted[state.labels], FITTING)
    found = network.map(_split_task, work, (state.snapshot, seed)) if work else []
    return sorted(
        (split for part in found for split in part),
        key=lambda split: (-split.gain, split.community),
    )


def _split_task(view: View, nodes: np.ndarray, shared: tuple[Snapshot, int]) -> list[Split]:
    (labels, rank, weights, totals, prior, _, channels), seed = shared
    by_channel = ChannelCuts(view.ends, channels, refit=False) if view.ends and channels else None

    def price(cuts: Cuts) -> np.ndarray:
        return parting_gains(totals, prior, cuts, cuts.community[cuts.bounds[:-1]], False)

    parts = Parts(labels, rank, len(totals.group), weights, totals.corrected)
    return best_splits(view.rows, nodes, parts, seed, price, by_channel, least=0.0)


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
    totals: Totals, strongest: Int64Table, wanted: Bools, leniency: float, partners: int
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
            if b < 0 or visited[b] == a + 1 or totals.node_kind[b] != totals.node_kind[a]:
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


@kernel
def _as_cuts(totals: Totals, first: Int32s, second: Int32s) -> tuple[np.ndarray, ...]:
    """Describe pairs of communities as the halves of one; return the fields of ``Cuts``."""
    (indptr, indices, counts), n, room = totals.graph, len(first), 0
    for at in range(n):
        a, b = first[at], second[at]
        room += 1 + indptr[a + 1] - indptr[a] + indptr[b + 1] - indptr[b]
    bounds, column_of = np.zeros(n + 1, np.int64), np.zeros(len(indptr), np.int64)
    community, outside = np.empty(room, np.int32), np.zeros((room, 2))
    inside, moments = np.zeros((n, 3)), np.empty((n, 2, 3))
    for at in range(n):
        community[bounds[at]], used = first[at], bounds[at] + 1
        for half in range(2):
            own = second[at] if half else first[at]
            for moment in range(3):
                moments[at, half, moment] = totals.moments[own, moment]
            for p in range(indptr[own], indptr[own + 1]):
                c = indices[p]
                if c == first[at] or c == second[at]:
                    inside[at, half if c == own else ACROSS] += counts[p] / 2
                    continue
                if column_of[c] <= bounds[at]:  # it is left from an earlier pair
                    community[used], column_of[c] = c, used
                    used += 1
                outside[column_of[c], half] = counts[p]
        bounds[at + 1] = used
    return bounds, community, outside, inside, moments
