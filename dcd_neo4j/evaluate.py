"""Score a fit: against known labels by NMI, and with none by predicting hidden edges."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import clone
from sklearn.metrics import normalized_mutual_info_score, roc_auc_score

from dcd_neo4j.errors import UsageError
from dcd_neo4j.estimator import DCD
from dcd_neo4j.graph.adjacency import from_edges
from dcd_neo4j.graph.conversion import as_adjacency, convert
from dcd_neo4j.graph.schema import Schema
from dcd_neo4j.settings import check_choice

__all__ = ["Holdout", "hide_edges", "masked_auc", "nmi"]

_NON_EDGES = 500_000


def nmi(truth: Any, found: Any) -> float:
    """Return the normalised mutual information, ``2 I / (H(truth) + H(found))``, from 0 to 1.

    On two arrays of groups this is the paper's group NMI.

    >>> nmi([0, 0, 1, 1], ["b", "b", "a", "a"])
    1.0
    """
    if len(truth) != len(found):
        raise UsageError(
            f"The labellings have {len(truth)} and {len(found)} nodes; give equally many."
        )
    return min(float(normalized_mutual_info_score(truth, found)), 1.0)


@dataclass(frozen=True)
class Holdout:
    """A network with some edges hidden, and the pairs to test on.

    Attributes
    ----------
    training
        The adjacency matrix to fit, on the nodes that have an edge in the whole network.
    pairs, linked
        (m, 2) row numbers of the hidden edges and of some non-edges, and which is which.
    weight
        How many of the masked pairs each stands for, since only a sample of non-edges is drawn.
    nodes
        A mask of the whole network's nodes that are rows of ``training``.
    """

    training: sparse.csr_array
    pairs: np.ndarray
    linked: np.ndarray
    weight: np.ndarray
    nodes: Any = None

    def auc(self, scores: np.ndarray) -> float:
        """Return the chance that a hidden edge outscores a non-edge; ties count half."""
        return float(roc_auc_score(self.linked, scores))

    def log_loss(self, probabilities: np.ndarray) -> float:
        """Return the mean loss in nats over all the masked pairs."""
        p = np.clip(np.where(self.linked, probabilities, 1 - probabilities), 1e-15, 1)
        return float(np.average(-np.log(p), weights=self.weight))

    def label_scores(self, labels: Any) -> np.ndarray:
        """Score the pairs from any method's labels alone, so that methods compare fairly.

        A pair scores ``w[i] * w[j] * (edges between their communities + 0.01)``, where ``w`` is the
        node's training degree + 0.5, over its community's total of the same.
        """
        labels = np.unique(labels, return_inverse=True)[1]
        member = sparse.csr_array((np.ones(len(labels)), (np.arange(len(labels)), labels)))
        ends = sparse.csr_array(member.T @ self.training @ member)
        w = np.diff(self.training.indptr) + 0.5
        w /= np.bincount(labels, w)[labels]
        i, j = self.pairs.T
        return w[i] * w[j] * (ends[labels[i], labels[j]] + 0.01)


def hide_edges(adjacency: Any, mask: float = 0.1, *, random_state: Any = 0) -> Holdout:
    """Hide each edge with probability ``mask``, and draw 500,000 non-edges uniformly.

    In expectation this is the paper's masking of that share of all node pairs, at a cost linear in
    the edges. Nodes with no edge are left out.
    """
    if not 0 < mask < 1:
        raise UsageError(f"mask={mask} is not valid; give a share between 0 and 1, such as 0.1.")
    rng, matrix = np.random.default_rng(random_state), as_adjacency(adjacency)
    linked = np.diff(matrix.indptr) > 0
    n = int(linked.sum())
    i, j = ((np.cumsum(linked) - 1)[end] for end in sparse.triu(matrix, format="csr").nonzero())
    hidden, absent = rng.random(len(i)) < mask, n * (n - 1) // 2 - len(i)
    if not hidden.any() or not absent:
        raise UsageError(
            f"With mask={mask}, {hidden.sum()} of {len(i)} edges are hidden, against {absent} "
            "non-edges; AUC needs some of both, so use a larger mask or a larger network."
        )
    non_edges = _draw_non_edges(i * n + j, n, absent, rng)
    counts = [int(hidden.sum()), len(non_edges)]
    return Holdout(
        training=from_edges(i[~hidden], j[~hidden], n)[0],
        pairs=np.concatenate([np.column_stack([i[hidden], j[hidden]]), non_edges]),
        linked=np.repeat([True, False], counts),
        weight=np.repeat([1.0, mask * absent / len(non_edges)], counts),
        nodes=linked,
    )


def masked_auc(
    adjacency: Any,
    estimator: DCD | None = None,
    *,
    masks: Sequence[float] = (0.1,),
    score: str = "model",
    random_state: Any = 0,
    kinds: Any = None,
) -> pd.DataFrame:
    """Hide a share of the edges, fit a copy of ``estimator`` on the rest, and rank the hidden ones.

    ``adjacency`` and ``kinds`` are as for ``DCD.fit``. A hidden pair loses all its links, and the
    rest keep their types, and the directions and weights that the estimator counts.

    Parameters
    ----------
    score : {"model", "block", "labels"}
        Rank by ``link_probability``; by the block matrix alone, as the paper does; or by
        ``Holdout.label_scores``.

    Returns
    -------
    A row for each mask: ``mask``, ``auc``, ``log_loss`` (always of ``link_probability``, scaled up
    for the edges that the fit did not see), ``hidden``, ``groups``, ``communities``, ``seconds``.
    """
    check_choice("score", score, ("model", "block", "labels"))
    estimator, rows = DCD() if estimator is None else estimator, []
    reading = {name: getattr(estimator, name) for name in ("directed", "weighted", "through")}
    converted = convert(adjacency, kinds, **reading)
    converted.warn()
    for mask in masks:
        holdout = hide_edges(converted.graph, mask, random_state=random_state)
        training = converted.graph.thinned(holdout.nodes, holdout.training)
        plain = training.schema == Schema()
        started = time.perf_counter()
        # The graph has these already.
        model = clone(estimator).set_params(directed=False, weighted=False, through=None)
        model.fit(holdout.training if plain else training)
        seconds = time.perf_counter() - started
        scores = probabilities = model.link_probability(holdout.pairs)
        if score == "block":
            scores = model.block_matrix_[tuple(model.labels_[holdout.pairs.T])]
        elif score == "labels":
            scores = holdout.label_scores(model.labels_)
        rows.append(
            {
                "mask": mask,
                "auc": holdout.auc(scores),
                "log_loss": holdout.log_loss(unmasked(probabilities, mask)),
                "hidden": int(holdout.linked.sum()),
                "groups": int(model.groups_.max()) + 1,
                "communities": int(model.labels_.max()) + 1,
                "seconds": seconds,
            }
        )
    return pd.DataFrame(rows)


def unmasked(probabilities: np.ndarray, mask: float) -> np.ndarray:
    """Undo the thinning in probabilities fitted with masked pairs read as non-edges."""
    return np.minimum(probabilities / (1 - mask), np.maximum(probabilities, 0.99))


def _draw_non_edges(edges: np.ndarray, n: int, absent: int, rng: np.random.Generator) -> np.ndarray:
    """Draw with replacement; ``edges`` are the ascending codes ``i * n + j`` with i < j."""
    row_start = np.arange(n) * (2 * n - np.arange(n) - 1) // 2  # of the upper triangle
    place = row_start[edges // n] + edges % n - edges // n - 1
    drawn = rng.integers(absent, size=_NON_EDGES)
    drawn += np.searchsorted(place - np.arange(len(place)), drawn, side="right")
    i = np.searchsorted(row_start, drawn, side="right") - 1
    return np.column_stack([i, drawn - row_start[i] + i + 1])
