"""A whole property graph in memory."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from dcd_neo4j.graph.adjacency import Arcs, EdgeCounts, from_edges
from dcd_neo4j.graph.links import (
    NO_TYPE,
    NO_WEIGHT,
    Links,
    into_channels,
    measure,
    merge_links,
    settle_weights,
)
from dcd_neo4j.graph.rows import Ends, Rows, View
from dcd_neo4j.graph.schema import Schema


@dataclass(frozen=True, eq=False)
class PropertyGraph:
    """The simple graph, with each link's channels and each node's kind."""

    matrix: sparse.csr_array
    ends: Ends | None
    schema: Schema
    kinds: np.ndarray
    """Each node's place in ``schema.kinds``, as int32."""
    counts: EdgeCounts | None = None

    @classmethod
    def simple(
        cls,
        matrix: sparse.csr_array,
        schema: Schema | None = None,
        kinds: np.ndarray | None = None,
        counts: EdgeCounts | None = None,
    ) -> "PropertyGraph":
        """Wrap a symmetric 0/1 matrix, as a graph of one channel."""
        return cls(matrix, None, schema or Schema(), _numbers(kinds, matrix.shape[0]), counts)

    @classmethod
    def of(
        cls, links: Links, n_nodes: int, schema: Schema, kinds: np.ndarray | None = None
    ) -> "PropertyGraph":
        """Merge the relationships; bands of weight are measured unless the schema has them."""
        source, target = links[:2]
        if schema.plain_links:
            matrix, counts = from_edges(source, target, n_nodes)
            return cls.simple(matrix, schema, kinds, counts)
        merged = merge_links(links, links, schema, n_nodes)
        schema, unit_pull = settle_weights(schema, [measure(merged, len(source))])
        ends = into_channels(merged, schema, unit_pull)
        merged = merged._replace(slot=NO_TYPE, weight=NO_WEIGHT)  # they are half of the memory
        matrix = merged.simple()
        if schema.weighted and links.weight.min(initial=1) <= 0:
            kept = (source == target) | (matrix[source, target] > 0)
            source, target = source[kept], target[kept]
        weightless = len(links.source) - len(source)
        counts = Arcs.of(source, target, n_nodes).counts(matrix.nnz // 2, weightless)
        return cls(matrix, ends, schema, _numbers(kinds, n_nodes), counts)

    @property
    def view(self) -> View:
        return View(Rows.of(self.matrix), self.ends)

    def links(self) -> Links:
        """Return each link once, with its type; an undirected one starts at its lower end."""
        rows = self.ends.rows if self.ends else Rows.of(self.matrix)
        own = np.repeat(np.arange(len(self.kinds), dtype=np.int32), rows.stop - rows.start)
        channel = self.ends.channel if self.ends else np.zeros(len(own), np.uint16)
        kind = self.schema.channel_type.astype(np.int32)[channel]
        one_way = np.array(self.schema.directed)[kind]
        kept = np.where(one_way, ~self.schema.channel_incoming[channel], own < rows.indices)
        return Links(own[kept], rows.indices[kept], kind[kept])

    def thinned(self, nodes: np.ndarray, matrix: sparse.csr_array) -> "PropertyGraph":
        """Keep the links of ``matrix``, whose rows are the marked nodes: all that have an edge."""
        ends = self.ends
        if ends is not None:
            number = np.cumsum(nodes, dtype=np.int32) - 1
            own = np.repeat(number, ends.rows.stop - ends.rows.start)
            other = number[ends.rows.indices]
            kept = matrix[own, other] > 0
            indptr = np.r_[0, np.cumsum(np.bincount(own[kept], minlength=matrix.shape[0]))]
            pull = ends.pull[kept] if len(ends.pull) else ends.pull
            ends = Ends(Rows(indptr[:-1], indptr[1:], other[kept]), ends.channel[kept], pull)
        return replace(self, matrix=matrix, ends=ends, kinds=self.kinds[nodes], counts=None)


def _numbers(kinds: np.ndarray | None, n_nodes: int) -> np.ndarray:
    return np.zeros(n_nodes, np.int32) if kinds is None else np.array(kinds, np.int32)
