"""Find the merges and splits of communities that would raise the criterion, best first."""

import math
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.kernels import inlined, keep_best, kernel
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import PartGraph, batches, runs
from dcd_neo4j.graph.rows import View
from dcd_neo4j.method.cuts.bisection import propose_cuts
from dcd_neo4j.method.cuts.by_channel import ChannelCuts
from dcd_neo4j.method.cuts.moments import ACROSS, SIZE, VOLUME
from dcd_neo4j.method.cuts.profiles import profiles_of
from dcd_neo4j.method.refinement.criterion import Totals, parting_gain
from dcd_neo4j.method.refinement.state import Snapshot, State

_PARTNERS = 2  # merges priced in full for each community; the rough price seldom ranks them wrong
_PARTNERS_BY_CHANNEL = 5  # the rough price knows no channels, so more must be priced
SMALLEST_SPLIT = 4  # nodes, since a half of one node says nothing
# A merge also saves the price of its blocks, which the rough price leaves out: at most about
_SAVED_ON_STRONG, _SAVED_ON_EACH = 40.0, 0.1  # these nats on the few large ones, and on each other


class Merge(NamedTuple):
    gain: float
    keeper: int
    leaver: int


class Split(NamedTuple):
    gain: float
    community: int
    leavers: np.ndarray


def propose_merges(state: State, wanted: np.ndarray, leniency: float = 1.0) -> list[Merge]:
    """Return plausible merges of the wanted communities, gainful or not.

    The larger of two keeps its group. Partners are of one kind, and are neighbours or share one,
    so components never merge. A pair is passed over if its largest blocks alone lose much more
    than ``leniency`` times what its labels save.
    """
    totals, merges, channels = state.totals, [], state.snapshot.channels
    partners = _PARTNERS_BY_CHANNEL if channels else _PARTNERS
    found = _likely_pairs(totals, state.snapshot.strongest, wanted, leniency, partners)
    pairs, column_of = sorted(set(map(tuple, found.tolist()))), np.zeros(len(wanted), np.int32)
    by_channel = channels.merge_gains(pairs) if channels else [0.0] * len(pairs)
    for (a, b), gain in zip(pairs, by_channel, strict=True):
        halves = _as_cut(totals, a, b, column_of)
        groups = int(totals.group[a]), int(totals.group[b])
        merges.append(Merge(gain - parting_gain(totals, state.prior, *halves, *groups, True), a, b))
    return sorted(merges, reverse=True)


def propose_splits(network: Network, state: State, wanted: np.ndarray, seed: int) -> list[Split]:
    """Return gainful splits of the wanted communities, judged on all their members' edges."""
    wanted = wanted & (state.totals.moments[:, SIZE] >= SMALLEST_SPLIT)
    work = batches(state.labels, network.degrees, wanted[state.labels])
    found = network.map(_split_task, work, (state.snapshot, seed)) if work else []
    return sorted((split for part in found for split in part), key=lambda split: -split.gain)


def _split_task(view: View, nodes: np.ndarray, shared: tuple[Snapshot, int]) -> list[Split]:
    (labels, rank, weights, totals, prior, _, channels), seed = shared
    by_channel = ChannelCuts(view.ends, channels, refit=False) if view.ends and channels else None
    splits = []
    for members in runs(nodes, labels):
        best = Split(0.0, int(labels[members[0]]), members)
        group = int(totals.group[best.community])
        profiles = profiles_of(view.rows, members, labels, rank, len(totals.group))
        given = weights[members], totals.corrected, seed, by_channel
        for cut in propose_cuts(profiles, members, *given):
            halves = profiles.community, cut.outside, cut.inside, cut.moments
            gain = parting_gain(totals, prior, *halves, group, group, False) + cut.channel_gain
            if gain > best.gain:
                best = Split(gain, best.community, members[cut.side == 1])
        if best.gain > 0:
            splits.append(best)
    return splits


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
    totals: Totals, strongest: np.ndarray, wanted: np.ndarray, leniency: float, partners: int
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
        visited[a], found = a + 1, 0
        for path in range(width * (width + 1)):
            b = _walk(totals.graph, strongest, a, path)
            if b < 0 or visited[b] == a + 1 or totals.node_kind[b] != totals.node_kind[a]:
                continue
            visited[b] = a + 1
            loss = _rough_loss(totals, strongest, ends, row, a, b)
            saved = _label_saving(moments[a, SIZE], moments[b, SIZE])
            blocks = min(indptr[a + 1] - indptr[a], indptr[b + 1] - indptr[b])
            if loss <= leniency * saved + _SAVED_ON_STRONG + _SAVED_ON_EACH * blocks:
                found = keep_best(best, best_gain, found, b, saved - loss)
        for b in best[:found]:
            first = (moments[a, VOLUME], b) > (moments[b, VOLUME], a)
            pairs[n_pairs, 0], pairs[n_pairs, 1] = (a if first else b), (b if first else a)
            n_pairs += 1
        for p in range(indptr[a], indptr[a + 1]):
            row[indices[p]] = 0
    return pairs[:n_pairs]


@kernel
def _as_cut(
    totals: Totals, a: int, b: int, column_of: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Describe two communities as the halves of one; ``column_of`` is all 0 before and after."""
    indptr, indices, counts = totals.graph
    room = 1 + indptr[a + 1] - indptr[a] + indptr[b + 1] - indptr[b]
    community, outside = np.zeros(room, np.int32), np.zeros((2, room))
    inside, halves, used = np.zeros(3), np.empty((2, 3)), 1
    for half in range(2):
        own = b if half else a
        for moment in range(3):
            halves[half, moment] = totals.moments[own, moment]
        for p in range(indptr[own], indptr[own + 1]):
            c = indices[p]
            if c in (a, b):
                inside[half if c == own else ACROSS] += counts[p] / 2
                continue
            if column_of[c] == 0:
                community[used], column_of[c] = c, used
                used += 1
            outside[half, column_of[c]] = counts[p]
    for column in range(used):
        column_of[community[column]] = 0
    return community[:used], outside, inside, halves
