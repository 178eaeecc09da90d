"""The nodes' properties side by side, as measures and as counts, and their known values."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from dcd_neo4j.graph.attributes.vectors import WIDTH, leading_axes


@dataclass(frozen=True, eq=False)
class NodeData:
    """Tables with a row for each node. A property has columns in one of them, or in none."""

    names: tuple[str, ...]
    kinds: np.ndarray
    measures: np.ndarray
    """float32: numbers, dates, vectors and texts, less their kind's mean; 0 where missing."""
    measure_of: np.ndarray
    """Each column's property, as a place in ``names``."""
    counts: sparse.csr_array
    """float32: a column for each category, with a 1 for each node that has it."""
    count_of: np.ndarray
    present: np.ndarray
    """float32, nodes by properties: 0 where missing, else 1, or the length of a list."""
    known: np.ndarray | None = None
    """Each node's place in ``values``, or -1."""
    values: np.ndarray | None = None
    notes: tuple[str, ...] = ()
    """The rules that were applied to odd values."""

    @property
    def says_nothing(self) -> bool:
        return not len(self.measure_of) + len(self.count_of)

    @property
    def described(self) -> np.ndarray:
        """Marks the nodes that have any property."""
        return self.present.sum(axis=1) > 0

    def only(self, kept: np.ndarray) -> "NodeData":
        """Return the data without the columns of the properties that are not marked."""
        if kept.all():
            return self
        measured, counted = kept[self.measure_of], np.flatnonzero(kept[self.count_of])
        return replace(
            self,
            measures=np.ascontiguousarray(self.measures[:, measured]),
            measure_of=self.measure_of[measured],
            counts=self.counts[:, counted],
            count_of=self.count_of[counted],
            present=self.present * kept,
        )

    def take(self, nodes: np.ndarray) -> "NodeData":
        """Return the data of some nodes, given by row number or by a mask."""
        return replace(
            self,
            kinds=self.kinds[nodes],
            measures=self.measures[nodes],
            counts=self.counts[nodes],
            present=self.present[nodes],
            known=None if self.known is None else self.known[nodes],
        )

    @property
    def vectors(self) -> np.ndarray:
        """A short float32 vector for each node, centred; alike nodes are near, and missing is 0."""
        return self._compact[0]

    @property
    def vector_of(self) -> np.ndarray:
        """The property of each column of ``vectors``."""
        return self._compact[1]

    @cached_property
    def _compact(self) -> tuple[np.ndarray, np.ndarray]:
        if not len(self.count_of):
            return self.measures, self.measure_of
        parts, owners = [self.measures], [self.measure_of]
        for p in np.unique(self.count_of):
            own = self.counts[:, np.flatnonzero(self.count_of == p)]
            part = own @ leading_axes(own, 0) if own.shape[1] > WIDTH else own.toarray()
            length = np.sqrt(np.maximum(self.present[:, [p]], 1))
            parts.append(centred(part / length, self.present[:, p] > 0, self.kinds))
            owners.append(np.full(part.shape[1], p))
        return np.hstack(parts, dtype=np.float32), np.concatenate(owners)


def centred(table: np.ndarray, present: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Take off each kind's mean, and scale so that the squares of a row sum to 1 on average.

    A wide table gets a few times that, since it has room to say more.
    """
    table = np.where(present[:, None], table, 0).astype(np.float32)
    for kind in np.unique(kinds[present]):
        own = present & (kinds == kind)
        table[own] -= table[own].mean(axis=0, dtype=float).astype(np.float32)
    spread = np.square(table).sum(dtype=float) / max(int(present.sum()), 1)
    return table * np.float32(np.sqrt(np.sqrt(table.shape[1]) / spread) if spread > 1e-12 else 0)
