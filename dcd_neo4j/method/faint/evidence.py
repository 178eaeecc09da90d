"""The likelihood of faint clusters, summed over all labellings by Bethe's approximation.

Within cluster a, edges are ``1 + lift[a]`` times as likely as degrees and kinds make them. The
beliefs climb that sum directly (Welling and Teh, 2001), so no message is kept for an edge. Unlike
refinement's, they cover every cluster, since much of a node's belief lies in the tail.
"""

import math
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.kernels import (
    Float32s,
    Float32Table,
    FloatTable,
    Int32s,
    as_int,
    inlined,
    kernel,
)
from dcd_neo4j.graph.partition import count_edges, renumber
from dcd_neo4j.graph.rows import Rows, View
from dcd_neo4j.method.faint.region import Region

_TRUST = 0.9  # of a node's first belief lies on its label, so that a wrong one can be left
_PACES = 0.3, 0.6  # of the way to its next belief that a node goes, at first and at most
_FASTER, _SLOWER = 1.15, 0.6  # as it keeps its direction or turns back, for all change at once
_MOST_ROUNDS, _SETTLED = 60, 2e-3  # of the evidence, gained in two rounds
_MOST_TURNS, _AGREED = 8, 0.02  # of dividing each end's influence out of the other's belief
_LIFTS = -0.99, 1e4  # bounds that keep every factor positive and finite
_RESCALE_EVERY = 16  # neighbours, before their product could overflow


class Clusters(NamedTuple):
    """Each node's beliefs, the lifts, and the nats gained over chance, net of the parameters."""

    beliefs: np.ndarray
    lift: np.ndarray
    evidence: float


class _Model(NamedTuple):
    kinds: Int32s
    beliefs: Float32Table
    lift: Float32s
    prior: FloatTable
    """Kinds by clusters, as is ``toll``: the factor that each edge pays for the lift."""
    toll: FloatTable


def fit_clusters(region: Region, labels: np.ndarray) -> Clusters:
    """Fit beliefs and lifts in turn, from labels without gaps for the nodes inside."""
    kinds, k, total = region.network.kinds, int(labels.max()) + 1, region.mix.sum()
    degrees = region.network.degrees.astype(np.float32)[:, None]
    certain = region.table([np.eye(k, dtype=np.float32)[labels]])
    volumes = region.members @ (degrees * certain)
    chance = (volumes * region.at_far_ends(volumes)).sum(axis=0)
    lift = _lifts(_ends_within(region, labels), chance, total)
    beliefs = _TRUST * certain + np.float32((1 - _TRUST) / k) * region.inside[:, None]
    pace, step, trace = np.full_like(degrees, _PACES[0]), np.zeros_like(beliefs), [-np.inf] * 2
    for _ in range(_MOST_ROUNDS):
        sizes, volumes = region.members @ beliefs + 1e-9, region.members @ (degrees * beliefs)
        met = region.at_far_ends(volumes)
        chance = (volumes * met).sum(axis=0)
        rest = total / (total + lift @ chance)
        prior, toll = sizes / sizes.sum(axis=1, keepdims=True), np.exp(-rest * lift * met)
        model = _Model(kinds, beliefs, lift.astype(np.float32), prior.astype(float), toll)
        parts, within, logs = zip(*region.map(_task, model), strict=True)
        trace.append(sum(logs) + total * (math.log(rest) + 2 * (1 - rest)) / 2)
        if np.ptp(trace[-3:]) < _SETTLED * abs(trace[-1]):
            break
        last, step = step, region.table(parts) - beliefs
        turned = np.einsum("ia,ia->i", last, step)[:, None] < 0
        pace = np.minimum(np.where(turned, _SLOWER * pace, _FASTER * pace), _PACES[1])
        beliefs, lift = beliefs + pace * step, _lifts(np.sum(within, axis=0), chance, total)
    orders = math.lgamma(k + 1)  # the sum holds the same clusters in each
    price = k * (1 + region.n_kinds) / 2 * math.log(region.size) - orders
    return Clusters(beliefs[region.inside], lift, float(trace[-1] - price))


def _lifts(within: np.ndarray, chance: np.ndarray, total: float) -> np.ndarray:
    """Return the lifts, from the edge ends within each cluster and those that chance puts there."""
    rest = (max(total - within.sum(), 0) + 1) / (max(total - chance.sum(), 0) + 1)
    return np.clip((within + 1) / (chance * rest + 1) - 1, *_LIFTS)


def _ends_within(region: Region, labels: np.ndarray) -> np.ndarray:
    k = labels.max() + 1
    everywhere = np.full(len(region.inside), k)
    everywhere[region.inside] = labels
    return count_edges(region.network, renumber(everywhere)).matrix().diagonal()[:k].astype(float)


def _task(view: View, nodes: np.ndarray, model: _Model) -> tuple[np.ndarray, np.ndarray, float]:
    return _believe(view.rows, nodes, model)


@inlined
def _without(model: _Model, i: int, received: np.ndarray, sent: np.ndarray) -> float:
    """Fill ``sent`` with node i's beliefs, less what it has ``received``; return their scale."""
    mass = np.float32(0)
    for a in range(np.uint64(len(sent))):
        sent[a] = model.beliefs[i, a] / (np.float32(1) + model.lift[a] * received[a])
        mass += sent[a]
    for a in range(np.uint64(len(sent))):
        sent[a] *= np.float32(1) / mass
    return float(mass)


@inlined
def _messages(model: _Model, i: int, j: int, sent: np.ndarray, received: np.ndarray) -> None:
    """Find the two messages on an edge that agree with the beliefs at its ends."""
    for a in range(len(sent)):
        sent[a] = model.beliefs[i, a]
    for _ in range(_MOST_TURNS):
        theirs = _without(model, j, sent, received)
        if abs(_without(model, i, received, sent) - theirs) < _AGREED * theirs:
            break


@inlined
def _normalise(odds: np.ndarray) -> float:
    """Scale to a sum of 1, and return the log of the sum that was."""
    mass = 0.0
    for a in range(len(odds)):
        mass += odds[a]
    for a in range(len(odds)):
        odds[a] = odds[a] * (1 / mass) + 1e-20  # a belief of 0 could not recover
    return math.log(mass)


@kernel
def _believe(rows: Rows, nodes: Int32s, model: _Model) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the nodes' next beliefs, their edge ends within each cluster, and their evidence."""
    lift, k, evidence = model.lift, len(model.lift), 0.0
    beliefs, within, odds = np.empty((len(nodes), k), np.float32), np.zeros(k), np.empty(k)
    sent, received = np.empty(k, np.float32), np.empty(k, np.float32)
    for at in range(len(nodes)):
        i = as_int(nodes[at])
        kind = model.kinds[i]
        for a in range(k):
            odds[a] = model.prior[kind, a]
        for p in range(rows.start[i], rows.stop[i]):
            _messages(model, i, as_int(rows.indices[p]), sent, received)
            pair = 1.0
            for a in range(k):
                pair += lift[a] * sent[a] * received[a]
            for a in range(k):
                within[a] += (1 + lift[a]) * sent[a] * received[a] * (1 / pair)
                odds[a] *= (1 + lift[a] * received[a]) * model.toll[kind, a]
            evidence -= math.log(pair) / 2
            if (p - rows.start[i] + 1) % _RESCALE_EVERY == 0:
                evidence += _normalise(odds)
        evidence += _normalise(odds)
        for a in range(k):
            beliefs[at, a] = odds[a]
            evidence += model.beliefs[i, a] * math.log(odds[a] / model.beliefs[i, a])
    return beliefs, within, evidence
