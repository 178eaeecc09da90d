"""The simple undirected graph that underlies any network, as a symmetric 0/1 matrix."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from dcd_neo4j.errors import UsageError

_MOST_NODES = 2**31 - 1
_ENTRIES_AT_ONCE = 200_000


@dataclass(frozen=True)
class EdgeCounts:
    """What became of the input's relationships: the others add up to the first."""

    relationships: int
    self_loops: int
    parallel: int
    """Repeats of a relationship with the same ends and direction."""
    reciprocal: int
    """Pairs of nodes linked in both directions."""
    edges: int
    weightless: int = 0
    """Relationships between nodes whose weights all come to 0."""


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
        return both, self.counts(both.nnz // 2)

    def counts(self, edges: int, weightless: int = 0) -> EdgeCounts:
        """Account for these relationships, and for ``weightless`` more that were left out."""
        arcs, loops, total = self.matrix.nnz, self.self_loops, self.relationships
        return EdgeCounts(
            total + weightless, loops, total - loops - arcs, arcs - edges, edges, weightless
        )


def from_edges(
    source: np.ndarray, target: np.ndarray, n_nodes: int
) -> tuple[sparse.csr_array, EdgeCounts]:
    """Build the symmetric 0/1 matrix of the given row numbers, in time linear in the edges."""
    return Arcs.of(source, target, n_nodes).undirected()


def simple_matrix(matrix: sparse.csr_array) -> sparse.csr_array:
    """Drop a square matrix's direction, weights and self-loops; a simple one is not copied."""
    if matrix.data.all() and _is_simple(matrix):
        return _as_ones(matrix)
    source, target = matrix.nonzero()
    return from_edges(source, target, matrix.shape[0])[0]


def _as_ones(matrix: sparse.csr_array) -> sparse.csr_array:
    """Return a matrix that holds no zeros with entries of 1, sharing what arrays it can."""
    if matrix.dtype.itemsize == 1 and matrix.data.max(initial=1) == 1:
        ones = matrix.data.view(np.int8)
    else:
        ones = np.ones(matrix.nnz, np.int8)
    return sparse.csr_array((ones, matrix.indices, matrix.indptr), shape=matrix.shape)


def _is_simple(matrix: sparse.csr_array) -> bool:
    """Tell whether rows are ascending, loop-free and symmetric, with no copy of the matrix.

    Only if it is symmetric is ``x @ A @ y`` equal to ``y @ A @ x``, for random 64-bit x and y.
    """
    if not matrix.has_canonical_format or matrix.diagonal().any():
        return False
    indptr, n = matrix.indptr, matrix.shape[0]
    x, y = np.random.default_rng(0).integers(2**64, size=(2, n), dtype=np.uint64)
    cuts = np.searchsorted(indptr, range(_ENTRIES_AT_ONCE, matrix.nnz, _ENTRIES_AT_ONCE))
    balance = 0
    for a, b in pairwise([0, *cuts, n]):
        indices = matrix.indices[indptr[a] : indptr[b]]
        arrays = np.ones(len(indices), np.uint64), indices, indptr[a : b + 1] - indptr[a]
        rows = sparse.csr_array(arrays, (b - a, n))
        balance += int(x[a:b] @ (rows @ y)) - int(y[a:b] @ (rows @ x))
    return balance % 2**64 == 0
