"""The simple undirected graph that underlies any network, as a symmetric 0/1 matrix."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.kernels import Int32s, Int64s, kernel

_MOST_NODES = 2**31 - 1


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
    if matrix.data.all() and _is_simple(matrix.indptr.astype(np.int64), matrix.indices):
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


@kernel
def _is_simple(indptr: Int64s, indices: Int32s) -> bool:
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
