"""Rank each node's shortlist by a stack of the block probability, path counts and degrees.

The idea of stacking link predictors is from Ghasemian, Hosseinmardi, Galstyan, Airoldi and Clauset
(PNAS 2020). The stack is a conditional logit: it says where a node's next link goes, not whether
there will be one.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dcd_neo4j.result.advice import paths
from dcd_neo4j.result.advice.model import GRID, HUB, Model
from dcd_neo4j.result.advice.paths import ALLOCATION, SHARED, STRONG, THIRD

SHORTLIST = 50  # from each of three lists, or k if that is more; longer ones find no more links
DEFAULT_RECOMMENDER: tuple[float, ...] = (0.25, 0.1, 0.3, 0.4, 0.0, 0.0, 0.7, -0.4, -0.1)
"""One for each column of ``features``: about the median over networks of several sorts."""

FLOORS = {"allocation": (0.01, 0.1), "paths": (0.01,), "strong": (1e-6, 1e-3)}
"""What is added to a count before its logarithm. Two floors let the stack bend the curve."""
TYPICAL_LOG_DEGREE = 3.0  # centres the asking node's, so that the two degree terms learn apart

_PAIRS_AT_ONCE = 200_000

Openings = Callable[[int], tuple[np.ndarray, np.ndarray]]
"""For a node, by community: the chance that a link there is on offer, and the likeliest offer."""


class Candidates(NamedTuple):
    """A row for each shortlisted pair; those of one asking node stand together."""

    asker: np.ndarray
    """Its place among the nodes that were asked for."""
    node: np.ndarray
    other: np.ndarray
    counts: np.ndarray
    partial: np.ndarray
    share: np.ndarray
    offer: np.ndarray

    def take(self, rows: np.ndarray) -> "Candidates":
        return Candidates(*(column[rows] for column in self))

    def starts(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the first row of each asking node, and each row's place among those."""
        first = np.diff(self.asker, prepend=-1) != 0
        return np.flatnonzero(first), np.cumsum(first) - 1


def candidates(
    model: Model,
    nodes: np.ndarray,
    classes: np.ndarray,
    openings: Openings,
    known: sparse.csr_array,
    length: int = SHORTLIST,
) -> Iterator[Candidates]:
    """Shortlist for each of ``nodes``, in batches.

    Nodes of one class have the same community and the same openings. ``known`` holds the pairs
    that are not to be offered.
    """
    (indptr, indices), labels = model.rows, model.labels
    scratch, members = paths.Scratch.of(len(labels)), _Members(model)
    length, barred = min(length, len(labels)), known.indices.astype(np.int32)
    order, batch, size = np.argsort(classes, kind="stable"), [], 0
    for alike in np.split(order, np.flatnonzero(np.diff(classes[order])) + 1) if len(nodes) else ():
        rows = nodes[alike]
        shares, offers = openings(rows[0])
        most = length + 1 + (known.indptr[rows + 1] - known.indptr[rows]).max()
        probable = members.most_probable(labels[rows[0]], shares, most)
        for asker, i in zip(alike.tolist(), rows.tolist(), strict=True):
            own = barred[known.indptr[i] : known.indptr[i + 1]]
            others, counts, partial = paths.shortlist(
                indptr, indices, model.theta, i, own, labels, shares, probable, length, scratch
            )
            batch.append(
                (asker, partial, others, counts, shares[labels[others]], offers[labels[others]])
            )
            size += len(others)
            if size >= _PAIRS_AT_ONCE:
                yield _joined(batch, nodes)
                batch, size = [], 0
    if size:
        yield _joined(batch, nodes)


def features(model: Model, found: Candidates) -> np.ndarray:
    """Return what the stack sees of each pair, in the order of its coefficients."""
    i, j, counts = found.node, found.other, found.counts
    labels, theta, degrees = model.labels, model.theta, model.degrees
    own, other = np.log1p(degrees[i]), np.log1p(np.minimum(degrees[j], HUB + 1))
    columns = [
        np.log(model.blocks.pair_probability(labels[i], labels[j], theta[i], theta[j])),
        np.log1p(counts[:, SHARED]),
        *(
            np.log(counts[:, column] + floor)
            for column, floors in zip((ALLOCATION, THIRD, STRONG), FLOORS.values(), strict=True)
            for floor in floors
        ),
        other,
        other * (own - TYPICAL_LOG_DEGREE),
    ]
    return np.array(columns).T


def best(
    model: Model, found: Candidates, coefficients: np.ndarray, k: int
) -> tuple[Candidates, np.ndarray, np.ndarray]:
    """Return each node's best ``k`` candidates, their scores, and their ranks from 0."""
    logits = features(model, found) @ coefficients + np.log(found.share)
    starts, asker = found.starts()
    order = np.lexsort((found.other, -np.ceil(logits * GRID), asker))
    rank = np.arange(len(order)) - starts[asker]
    kept = order[rank < k]
    return found.take(kept), softmax(logits, starts, asker)[kept], rank[rank < k]


def softmax(logits: np.ndarray, starts: np.ndarray, asker: np.ndarray) -> np.ndarray:
    """Return shares that add up to 1 for each asking node."""
    odds = np.exp(logits - np.maximum.reduceat(logits, starts)[asker])
    return odds / np.add.reduceat(odds, starts)[asker]


def _joined(batch: list[tuple], nodes: np.ndarray) -> Candidates:
    askers, partial, *by_pair = zip(*batch, strict=True)
    others, counts, shares, offers = map(np.concatenate, by_pair)
    sizes = list(map(len, by_pair[0]))
    asker = np.repeat(askers, sizes)
    return Candidates(
        asker, nodes[asker], others, counts, np.repeat(partial, sizes), shares, offers
    )


class _Members:
    """Each community's nodes by falling theta, to find the most probable without trying all."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.nodes = np.lexsort((-model.theta, model.labels)).astype(np.int32)
        self.sizes = np.bincount(model.labels, minlength=len(model.kinds))
        self.starts = np.cumsum(self.sizes) - self.sizes
        self.top = np.zeros(len(self.sizes))
        np.maximum.at(self.top, model.labels, model.theta)

    def most_probable(self, community: int, shares: np.ndarray, most: int) -> np.ndarray:
        """Return the nodes that members of a community are likeliest to link to, best first."""
        every = np.arange(len(shares))
        rates = self.model.blocks.rate(np.full_like(every, community), every) * shares
        chosen = _highest(rates * self.top, most)
        sizes = np.minimum(self.sizes[chosen], most)
        offsets = np.repeat(self.starts[chosen] - (np.cumsum(sizes) - sizes), sizes)
        nodes = self.nodes[offsets + np.arange(len(offsets))]
        values = np.repeat(rates[chosen], sizes) * self.model.theta[nodes]
        kept = _highest(values, most)
        return nodes[kept][np.lexsort((nodes[kept], -values[kept]))[:most]]


def _highest(values: np.ndarray, most: int) -> np.ndarray:
    """Return the places of the ``most`` highest values above 0, with all that tie."""
    least = np.partition(values, -most)[-most] if len(values) > most else 0.0
    return np.flatnonzero((values >= least) & (values > 0))
