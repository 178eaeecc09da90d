"""Each node's posterior over communities, given the labels of all the other nodes.

A node is taken out of the totals before it is judged, so its own edges do not hold it in place.
"""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dcd_neo4j.graph.kernels import FloatTable, Int32Table, kernel
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import FITTING, batches, intersect, links_of
from dcd_neo4j.graph.rows import View
from dcd_neo4j.method.cuts.moments import SIZE
from dcd_neo4j.method.refinement.candidates import candidates_of
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.method.terms.term import Batch

KEPT = 4  # communities reported for each node, its own among them; a fifth has next to no weight
TEMPERATURE = 1.3  # gives about the least log-loss on planted networks of several kinds
_FAINTEST = -700.0  # log-odds; less would round to a probability of 0
_UNLISTED = 1e-9  # a smaller membership is left out of the sparse matrix


class Posterior(NamedTuple):
    """(n, 4) arrays. Column 0 is the node's own community, then come its best others."""

    community: Int32Table
    probability: FloatTable

    def calibrated(self) -> "Posterior":
        """Soften the odds, since they rest on neighbours' labels that are not certain either."""
        softened = self.probability ** (1 / TEMPERATURE)
        return Posterior(self.community, softened / softened.sum(axis=1, keepdims=True))

    def among(self, labels: np.ndarray) -> "Posterior":
        """Drop the communities that ``labels`` leaves empty, and close the gaps in the rest."""
        used = np.bincount(labels, minlength=self.community.max() + 1) > 0
        probability = self.probability * used[self.community]
        number = np.maximum(np.cumsum(used, dtype=np.int32) - 1, 0)
        return Posterior(number[self.community], probability / probability.sum(axis=1)[:, None])

    def matrix(self) -> sparse.csr_array:
        """Return the soft memberships, with a row for each node that sums to 1."""
        kept = self.probability > _UNLISTED
        kept[:, 0] = True
        cells = self.probability[kept], (np.nonzero(kept)[0], self.community[kept])
        return sparse.csr_array(cells, shape=(len(kept), self.community[:, 0].max() + 1))


def certain(labels: np.ndarray) -> Posterior:
    """Return the posterior that puts every node in its own community."""
    probability = np.zeros((len(labels), KEPT))
    probability[:, 0] = 1
    return Posterior(np.repeat(labels[:, None], KEPT, axis=1), probability)


def posterior(network: Network, state: State, wanted: np.ndarray | None = None) -> Posterior:
    """Score the ``wanted`` nodes (all by default), and call the others certain."""
    totals, kind = state.totals, state.partition.kind
    class_of = intersect(kind, totals.group) if state.partition.sealed else kind
    movable = (totals.moments[:, SIZE] > 1) & (np.bincount(class_of)[class_of] > 1)
    movable &= (totals.group_count[totals.group] > 1) | (np.diff(totals.graph.indptr) > 1)
    movable = movable[state.labels] if wanted is None else movable[state.labels] & wanted
    work, answer = batches(state.labels, network.degrees, movable, FITTING), certain(state.labels)
    parts = network.map(_task, work, (state.for_tasks(), class_of)) if work else []
    for nodes, part in zip(work, parts, strict=True):
        answer.community[nodes], answer.probability[nodes] = part
    return answer


def _task(view: View, nodes: np.ndarray, shared: tuple[State, np.ndarray]) -> Posterior:
    """The one place that tells which community suits a node: the sum of the terms' scores."""
    state, class_of = shared
    links, own = links_of(view.rows, nodes, state.labels, len(class_of)), state.labels[nodes]
    candidates = candidates_of(links, own, state.totals, state.edges.strongest, class_of)
    batch, part = Batch(view, nodes, links, candidates), certain(own)
    _keep_best(candidates, reduce(np.add, (term.node_scores(batch) for term in state.terms)), *part)
    return part


@kernel
def _keep_best(
    candidates: Int32Table,
    scores: FloatTable,
    community: Int32Table,
    probability: FloatTable,
) -> None:
    """Fill the rows of a ``Posterior``; uses up ``scores``."""
    for i in range(len(scores)):
        row, top, mass = probability[i], scores[i, 0], 0.0
        row[0] = top
        for place in range(1, KEPT):
            best = 1
            for t in range(2, scores.shape[1]):
                if scores[i, t] > scores[i, best]:
                    best = t
            row[place], top = scores[i, best], max(top, scores[i, best])
            if scores[i, best] > -np.inf:
                community[i, place], scores[i, best] = candidates[i, best], -np.inf
        for place in range(KEPT):
            row[place] = math.exp(max(row[place] - top, _FAINTEST)) if row[place] > -np.inf else 0.0
            mass += row[place]
        for place in range(KEPT):
            row[place] /= mass
