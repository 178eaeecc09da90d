"""Choose among mixtures: race the starts, and find a number of communities if none is given."""

from collections.abc import Sequence

import numpy as np

from dcd_neo4j.graph.partition import by_label
from dcd_neo4j.method.informed.mixture.model import PRIOR_NODES, Mixture, Model, softmax
from dcd_neo4j.method.informed.mixture.starts import ALIKE, Starts

INDEPENDENT = 0.04
"""The dependence under which the edges are as a block model would draw them."""

SHARP = 0.97
"""The mean belief in some labels, from which other starts have little to add."""

_MANY = 32  # communities of a kind, above which starts are too dear to try in numbers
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

    The likelihood alone is nearly as content with clumps that only one side sees. Where linked
    nodes are alike, it also counts how well a node's edges and its properties predict each other.
    Elsewhere, what the properties save by themselves counts twice.
    """
    field = [model.start(labels) for labels in starts]
    for rounds, places in ((_HEAT, finalists), (_FINAL, 1)):
        field = [model.improved(mixture, rounds) for mixture in field]
        if len(field) > places:
            common = max(mixture.dependence for mixture in field)
            verdicts = [model.judged(one._replace(dependence=common)) for one in field]
            saved, alone, agreement = np.array(verdicts).T
            more = _AGREEMENT * homophily * agreement if homophily > ALIKE else alone.clip(0)
            order = np.argsort(-saved - more, kind="stable")
            field = [field[at] for at in order[:places]]
    return field[0]


def with_counts(model: Model, counts: np.ndarray, linked: np.ndarray, seed: int) -> Mixture:
    """Return the best mixture with ``counts`` for each kind, which ``linked`` labels have too."""
    if len(model.pinned):
        return model.improved(race(model, [linked], 0.0, 1), _FINAL)
    many = counts.max() > _MANY
    if many and _stands(mixture := model.improved(model.start(linked), _HEAT), linked):
        return mixture
    starts = Starts(model.neighbours, model.data.vectors, counts, seed)
    labels = [linked, *starts.labels(counts), *([] if many else starts.more(counts))]
    full = [own for own in labels if own.max() == linked.max()]
    return model.improved(race(model, full, starts.homophily, _FINALISTS), _FINAL)


def _stands(mixture: Mixture, labels: np.ndarray) -> bool:
    """Tell whether a mixture of independent edges still believes in the labels it started from."""
    belief = mixture.beliefs[labels, np.arange(len(labels))].mean()
    return bool(belief > SHARP and mixture.dependence < 2 * INDEPENDENT)


def with_any_count(model: Model, linked: np.ndarray, sharp: bool, seed: int) -> Mixture | None:
    """Fit too many communities, and join those that the evidence confuses.

    A real network has detail at every scale, so only one with independent edges gets more; and
    not if the ``linked`` labels are ``sharp`` and finer already.
    """
    nodes, count = np.bincount(model.data.kinds), _FIRST_COUNT
    best, starts = None, None
    while affordable(model, counts := np.minimum(nodes // _NODES_EACH + 1, count)):
        starts = starts or Starts(model.neighbours, model.data.vectors, counts, seed)
        labels = starts.labels(counts) + [linked] * bool(0 < linked.max() < counts.sum())
        best = distinct(model, race(model, labels, starts.homophily, 1))
        crowded = np.bincount(best.kind).max() > _CROWDED * count
        crowded &= not sharp or np.count_nonzero(np.bincount(linked) >= _NODES_EACH) <= counts.sum()
        if not crowded or best.dependence > INDEPENDENT or (count := 2 * count) > _MOST_COUNT:
            break
    return best


def confusion(model: Model, mixture: Mixture) -> np.ndarray:
    """Count the members of each community that their properties alone would put in each other."""
    _, properties, prior, _ = model.scores(mixture)
    counts = ((mixture.beliefs * model.data.described) @ softmax(properties + prior).T).astype(
        float
    )
    return (counts + counts.T) / 2


def worth(model: Model, mixture: Mixture) -> float:
    """Return the nats that a mixture saves, less the price of its blocks and profiles.

    Leaving each node out of its own profile has paid a nat for each number in that.
    """
    k, (nodes, width) = len(mixture.kind), model.data.vectors.shape
    blocks, ends = k * (k + 1) / 2, float(model.neighbours.degrees.sum())
    price = blocks * np.log1p(ends / (2 * blocks)) / 2
    price += k * width * max(np.log1p(nodes / (PRIOR_NODES * k)) / 2 - 1, 0)
    return float(model.judged(mixture).saved - price)


def distinct(model: Model, mixture: Mixture) -> Mixture:
    """Merge the communities that the evidence confuses, and then pairs while that gains."""
    while len(mixture.kind) > len(np.unique(mixture.kind)):
        beliefs, kind, _ = mixture
        edges, properties, prior, _ = model.scores(mixture)
        views = [beliefs @ softmax(view + prior).T for view in (edges, properties)]
        joined = np.arange(len(kind))
        for own in (kind == one for one in np.unique(kind)):
            joined[own] = np.flatnonzero(own)[_confused([x[np.ix_(own, own)] for x in views])]
        if (joined != np.arange(len(kind))).any():
            mixture = model.improved(_merged(mixture, joined), _FINAL)
            continue
        shared = np.prod(
            [(x + x.T + 1e-9) / np.add.outer(*[x.diagonal() + 1e-9] * 2) for x in views], 0
        )
        a, b = divmod(int(np.triu(shared * (kind == kind[:, None]), 1).argmax()), len(kind))
        joined[b] = a
        fewer = model.improved(_merged(mixture, joined), _HEAT)
        if worth(model, fewer._replace(dependence=mixture.dependence)) < worth(model, mixture):
            break
        mixture = fewer
    return mixture


def _merged(mixture: Mixture, joined: np.ndarray) -> Mixture:
    heads = np.unique(joined)
    members = (joined == heads[:, None]).astype(np.float32)
    return Mixture(members @ mixture.beliefs, mixture.kind[heads], mixture.dependence)


def resumed(model: Model, labels: np.ndarray, new: np.ndarray) -> tuple[Mixture, np.ndarray] | None:
    """Go on from stored labels, if they are few; return the mixture and its communities' labels.

    The first communities of ``new`` nodes are dissolved, unless large or alone in their kind.
    """
    sizes, kind = np.bincount(labels), by_label(labels, model.data.kinds)
    kept = (np.bincount(labels, ~new) > 0) | (sizes >= _NODES_EACH)
    hosts = np.flatnonzero(kept | (np.bincount(kind, kept) == 0)[kind])
    if np.bincount(kind[hosts]).max() > _MOST_COUNT or not affordable(model, np.array(len(hosts))):
        return None
    beliefs = (labels == hosts[:, None]).astype(np.float32)
    dependence = model.dependence(beliefs.argmax(axis=0), len(hosts))
    return model.improved(Mixture(beliefs, kind[hosts], dependence), _HEAT), hosts


def _confused(views: list[np.ndarray]) -> np.ndarray:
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
