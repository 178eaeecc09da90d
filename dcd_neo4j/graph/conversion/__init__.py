"""Read the matrices, frames and graph objects that users hold. Theirs is never changed."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.errors import DcdWarning, UsageError
from dcd_neo4j.graph.conversion.parts import Part, join_nodes, read_part, simple_part
from dcd_neo4j.graph.links import Links
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.graph.schema import Schema
from dcd_neo4j.graph.through import graph_through, through_kinds
from dcd_neo4j.settings import FLAG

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


def convert(
    graph: Any,
    kinds: Any = None,
    *,
    directed: Any = False,
    weighted: bool = False,
    through: Any = None,
) -> Converted:
    """Return any input of ``DCD.fit`` as a property graph."""
    weighted = FLAG.checked("weighted", weighted)
    if through_kinds(through):
        return unmerged(graph, kinds, directed, weighted).merged(through)
    if isinstance(graph, PropertyGraph) or _is_file(graph):
        if isinstance(graph, PropertyGraph):
            _check_counted(graph.schema, directed, weighted)
            built, keys = graph, list(range(len(graph.kinds)))
        else:
            built = graph.graph(weight="weight" if weighted else None, directed=directed)
            keys = list(graph.keys)
        schema, numbers = _with_kinds(built.schema, built.kinds, kinds, keys)
        return Converted(replace(built, schema=schema, kinds=np.asarray(numbers, np.int32)), keys)
    given = _Given.of(graph, kinds, directed, weighted)
    if given.schema.plain_links:  # a matrix is used as it is, which saves time and memory
        simple = PropertyGraph.simple(simple_part(given.parts[0]), given.schema, given.kinds)
        return Converted(simple, given.keys, given.unused_weights)
    return given.unmerged().merged()


def unmerged(graph: Any, kinds: Any, directed: Any, weighted: bool) -> Unmerged:
    """Return the links of any input of ``DCD.fit``."""
    if _is_file(graph):
        keys = list(graph.keys)
        links, schema, numbers = graph.links(
            weight="weight" if weighted else None, directed=directed
        )
    elif isinstance(graph, PropertyGraph):
        _check_counted(graph.schema, directed, weighted)
        if graph.schema.weighted:
            raise UsageError(
                "This graph's weights have been put in bands; give the network file itself."
            )
        keys = list(range(len(graph.kinds)))
        links, schema, numbers = graph.links(), graph.schema, graph.kinds
    else:
        return _Given.of(graph, kinds, directed, weighted).unmerged()
    return Unmerged(links, *_with_kinds(schema, numbers, kinds, keys), keys)


class _Given(NamedTuple):
    """A matrix or graph object for each type, and each one's rows among all nodes."""

    parts: list[Part]
    rows: list[np.ndarray | None]
    schema: Schema
    kinds: np.ndarray | None
    keys: list[Any]

    @classmethod
    def of(cls, graph: Any, kinds: Any, directed: Any, weighted: bool) -> "_Given":
        typed = isinstance(graph, Mapping) and not sparse.issparse(graph)
        if not (by_type := graph if typed else {None: graph}):
            raise UsageError(
                "The dictionary of types is empty; give a matrix for at least one type."
            )
        parts = [read_part(part, weighted) for part in by_type.values()]
        keys, sides, rows = join_nodes(parts)
        kind_names, numbers = _kinds(sides if kinds is None else kinds, keys)
        asked = _directed_types(directed, list(by_type))
        one_way = tuple(wish and part.directed for wish, part in zip(asked, parts, strict=True))
        return cls(
            parts, rows, Schema(tuple(by_type), one_way, kind_names, weighted), numbers, keys
        )

    @property
    def unused_weights(self) -> bool:
        return not self.schema.weighted and any(part.weights_vary() for part in self.parts)

    def unmerged(self) -> Unmerged:
        pieces, schema = [], self.schema
        for number, (part, row) in enumerate(zip(self.parts, self.rows, strict=True)):
            source, target, weight = part.links(schema.weighted, schema.directed[number])
            if row is not None:
                source, target = row[source], row[target]
            pieces.append((source, target, np.full(len(source), number, np.int32), weight))
        links = Links(
            *(map(np.concatenate, zip(*pieces, strict=True)) if pieces[1:] else pieces[0])
        )
        return Unmerged(links, schema, self.kinds, self.keys, self.unused_weights)


def _is_file(graph: Any) -> bool:
    return hasattr(graph, "edge_attributes") and hasattr(graph, "graph")


def as_adjacency(graph: Any) -> sparse.csr_array:
    """Return any input of ``DCD.fit`` as a symmetric 0/1 matrix."""
    return convert(graph).graph.matrix


def node_keys(graph: Any, n_nodes: int) -> list[Any]:
    """Return the names of a graph's nodes in row order, or else the row numbers."""
    return list(range(n_nodes)) if sparse.issparse(graph) else convert(graph).keys


def _check_counted(schema: Schema, directed: Any, weighted: bool) -> None:
    """Links that have been merged cannot get back their direction or their weights."""
    asked = _directed_types(directed, list(schema.types))
    lost = any(wish > kept for wish, kept in zip(asked, schema.directed, strict=True))
    if lost and not (directed is True and any(schema.directed)):
        raise UsageError(
            f"directed={directed!r}, but this graph was built without that direction; build it "
            f"with .graph(directed={directed!r}), or give fit the network file itself."
        )
    if weighted and not schema.weighted:
        raise UsageError(
            "weighted=True, but this graph was built without weights; build it with "
            ".graph(weight=...), or give fit the network file itself."
        )


def _with_kinds(
    schema: Schema, numbers: np.ndarray | None, kinds: Any, keys: list[Any]
) -> tuple[Schema, np.ndarray | None]:
    """Put the ``kinds`` that were given, if any, in the place of a graph's own."""
    if kinds is None:
        return schema, numbers
    names, numbers = _kinds(kinds, keys)
    return replace(schema, kinds=names), numbers


def _kinds(kinds: Any, keys: list[Any]) -> tuple[tuple[Any, ...], np.ndarray | None]:
    if kinds is None:
        return (None,), None
    if isinstance(kinds, pd.Series) and (index := kinds.index.tolist()) != keys:
        named = dict(zip(index, kinds.to_numpy(object), strict=True))
        kinds = named if len(named) == len(index) and named.keys() >= set(keys) else kinds
    if isinstance(kinds, Mapping):
        if absent := [key for key in keys if key not in kinds]:
            raise UsageError(f"kinds lacks {len(absent):,} nodes, such as {absent[0]!r}; add them.")
        kinds = [kinds[key] for key in keys]
    if np.ndim(kinds) != 1 or len(kinds) != len(keys):
        raise UsageError(f"kinds must hold one kind for each of the {len(keys):,} nodes.")
    numbers, names = pd.factorize(np.asarray(kinds, object), use_na_sentinel=False)
    plain = (name.item() if isinstance(name, np.generic) else name for name in names)
    return tuple(None if pd.isna(name) else name for name in plain), numbers


def _directed_types(directed: Any, types: list[Any]) -> list[bool]:
    if isinstance(directed, bool | np.bool_):
        return [bool(directed)] * len(types)
    names = list(directed) if isinstance(directed, list | tuple | set) else [directed]
    for name in names:
        if name is None or name not in types:
            known = f", or some of {types}" if types != [None] else ""
            raise UsageError(f"directed={directed!r} is not valid; give True or False{known}.")
    return [name in names for name in types]
