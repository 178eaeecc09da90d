"""Generate grouped block-model networks, and check that a model has the grouped structure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.adjacency import Arcs
from dcd_neo4j.graph.kernels import kernel
from dcd_neo4j.settings import check_choice

__all__ = ["PlantedNetwork", "check_condition", "planted_network", "sample_network"]

_PAPER_THETAS = (0.8, 1.2)  # x and 3x/2, equally likely, with mean 1


@dataclass(frozen=True)
class PlantedNetwork:
    """A generated network with its truth; ``labels``, ``groups`` and ``theta`` are by node.

    ``adjacency`` is a matrix, or a dictionary with one for each type, as ``DCD.fit`` takes them.
    """

    adjacency: Any
    labels: np.ndarray
    groups: np.ndarray
    theta: np.ndarray
    block_matrix: Any


def planted_network(
    n_nodes: int,
    communities: Sequence[int] = (2, 3, 3, 4),
    *,
    model: str = "sbm",
    within: tuple[float, float] = (0.01, 1.0),
    between: tuple[float, float] = (0.0, 0.01),
    random_state: Any = None,
) -> PlantedNetwork:
    """Draw a network by the recipe in section 5.2 of the paper.

    Parameters
    ----------
    n_nodes
        Each node joins one of the communities with equal probability.
    communities
        The number of communities in each group; ``[5] * 10`` is the first row of Table 1.
    model
        Under ``"dcsbm"`` each node's degree parameter is 0.8 or 1.2, with equal probability.
    within, between
        The ranges of the uniform block probabilities within and between groups.

    Examples
    --------
    >>> network = planted_network(600, random_state=0)
    >>> network.adjacency.shape, int(network.labels.max()) + 1
    ((600, 600), 12)
    """
    check_choice("model", model, ("sbm", "dcsbm"))
    if n_nodes < 1 or len(communities) == 0 or min(communities) < 1:
        raise UsageError("Give at least one node, and at least one community in each group.")
    for name, (low, high) in {"within": within, "between": between}.items():
        if not 0 <= low <= high <= 1:
            raise UsageError(f"{name}={(low, high)} is not valid; give 0 <= low <= high <= 1.")
    rng = np.random.default_rng(random_state)
    groups = np.repeat(np.arange(len(communities)), communities)
    matrix = np.zeros((len(groups), len(groups)))
    for a, group in enumerate(groups):
        same = groups[a:] == group
        matrix[a, a:] = matrix[a:, a] = rng.uniform(*np.where(same[:, None], within, between).T)
    labels = rng.integers(len(groups), size=n_nodes)
    theta = rng.choice(_PAPER_THETAS, n_nodes) if model == "dcsbm" else None
    return sample_network(matrix, labels, community_groups=groups, theta=theta, random_state=rng)


def sample_network(
    block_matrix: Any,
    labels: Any,
    *,
    community_groups: Any = None,
    theta: Any = None,
    directed: bool = False,
    log_weights: Any = None,
    random_state: Any = None,
) -> PlantedNetwork:
    """Link nodes i and j with probability ``min(1, theta[i] * theta[j] * B[c[i], c[j]])``.

    The time is linear in the edges, the nodes and the non-zero entries of the matrix.

    Parameters
    ----------
    block_matrix
        B: dense or sparse, and symmetric unless ``directed``; or a dictionary with one for each
        relationship type.
    labels
        c: each node's community, a row number of the matrix.
    community_groups
        Each community's group; one group by default.
    theta
        Each node's degree parameter; 1 by default, which is the SBM.
    directed
        Draw each ordered pair, from i to j.
    log_weights
        A matrix like B. A link's weight is log-normal, with its block's entry as the mean of the
        logarithm and a deviation of 1.

    Examples
    --------
    >>> pays = sample_network({"PAYS": [[0, 1], [0, 0]]}, [0, 0, 1], directed=True).adjacency
    >>> pays["PAYS"].toarray().tolist()
    [[0, 0, 1], [0, 0, 1], [0, 0, 0]]
    """
    typed = isinstance(block_matrix, Mapping) and not sparse.issparse(block_matrix)
    by_type = dict(block_matrix) if typed else {None: block_matrix}
    shapes = {np.shape(b) for b in (*by_type.values(), log_weights) if b is not None}
    if not by_type or len(shapes) != 1:
        raise UsageError("Give at least one block matrix, and all, with log_weights, of one shape.")
    for name, given in by_type.items():
        by_type[name], groups = _checked_model(given, community_groups, directed)
    labels = np.asarray(labels)
    if labels.dtype.kind not in "iu" or labels.ndim != 1 or not len(labels):
        raise UsageError("labels must hold one whole number for each node.")
    if labels.min() < 0 or labels.max() >= len(groups):
        raise UsageError(f"labels must be rows of the block matrix, from 0 to {len(groups) - 1}.")
    theta = np.ones(len(labels)) if theta is None else np.asarray(theta, dtype=float)
    if theta.shape != labels.shape or not (np.isfinite(theta) & (theta > 0)).all():
        raise UsageError("theta must hold one finite number above 0 for each node.")
    # A stratum is a run of one community's nodes with thetas within a factor of 2, so that few
    # proposals are rejected however uneven the degrees are.
    order = np.lexsort((-theta, labels)).astype(np.int32)
    band = np.floor(np.log2(theta / theta.max())[order] - 1e-9)
    changes = (np.diff(labels[order]) != 0) | (np.diff(band) != 0)
    bounds = np.r_[0, np.flatnonzero(changes) + 1, len(labels)]
    strata = np.searchsorted(labels[order][bounds[:-1]], np.arange(len(groups) + 1))
    rng, n = np.random.default_rng(random_state), len(labels)

    def draw(matrix: sparse.csr_array) -> sparse.csr_array:
        upper = sparse.triu(matrix, format="csr")
        model = upper.indptr, upper.indices, upper.data, strata, bounds, order, theta[order]
        return Arcs.of(*_draw_edges(*model, rng), n).matrix

    for name, matrix in by_type.items():
        links = sparse.csr_array(draw(matrix) + draw(matrix.T).T) if directed else draw(matrix)
        links.data = links.data.view(np.int8)
        if log_weights is not None:
            means = sparse.csr_array(log_weights)[tuple(labels[end] for end in links.nonzero())]
            links.data = rng.lognormal(np.ravel(means)) if links.nnz else np.zeros(0)
        by_type[name] = links if directed else sparse.csr_array(links + links.T)
    adjacency = by_type if typed else by_type[None]
    return PlantedNetwork(adjacency, labels, groups[labels], theta, block_matrix)


def check_condition(
    block_matrix: Any,
    community_groups: Any = None,
    sizes: Any = None,
    *,
    degree_corrected: bool | None = None,
) -> np.ndarray:
    """Return the pairs of communities (a <= b) that break Condition 1, as an (m, 2) array.

    Condition 1 wants every probability within a group above the network's average, and every one
    between groups below it. Its degree-corrected form compares each block's share of the edges
    with the product of its two communities' shares.

    Parameters
    ----------
    block_matrix
        A symmetric matrix; or a fitted ``DCD`` or a ``PlantedNetwork``, which bring their own
        groups and sizes.
    community_groups, sizes
        Each community's group, and its size or frequency (equal by default).
    degree_corrected
        Which form to check; by default that of the model given, and the plain one for a matrix.

    Examples
    --------
    >>> check_condition([[0.5, 0.4], [0.4, 0.1]], [0, 1]).tolist()
    [[0, 1], [1, 1]]
    """
    corrected = False
    if isinstance(block_matrix, PlantedNetwork):
        planted = block_matrix
        block_matrix, corrected = planted.block_matrix, bool((planted.theta != 1).any())
        community_groups, sizes = _by_community(planted.labels, planted.groups, block_matrix)
    elif hasattr(block_matrix, "block_matrix_"):
        fitted = block_matrix
        block_matrix, corrected = fitted.block_matrix_, fitted.model_ == "dcsbm"
        community_groups, sizes = _by_community(fitted.labels_, fitted.groups_, block_matrix)
    matrix, groups = _checked_model(block_matrix, community_groups)
    share = np.ones(len(groups)) if sizes is None else np.asarray(sizes, dtype=float)
    if share.shape != groups.shape or (share < 0).any() or not share.sum() > 0:
        raise UsageError("sizes must hold one size or frequency for each community.")
    share = share / share.sum()
    pull = matrix @ share
    average = share @ pull
    # Both forms compare B[a, b] with level[a] * level[b].
    level = np.full(len(groups), np.sqrt(average))
    if (corrected if degree_corrected is None else degree_corrected) and average > 0:
        level = pull / np.sqrt(average)
    offending = [np.zeros((0, 2), np.int64)]
    for a in np.flatnonzero(share):
        excess = matrix[[a]].toarray()[0, a:] - level[a] * level[a:]
        broken = np.where(groups[a:] == groups[a], excess <= 0, excess >= 0) & (share[a:] > 0)
        others = a + np.flatnonzero(broken)
        offending.append(np.column_stack([np.full(len(others), a), others]))
    return np.concatenate(offending)


def _by_community(
    labels: np.ndarray, groups: np.ndarray, matrix: Any
) -> tuple[np.ndarray, np.ndarray]:
    community_groups = np.zeros(np.shape(matrix)[0], np.int64)
    community_groups[labels] = groups
    return community_groups, np.bincount(labels, minlength=len(community_groups))


def _checked_model(
    block_matrix: Any, community_groups: Any, directed: bool = False
) -> tuple[sparse.csr_array, np.ndarray]:
    shape = np.shape(block_matrix)
    if len(shape) != 2 or shape[0] != shape[1]:
        raise UsageError(f"The block matrix has the shape {shape}; give a square one.")
    matrix = sparse.csr_array(block_matrix, dtype=float)
    if not ((matrix.data >= 0) & (matrix.data <= 1)).all():
        raise UsageError("The block matrix must hold probabilities, from 0 to 1.")
    if not directed and abs(matrix - matrix.T).max() > 1e-12:
        raise UsageError("The block matrix must be symmetric, unless the network is directed.")
    groups = np.zeros(shape[0], int) if community_groups is None else np.asarray(community_groups)
    if groups.shape != shape[:1]:
        raise UsageError(f"community_groups must name a group for each of the {shape[0]} rows.")
    return matrix, groups


@kernel
def _draw_edges(
    indptr: np.ndarray,
    indices: np.ndarray,
    data: np.ndarray,
    strata: np.ndarray,
    bounds: np.ndarray,
    order: np.ndarray,
    theta: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Jump through each pair of strata by geometric gaps, and thin to each pair's probability."""
    source, target, m = np.empty(1024, np.int32), np.empty(1024, np.int32), 0
    for a in range(len(indptr) - 1):
        for cell in range(indptr[a], indptr[a + 1]):
            b = indices[cell]
            for s in range(strata[a], strata[a + 1]):
                for t in range(max(s, strata[b]), strata[b + 1]):
                    top = min(1.0, data[cell] * theta[bounds[s]] * theta[bounds[t]])
                    width = bounds[t + 1] - bounds[t]
                    pairs = (bounds[s + 1] - bounds[s]) * width
                    rate, at = -np.log1p(-top), -1.0
                    while top > 0:
                        at += 1 + np.floor(rng.standard_exponential() / rate)
                        if at >= pairs:
                            break
                        i, j = bounds[s] + int(at) // width, bounds[t] + int(at) % width
                        if i < j and rng.random() * top < data[cell] * theta[i] * theta[j]:
                            if m == len(source):
                                source = np.concatenate((source, source[: m // 2]))
                                target = np.concatenate((target, target[: m // 2]))
                            source[m], target[m] = order[i], order[j]
                            m += 1
    return source[:m], target[:m]
