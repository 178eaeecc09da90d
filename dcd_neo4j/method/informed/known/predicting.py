"""Guess each node's value from the known ones, with a probability."""

from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.attributes import NodeData
from dcd_neo4j.graph.partition import by_label, intersect
from dcd_neo4j.method.informed.account import Account
from dcd_neo4j.method.informed.known.experts import Lesson, regressing, spreading, voting
from dcd_neo4j.method.informed.known.pooling import Panel, pooled
from dcd_neo4j.method.informed.known.suspects import suspicion
from dcd_neo4j.method.informed.mixture.neighbours import Neighbours
from dcd_neo4j.method.informed.mixture.relevance import relevant
from dcd_neo4j.method.informed.mixture.starts import ALIKE, LONG, homophily_of, k_means
from dcd_neo4j.method.model.fitted import Prediction
from dcd_neo4j.method.refinement.memberships import certain
from dcd_neo4j.method.terms.profiles import Profiles

_MOST_CELLS = 3e7  # nodes times values
_SMOOTHING, _CLUSTERS = 2, 6  # steps for a regression's vectors; and clusters that show homophily
# Opinions on the weights of spreading, spreading by two steps, votes, and the two regressions.
_BY_LINKS, _BY_PROPERTIES = (0.7, 0.4, 0.6, 0.0, 0.0), (0.0, 0.0, 0.1, 1.3, 0.0)
_BY_BOTH, _BY_VOTES = (0.4, 0.2, 0.3, 0.3, 0.7), (0.0, 0.0, 1.0, 0.0, 0.0)
_TELLING = 2.0  # nats that a property must save on the known nodes, if nothing else speaks for it


class Guesses(NamedTuple):
    """Nodes by ``listed`` values: their probabilities; all 0 in a kind that has no known node."""

    probability: np.ndarray
    best: np.ndarray
    """Each node's known or likeliest value, as a place in ``NodeData.values``; or -1."""
    listed: np.ndarray
    accuracy: float | None
    notes: tuple[str, ...] = ()

    def prediction(self, data: NodeData) -> Prediction:
        assert data.known is not None and data.values is not None
        probability = np.where(data.known < 0, self.probability.max(axis=1), 1).astype(float)
        values = np.append(data.values, np.array([None]))[self.best]
        return Prediction(values, np.where(self.best < 0, np.nan, probability), self.accuracy)


def guesses(neighbours: Neighbours, data: NodeData, account: Account, seed: int) -> Guesses | None:
    """Guess every node's value, if some are known. The communities must not have heard of them."""
    if (known := data.known) is None:
        return None
    counts, kinds = np.bincount(known[known >= 0]), data.kinds
    listed = np.sort(np.argsort(-counts, kind="stable")[: max(int(_MOST_CELLS / len(known)), 2)])
    nodes = np.random.default_rng(seed).permutation(np.flatnonzero(np.isin(known, listed)))
    values = np.searchsorted(listed, known[nodes])
    by_kind = np.zeros((kinds.max() + 1, len(listed)))
    np.add.at(by_kind, (kinds[nodes], values), 1)
    if len(listed) == 1:
        probability = suspicion(neighbours, data, account.groups)[:, None] * (by_kind[kinds] > 0)
        accuracy = None
    else:
        panel = _experts(neighbours, _vectors(neighbours, data, account.labels), account, seed)
        lesson = Lesson(nodes, values, counts[listed] / len(nodes))
        probability, accuracy = pooled(panel, lesson, by_kind, kinds)
    best = np.where(by_kind.sum(axis=1)[kinds] > 0, listed[probability.argmax(axis=1)], -1)
    note = f"Only the {len(listed):,} commonest of the {len(counts):,} known values are predicted."
    notes = (note,) * (len(listed) < len(counts))
    return Guesses(probability, np.where(known < 0, best, known), listed, accuracy, notes)


def _vectors(neighbours: Neighbours, data: NodeData, labels: np.ndarray) -> np.ndarray:
    """Return those of the properties that are no noise, or that tell the known values apart."""
    assert data.known is not None
    if data.says_nothing:
        return data.vectors
    own = data.take(data.known >= 0)
    classes = intersect(data.known[data.known >= 0], own.kinds)
    telling = Profiles.of(own, classes).evidence > _TELLING
    return data.vectors[:, (telling | relevant(neighbours, data, labels, True))[data.vector_of]]


def _experts(neighbours: Neighbours, vectors: np.ndarray, account: Account, seed: int) -> Panel:
    """Before any test, trust links and properties alike where linked nodes are alike.

    Elsewhere trust long vectors and texts, or failing those the links.
    """
    soft = account.answer.soft if account.answer else certain(account.labels)
    votes = voting(soft.matrix(), by_label(account.labels, account.groups))
    experts = [spreading(neighbours, 1), spreading(neighbours, 2), votes]
    if not vectors.shape[1]:
        return Panel(experts, np.array([_BY_LINKS, _BY_VOTES])[:, : len(experts)], 0)
    experts += regressing(vectors), regressing(neighbours.smoothed(vectors, _SMOOTHING))
    clusters = k_means(vectors, _CLUSTERS, np.random.default_rng(seed))
    alike = homophily_of(neighbours, clusters) > ALIKE
    favourite = 2 if alike else int(vectors.shape[1] >= LONG)
    return Panel(experts, np.array([_BY_LINKS, _BY_PROPERTIES, _BY_BOTH, _BY_VOTES]), favourite)
