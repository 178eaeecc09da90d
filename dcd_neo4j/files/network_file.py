"""A network as a file gives it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.errors import UsageError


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
    """

    keys: np.ndarray
    source: np.ndarray
    target: np.ndarray
    attributes: pd.DataFrame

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
        table = pd.DataFrame(attributes).reset_index(drop=True)
        if len(table.columns) and len(table) != n_nodes:
            raise UsageError(f"Give one row of attributes per node: {n_nodes}, not {len(table)}.")
        upper = sparse.triu(matrix, 1, format="coo")
        return cls(np.array(keys, object), upper.row, upper.col, table.reindex(range(n_nodes)))

    def adjacency(self) -> sparse.csr_array:
        """Return the simple undirected graph, in the row order of ``keys``."""
        from dcd_neo4j.graph.adjacency import from_edges

        return from_edges(self.source, self.target, len(self.keys))[0]

    def __repr__(self) -> str:
        names = ", ".join(map(str, self.attributes)) or "none"
        counts = f"{len(self.keys):,} nodes, {len(self.source):,} records"
        return f"NetworkFile({counts}, attributes: {names})"
