"""Each node's posterior over communities, given the labels of all the other nodes.

A node is taken out of the totals before it is judged, so its own edges do not hold it in place.
It is tried in its own community, those it links to most, and those that link most to them.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dcd_neo4j.graph.kernels import kernel
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import batches, runs
from dcd_neo4j.graph.rows import View
from dcd_neo4j.method.cuts.profiles import Profiles, profiles_of
from dcd_neo4j.method.refinement.criterion import BETWEEN, DIAGONAL, WITHIN, Prior, Totals
from dcd_neo4j.method.refinement.state import Snapshot, State

_KEPT = 4  # communities reported for each node, its own among them
_CANDIDATES = 10
_TEMPERATURE = 1.3  # gives about the least log-loss on planted networks of several kinds
_LEADS = 3  # how many of a node's most linked communities suggest candidates
_FAINT = 32  # a lead's block to another group is passed over if this much below its largest


class Posterior(NamedTuple):
    """(n, 4) arrays. Column 0 is the node's own community, then come its best others."""

    community: np.ndarray
    probability: np.ndarray

    def calibrated(self) -> "Posterior":
        """Soften the odds, since they rest on neighbours' labels that are not certain either."""
        softened = self.probability ** (1 / _TEMPERATURE)
        return Posterior(self.community, softened / softened.sum(axis=1, keepdims=True))

    def matrix(self) -> sparse.csr_array:
        """Return the soft memberships, with a row for each node that sums to 1."""
        kept = self.probability > 1e-9
        kept[:, 0] = True
        cells = self.probability[kept], (np.nonzero(kept)[0], self.community[kept])
        return sparse.csr_array(cells, shape=(len(kept), self.community[:, 0].max() + 1))


def certain(labels: np.ndarray) -> Posterior:
    """Return the posterior that puts every node in its own community."""
    probability = np.zeros((len(labels), _KEPT))
    probability[:, 0] = 1
    return Posterior(np.repeat(labels[:, None], _KEPT, axis=1), probability)


def posterior(
    network: Network, state: State, across_groups: bool, wanted: np.ndarray | None = None
) -> Posterior:
    """Judge the ``wanted`` nodes (all by default), and call the others certain."""
    totals = state.totals
    movable = (totals.moments[:, 0] > 1) & (
        (totals.group_count[totals.group] > 1) | (np.diff(totals.graph.indptr) > 1)
    )
    movable = movable[state.labels]
    work = batches(state.labels, network.degrees, movable if wanted is None else movable & wanted)
    answer = certain(state.labels)
    if work:
        shared = state.snapshot, *_row_terms(totals, state.prior), across_groups
        for nodes, part in zip(work, network.map(_task, work, shared), strict=True):
            answer.community[nodes], answer.probability[nodes] = part
    return answer


def _task(
    view: View, nodes: np.ndarray, shared: tuple[Snapshot, np.ndarray, np.ndarray, bool]
) -> Posterior:
    (labels, rank, weights, totals, prior, strongest), terms, factors, across_groups = shared
    part, first = certain(labels[nodes]), 0
    for members in runs(nodes, labels):
        profiles = profiles_of(view.rows, members, labels, rank, len(terms))
        candidates = _candidates(profiles, totals, strongest, across_groups)
        scores = _scores(profiles, weights[members], candidates, totals, prior, terms, factors)
        _keep_best(candidates, scores, first, *part)
        first += len(members)
    return part


