"""Choose among mixtures: race the starts, and find a number of communities if none is given."""

from collections.abc import Sequence

import numpy as np

from dcd_neo4j.graph.partition import renumber
from dcd_neo4j.method.mixture.model import Mixture, Model, softmax
from dcd_neo4j.method.mixture.starts import Starts

INDEPENDENT = 0.04
"""The dependence under which the edges are as a block model would draw them."""

_HEAT, _FINAL = 5, 12  # rounds of EM for every start, and for the best
_FINALISTS = 2
_AGREEMENT = 5.0  # times the homophily: the worth of a nat on which edges and properties agree
_FIRST_COUNT, _NODES_EACH = 16, 30  # communities of each kind to begin with, and their least mean
_MOST_COUNT, _CROWDED = 64, 0.75  # the count is doubled while this share of it stays distinct
_MOST_CELLS = 3e7  # nodes times communities times slots, which bounds the memory


def affordable(model: Model, counts: np.ndarray) -> bool:
    cells = max(len(model.data.kinds) * len(model.neighbours.incoming), model.data.counts.nnz)
    return bool(cells * counts.sum() <= _MOST_CELLS)


def race(model: Model, starts: Sequence[np.ndarray], homophily: float, finalists: int) -> Mixture:
    """Return the best mixture from these labels.

    The likelihood alone favours clumps that only the properties see. So as far as linked nodes are
    alike, it also counts how well a node's edges and its properties predict each other.
    """
    field = [model.start(labels) for labels in starts]
    for rounds, places in ((_HEAT, finalists), (_FINAL, 1)):
        field = [model.improved(mixture, rounds) for mixture in field]
        if len(field) > places:
            common = max(mixture.dependence for mixture in field)
            nats = np.array([model.judged(one._replace(dependence=common)) for one in field])
            order = np.argsort(-nats @ [1, _AGREEMENT * homophily], kind="stable")
            field = [field[at] for at in order[:places]]
    return field[0]


def with_counts(model: Model, counts: np.ndarray, linked: np.ndarray, seed: int) -> Mixture:
    """Return the best mixture with ``counts`` for each kind, which ``linked`` labels have too."""
    starts = Starts(model.neighbours, model.data.vectors, counts, seed)
    labels = [linked, *starts.labels(counts), *starts.labels(counts)]
    full = [own for own in labels if own.max() == linked.max()]
    return model.improved(race(model, full, starts.homophily, _FINALISTS), _FINAL)


def with_any_count(model: Model, linked: np.ndarray, seed: int) -> Mixture | None:
    """Fit too many communities, and join those that the evidence confuses.

    A real network has detail at every scale, so only one with independent edges gets more.
    """
    nodes, count = np.bincount(model.data.kinds), _FIRST_COUNT
    best, starts = None, None
    while affordable(model, counts := np.minimum(nodes // _NODES_EACH + 1, count)):
        starts = starts or Starts(model.neighbours, model.data.vectors, counts, seed)
        labels = starts.labels(counts) + [linked] * bool(0 < linked.max() < counts.sum())
        best = distinct(model, race(model, labels, starts.homophily, 1))
        crowded = np.bincount(best.kind).max() > _CROWDED * count
        if not crowded or best.dependence > INDEPENDENT or (count := 2 * count) > _MOST_COUNT:
            break
    return best


def confusion(model: Model, mixture: Mixture) -> np.ndarray:
    """Count the members of each community that their properties alone would put in each other."""
    _, properties, prior, _ = model.scores(mixture)
    said = model.data.present.any(axis=1)
    counts = ((mixture.beliefs * said) @ softmax(properties + prior).T).astype(float)
    return (counts + counts.T) / 2


def distinct(model: Model, mixture: Mixture) -> Mixture:
    """Merge communities for as long as that saves nats, the most confused pairs first."""
    while len(mixture.kind) > 1:
        beliefs, kind, _ = mixture
        edges, properties, prior, _ = model.scores(mixture)
        joined = np.arange(len(kind))
        for own in (kind == one for one in np.unique(kind)):
            views = (beliefs[own] @ softmax(view + prior)[own].T for view in (edges, properties))
            joined[own] = np.flatnonzero(own)[_confused(*views)]
        joined = renumber(joined)
        if joined.max() + 1 == len(kind):
            break
        members = (joined == np.arange(joined.max() + 1)[:, None]).astype(np.float32)
        fewer = Mixture(members @ beliefs, kind[members.argmax(axis=1)], mixture.dependence)
        mixture = model.improved(fewer, _FINAL)
    return mixture


def _confused(*views: np.ndarray) -> np.ndarray:
    """Join greedily the communities that all views confuse more than chance would."""
    surplus = np.array([view + view.T for view in views], float)
    surplus /= surplus.sum(axis=(1, 2), keepdims=True).clip(1e-12)
    surplus -= surplus.sum(axis=2)[:, :, None] * surplus.sum(axis=1)[:, None, :]
    joined = np.arange(len(views[0]))
    while True:
        heads = joined == np.arange(len(joined))
        least = np.where(np.triu(heads & heads[:, None], 1), surplus.min(axis=0), -1)
        a, b = divmod(int(least.argmax()), len(joined))
        if least[a, b] < -1e-7:
            return joined
        surplus[:, a] += surplus[:, b]
        surplus[:, :, a] += surplus[:, :, b]
        joined[joined == b] = a
