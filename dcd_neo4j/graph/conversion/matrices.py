"""Read a matrix or a pandas frame as a square matrix: aligned by label, or as two sides."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.errors import DcdWarning, UsageError
from dcd_neo4j.graph.links import NO_WEIGHT


class Table(NamedTuple):
    """A square matrix whose entry (i, j) is a link from i to j."""

    matrix: sparse.csr_array
    keys: list[Any]
    labelled: bool
    sides: list[Any] | None
    """Each node's kind, if the rows and the columns were different nodes."""
    directed: bool = True

    def links(self, weighted: bool, directed: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return sources, targets and weights; a symmetric matrix lists each edge twice."""
        matrix = self.matrix
        source = np.repeat(np.arange(len(self.keys), dtype=np.int32), np.diff(matrix.indptr))
        kept = matrix.data != 0
        if not directed and not (matrix != matrix.T).nnz:
            kept &= source <= matrix.indices
        return source[kept], matrix.indices[kept], matrix.data[kept] if weighted else NO_WEIGHT

    def weights_vary(self) -> bool:
        """Tell whether the entries off the diagonal have several values, besides 0."""
        data = self.matrix.data
        if not len(data) or data.min() == data.max():
            return False
        source, target, weight = self.links(weighted=True, directed=True)
        weight = weight[source != target]
        return bool(len(weight) and weight.min() < weight.max())


def read_table(graph: Any, signed: bool) -> Table:
    """Return a SciPy or NumPy matrix, or a frame; only a ``signed`` one may have negatives."""
    framed = isinstance(graph, pd.DataFrame)
    if framed and {"source", "target"} <= {str(name).lower() for name in graph.columns}:
        raise UsageError(
            "This frame is a list of edges, not an adjacency matrix; give "
            "networkx.from_pandas_edgelist(frame, edge_attr=True) instead."
        )
    if framed and _has_labels_as_column(graph):
        raise UsageError(
            f"The frame's first column, {graph.columns[0]!r}, holds the labels of its rows; read "
            "the file with index_col=0, or give frame.set_index(frame.columns[0])."
        )
    matrix = _checked(graph, signed)
    n_rows, n_columns = matrix.shape
    axes = [axis for axis in graph.axes if not _is_default(axis)] if framed else []
    if n_rows == n_columns and len(axes) < 2:
        return Table(matrix, list(axes[0] if axes else range(n_rows)), bool(axes), None)
    if not axes:
        _warn_if_edge_list(matrix)
        return _two_sides(matrix, list(range(n_rows + n_columns)), False, None, None)
    rows, columns = (axis.map(str) for axis in graph.axes)  # a CSV's header is always text
    if rows.equals(columns):
        return Table(matrix, list(graph.index), True, None)
    if rows.has_duplicates or columns.has_duplicates:
        raise UsageError("The frame repeats a label among its rows or columns; give each once.")
    names, shared = (graph.index.name, graph.columns.name), rows.intersection(columns)
    if len(shared) == n_rows == n_columns:
        return Table(matrix[:, columns.get_indexer(rows)], list(graph.index), True, None)
    if len(shared) and len(axes) == 2:
        warnings.warn(
            f"The frame's rows and columns are read as two sides, though {len(shared):,} labels "
            "stand in both. For one set of nodes, reindex both to the same labels.",
            DcdWarning,
            stacklevel=6,
        )
    return _two_sides(matrix, [*graph.index, *graph.columns], True, *names)


def _has_labels_as_column(frame: pd.DataFrame) -> bool:
    """Tell a labelled matrix that pandas has read without ``index_col``."""
    if frame.shape[1] < 3 or not _is_default(frame.index) or _is_default(frame.columns):
        return False
    labels = set(frame.iloc[:, 0].map(str))
    same = len(frame) == len(labels) and labels == set(frame.columns[1:].map(str))
    return same or frame.columns[0] == "Unnamed: 0"


def _is_default(axis: pd.Index) -> bool:
    return isinstance(axis, pd.RangeIndex) and axis.equals(pd.RangeIndex(len(axis)))


def _two_sides(
    matrix: sparse.csr_array, keys: list[Any], labelled: bool, left: Any, right: Any
) -> Table:
    n_rows, n_columns = matrix.shape
    if left is None or right is None or left == right:
        left, right = "rows", "columns"
    indptr = np.pad(matrix.indptr, (0, n_columns), "edge")
    square = sparse.csr_array((matrix.data, matrix.indices + n_rows, indptr), (len(keys),) * 2)
    return Table(square, keys, labelled, [left] * n_rows + [right] * n_columns)


def _warn_if_edge_list(matrix: sparse.csr_array) -> None:
    if min(matrix.shape) in (2, 3) and matrix.data.max(initial=0) > 1:
        lines, ends = (
            ("rows", "[:, :2]") if matrix.shape[0] > matrix.shape[1] else ("columns", "[:2].T")
        )
        warnings.warn(
            f"This array of shape {matrix.shape} is read as a matrix of two sides. If its {lines} "
            f"are edges, give networkx.Graph(numpy.asarray(array){ends}.tolist()) instead.",
            DcdWarning,
            stacklevel=7,
        )


def _checked(graph: Any, signed: bool) -> sparse.csr_array:
    if isinstance(graph, pd.DataFrame) and all(kind.kind in "biuf" for kind in graph.dtypes):
        graph = graph.to_numpy(float, na_value=np.nan)
    matrix = graph if sparse.issparse(graph) else np.asarray(graph)
    if matrix.dtype.kind not in "biuf":
        raise UsageError(
            f"Cannot read a {type(graph).__name__} of {matrix.dtype} as a network; give a numeric "
            "adjacency matrix (SciPy, NumPy or pandas), or a NetworkX or igraph graph."
        )
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise UsageError(
            f"An adjacency matrix has rows and columns for at least one node, but this has the "
            f"shape {matrix.shape}; give one row and one column for each node."
        )
    matrix = sparse.csr_array(matrix.astype(np.float32) if matrix.dtype == np.float16 else matrix)
    lowest, highest = matrix.data.min(initial=0), matrix.data.max(initial=0)
    if not (np.isfinite(lowest) and np.isfinite(highest)):
        cells, bad = matrix.tocoo(), ~np.isfinite(matrix.data)
        raise UsageError(
            f"The adjacency matrix has {int(bad.sum()):,} infinite or NaN entries, such as in row "
            f"{cells.row[bad][0]}, column {cells.col[bad][0]}; use 0 for no edge."
        )
    if lowest < 0 and not signed:
        raise UsageError(
            "The adjacency matrix has negative entries; fit them with weighted=True, or use 0 for "
            "no edge and a positive number for an edge."
        )
    return matrix
