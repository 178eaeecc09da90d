"""Read the matrices, frames and graph objects that users hold. Theirs is never changed."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.errors import DcdWarning, UsageError
from dcd_neo4j.graph.adjacency import from_edges, simple_matrix
from dcd_neo4j.graph.conversion.matrices import Table, read_table
from dcd_neo4j.graph.links import NO_WEIGHT, Links
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.graph.schema import Schema
from dcd_neo4j.settings import FLAG

UNUSED_WEIGHTS = "The edges have weights that vary, and they are not used; weighted=True uses them."


class Converted(NamedTuple):
    """A graph, its nodes' names in row order, and whether it had weights that were left out."""

    graph: PropertyGraph
    keys: list[Any]
    unused_weights: bool = False


class _Object(NamedTuple):
    """A NetworkX or igraph graph."""

    keys: list[Any]
    ends: np.ndarray
    weights: list[Any]
    directed: bool
    sides: None = None

    def links(self, weighted: bool, directed: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        if not weighted:
            return self.ends[:, 0], self.ends[:, 1], NO_WEIGHT
        if bad := [at for at, weight in enumerate(self.weights) if not _is_number(weight)]:
            a, b = (self.keys[end] for end in self.ends[bad[0]])
            raise UsageError(
                f"{len(bad):,} of {len(self.weights):,} edges have no finite number as their "
                f"'weight', such as {a!r} to {b!r}, with {self.weights[bad[0]]!r}. Give each one, "
                "or leave out weighted=True."
            )
        return self.ends[:, 0], self.ends[:, 1], np.array(self.weights, float)

    def weights_vary(self) -> bool:
        return len({weight for weight in self.weights if _is_number(weight)}) > 1


def convert(
    graph: Any, kinds: Any = None, *, directed: Any = False, weighted: bool = False
) -> Converted:
    """Return any input of ``DCD.fit`` as a property graph."""
    weighted = FLAG.checked("weighted", weighted)
    if isinstance(graph, PropertyGraph):
        _check_counted(graph.schema, directed, weighted)
        return _with_kinds(graph, kinds, list(range(len(graph.kinds))))
    if hasattr(graph, "edge_attributes") and hasattr(graph, "graph"):  # a NetworkFile
        built = graph.graph(weight="weight" if weighted else None, directed=directed)
        return _with_kinds(built, kinds, list(graph.keys))
    by_type = graph if isinstance(graph, Mapping) and not sparse.issparse(graph) else {None: graph}
    if not by_type:
        raise UsageError("The dictionary of types is empty; give a matrix for at least one type.")
    parts = [_read(part, weighted) for part in by_type.values()]
    keys, sides, rows = _join_nodes(parts)
    kind_names, numbers = _kinds(sides if kinds is None else kinds, keys)
    asked = _directed_types(directed, list(by_type))
    one_way = tuple(wish and part.directed for wish, part in zip(asked, parts, strict=True))
    schema = Schema(tuple(by_type), one_way, kind_names, weighted)
    unused = not weighted and any(part.weights_vary() for part in parts)
    if schema.plain_links:
        return Converted(PropertyGraph.simple(_simple(parts[0]), schema, numbers), keys, unused)
    pieces = []
    for number, (part, row) in enumerate(zip(parts, rows, strict=True)):
        source, target, weight = part.links(schema.weighted, one_way[number])
        if row is not None:
            source, target = row[source], row[target]
        pieces.append((source, target, np.full(len(source), number, np.int32), weight))
    links = Links(*(map(np.concatenate, zip(*pieces, strict=True)) if pieces[1:] else pieces[0]))
    return Converted(PropertyGraph.of(links, len(keys), schema, numbers), keys, unused)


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


def _with_kinds(graph: PropertyGraph, kinds: Any, keys: list[Any]) -> Converted:
    if kinds is not None:
        names, numbers = _kinds(kinds, keys)
        schema = replace(graph.schema, kinds=names)
        graph = replace(graph, schema=schema, kinds=np.array(numbers, np.int32))
    return Converted(graph, keys)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and bool(np.isfinite(float(value)))


def _read(graph: Any, weighted: bool) -> Table | _Object:
    if hasattr(graph, "get_edgelist"):
        named, pairs = "name" in graph.vs.attributes(), graph.get_edgelist()
        keys = list(graph.vs["name"] if named else range(graph.vcount()))
        weights = graph.es["weight"] if "weight" in graph.es.attributes() else [None] * len(pairs)
    elif hasattr(graph, "adj") and hasattr(graph, "number_of_nodes"):
        row, edges = {node: i for i, node in enumerate(graph)}, list(graph.edges(data="weight"))
        keys, pairs = list(row), [(row[u], row[v]) for u, v, _ in edges]
        weights = [weight for _, _, weight in edges]
    else:
        return read_table(graph, weighted)
    if not keys:
        raise UsageError("The graph has no nodes; give one with at least one.")
    return _Object(keys, np.array(pairs, np.int32).reshape(-1, 2), weights, graph.is_directed())


def _simple(part: Table | _Object) -> sparse.csr_array:
    if isinstance(part, Table):
        return simple_matrix(part.matrix)
    return from_edges(part.ends[:, 0], part.ends[:, 1], len(part.keys))[0]


def _join_nodes(parts: list[Table | _Object]) -> tuple[list[Any], Any, list[np.ndarray | None]]:
    """Return the keys and sides of all types' nodes, and each type's rows unless they agree."""
    first = parts[0]
    if all(part.keys == first.keys and part.sides == first.sides for part in parts[1:]):
        return first.keys, first.sides, [None] * len(parts)
    if any(isinstance(part, Table) and not part.labelled for part in parts):
        raise UsageError(
            "The matrices of the types differ in shape; give each a row and a column for every "
            "node, or give frames or graph objects, which name their nodes."
        )
    row: dict[tuple[Any, Any], int] = {}
    rows: list[np.ndarray | None] = []
    for part in parts:
        nodes = zip(part.sides or [None] * len(part.keys), part.keys, strict=True)
        rows.append(np.array([row.setdefault(node, len(row)) for node in nodes], np.int32))
    return [key for _, key in row], [side for side, _ in row], rows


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


def warn_of_unused_weights(converted: Converted) -> tuple[str, ...]:
    """Warn the caller's caller if weights were left out, and return the note."""
    if not converted.unused_weights:
        return ()
    warnings.warn(UNUSED_WEIGHTS, DcdWarning, stacklevel=3)
    return (UNUSED_WEIGHTS,)
