"""One round of belief propagation, with no message kept for an edge (Welling and Teh, 2001).

A node lists its likeliest clusters, and the rest of its belief follows the clusters' sizes.
"""

import math
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.kernels import (
    Float32s,
    Float32Table,
    FloatCube,
    Floats,
    Int32s,
    Int32Table,
    UInt16s,
    as_int,
    inlined,
    keep_best,
    kernel,
)
from dcd_neo4j.graph.rows import Rows, View

LEAST_LIFT = -0.99  # keeps every factor positive
RESCALE_EVERY = 8  # neighbours, before their product could overflow
_FASTER, _SLOWER = 1.15, 0.6  # as a node keeps its direction or turns back, for all change at once
_FASTEST = 0.6  # of the way to its next belief
_MOST_TURNS, _AGREED = 8, 0.02  # of dividing each end's influence out of the other's belief


class Model(NamedTuple):
    """The beliefs of a region's nodes, and the rates that they are renewed under."""

    kinds: Int32s
    cluster: Int32Table
    belief: Float32Table
    step: Float32Table
    """Towards the next belief, in the last round."""
    pace: Floats
    lift: Float32s
    gain: Float32s
    prior: Float32Table
    """Kinds by clusters."""
    factors: FloatCube
    """For 0, 1, 2 and more edges, the same table of what they pay for the lift."""


def believe(
    view: View, nodes: np.ndarray, shared: tuple[np.ndarray, Model]
) -> tuple[np.ndarray, ...]:
    """A task; see ``_believe``."""
    rows, channel = view.ends[:2] if view.ends else (view.rows, np.zeros(0, np.uint16))
    return _believe(rows, channel, nodes, *shared)


@inlined
def _without(
    beliefs: np.ndarray, lift: np.ndarray, received: np.ndarray, sent: np.ndarray
) -> float:
    """Fill ``sent`` with a node's beliefs, less what it has ``received``; return their scale."""
    mass = np.float32(0)
    for t in range(np.uint64(len(sent))):
        sent[t] = beliefs[t] / (np.float32(1) + lift[t] * received[t])
        mass += sent[t]
    for t in range(np.uint64(len(sent))):
        sent[t] *= np.float32(1) / mass
    return float(mass)


@inlined
def _spread(model: Model, i: int, into: np.ndarray) -> None:
    """Write out a node's belief in every cluster."""
    prior, tail, room = model.prior[model.kinds[i]], 1.0, 1.0
    for t in range(model.cluster.shape[1]):
        tail, room = tail - model.belief[i, t], room - prior[model.cluster[i, t]]
    scale = np.float32(max(tail, 1e-9) / max(room, 1e-3))
    for a in range(np.uint64(len(into))):
        into[a] = scale * prior[a]
    for t in range(model.cluster.shape[1]):
        into[model.cluster[i, t]] = model.belief[i, t]


@inlined
def _pay(odds: np.ndarray, factors: np.ndarray, squared: float) -> float:
    """Multiply by the factors, scale to a sum of 1, and return the log of the sum that was.

    That is times the root of ``squared``, since an edge is seen from both ends.
    """
    mass = 0.0
    for a in range(len(odds)):
        odds[a] *= factors[a]
        mass += odds[a]
    for a in range(len(odds)):
        odds[a] = odds[a] * (1 / mass) + 1e-20  # a belief of 0 could not recover
    return math.log(mass * math.sqrt(squared))


