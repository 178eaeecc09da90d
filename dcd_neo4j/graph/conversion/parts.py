"""One relationship type's part of a graph: a matrix or a graph object."""

from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.adjacency import from_edges, simple_matrix
from dcd_neo4j.graph.conversion.matrices import Table, read_table
from dcd_neo4j.graph.links import NO_WEIGHT


class GraphObject(NamedTuple):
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


Part = Table | GraphObject


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and bool(np.isfinite(float(value)))


def read_part(graph: Any, weighted: bool) -> Part:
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
    return GraphObject(keys, np.array(pairs, np.int32).reshape(-1, 2), weights, graph.is_directed())


def simple_part(part: Part) -> sparse.csr_array:
    if isinstance(part, Table):
        return simple_matrix(part.matrix)
    return from_edges(part.ends[:, 0], part.ends[:, 1], len(part.keys))[0]


def join_nodes(parts: list[Part]) -> tuple[list[Any], Any, list[np.ndarray | None]]:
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
