"""What a user gave, as links and as a graph, and the way between its rows and the graph's."""

import warnings
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.errors import DcdWarning, UsageError
from dcd_neo4j.graph.links import Links
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.graph.schema import Schema
from dcd_neo4j.graph.through import graph_through, through_kinds

UNUSED_WEIGHTS = "The edges have weights that vary, and they are not used; weighted=True uses them."


class Converted(NamedTuple):
    """A graph, its nodes' names in row order, and whether it had weights that were left out."""

    graph: PropertyGraph
    keys: list[Any]
    unused_weights: bool = False
    stays: np.ndarray | None = None
    """With ``through``, marks the nodes that the graph has; ``keys`` are still those of all."""
    notes: tuple[str, ...] = ()

    def warn(self) -> tuple[str, ...]:
        """Warn the caller's caller of what was left out, and return the notes."""
        notes = self.notes + (UNUSED_WEIGHTS,) * self.unused_weights
        for note in notes:
            warnings.warn(note, DcdWarning, stacklevel=4)
        return notes

    def staying(self, values: Any) -> Any:
        """Return the rows, of a list, an array or a table, whose nodes the graph has."""
        if self.stays is None or values is None:
            return values
        if isinstance(values, list):
            return list(compress(values, self.stays))
        if isinstance(values, pd.DataFrame | pd.Series):
            return values[self.stays].reset_index(drop=True) if len(values) else values
        return values[np.flatnonzero(self.stays)]

    def rows(self, given: np.ndarray) -> np.ndarray:
        """Return the graph's rows for those of some nodes that were given."""
        if self.stays is None:
            return given
        if len(gone := given[~self.stays[given]]):
            raise UsageError(f"Row {gone[0]} was taken out by through; ask about its neighbours.")
        return np.cumsum(self.stays)[given] - 1

    def spread(self, values: Any, absent: Any = -1) -> Any:
        """Return rows for all the nodes that were given, from those of the graph's."""
        if self.stays is None or values is None:
            return values
        if sparse.issparse(values):
            bounds = values.indptr[np.r_[0, np.cumsum(self.stays)]]
            shape = len(self.stays), values.shape[1]
            return sparse.csr_array((values.data, values.indices, bounds), shape)
        whole = np.full((len(self.stays), *values.shape[1:]), absent, values.dtype)
        whole[self.stays] = values
        return whole


class Unmerged(NamedTuple):
    """The links as they were given, the nodes' kinds and names, and whether weights go unused."""

    links: Links
    schema: Schema
    kinds: np.ndarray | None
    keys: list[Any]
    unused_weights: bool = False

    def merged(self, through: Any = None) -> Converted:
        """Return the graph, without the kinds ``through``."""
        links, schema, kinds, keys, unused = self
        if between := through_kinds(through):
            graph, stays, notes = graph_through(links, schema, kinds, between)
            return Converted(graph, keys, unused, stays, notes)
        return Converted(PropertyGraph.of(links, len(keys), schema, kinds), keys, unused)