@kernel
def _believe(
    rows: Rows, channel: UInt16s, nodes: Int32s, place: Int32s, model: Model
) -> tuple[np.ndarray, ...]:
    """Return the nodes' next clusters, beliefs, steps and paces.

    Then come the edge ends within each cluster; those of each kind by channel, with a last row for
    those within clusters; and the evidence. On an edge, the clusters that the far end does not list
    are taken as one more.
    """
    kinds, listed, believed, last_step, last_pace, lifts, gain, prior, factors = model
    (n_kinds, k), w = prior.shape, listed.shape[1]
    cluster, belief = np.empty((len(nodes), w), np.int32), np.empty((len(nodes), w), np.float32)
    step, pace = np.empty((len(nodes), w), np.float32), np.empty(len(nodes))
    within, evidence = np.zeros(k), np.zeros(1)
    by_channel = np.zeros((n_kinds + 1, len(gain)))
    odds, own = np.empty(k), np.empty(k, np.float32)
    edge, top, top_belief = np.zeros((5, w + 1), np.float32), np.empty(w, np.int64), np.empty(w)
    mine, theirs, lift, sent, received = edge[0], edge[1], edge[2], edge[3], edge[4]
    lifted, unlisted = np.zeros(n_kinds), 0.0
    for kind in range(n_kinds):
        for a in range(k):
            lifted[kind] += prior[kind, a] ** 2 * lifts[a]
    for at in range(len(nodes)):
        i, first, degree = as_int(place[nodes[at]]), rows.start[nodes[at]], 0
        kind, scale_of_edges = kinds[i], 1.0
        _spread(model, i, own)
        for a in range(k):
            odds[a] = prior[kind, a]
        for p in range(first, rows.stop[nodes[at]]):
            j, c = place[rows.indices[p]], channel[p] if len(channel) else 0
            if j < 0 or (p > first and rows.indices[p] == rows.indices[p - 1]):
                continue
            far, room, rest = kinds[j], 1.0, lifted[kinds[j]]
            my_rest = their_rest = 1.0
            for t in range(w):
                a = as_int(listed[j, t])
                mine[t], theirs[t], lift[t] = own[a], believed[j, t], lifts[a] * gain[c]
                my_rest, their_rest = my_rest - mine[t], their_rest - theirs[t]
                room, rest, sent[t] = (
                    room - prior[far, a],
                    rest - prior[far, a] ** 2 * lifts[a],
                    mine[t],
                )
            mine[w], theirs[w] = max(my_rest, 0.0), max(their_rest, 0.0)
            lift[w] = max(rest * gain[c] / room**2, LEAST_LIFT) if room > 1e-3 else 0.0
            sent[w] = mine[w]
            for _ in range(_MOST_TURNS):
                scale = _without(theirs, lift, sent, received)
                if abs(_without(mine, lift, received, sent) - scale) < _AGREED * scale:
                    break
            pair, others = 1.0, 1.0 + lift[w] * received[w]
            for t in range(w + 1):
                pair += lift[t] * sent[t] * received[t]
            inside = (lift[w] + (w < k) / max(k - w, 1)) * sent[w] * received[w] / pair
            unlisted += inside
            for t in range(w):
                a = as_int(listed[j, t])
                both = (1 + lift[t]) * sent[t] * received[t] * (1 / pair)
                odds[a] *= (1 + lift[t] * received[t]) * (1 / others)
                within[a], inside = within[a] + both, inside + both
            by_channel[kind, c] += 1
            by_channel[n_kinds, c] += inside
            degree += 1
            scale_of_edges *= others * others / pair
            if degree % RESCALE_EVERY == 0:
                evidence[0] += _pay(odds, factors[RESCALE_EVERY, kind], scale_of_edges)
                scale_of_edges = 1.0
        evidence[0] += _pay(odds, factors[degree % RESCALE_EVERY, kind], scale_of_edges)
        old, new, onward, found = 1.0, 1.0, 0.0, as_int(0)
        for t in range(w):
            a = as_int(listed[i, t])
            evidence[0] += own[a] * math.log(odds[a] / own[a])
            old, new = old - own[a], new - odds[a]
            onward += last_step[i, t] * (odds[a] - own[a])
        evidence[0] += old * math.log(new / old) if min(old, new) > 1e-5 else 0.0
        pace[at] = min(last_pace[i] * (_SLOWER if onward < 0 else _FASTER), _FASTEST)
        for a in range(k):
            found = keep_best(top, top_belief, found, a, own[a] + pace[at] * (odds[a] - own[a]))
        for t in range(w):
            cluster[at, t], belief[at, t] = top[t], top_belief[t]
            step[at, t] = odds[top[t]] - own[top[t]]
    for a in range(k):
        within[a] += unlisted * prior[0, a]
    return cluster, belief, step, pace, within, by_channel, evidence
