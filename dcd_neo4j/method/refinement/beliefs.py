"""Belief propagation, for sparse networks in which moving one node at a time stops too early.

The model keeps the few blocks that stand well above chance, over a degree-corrected background.
Messages are not stored by edge: each is its sender's belief with the receiver's last influence
divided out. So all that tasks share is a few numbers for each node.
"""

import math
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.kernels import Floats, Int32s, Int64s, as_int, inlined, keep_best, kernel
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import FITTING, PartGraph, batches, count_edges, renumber
from dcd_neo4j.graph.rows import Rows, View
from dcd_neo4j.method.refinement.memberships import KEPT, Posterior

_LIFT, _LEAST_SHARE = 2.5, 0.02  # a block that is kept: times chance, and of a community's ends
_MOST_KEPT = 2.2  # such blocks for a community; more slow every message, and moves do as well
_DAMPING = 0.3  # of the last belief stays, since all nodes change at once and would swing
_FAINT = 0.02  # a smaller belief is not passed on, which saves most of the work
_SURE, _WAKE_EVERY = 0.999, 4  # a node that believes this much rests for so many rounds
_SETTLED = 1e-3  # share of the nodes that changed their likeliest community in a round
_BELIEF, _STRENGTH = 0, 1  # columns of ``echo``
_RATES_EVERY = 2  # rounds, since counting the blocks costs a fifth of one


class _Rates(NamedTuple):
    """An edge from community a to b is ``1 + lift`` times as likely as the background has it."""

    indptr: Int64s
    partner: Int64s
    lift: Floats
    prior: Floats
    """The log of each community's size."""
    background: Floats
    """The log of each community's part in the background, which counts once for each edge."""
    kind: Int32s


def propagate(network: Network, start: Posterior, labels: np.ndarray, rounds: int) -> Posterior:
    """Return beliefs in the communities of ``labels``, each node's likeliest first."""
    order = np.argsort(-start.probability, axis=1, kind="stable")
    now = Posterior(*(np.take_along_axis(part, order, axis=1) for part in start))
    before, k = now, int(labels.max()) + 1
    for done in range(rounds):
        likeliest = now.community[:, 0].copy()
        if done % _RATES_EVERY == 0:
            rates = _fit_rates(network, likeliest, k)
        awake = (now.probability[:, 0] < _SURE) | (done % _WAKE_EVERY == 0)
        work = batches(labels, network.degrees, awake & (network.degrees > 0), FITTING)
        after = Posterior(now.community.copy(), now.probability.copy())
        for nodes, part in zip(work, network.map(_task, work, (rates, now, before)), strict=True):
            after.community[nodes], after.probability[nodes] = part
        before, now = now, after
        if done and np.mean(now.community[:, 0] != likeliest) < _SETTLED:
            break
    return now


def suit_beliefs(graph: PartGraph) -> bool:
    """Tell whether the community at a typical edge end has only a few blocks above chance."""
    volume, row = graph.row_sums(), graph.row_of_entries()
    kept = _kept(row, graph.indices, graph.counts, volume)
    return bool(volume[row[kept]].sum() <= _MOST_KEPT * volume.sum())


def _kept(a: np.ndarray, b: np.ndarray, ends: np.ndarray, volume: np.ndarray) -> np.ndarray:
    """Mark the blocks that the model keeps."""
    chance = volume[a] * (volume[b] / volume.sum())
    kept = (ends > _LIFT * chance) & (ends > _LEAST_SHARE * np.minimum(volume[a], volume[b]))
    return kept | (a == b) & (ends > chance)


def _fit_rates(network: Network, labels: np.ndarray, k: int) -> _Rates:
    sizes, kind = np.bincount(labels, minlength=k), np.zeros(k, np.int32)
    kind[labels] = network.kinds
    graph, number = count_edges(network, renumber(labels)), np.flatnonzero(sizes)
    a, b, ends = number[graph.row_of_entries()], number[graph.indices], graph.counts
    volume = np.maximum(np.bincount(a, ends, k), 1)
    kept = _kept(a, b, ends, volume)
    a, b, ends = a[kept], b[kept], ends[kept]
    leak = loose = volume - np.bincount(a, ends, k) + 1
    for _ in range(2):  # the background lies under the kept blocks too
        leak = loose / np.maximum(1 - np.bincount(a, leak[b], k) / leak.sum(), 0.5)
    lift = np.maximum(ends * leak.sum() / (leak[a] * leak[b]) - 1, 0)
    indptr = PartGraph.of(np.bincount(a, minlength=k), b, ends).indptr
    return _Rates(indptr, b, lift, np.log(sizes + 1e-9), np.log(leak / volume), kind)


def _task(view: View, nodes: np.ndarray, shared: tuple[_Rates, Posterior, Posterior]) -> Posterior:
    return Posterior(*_believe(view.rows, nodes, *shared))


