"""What a fit's properties add to advice: which nodes are alike, and which would suit."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from dcd_neo4j.errors import DcdError, DcdWarning
from dcd_neo4j.graph.attributes import NodeData, encode
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.result.advice.model import Model, kinds_of, labels_of
from dcd_neo4j.result.contents import Contents

DEFAULT_LIKENESS: tuple[float, ...] = (1.0, 0.0, 1.5, 0.2, 1.0, 1.0, 3.0, 1.0, 1.0, 0.8)
"""One for each column of ``Likeness.features``: about the median over networks of several sorts."""

_POOL = 10_000  # nodes compared with an asker, so that the work for one does not grow with all
_ASKERS_AT_ONCE = 500
_RIDGE = 0.1  # of the mean variance, so that a rare direction does not foretell by chance

_encoded: WeakKeyDictionary[Contents, tuple[PropertyGraph, NodeData]] = WeakKeyDictionary()


def node_data(result: Contents, graph: PropertyGraph) -> NodeData | None:
    """Return the properties that counted in the fit; they are read again whenever the graph is."""
    influence = result.summary.get("property_influence", {})
    names = [name for name, nats in influence.items() if nats > 0]
    if not names:
        return None
    if result not in _encoded or _encoded[result][0] is not graph:
        kinds = np.unique(kinds_of(result), return_inverse=True)[1][labels_of(result)]
        try:
            _encoded[result] = graph, encode(result._source.evidence(names), kinds)
        except DcdError as error:
            warnings.warn(f"Properties are left out. {error}", DcdWarning, stacklevel=4)
            return None
    return None if (data := _encoded[result][1]).says_nothing else data


@dataclass(frozen=True)
class Likeness:
    """Three vectors for each node: its own, its neighbours' mean, and the mean that it foretells.

    The last serves where links join unlike nodes, such as people to films.
    """

    model: Model
    own: np.ndarray
    around: np.ndarray
    foretold: np.ndarray

    @classmethod
    def of(cls, model: Model, vectors: np.ndarray) -> "Likeness":
        own = _unit(vectors)
        around = _unit(model.matrix @ own)
        linked = own[model.degrees > 0]
        gram = (linked.T @ linked).astype(float)
        gram += (_RIDGE * np.trace(gram) / len(gram) + 1) * np.eye(len(gram))
        slopes = np.linalg.solve(gram, (own.T @ around).astype(float))
        return cls(model, own, around, _unit(own @ slopes.astype(np.float32)))

    def cosines(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        return _dots(self.own[i], self.own[j])

    def features(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        """Return what the stack sees of each pair; the fewer links a node has, the more counts."""
        alike, foretold = self.cosines(i, j), _dots(self.foretold[i], self.own[j])
        near, far = _dots(self.around[i], self.own[j]), _dots(self.own[i], self.around[j])
        degrees = self.model.degrees
        lone = (degrees[i] > 0) / (1 + degrees[i])
        new = np.array([alike, foretold, far, np.log1p(degrees[j])]) * (degrees[i] == 0)
        linked = np.array([alike, foretold, near, far]) * (degrees[i] > 0)
        return np.array([*linked, alike * lone, foretold * lone, *new]).T

    def suiting(self, nodes: np.ndarray, kinds: np.ndarray, most: int) -> Iterator[np.ndarray]:
        """Yield for each of some nodes of one community the ``most`` that suit it, best first.

        They are of the marked ``kinds``, and from the communities that suit its own best.
        """
        members, own = self._members, self.model.labels[nodes[0]]
        places = np.flatnonzero(kinds[self.model.kind_numbers])
        means, wishes = self._means
        places = places[np.argsort(-(means[places] @ wishes[own]), kind="stable")]
        enough = np.searchsorted(np.cumsum(np.diff(members.indptr)[places]), _POOL) + 1
        pool = members[places[:enough]].indices[:_POOL]
        offered, most = self.own[pool].T, min(most, len(pool))
        for start in range(0, len(nodes), _ASKERS_AT_ONCE):
            for misfit in -(self._wishes[nodes[start : start + _ASKERS_AT_ONCE]] @ offered):
                best = np.argpartition(misfit, most - 1)[:most] if most else pool
                yield pool[best[np.argsort(misfit[best])][: np.count_nonzero(misfit[best] < 0)]]

    @cached_property
    def _wishes(self) -> np.ndarray:
        return self.own + self.around + self.foretold

    @cached_property
    def _members(self) -> sparse.csr_array:
        """Communities by nodes, without those that have been deleted."""
        model, rows = self.model, np.flatnonzero(self.model.theta > 0).astype(np.int32)
        shape = len(model.kinds), len(model.labels)
        return sparse.csr_array((np.ones(len(rows), np.float32), (model.labels[rows], rows)), shape)

    @cached_property
    def _means(self) -> tuple[np.ndarray, np.ndarray]:
        return _unit(self._members @ self.own), self._members @ self._wishes


def _unit(vectors: np.ndarray) -> np.ndarray:
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return (vectors / np.maximum(lengths, 1e-9)).astype(np.float32)


def _dots(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", a, b)
