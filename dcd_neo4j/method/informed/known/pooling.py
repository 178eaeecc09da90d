"""Pool the experts' guesses, with weights and an accuracy that cross-validation gives."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

from dcd_neo4j.method.informed.known.experts import Expert, Lesson

_FOLDS, _FOLDS_OF_MANY, _MANY = 10, 4, 1_000  # fewer folds do once so many nodes are known
_MOST_TESTED = 5_000  # known nodes on which the weights are chosen
_LONE = 2  # values may be known only once before that speaks for values not seen at all
_CLAIM = 50  # known nodes that the mean probability counts as, at most, beside those tested
_SLIP = 0.05  # the chance that an expert knows nothing of a node, which bounds its veto
_DOUBT = 0.3  # the standard deviation of a weight about an opinion
_FAVOUR = 3.0  # nats by which the favourite opinion leads before any test


class Panel(NamedTuple):
    """Experts, some opinions on their weights, and the one that is likeliest beforehand."""

    experts: list[Expert]
    opinions: np.ndarray
    favourite: int


def pooled(
    panel: Panel, lesson: Lesson, by_kind: np.ndarray, kinds: np.ndarray
) -> tuple[np.ndarray, float]:
    """Return every node's probabilities, and the accuracy to expect among the unknown ones.

    ``by_kind`` counts the values in each kind. A known node is judged by experts and weights that
    have not seen it. The share of hits is noisy where few are known, so it is averaged with the
    mean probability. Both are lowered by the share of unseen values, as Good and Turing guess it.
    """
    (nodes, values, shares), everyone = lesson, np.arange(len(kinds))
    base = np.log(by_kind.clip(1) / by_kind.sum(axis=1, keepdims=True).clip(1), dtype=np.float32)
    base[by_kind == 0] = -1e4
    n_folds = min(_FOLDS if len(nodes) < _MANY else _FOLDS_OF_MANY, len(nodes))
    fold = np.argsort(np.argsort(values, kind="stable")) % n_folds
    tested = np.flatnonzero(np.bincount(values)[values] > 1)[:_MOST_TESTED]
    offset, truth, hits = base[kinds[nodes[tested]]], values[tested], 0
    said = np.empty((*offset.shape, len(panel.experts)), np.float32)
    folds = np.unique(fold[tested])
    for one in folds:
        rest, out = Lesson(nodes[fold != one], values[fold != one], shares), fold[tested] == one
        for at, expert in enumerate(panel.experts):
            said[out, :, at] = _hedged(expert(rest, nodes[tested[out]]))
    for out in (fold[tested] == one for one in folds):
        logs = said[out] @ _weights(panel, said[~out], offset[~out], truth[~out]) + offset[out]
        hits += int(np.sum(logs.argmax(axis=1) == truth[out]))
    logs = base[kinds]
    for expert, weight in zip(panel.experts, _weights(panel, said, offset, truth), strict=True):
        logs += weight * _hedged(expert(lesson, everyone)) if weight else 0
    guessed = by_kind.sum(axis=1)[kinds] > 0
    probability = softmax(logs, axis=1) * guessed[:, None]
    unknown = np.setdiff1d(np.flatnonzero(guessed), nodes)
    claimed = float(probability[unknown if len(unknown) else nodes].max(axis=1).mean())
    trials = len(tested) + min(len(nodes), _CLAIM)
    seen = 1 - max(int(np.sum(np.bincount(values) == 1)) - _LONE, 0) / len(nodes)
    return seen * probability, seen * float(hits + claimed * (trials - len(tested))) / trials


def _hedged(logs: np.ndarray) -> np.ndarray:
    return np.log((1 - _SLIP) * np.exp(logs) + _SLIP)


def _weights(panel: Panel, said: np.ndarray, offset: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """Return the likeliest weights about each opinion, none below 0, averaged by their merit."""
    each = np.arange(len(truth))
    told, bounds = said[each, truth].sum(axis=0, dtype=float), [(0, None)] * len(panel.experts)

    def loss(weights: np.ndarray, opinion: np.ndarray) -> tuple[float, np.ndarray]:
        logs, away = log_softmax(said @ weights + offset, axis=1), (weights - opinion) / _DOUBT
        slope = np.tensordot(np.exp(logs), said, 2) - told + away / _DOUBT
        return away @ away / 2 - logs[each, truth].sum(), slope

    found = [
        minimize(loss, opinion, (opinion,), "L-BFGS-B", jac=True, bounds=bounds, tol=1e-5)
        for opinion in panel.opinions
    ]
    merit = [_FAVOUR * (at == panel.favourite) - one.fun for at, one in enumerate(found)]
    return softmax(merit) @ [one.x for one in found]
