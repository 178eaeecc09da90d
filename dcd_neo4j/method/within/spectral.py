"""Spectral clustering of a group into a given number of communities: SSP and SCORE."""

from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh
from threadpoolctl import ThreadpoolController

from dcd_neo4j.graph.partition import renumber
from dcd_neo4j.graph.rows import Rows

_DENSE_UP_TO = 200  # nodes; ARPACK needs k well below n, and is slower on so few
_STARTS = 10  # of k-means, as is usual
_DIGITS = 6  # of the eigenvectors; points that agree so far are one
_MOST_STEPS = 300  # of the eigensolver, which needs more only where eigenvalues are equal
_FAINT = 0.01  # of the mean density: enough to connect the graph, too little to blur it


def spectral_labels(rows: Rows, k: int, method: str, seed: int) -> np.ndarray:
    """Return at most ``k`` communities by k-means on the ``"ssp"`` or ``"score"`` embedding."""
    from sklearn.cluster import KMeans

    n = len(rows.start)
    if k == 1:
        return np.zeros(n, np.int32)
    indptr = np.append(rows.start, rows.stop[-1])
    adjacency = sparse.csr_array((np.ones(len(rows.indices)), rows.indices, indptr), shape=(n, n))
    embed = _spherical if method == "ssp" else _ratios
    points = embed(adjacency, k, np.random.default_rng(seed)).round(_DIGITS)
    k = min(k, len(np.unique(points, axis=0)))
    with _libraries().limit(limits=1, user_api="openmp"):  # which holds for this thread only
        return renumber(KMeans(k, n_init=_STARTS, random_state=seed % 2**32).fit_predict(points))


@cache
def _libraries() -> ThreadpoolController:
    import sklearn.cluster  # noqa: F401  (loads OpenMP, so that the controller finds it)

    return ThreadpoolController()


def _spherical(adjacency: sparse.csr_array, k: int, rng: np.random.Generator) -> np.ndarray:
    """Qin and Rohe (2013): eigenvectors of the regularised Laplacian, each row scaled to 1."""
    degrees = adjacency.sum(axis=1)
    scale = sparse.diags_array(1 / np.sqrt(degrees + degrees.mean()))
    vectors = _leading_eigenvectors(scale @ adjacency @ scale, 0.0, k, rng)[1]
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors / np.maximum(lengths, 1e-10)


def _ratios(adjacency: sparse.csr_array, k: int, rng: np.random.Generator) -> np.ndarray:
    """Jin (2015): the other eigenvectors over the first, entry by entry, clipped at log n.

    A faint link between all pairs keeps the first eigenvector positive on a disconnected graph.
    """
    n = adjacency.shape[0]
    values, vectors = _leading_eigenvectors(adjacency, _FAINT * adjacency.nnz / n**2, k, rng)
    first = int(np.argmax(values))
    ratios = np.delete(vectors, first, axis=1) / np.maximum(abs(vectors[:, [first]]), 1e-12)
    return np.clip(ratios, -np.log(n), np.log(n))


def _leading_eigenvectors(
    matrix: sparse.csr_array, constant: float, k: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the k eigenpairs of ``matrix + constant`` that are largest in magnitude."""
    n = matrix.shape[0]

    def times(x: np.ndarray) -> np.ndarray:
        return matrix @ x + constant * x.sum(axis=0)

    if n > max(_DENSE_UP_TO, 3 * k):
        operator = LinearOperator((n, n), matvec=times, dtype=float)
        try:
            return eigsh(
                operator,
                k,
                which="LM",
                v0=rng.normal(size=n),
                tol=10.0**-_DIGITS,
                maxiter=_MOST_STEPS,
            )
        except ArpackError:  # many equal eigenvalues, as in regular graphs: any basis will do
            basis = rng.normal(size=(n, 2 * k))
            for _ in range(_MOST_STEPS // 3):
                basis = np.linalg.qr(times(basis))[0]
    else:
        basis = np.eye(n)
    values, vectors = np.linalg.eigh(basis.T @ times(basis))
    leading = np.argsort(-abs(values), kind="stable")[:k]
    return values[leading], basis @ vectors[:, leading]
