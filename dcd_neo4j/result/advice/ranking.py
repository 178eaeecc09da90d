"""Rank each node's shortlist by a stack of the block probability, path counts and degrees.

The idea of stacking link predictors is from Ghasemian, Hosseinmardi, Galstyan, Airoldi and Clauset
(PNAS 2020). The stack is a conditional logit: it says where a node's next link goes, not whether
there will be one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dcd_neo4j.result.advice import paths
from dcd_neo4j.result.advice.likeness import Likeness
from dcd_neo4j.result.advice.model import GRID, HUB, Model
from dcd_neo4j.result.advice.paths import ALLOCATION, SHARED, STRONG, THIRD
from dcd_neo4j.result.advice.probable import Openings, most_probable

SHORTLIST = 50  # from each of three lists, or k if that is more; longer ones find no more links
DEFAULT_RECOMMENDER: tuple[float, ...] = (0.25, 0.1, 0.3, 0.4, 0.0, 0.0, 0.7, -0.4, -0.1)
"""One for each column of ``features``: about the median over networks of several sorts."""

FLOORS = {"allocation": (0.01, 0.1), "paths": (0.01,), "strong": (1e-6, 1e-3)}
"""What is added to a count before its logarithm. Two floors let the stack bend the curve."""
TYPICAL_LOG_DEGREE = 3.0  # centres the asking node's, so that the two degree terms learn apart

_PAIRS_AT_ONCE = 200_000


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
    likeness: Likeness | None = None,
) -> Iterator[Candidates]:
    """Shortlist for each of ``nodes``, in batches.

    Nodes of one class have the same community and the same openings. ``known`` holds the pairs
    that are not to be offered. With ``likeness`` there is a fourth list, by properties.
    """
    if not len(nodes):
        return
    (indptr, indices), kinds = model.rows, model.kind_numbers[model.labels]
    length, barred = min(length, len(kinds)), known.indices.astype(np.int32)
    scratch, order = paths.Scratch.of(len(kinds)), np.argsort(classes, kind="stable")
    starts = np.flatnonzero(np.diff(classes[order], prepend=-1))
    most = length + 1 + np.maximum.reduceat(np.diff(known.indptr)[nodes[order]], starts)
    likeliest = most_probable(model, nodes[order[starts]], most, openings)
    batch, size = [], 0
    askers = np.split(order, starts[1:])
    for alike, count, (by_kind, probable) in zip(askers, most, likeliest, strict=True):
        suiting = likeness and likeness.suiting(nodes[alike], by_kind > 0, count)
        for asker, i in zip(alike.tolist(), nodes[alike].tolist(), strict=True):
            own, first, room = barred[known.indptr[i] : known.indptr[i + 1]], probable, length
            if suiting:
                first = next(suiting)[: length + 1 + len(own)]
                first, room = np.concatenate([first, probable], dtype=np.int32), 2 * length
            found = paths.shortlist(
                indptr, indices, model.theta, i, own, kinds, by_kind, first, room, scratch
            )
            batch.append((asker, found))
            size += len(found[0])
            if size >= _PAIRS_AT_ONCE:
                yield _joined(model, batch, nodes, openings)
                batch, size = [], 0
    if size:
        yield _joined(model, batch, nodes, openings)


def features(model: Model, found: Candidates, likeness: Likeness | None = None) -> np.ndarray:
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
    if likeness is None:
        return np.array(columns).T
    # Only its properties tell anything of a node without links.
    return np.c_[(np.array(columns) * (degrees[i] > 0)).T, likeness.features(i, j)]


def best(
    model: Model, found: Candidates, coefficients: np.ndarray, k: int, likeness: Likeness | None
) -> tuple[Candidates, np.ndarray, np.ndarray]:
    """Return each node's best ``k`` candidates, their scores, and their ranks from 0."""
    logits = features(model, found, likeness) @ coefficients + np.log(found.share)
    starts, asker = found.starts()
    order = np.lexsort((found.other, -np.ceil(logits * GRID), asker))
    rank = np.arange(len(order)) - starts[asker]
    kept = order[rank < k]
    return found.take(kept), softmax(logits, starts, asker)[kept], rank[rank < k]


def softmax(logits: np.ndarray, starts: np.ndarray, asker: np.ndarray) -> np.ndarray:
    """Return shares that add up to 1 for each asking node."""
    odds = np.exp(logits - np.maximum.reduceat(logits, starts)[asker])
    return odds / np.add.reduceat(odds, starts)[asker]


def _joined(model: Model, batch: list[tuple], nodes: np.ndarray, openings: Openings) -> Candidates:
    askers, found = zip(*batch, strict=True)
    others, counts, partial = zip(*found, strict=True)
    sizes = list(map(len, others))
    asker, j = np.repeat(askers, sizes), np.concatenate(others)
    on_offer = openings(nodes[asker], model.labels[j])
    return Candidates(
        asker, nodes[asker], j, np.concatenate(counts), np.repeat(partial, sizes), *on_offer
    )
