"""Read the matrices, frames and graph objects that users hold. Theirs is never changed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.conversion.converted import Converted, Unmerged
from dcd_neo4j.graph.conversion.parts import Part, join_nodes, read_part, simple_part
from dcd_neo4j.graph.links import Links
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.graph.schema import Schema
from dcd_neo4j.graph.through import through_kinds
from dcd_neo4j.settings import FLAG

__all__ = ["Converted", "Unmerged", "as_adjacency", "convert", "node_keys", "unmerged_periods"]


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
    given = _Given.of([graph], kinds, directed, weighted)
    if given.schema.plain_links:  # a matrix is used as it is, which saves time and memory
        simple = PropertyGraph.simple(simple_part(given.parts[0, 0]), given.schema, given.kinds)
        return Converted(simple, given.keys, given.unused_weights)
    return given.unmerged()[0].merged()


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
        return _Given.of([graph], kinds, directed, weighted).unmerged()[0]
    return Unmerged(links, *_with_kinds(schema, numbers, kinds, keys), keys)


def unmerged_periods(
    graphs: Any, kinds: Any, directed: Any, weighted: bool
) -> tuple[Unmerged, np.ndarray]:
    """Return the links of a graph for each period, and the period of each."""
    if not isinstance(graphs, list | tuple) or not graphs:
        raise UsageError("Give a list with a matrix or graph for each period, in order.")
    given = _Given.of(graphs, kinds, directed, FLAG.checked("weighted", weighted))
    return given.unmerged()


class _Given(NamedTuple):
    """A matrix or graph object for each period and type, and each one's rows among all nodes."""

    parts: dict[tuple[int, int], Part]
    rows: list[np.ndarray | None]
    schema: Schema
    kinds: np.ndarray | None
    keys: list[Any]

    @classmethod
    def of(cls, graphs: Sequence[Any], kinds: Any, directed: Any, weighted: bool) -> "_Given":
        types: dict[Any, int] = {}
        parts = {}
        for period, graph in enumerate(graphs):
            typed = isinstance(graph, Mapping) and not sparse.issparse(graph)
            for name, part in (graph if typed else {None: graph}).items():
                parts[period, types.setdefault(name, len(types))] = read_part(part, weighted)
        if not parts:
            raise UsageError("The dictionary of types is empty; give a matrix for some type.")
        keys, sides, rows = join_nodes(list(parts.values()))
        kind_names, numbers = _kinds(sides if kinds is None else kinds, keys)
        able = {number for (_, number), part in parts.items() if part.directed}
        asked = _directed_types(directed, list(types))
        one_way = tuple(wish and number in able for number, wish in enumerate(asked))
        return cls(parts, rows, Schema(tuple(types), one_way, kind_names, weighted), numbers, keys)

    @property
    def unused_weights(self) -> bool:
        return not self.schema.weighted and any(p.weights_vary() for p in self.parts.values())

    def unmerged(self) -> tuple[Unmerged, np.ndarray]:
        """Return the links, and the period of each."""
        pieces, schema = [], self.schema
        for ((_, number), part), row in zip(self.parts.items(), self.rows, strict=True):
            source, target, weight = part.links(schema.weighted, schema.directed[number])
            if row is not None:
                source, target = row[source], row[target]
            pieces.append((source, target, np.full(len(source), number, np.int32), weight))
        columns = map(np.concatenate, zip(*pieces, strict=True)) if pieces[1:] else pieces[0]
        periods = np.array([period for period, _ in self.parts], np.int32)
        return (
            Unmerged(Links(*columns), schema, self.kinds, self.keys, self.unused_weights),
            np.repeat(periods, [len(piece[0]) for piece in pieces]),
        )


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