@inlined
def _spread(
    rates: _Rates, b: int, belief: float, into: np.ndarray, listed: np.ndarray, n: int
) -> int:
    """Add a belief in b, times each lift, to b's partners; list and count those that were 0."""
    for p in range(rates.indptr[b], rates.indptr[b + 1]):
        a = rates.partner[p]
        listed[n] = a
        n += into[a] == 0
        into[a] += belief * rates.lift[p] + 1e-12
    return n


@inlined
def _note_echo(rates: _Rates, before: Posterior, i: int, echo: np.ndarray, sign: float) -> None:
    """Note for each community the belief of node i that favours it most; a sign of 0 clears."""
    for t in range(KEPT):
        a, belief = before.community[i, t], before.probability[i, t]
        for p in range(rates.indptr[a], rates.indptr[a + 1]):
            b = rates.partner[p]
            if not sign or belief * rates.lift[p] > echo[b, _BELIEF] * echo[b, _STRENGTH]:
                echo[b, _BELIEF], echo[b, _STRENGTH] = sign * belief, rates.lift[p]


@inlined
def _influence(sent: float, received: float, lift: float) -> float:
    """Return the factor that one node's belief ``sent`` has had in a neighbour's, ``received``.

    What was sent holds the neighbour's own influence, which is first divided out.
    """
    return 1 + lift * sent / (sent + (1 - sent) * (1 + lift * received)) if sent > 0 else 1.0


@inlined
def _message(
    rates: _Rates,
    now: Posterior,
    j: int,
    echo: np.ndarray,
    cavity: np.ndarray,
    into: np.ndarray,
    listed: np.ndarray,
) -> int:
    """Spread node j's beliefs, with the receiver's influence divided out."""
    mass, n = 1.0, as_int(0)
    for t in range(KEPT):
        b, belief = now.community[j, t], now.probability[j, t]
        cavity[t] = belief / _influence(echo[b, _BELIEF], belief, echo[b, _STRENGTH])
        mass += cavity[t] - belief
    for t in range(KEPT):
        if cavity[t] > _FAINT * mass:
            n = _spread(
                rates, now.community[j, t], cavity[t] / max(mass, cavity[t]), into, listed, n
            )
    return n


@kernel
def _believe(
    rows: Rows, nodes: Int32s, rates: _Rates, now: Posterior, before: Posterior
) -> tuple[np.ndarray, np.ndarray]:
    """Return the nodes' next beliefs, which leave out the little that lies on other communities."""
    k = len(rates.prior)
    community, probability = np.empty((len(nodes), KEPT), np.int32), np.zeros((len(nodes), KEPT))
    echo, message, odds, cavity = np.zeros((k, 2)), np.zeros(k), np.zeros(k), np.empty(KEPT)
    reached, seen = np.empty(k + 1, np.int64), np.empty(k + 1, np.int64)
    top, top_belief = np.empty(KEPT, np.int64), np.empty(KEPT)
    product = np.empty(k)  # of the messages that are not yet in ``odds``, which spares logs
    for a in range(k):
        product[a] = 1.0
    for at in range(len(nodes)):
        i = nodes[at]
        own, n_seen = now.community[i, 0], 0
        _note_echo(rates, before, i, echo, 1.0)
        for t in range(KEPT):
            if now.probability[i, t] > 0:
                seen[n_seen], odds[now.community[i, t]] = now.community[i, t], 1e-12
                n_seen += 1
        for j in rows.indices[rows.start[i] : rows.stop[i]]:
            for t in range(_message(rates, now, j, echo, cavity, message, reached)):
                a = reached[t]
                seen[n_seen] = a
                n_seen += odds[a] == 0
                odds[a], product[a], message[a] = odds[a] + 1e-12, product[a] * (1 + message[a]), 0
                if product[a] > 1e200:
                    odds[a], product[a] = odds[a] + math.log(product[a]), 1.0
        _note_echo(rates, before, i, echo, 0.0)
        degree, best, mass, found = rows.stop[i] - rows.start[i], -np.inf, 0.0, as_int(0)
        for t in range(n_seen):
            a = seen[t]
            odds[a] += math.log(product[a]) + rates.prior[a] + degree * rates.background[a]
            product[a] = 1.0
            odds[a] = odds[a] if rates.kind[a] == rates.kind[own] else -np.inf
            best = max(best, odds[a])
        for t in range(n_seen):
            odds[seen[t]] = math.exp(odds[seen[t]] - best)
            mass += odds[seen[t]]
        for t in range(KEPT):
            odds[now.community[i, t]] += now.probability[i, t] * mass * _DAMPING / (1 - _DAMPING)
        for t in range(n_seen):
            belief, odds[seen[t]] = odds[seen[t]] * (1 - _DAMPING) / mass, 0.0
            if belief > 0:
                found = keep_best(top, top_belief, found, seen[t], belief)
        for t in range(KEPT):
            community[at, t] = top[t if t < found else 0]
            probability[at, t] = top_belief[t] if t < found else 0.0
    return community, probability