@kernel
def _row_terms(totals: Totals, prior: Prior) -> tuple[np.ndarray, np.ndarray]:
    """Return what does not depend on the node that is judged.

    By community: its edges within, its expected edges out, and what one more node costs off the
    diagonal and on it. By non-zero block: the factor for one more edge.
    """
    (indptr, indices, counts), moments, group, _, group_volume, _, corrected = totals
    terms, factors = np.zeros((len(group), 4)), np.empty(len(indices), np.float32)
    total, shrink = 0.0, 1 / (1 + prior.rate[BETWEEN])
    for volume in group_volume:
        total += volume
    for a in range(len(group)):
        elsewhere, own = total - group_volume[group[a]], moments[a, 1] ** 2 / moments[a, 2]
        terms[a, 1] = shrink * prior.shape[BETWEEN] * moments[a, 1] * elsewhere
        for p in range(indptr[a], indptr[a + 1]):
            b = indices[p]
            other = moments[b, 1] ** 2 / moments[b, 2]
            edges, pairs = counts[p] / 2, own * (own - 1) / 2
            if a != b:
                edges, pairs = counts[p], own * other
            # The slopes of the criterion's allowance for dense blocks.
            density = min(edges / (pairs + 1), 1.0)
            factors[p], slope = 1 + density * (1 + density / 2), -density * density / 2
            if not corrected and density > 1e-3:
                factors[p], slope = 1 / (1 - density), math.log1p(-density) + density
            if a == b:
                terms[a, 0], terms[a, 3] = edges, slope
            else:
                terms[a, 1] += edges * (1.0 if group[a] == group[b] else shrink)
                terms[a, 2] += other * slope
    return terms, factors


@kernel
def _candidates(
    profiles: Profiles, totals: Totals, strongest: np.ndarray, across_groups: bool
) -> np.ndarray:
    """Return the communities to try for each member, its own first; -1 past the last."""
    _, _, ptr, column, edges, community, _ = profiles
    own, group, (_, indices, counts) = community[0], totals.group, totals.graph
    candidates, leads = np.empty((len(ptr) - 1, _CANDIDATES), np.int32), np.empty(_LEADS, np.int64)
    for i in range(len(candidates)):
        mine, n_leads = candidates[i], 0
        for p in range(ptr[i], ptr[i + 1]):
            t = n_leads
            if edges[p] and (t < _LEADS or edges[p] > edges[leads[t - 1]]):
                n_leads = min(n_leads + 1, _LEADS)
                t = n_leads - 1
                while t > 0 and edges[leads[t - 1]] < edges[p]:
                    leads[t] = leads[t - 1]
                    t -= 1
                leads[t] = p
        mine[0], found = own, 1
        for step in range(-1, strongest.shape[1]):
            for t in range(n_leads):
                b = community[column[leads[t]]]
                if step >= 0:
                    if strongest[b, step] < 0 or 4 * edges[leads[t]] < edges[leads[0]]:
                        continue
                    block, lead, b = strongest[b, step], b, indices[strongest[b, step]]
                    if (
                        group[b] != group[lead]
                        and _FAINT * counts[block] < counts[strongest[lead, 0]]
                    ):
                        continue
                new = found < _CANDIDATES and (across_groups or group[b] == group[own])
                for earlier in range(found):
                    new &= mine[earlier] != b
                if new:
                    mine[found] = b
                    found += 1
        for t in range(found, _CANDIDATES):
            mine[t] = -1
    return candidates


