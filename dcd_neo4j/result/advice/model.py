"""A result's network and block model as arrays, and its nodes by name."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.links import Links
from dcd_neo4j.graph.network import LocalNetwork, Network
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.graph.schema import Schema
from dcd_neo4j.method.model.blocks import Blocks
from dcd_neo4j.result.contents import Contents
from dcd_neo4j.result.keys import node_rows
from dcd_neo4j.result.probabilities import blocks_of
from dcd_neo4j.wording import one_line

HUB = 2_000
"""No path is followed through a node with more neighbours: it tells little, and costs much."""
GRID = 2.0**30
"""Values are rounded up to whole parts of this before they are added or ranked. Sums are then
exact, and values that are equal but for rounding tie, in Python and in Cypher alike."""

_MATCHES_LISTED = 10
_ENDS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Model:
    """Nodes and communities are numbered by their rows in the result's tables."""

    matrix: sparse.csr_array
    labels: np.ndarray
    theta: np.ndarray
    blocks: Blocks
    kinds: np.ndarray
    """Each community's kind, by name."""

    @classmethod
    def of(cls, result: Contents) -> "Model":
        """Take the arrays out of a result; this may read the network from Neo4j."""
        matrix = result.adjacency()
        matrix = matrix if matrix.has_sorted_indices else matrix.sorted_indices()
        theta = result.nodes["theta"].to_numpy(float, copy=True)
        return cls(matrix, labels_of(result), theta, blocks_of(result), kinds_of(result))

    @cached_property
    def kind_numbers(self) -> np.ndarray:
        """Each community's kind, numbered in the order of the names."""
        return pd.factorize(self.kinds, sort=True)[0]

    @property
    def degrees(self) -> np.ndarray:
        return np.diff(self.matrix.indptr)

    @property
    def rows(self) -> tuple[np.ndarray, np.ndarray]:
        """The CSR arrays, in the one pair of types that the kernels are compiled for."""
        indptr, indices = self.matrix.indptr, self.matrix.indices
        return indptr.astype(np.int64), np.require(indices, np.int32, ["C", "W"])

    def edges(self, start: int = 0, stop: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Return each edge once, in ascending order, if its lower row is in this range."""
        bounds = self.matrix.indptr[start : None if stop is None else stop + 1]
        own = np.repeat(np.arange(start, start + len(bounds) - 1, dtype=np.int32), np.diff(bounds))
        others = self.matrix.indices[bounds[0] : bounds[-1]]
        upper = own < others
        return own[upper], others[upper]

    def edges_in_parts(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the same in parts, which are small and never empty."""
        ends = np.arange(0, self.matrix.nnz, _ENDS_AT_ONCE)
        starts = np.unique(np.searchsorted(self.matrix.indptr, ends)).tolist()
        parts = (self.edges(*rows) for rows in pairwise([*starts, len(self.labels)]))
        return (part for part in parts if len(part[0]))

    def less(self, block_edges: sparse.csr_array) -> Blocks:
        """Return the blocks with these edges taken out."""
        return replace(self.blocks, edges=sparse.csr_array(self.blocks.edges - block_edges))


def labels_of(result: Contents) -> np.ndarray:
    """Return the row in ``result.communities`` of each node's community."""
    return np.searchsorted(result.communities["community"], result.nodes["community"])


def kinds_of(result: Contents) -> np.ndarray:
    """Return each community's kind, as ``stored_name`` gives it."""
    table = result.communities
    codes, kinds = pd.factorize(table.get("kind", np.full(len(table), None)), use_na_sentinel=False)
    return np.array([stored_name(kind) for kind in kinds], object)[codes]


def stored_name(name: Any) -> str:
    """Return a kind or a type as a Neo4j list can hold it: "" where they do not count."""
    return "" if pd.isna(name) is True else str(name)


def is_typed(result: Contents) -> bool:
    """Tell whether there is more to a link than its two ends and its weight."""
    return len(result.summary.get("types") or ()) > 1 or bool(result.summary.get("directed"))


def typed_links(result: Contents) -> Links:
    """Return the links, each with its place in ``summary["types"]``; repeats may stand."""
    source, target, kind, _ = result._source.links()
    kept = source != target
    return Links(source[kept], target[kept], (kind if len(kind) else 0 * source)[kept])


def network_of(result: Contents) -> Network:
    """Return the network with its types and directions; this may read it from Neo4j."""
    if not is_typed(result):
        return LocalNetwork(result.adjacency(), 1)
    types, directed = tuple(result.summary["types"]), result.summary["directed"]
    schema = Schema(types, tuple(name in directed for name in types))
    return LocalNetwork(PropertyGraph.of(typed_links(result), len(result.nodes), schema), 1)


def named_rows(result: Contents, nodes: Any) -> np.ndarray:
    """Return the rows of one node or several, each named by key, ``(kind, key)`` or caption."""
    several = isinstance(nodes, Iterable) and not isinstance(nodes, str | bytes)
    if isinstance(nodes, tuple) and len(nodes) == 2:
        several = str(nodes[0]) not in set(kinds_of(result))
    names = list(nodes) if several else [nodes]
    try:
        return node_rows(result.nodes, names)
    except UsageError:
        return _search(result.nodes, names)


def _search(nodes: pd.DataFrame, names: list[Any]) -> np.ndarray:
    """Try what the query ``find`` tries, in its order."""
    keys, captions = nodes["id"].tolist(), nodes["caption"].tolist()
    kinds = [stored_name(kind) for kind in nodes.get("kind", [None] * len(nodes))]
    ways = (
        keys,
        map(str, keys),
        captions,
        map("{}:{}".format, kinds, keys),
        map("{}:{}".format, kinds, captions),
    )
    found: list[dict[Any, list[int]]] = [{} for _ in ways]
    for rows, values in zip(found, ways, strict=True):
        for row, value in enumerate(values):
            rows.setdefault(tuple(value) if isinstance(value, list) else value, []).append(row)
    chosen = []
    for name in names:
        text = "{}:{}".format(*name) if isinstance(name, tuple) and len(name) == 2 else str(name)
        matches = found[0].get(name) or next((at[text] for at in found[1:] if text in at), [])
        if not matches:
            raise UsageError(f"No node has the key or caption {name!r}; see result.nodes.")
        if len(matches) > 1:
            listed = "".join(
                f"\n  {one_line(kinds[row] or 'node')} {one_line(captions[row])}: "
                f"key {one_line(repr(keys[row]))}"
                for row in matches[:_MATCHES_LISTED]
            )
            raise UsageError(
                f"{len(matches):,} nodes are called {name!r}. Name one by its key, or as "
                f"Label:key:{listed}"
            )
        chosen.append(matches[0])
    return np.array(chosen, np.int64)


def check_count(name: str, value: Any) -> int:
    """Return a number of rows that the user asked for."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < 0:
        raise UsageError(f"{name}={value!r} is not valid; give a whole number, 0 or more.")
    return int(value)
