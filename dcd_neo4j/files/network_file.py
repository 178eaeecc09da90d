"""A network as a file gives it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.errors import UsageError
from dcd_neo4j.files import modelling
from dcd_neo4j.graph.links import NO_TYPE, NO_WEIGHT, Links
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.graph.schema import Schema

DEFAULT_LABEL, DEFAULT_TYPE = "Node", "LINK"
_ABOUT_COLUMNS = ["file", "number", "heading", "role", "sample"]
Directed = bool | Sequence[str]


@dataclass(frozen=True, repr=False, eq=False)
class NetworkFile:
    """Nodes and edge records, with direction, repeats and self-loops as in the file.

    Attributes
    ----------
    keys
        One distinct string for each node; a node's position here is its row number.
    source, target
        The row numbers of each record's ends.
    attributes
        One row for each node; it may have no columns.
    edge_attributes
        One row for each record, with its weight and the like; it may have no columns.
    types
        Each record's relationship type, if the file gives any.
    labels
        Each node's labels, written as ``"Person"`` or ``"Person:Actor"``, if the file gives any.
    ids
        Each node's id within its label, if keys start with their side, as ``"User:1"`` does.
    directed
        False if the file says that the order of an edge's ends means nothing.
    columns
        How tables were read, a row for each column: its ``file``, ``number`` from 1, ``heading``,
        ``role`` and a ``sample``. It is empty for formats that have no columns to choose.
    """

    keys: np.ndarray
    source: np.ndarray
    target: np.ndarray
    attributes: pd.DataFrame
    edge_attributes: pd.DataFrame = field(default_factory=pd.DataFrame)
    types: pd.Categorical | None = None
    labels: pd.Categorical | None = None
    ids: np.ndarray | None = None
    directed: bool = True
    columns: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_ABOUT_COLUMNS))

    @classmethod
    def from_adjacency(cls, adjacency: Any, attributes: Any = None) -> "NetworkFile":
        """Wrap a matrix or graph object, with one record for each undirected edge.

        Keys are a graph object's node names, or else the row numbers, as strings.

        >>> NetworkFile.from_adjacency([[0, 1], [1, 0]], {"side": ["left", "right"]})
        NetworkFile(2 nodes, 1 records, attributes: side)
        """
        from dcd_neo4j.graph.conversion import as_adjacency, node_keys

        matrix = as_adjacency(adjacency)
        n_nodes = matrix.shape[0]
        keys = [str(key) for key in node_keys(adjacency, n_nodes)]
        if len(set(keys)) < n_nodes:
            raise UsageError("Several nodes have the same name as text; give each its own.")
        if isinstance(attributes, Mapping):
            attributes = {name: _exact(values) for name, values in attributes.items()}
        table = pd.DataFrame(attributes).reset_index(drop=True)
        if len(table.columns) and len(table) != n_nodes:
            raise UsageError(f"Give one row of attributes per node: {n_nodes}, not {len(table)}.")
        upper = sparse.triu(matrix, 1, format="coo")
        return cls(np.array(keys, object), upper.row, upper.col, table.reindex(range(n_nodes)))

    def adjacency(self) -> sparse.csr_array:
        """Return the simple undirected graph, in the row order of ``keys``."""
        from dcd_neo4j.graph.adjacency import from_edges

        return from_edges(self.source, self.target, len(self.keys))[0]

    def graph(
        self, *, weight: str | None = None, directed: Directed = False, simple: bool = False
    ) -> PropertyGraph:
        """Return the graph for ``DCD.fit``, with labels and types, in the row order of ``keys``.

        Parameters
        ----------
        weight
            An edge attribute, or ``"count"`` for the number of parallel records.
        directed
            Whether direction counts, or the types for which it does.
        simple
            Whether to leave out labels and types.
        """
        links, schema, kinds = self.links(weight=weight, directed=directed, simple=simple)
        if weight is None and not simple:
            modelling.warn_of_unused_weights(self.edge_attributes, links)
        return PropertyGraph.of(links, len(self.keys), schema, kinds)

    def links(
        self, weight: str | None = None, directed: Directed = False, simple: bool = False
    ) -> tuple[Links, Schema, np.ndarray | None]:
        """Return what ``graph`` is made of: links, schema, and each node's kind, if there are any.

        Link ``i`` is row ``i`` of ``edge_attributes``: none is merged, mirrored or left out.
        """
        links = Links(self.source, self.target)
        if simple and (weight is not None or directed):
            raise UsageError("--simple leaves out direction and weights; give it or them.")
        if simple:
            return links, Schema(), None
        types: tuple[Any, ...] = (None,)
        numbers, weights = NO_TYPE, NO_WEIGHT
        if self.types is not None and len(self.types):
            named = self.all_types()
            types, numbers = tuple(named.categories), named.codes.astype(np.int32)
        one_way = modelling.directions(directed, types, self.directed)
        if weight is not None:
            weights = modelling.weights_in(self.edge_attributes, weight, self.keys, links)
        labelled = self.labels is not None
        kinds, rows = modelling.kinds_of(self.all_labels()) if labelled else ((None,), None)
        schema = Schema(types, one_way, kinds, weight is not None)
        return Links(self.source, self.target, numbers, weights), schema, rows

    def all_labels(self, default: str = DEFAULT_LABEL) -> pd.Categorical:
        """Return each node's labels, with ``default`` where the file gives none."""
        return _filled(self.labels, default, len(self.keys))

    def all_types(self, default: str = DEFAULT_TYPE) -> pd.Categorical:
        """Return each record's type, with ``default`` where the file gives none."""
        return _filled(self.types, default, len(self.source))

    def __repr__(self) -> str:
        names = ", ".join(map(str, self.attributes)) or "none"
        counts = f"{len(self.keys):,} nodes, {len(self.source):,} records"
        return f"NetworkFile({counts}, attributes: {names})"


def taken(path: object, headings: Sequence[str], roles: Mapping[int, str], cells: Any) -> Any:
    """Return a table's rows of ``NetworkFile.columns``; roles without a colon name attributes."""
    about = [(c + 1, name, roles.get(c, ":not read")) for c, name in enumerate(headings)]
    rows = [(str(path), *own, "".join(cells[own[0] - 1][:1].to_pylist())) for own in about]
    return pd.DataFrame(rows, columns=_ABOUT_COLUMNS)


def _filled(names: pd.Categorical | None, default: str, count: int) -> pd.Categorical:
    if names is None:
        return pd.Categorical.from_codes(np.zeros(count, np.int8), [default])
    names = pd.Categorical(names)
    names = names.set_categories(sorted({*names.categories, default})).fillna(default)
    return names.remove_unused_categories()


def _exact(values: Any) -> Any:
    """Keep pandas from rounding whole numbers through floats where one is missing."""
    if isinstance(values, list | tuple) and set(map(type, values)) == {int, type(None)}:
        huge = max(map(abs, filter(None, values)), default=0) >= 2**63
        return pd.array(values, dtype=object if huge else "Int64")
    return values
