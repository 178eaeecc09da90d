"""Find the merges and splits of communities that would raise the criterion, best first."""

import math
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.kernels import kernel
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import batches, runs
from dcd_neo4j.graph.rows import View
from dcd_neo4j.method.cuts.bisection import propose_cuts
from dcd_neo4j.method.cuts.profiles import profiles_of
from dcd_neo4j.method.refinement.criterion import Totals, parting_gain
from dcd_neo4j.method.refinement.state import Snapshot, State

_PARTNERS = 2  # merges priced in full for each community
_SMALLEST_SPLIT = 4  # nodes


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

    The larger of two keeps its group. Partners are neighbours, or share a neighbour, so separate
    components are never merged. A pair is passed over if its largest blocks alone lose much more
    than ``leniency`` times what its labels save.
    """
    totals, merges = state.totals, []
    pairs = _likely_pairs(totals, state.snapshot.strongest, wanted, leniency)
    column_of = np.zeros(len(wanted), np.int32)
    for a, b in sorted(set(map(tuple, pairs.tolist()))):
        halves = _as_cut(totals, a, b, column_of)
        groups = int(totals.group[a]), int(totals.group[b])
        gain = -parting_gain(totals, state.prior, *halves, *groups, True)
        merges.append(Merge(gain, a, b))
    return sorted(merges, reverse=True)


def propose_splits(network: Network, state: State, wanted: np.ndarray, seed: int) -> list[Split]:
    """Return gainful splits of the wanted communities, judged on all their members' edges."""
    wanted = wanted & (state.totals.moments[:, 0] >= _SMALLEST_SPLIT)
    work = batches(state.labels, network.degrees, wanted[state.labels])
    found = network.map(_split_task, work, (state.snapshot, seed)) if work else []
    return sorted((split for part in found for split in part), key=lambda split: -split.gain)


def _split_task(view: View, nodes: np.ndarray, shared: tuple[Snapshot, int]) -> list[Split]:
    (labels, rank, weights, totals, prior, _), seed = shared
    splits = []
    for members in runs(nodes, labels):
        best = Split(0.0, int(labels[members[0]]), members)
        group = int(totals.group[best.community])
        profiles = profiles_of(view.rows, members, labels, rank, len(totals.group))
        for cut in propose_cuts(profiles, weights[members], totals.corrected, seed):
            gain = parting_gain(totals, prior, profiles.community, *cut[1:], group, group, False)
            if gain > best.gain:
                best = Split(gain, best.community, members[cut.side == 1])
        if best.gain > 0:
            splits.append(best)
    return splits


@kernel
def _likely_pairs(
    totals: Totals, strongest: np.ndarray, wanted: np.ndarray, leniency: float
) -> np.ndarray:
    """Return (larger, smaller) pairs whose largest blocks are alike enough to be worth pricing."""
    (indptr, indices, counts), moments = totals.graph, totals.moments
    k, width = strongest.shape
    pairs, n_pairs = np.empty((k * _PARTNERS, 2), np.int64), 0
    row, visited = np.zeros(k), np.zeros(k, np.int64)
    partner, loss_of = np.empty(_PARTNERS, np.int64), np.empty(_PARTNERS)
    degree = np.zeros(k)
    for a in range(k):
        for p in range(indptr[a], indptr[a + 1]):
            degree[a] += counts[p]
    for a in range(k):
        if not wanted[a]:
            continue
        for p in range(indptr[a], indptr[a + 1]):
            row[indices[p]] = counts[p]
        visited[a], found = a + 1, 0
        for path in range(width * (width + 1)):
            p = strongest[a, path % width]
            if p >= 0 and path >= width:
                p = strongest[indices[p], path // width - 1]
            if p < 0 or visited[indices[p]] == a + 1:
                continue
            b = indices[p]
            visited[b] = a + 1
            # The Poisson likelihood lost on b's largest blocks, and on all the rest as one.
            share = moments[a, 1] / (moments[a, 1] + moments[b, 1])
            loss, x_rest, y_rest = 0.0, degree[a], degree[b]
            for t in range(width + 1):
                x, y, c = x_rest, y_rest, -1
                if t < width:
                    if strongest[b, t] < 0:
                        continue
                    c = indices[strongest[b, t]]
                    x, y = row[c], float(counts[strongest[b, t]])
                    x_rest, y_rest = x_rest - x, y_rest - y
                if x:
                    loss += x * math.log(x / ((x + y) * share))
                if y:
                    loss += y * math.log(y / ((x + y) * (1 - share)))
            size = moments[a, 0] + moments[b, 0]
            saved = moments[a, 0] * math.log(size / moments[a, 0])
            saved += moments[b, 0] * math.log(size / moments[b, 0])
            blocks = min(indptr[a + 1] - indptr[a], indptr[b + 1] - indptr[b])
            if loss > leniency * saved + 40 + 0.1 * blocks:
                continue
            loss -= saved
            if found < _PARTNERS or loss < loss_of[found - 1]:
                found = min(found + 1, _PARTNERS)
                t = found - 1
                while t > 0 and loss_of[t - 1] > loss:
                    partner[t], loss_of[t] = partner[t - 1], loss_of[t - 1]
                    t -= 1
                partner[t], loss_of[t] = b, loss
        for t in range(found):
            b = partner[t]
            first = moments[a, 1] > moments[b, 1] or (moments[a, 1] == moments[b, 1] and a < b)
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
                inside[half if c == own else 2] += counts[p] / 2
                continue
            if column_of[c] == 0:
                community[used], column_of[c] = c, used
                used += 1
            outside[half, column_of[c]] = counts[p]
    for column in range(used):
        column_of[community[column]] = 0
    return community[:used], outside, inside, halves