@kernel
def _scores(
    profiles: Profiles,
    weights: np.ndarray,
    candidates: np.ndarray,
    totals: Totals,
    prior: Prior,
    terms: np.ndarray,
    factors: np.ndarray,
) -> np.ndarray:
    """Return the log predictive probability of each member's edges in each of its candidates."""
    _, _, ptr, column, edges, community, _ = profiles
    (indptr, indices, counts), moments, group = totals.graph, totals.moments, totals.group
    own, n_columns = community[0], len(community)
    scores = np.empty(candidates.shape)
    # Chain the members by candidate, so that each candidate's row is spread out only once.
    head, tried, n_tried = np.zeros(len(group), np.int32), np.empty(candidates.size, np.int32), 0
    following, column_of = np.empty(candidates.size, np.int32), np.zeros(len(group), np.int32)
    for at in range(n_columns):
        column_of[community[at]] = at + 1
    for i in range(len(candidates)):
        for t in range(_CANDIDATES):
            b, scores[i, t] = candidates[i, t], -np.inf if t else 0.0
            if b >= 0 and candidates[i, 1] >= 0 and weights[i] < moments[own, 1]:
                tried[n_tried] = b
                n_tried += head[b] == 0
                following[i * _CANDIDATES + t], head[b] = head[b], i * _CANDIDATES + t + 1
    cell = np.zeros(n_columns + 1, np.int64)  # 1 + each column's place in the row last spread out
    shape, factor, counted = np.empty(n_columns), np.empty(n_columns), np.empty(n_columns)
    ready_for = np.zeros(n_columns, np.int32)
    for at in range(n_tried):
        b, home = tried[at], tried[at] == own
        for p in range(np.uint64(indptr[b]), np.uint64(indptr[b + 1])):
            cell[np.uint32(column_of[np.uint32(indices[p])])] = p + np.uint64(1)
        entry, diagonal = head[b], column_of[b] - 1
        while entry:
            i, t, entry = (
                (entry - 1) // _CANDIDATES,
                (entry - 1) % _CANDIDATES,
                following[entry - 1],
            )
            w, score, product = weights[i], 0.0, 1.0
            degree, linked, outward = 0.0, 0.0, terms[b, 1]
            for p in range(ptr[i + 1] - 1, ptr[i] - 1, -1):
                c, k = np.uint32(column[np.uint64(p)]), edges[np.uint64(p)]
                if ready_for[c] != b + 1:
                    other, place, ready_for[c] = community[c], cell[c + 1] - 1, b + 1
                    kind = (
                        DIAGONAL if other == b else WITHIN if group[other] == group[b] else BETWEEN
                    )
                    shape[c], factor[c] = prior.shape[kind], 1 / (1 + prior.rate[kind])
                    counted[c] = factor[c] if kind == BETWEEN else 1.0 * (kind == WITHIN)
                    if kind == BETWEEN:
                        shape[c] *= moments[b, 1] * moments[other, 1]
                    if indptr[b] <= place < indptr[b + 1]:
                        shape[c] += counts[place] / (2 if other == b else 1)
                        factor[c] *= factors[place]
                degree += k
                if c == diagonal:
                    linked = k
                mine = k if home else linked if c == 0 else 0.0  # the node's part in this block
                outward -= mine * counted[c]
                if k:
                    # A rising factorial, with all factors but the first taken at their middle.
                    rest = max(shape[c] - mine, 1e-12)
                    product *= factor[c] * rest
                    if k > 1:
                        score += (k - 1) * math.log(factor[c] * (rest + k / 2))
                    if not 1e-200 < product < 1e200:
                        score, product = score + math.log(product), 1.0
            volume, square = moments[b, 1] - home * w, moments[b, 2] - home * w * w
            within, pairs = terms[b, 0] - home * linked, (volume * volume - square) / 2
            score += math.log(product * (moments[b, 0] - home)) - degree * math.log(volume + w)
            score -= outward * math.log1p(w / volume)
            if linked:
                score += linked * math.log((volume + w) * volume / (pairs + w * volume))
            if within:
                score -= within * math.log1p(w * volume / pairs)
            if prior.degree_shape:
                size = moments[b, 0] - home
                spread = (size + 1) * math.log((volume + w) / (size + 1))
                score -= prior.degree_shape * (spread - size * math.log(volume / size))
            before = volume * volume / square
            growth = (volume + w) ** 2 / (square + w * w) - before
            scores[i, t] = score + growth * (terms[b, 2] + terms[b, 3] * before)
    return scores


@kernel
def _keep_best(
    candidates: np.ndarray,
    scores: np.ndarray,
    first: int,
    community: np.ndarray,
    probability: np.ndarray,
) -> None:
    """Fill the rows of a ``Posterior`` from ``first`` on; uses up ``scores``."""
    for i in range(len(scores)):
        row, top, mass = probability[first + i], scores[i, 0], 0.0
        row[0] = top
        for place in range(1, _KEPT):
            best = 1
            for t in range(2, _CANDIDATES):
                if scores[i, t] > scores[i, best]:
                    best = t
            row[place], top = scores[i, best], max(top, scores[i, best])
            if scores[i, best] > -np.inf:
                community[first + i, place], scores[i, best] = candidates[i, best], -np.inf
        for place in range(_KEPT):
            row[place] = math.exp(max(row[place] - top, -700.0)) if row[place] > -np.inf else 0.0
            mass += row[place]
        for place in range(_KEPT):
            row[place] /= mass
