"""Turn edge lists, matrices and graph objects into one form: a simple undirected graph."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.kernels import kernel

_MOST_NODES = 2**31 - 1


@dataclass(frozen=True)
class EdgeCounts:
    """What became of the input's relationships: the last four add up to the first."""

    relationships: int
    self_loops: int
    parallel: int
    """Repeats of a relationship with the same ends and direction."""
    reciprocal: int
    """Pairs of nodes linked in both directions."""
    edges: int


@dataclass(frozen=True)
class Arcs:
    """Distinct ordered pairs, at 5 bytes each: a step at which the lists of ends can be let go."""

    matrix: sparse.csr_array
    relationships: int
    self_loops: int

    @classmethod
    def of(cls, source: np.ndarray, target: np.ndarray, n_nodes: int) -> "Arcs":
        """Merge the repeats among these row numbers, and leave out self-loops."""
        if n_nodes > _MOST_NODES:
            raise UsageError(f"{n_nodes:,} nodes are too many; select at most {_MOST_NODES:,}.")
        keep = source != target
        ends = (source.astype(np.int32, copy=False), target.astype(np.int32, copy=False))
        matrix = sparse.csr_array((keep, ends), shape=(n_nodes, n_nodes))
        matrix.eliminate_zeros()
        return cls(matrix, len(keep), len(keep) - int(np.count_nonzero(keep)))

    def undirected(self) -> tuple[sparse.csr_array, EdgeCounts]:
        """Return the symmetric 0/1 matrix, and what became of the relationships."""
        both = _as_ones(self.matrix + self.matrix.T)
        arcs, edges, loops = self.matrix.nnz, both.nnz // 2, self.self_loops
        parallel = self.relationships - loops - arcs
        return both, EdgeCounts(self.relationships, loops, parallel, arcs - edges, edges)


def from_edges(
    source: np.ndarray, target: np.ndarray, n_nodes: int
) -> tuple[sparse.csr_array, EdgeCounts]:
    """Build the symmetric 0/1 matrix of the given row numbers, in time linear in the edges."""
    return Arcs.of(source, target, n_nodes).undirected()


def as_adjacency(graph: Any) -> sparse.csr_array:
    """Return a SciPy, NumPy, NetworkX or igraph graph as a symmetric 0/1 matrix.

    Direction, weights and self-loops are dropped. The caller's object is never changed.
    """
    if hasattr(graph, "get_edgelist"):
        return _from_pairs(graph.get_edgelist(), graph.vcount())
    if hasattr(graph, "adj") and hasattr(graph, "number_of_nodes"):
        row = {node: i for i, node in enumerate(graph)}
        return _from_pairs([(row[u], row[v]) for u, v in graph.edges()], len(row))
    matrix = _checked_matrix(graph)
    if matrix.data.all() and _is_simple(matrix.indptr.astype(np.int64), matrix.indices):
        return _as_ones(matrix)
    source, target = matrix.nonzero()
    return from_edges(source, target, matrix.shape[0])[0]


def node_keys(graph: Any, n_nodes: int) -> list[Any]:
    """Return the names of a graph object's nodes in row order, or else the row numbers."""
    if hasattr(graph, "get_edgelist") and "name" in graph.vs.attributes():
        return list(graph.vs["name"])
    return list(graph) if hasattr(graph, "number_of_nodes") else list(range(n_nodes))


def _from_pairs(pairs: list[tuple[int, int]], n_nodes: int) -> sparse.csr_array:
    if n_nodes == 0:
        raise UsageError("The graph has no nodes; give one with at least one.")
    ends = np.array(pairs, dtype=np.int32).reshape(-1, 2)
    return from_edges(ends[:, 0], ends[:, 1], n_nodes)[0]


def _checked_matrix(graph: Any) -> sparse.csr_array:
    matrix = graph if sparse.issparse(graph) else np.asarray(graph)
    if matrix.dtype.kind not in "biuf":
        raise UsageError(
            f"Cannot read a {type(graph).__name__} of {matrix.dtype} as a network; give a numeric "
            "adjacency matrix (SciPy or NumPy), or a NetworkX or igraph graph."
        )
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.shape[0] == 0:
        raise UsageError(
            f"An adjacency matrix is square with at least one node, but this has the shape "
            f"{matrix.shape}; give one row and one column for each node."
        )
    matrix = sparse.csr_array(matrix.astype(np.float32) if matrix.dtype == np.float16 else matrix)
    if matrix.nnz and not (matrix.data.min() >= 0 and np.isfinite(matrix.data.max())):
        raise UsageError(
            "The adjacency matrix has negative, infinite or NaN entries; use 0 for no edge and a "
            "positive number for an edge."
        )
    return matrix


def _as_ones(matrix: sparse.csr_array) -> sparse.csr_array:
    """Return a matrix that holds no zeros with entries of 1, sharing what arrays it can."""
    if matrix.dtype.itemsize == 1 and matrix.data.max(initial=1) == 1:
        ones = matrix.data.view(np.int8)
    else:
        ones = np.ones(matrix.nnz, np.int8)
    return sparse.csr_array((ones, matrix.indices, matrix.indptr), shape=matrix.shape)


@kernel
def _is_simple(indptr: np.ndarray, indices: np.ndarray) -> bool:
    """Tell whether rows are ascending, loop-free and symmetric, in one sequential pass.

    Symmetry is checked by a 64-bit sum of mixed pairs, to which (i, j) and (j, i) add opposites.
    """
    balance = np.uint64(0)
    for i in range(len(indptr) - 1):
        previous = -1
        for p in range(indptr[i], indptr[i + 1]):
            j = indices[p]
            if j <= previous or j == i:
                return False
            previous = j
            mixed = np.uint64(min(i, j) << 32 | max(i, j)) * np.uint64(0x9E3779B97F4A7C15)
            mixed = (mixed ^ mixed >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
            mixed ^= mixed >> np.uint64(32)
            balance = balance + mixed if i < j else balance - mixed
    return bool(balance == 0)
