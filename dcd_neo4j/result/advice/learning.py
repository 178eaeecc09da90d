"""Learn the two stacks from a sample of the network itself, at a cost that hardly grows with it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.special import expit

from dcd_neo4j.graph.adjacency import from_edges
from dcd_neo4j.graph.network import LocalNetwork, Network
from dcd_neo4j.graph.partition import renumber
from dcd_neo4j.graph.rows import View
from dcd_neo4j.method.model.estimation import degree_parameters
from dcd_neo4j.result.advice import ranking, suspicion
from dcd_neo4j.result.advice.likeness import DEFAULT_LIKENESS, Likeness
from dcd_neo4j.result.advice.model import Model, kinds_of, labels_of
from dcd_neo4j.result.advice.offers import Offer, find_offers, offer_lists, wanted_offers
from dcd_neo4j.result.contents import Contents
from dcd_neo4j.result.probabilities import blocks_of

_MOST_ENDS = 4_000_000  # of edges, in the sample; learning takes about 30 bytes for each
_HIDDEN = 0.1  # of the edges: enough to learn from, and the rest is still the same network
_STRIPPED = 0.03  # of the nodes lose all their edges where there are properties, as new nodes
_ASKERS = 400  # nodes whose hidden edges are sought; more add little recall
_SOUGHT = 3_000  # hidden edges; in a dense network, where asking is dear, fewer nodes have so many
_TRUST_IN_BLOCKS = 0.45
"""Scales the block probability's coefficient. The communities were found with the hidden edges in
place, so they foretell those better than they will new ones; this does as well as a second fit."""
_REAL_EDGES, _FALSE_EDGES = 6_000, 2_000  # to tell apart; more add little precision
_FALSE_SHARE = 0.02  # an anomaly's score is the chance that it is false, if this share of edges is
_FALSE_WEIGHT = 0.1  # in learning, of the false edges together: near their rarity, to fit the tail
_PULL = 1.0  # of the default coefficients, in nats; they decide only on a very small network
_NEWTON_STEPS, _SETTLED = 30, 0.01  # the most steps, and the slope at which they end

_DEFAULTS = {
    "recommender": ranking.DEFAULT_RECOMMENDER,
    "anomaly_model": suspicion.DEFAULT_ANOMALY_MODEL,
}

_learnt: WeakKeyDictionary[Contents, dict[str, Any]] = WeakKeyDictionary()
_with_properties: WeakKeyDictionary[Contents, tuple[float, ...]] = WeakKeyDictionary()

Slopes = Callable[[np.ndarray], tuple[float, np.ndarray, np.ndarray]]


def learn_advice(
    result: Contents, previous: Mapping[str, Any] | None = None, network: Network | None = None
) -> dict[str, Any]:
    """Return the offers and the coefficients of both stacks, as flat lists for ``DcdRun``.

    An update keeps the coefficients of the ``previous`` advice. If a run gives its ``network``,
    edges are read only by tasks on that.
    """
    offers = find_offers(result, network)
    if previous:
        recommender, anomaly_model = previous["recommender"], previous["anomaly_model"]
    else:
        network = network or LocalNetwork(result.adjacency(), 1)
        nodes = _sample(result.nodes["group"].to_numpy(), network.degrees)
        labels, theta = labels_of(result)[nodes], result.nodes["theta"].to_numpy(float)[nodes]
        shared = labels, theta, blocks_of(result), kinds_of(result), offers, result.summary["model"]
        ((recommender, anomaly_model),) = network.map(_learn_among, [nodes], shared)
    return {
        "recommender": list(recommender),
        "anomaly_model": list(anomaly_model),
        **offer_lists(offers),
    }


def advice_of(result: Contents) -> Mapping[str, Any]:
    """Return the stored advice, or else learn it once.

    A run that was stored without any gets the defaults, which are all that its queries have.
    """
    if "advice" in result.summary:
        return result.summary["advice"]
    if result not in _learnt:
        stored = result.summary.get("write", "none") != "none"
        _learnt[result] = learn_advice(result, _DEFAULTS if stored else None)
    return _learnt[result]


def recommender_of(result: Contents, likeness: Likeness | None) -> tuple[float, ...]:
    """Return the coefficients; those with properties are learnt at first use, and not stored."""
    if likeness is None:
        return advice_of(result)["recommender"]
    if result not in _with_properties:
        whole, offers = likeness.model, wanted_offers(advice_of(result), None, None)
        nodes = _sample(result.nodes["group"].to_numpy(), whole.degrees)
        matrix = sparse.csr_array(whole.matrix[nodes][:, nodes]).sorted_indices()
        model = replace(whole, matrix=matrix, labels=whole.labels[nodes], theta=whole.theta[nodes])
        name = result.summary["model"]
        _with_properties[result] = _learn_recommender(model, offers, name, likeness.own[nodes])
    return _with_properties[result]


def _sample(groups: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """Return all nodes or, in a large network, those of some groups, and part of one more."""
    if degrees.sum() <= _MOST_ENDS:
        return np.arange(len(groups), dtype=np.int32)
    rng = np.random.default_rng(0)
    _, first, number = np.unique(groups, return_index=True, return_inverse=True)
    lots = rng.random(len(groups))  # by row, so that the groups' ids have no say
    order = np.lexsort((lots, lots[first][number])).astype(np.int32)
    return np.sort(order[: np.searchsorted(np.cumsum(degrees[order]), _MOST_ENDS) + 1])


def _learn_among(view: View, nodes: np.ndarray, shared: Any) -> tuple[tuple[float, ...], ...]:
    """Learn both stacks from the edges among some nodes."""
    *arrays, offers, name = shared
    model = Model(view.rows.among(nodes), *arrays)
    if not model.matrix.nnz:
        return tuple(_DEFAULTS.values())
    return _learn_recommender(model, offers, name), _learn_anomalies(model)


def _learn_recommender(
    whole: Model, offers: list[Offer], name: str, vectors: np.ndarray | None = None
) -> tuple[float, ...]:
    """Hide some edges, and learn to rank them first in their ends' shortlists."""
    rng, default = np.random.default_rng(0), np.array(ranking.DEFAULT_RECOMMENDER)
    model, hidden = _thinned(whole, name, rng, vectors is not None)
    likeness = None if vectors is None else Likeness.of(model, vectors)
    default = np.r_[default, DEFAULT_LIKENESS] if likeness else default
    lost, kinds, names = np.diff(hidden.indptr), model.kind_numbers, sorted(set(model.kinds))
    offered = {(offer.kind, offer.other) for offer in offers if not offer.once}
    shares = np.array([[(kind, other) in offered for other in names] for kind in names], float)
    asking = shares.sum(axis=1)[kinds[model.labels]] > 0
    asking &= (lost > 0) & ((model.degrees > 0) | bool(likeness))
    nodes = rng.permutation(np.flatnonzero(asking))[:_ASKERS]
    nodes = nodes[: max(np.searchsorted(np.cumsum(lost[nodes]), _SOUGHT), _ASKERS // 4)]

    def openings(i: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (shares[kinds[model.labels[i]], kinds[b]],) * 2

    classes, known = model.labels[nodes], model.matrix
    parts = list(ranking.candidates(model, nodes, classes, openings, known, likeness=likeness))
    if not parts:
        return tuple(default.tolist())
    found = ranking.Candidates(*map(np.concatenate, zip(*parts, strict=True)))
    if likeness:  # the blocks, which were found with a stripped node's links, would give it away
        found = found.take((model.degrees[found.other] > 0) | (model.degrees[found.node] == 0))
    # A hub's hidden edges are many, but its top ten are no more use than another node's.
    wanted = hidden[found.node, found.other] / np.sqrt(lost[found.node])
    useful = np.bincount(found.asker, wanted)[found.asker] > 0
    if not useful.any():
        return tuple(default.tolist())
    found, wanted = found.take(useful), wanted[useful]
    x, (starts, asker) = ranking.features(model, found, likeness), found.starts()
    weight = np.add.reduceat(wanted, starts)

    def slopes(coefficients: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        p = ranking.softmax(x @ coefficients, starts, asker)
        weighted, hits = x.T * (p * weight[asker]), wanted > 0
        totals = np.add.reduceat(weighted, starts, axis=1)
        loss = -wanted[hits] @ np.log(np.maximum(p[hits], 1e-300))
        return loss, totals.sum(axis=1) - wanted @ x, weighted @ x - totals / weight @ totals.T

    coefficients = _minimise(slopes, default)
    coefficients[0] = _TRUST_IN_BLOCKS * max(coefficients[0], default[0])
    return tuple(coefficients.tolist())


def _thinned(
    model: Model, name: str, rng: np.random.Generator, strip: bool
) -> tuple[Model, sparse.csr_array]:
    """Return the model without some edges, though with the same communities, and those edges."""
    (i, j), labels, n = model.edges(), model.labels, len(model.labels)
    drawn = rng.random(len(i), np.float32) < _HIDDEN
    if strip:
        new = rng.random(n) < _STRIPPED
        drawn |= new[i] | new[j]
    hidden = from_edges(i[drawn], j[drawn], n)[0]
    matrix = sparse.csr_array(model.matrix - hidden)
    ends = labels[i[drawn]], labels[j[drawn]]
    gone = sparse.csr_array((np.ones(len(ends[0]), np.int64), ends), model.blocks.edges.shape)
    blocks = model.less(gone + gone.T - sparse.diags_array(gone.diagonal(), dtype=np.int64))
    theta = degree_parameters(renumber(labels), np.diff(matrix.indptr), name)
    return replace(model, matrix=matrix, theta=theta, blocks=blocks), hidden


def _learn_anomalies(model: Model) -> tuple[float, ...]:
    """Learn to tell real edges from pairs made of one real edge's start and another's end."""
    rng, (i, j) = np.random.default_rng(0), model.edges()
    real = rng.choice(len(i), min(len(i), _REAL_EDGES), replace=False)
    ends = rng.choice(len(i), _FALSE_EDGES), rng.random(_FALSE_EDGES) < 0.5
    a, b = np.where(ends[1], i[ends[0]], j[ends[0]]), np.where(ends[1], j[ends[0]], i[ends[0]])
    # Exchange ends only among edges of the same two kinds, or kinds alone would tell them apart.
    kinds = model.kind_numbers[model.labels]
    order = np.lexsort((kinds[a], kinds[b]))
    a, b = a[order], b[np.lexsort((rng.random(len(b)), kinds[a], kinds[b]))]
    new = (a != b) & (model.matrix[a, b] == 0)
    if not new.any():
        return suspicion.DEFAULT_ANOMALY_MODEL
    a, b = np.minimum(a, b)[new], np.maximum(a, b)[new]
    x = np.r_[
        suspicion.examine(model, i[real], j[real], True).features,
        suspicion.examine(model, a, b, False).features,
    ]
    false = np.arange(len(x)) >= len(real)
    weight = np.where(false, _FALSE_WEIGHT * len(real) / len(a), 1.0)
    offset = np.log(_FALSE_WEIGHT / _FALSE_SHARE)

    def slopes(coefficients: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        logits = x @ coefficients + offset
        p, loss = expit(logits), weight @ (np.logaddexp(0, logits) - false * logits)
        return loss, (weight * (p - false)) @ x, x.T * (weight * p * (1 - p)) @ x

    return tuple(_minimise(slopes, np.array(suspicion.DEFAULT_ANOMALY_MODEL)).tolist())


def _minimise(slopes: Slopes, default: np.ndarray) -> np.ndarray:
    """Return the coefficients of the least loss, drawn towards the defaults, by Newton's method.

    ``slopes`` gives a convex loss with its gradient and its Hessian.
    """

    @lru_cache(1)
    def pulled(*trial: float) -> tuple[float, np.ndarray, np.ndarray]:
        (loss, gradient, hessian), away = slopes(np.array(trial)), trial - default
        pull = _PULL * np.eye(len(default))
        return loss + away @ pull @ away / 2, gradient + pull @ away, hessian + pull

    found = minimize(
        lambda trial: pulled(*trial)[:2],
        default,
        method="trust-exact",
        jac=True,
        hess=lambda trial: pulled(*trial)[2],
        options={"maxiter": _NEWTON_STEPS, "gtol": _SETTLED},
    )
    return np.array(found.x)
