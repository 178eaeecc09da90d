"""The two modularities, normalised to lie within -1 and 1.

Both are ``Q = (1 / L) * sum over i, j in one group of (A[i, j] - L * s[i] * s[j])``, where L is the
sum of the degrees. A node's share ``s`` is ``1 / n`` under the Erdos-Renyi null model (equation 1
of the paper) and ``degree / L`` under the degree-corrected one (equation 2). With several
channels, A is their sum, by weight where weights count.
"""

import numpy as np

from dcd_neo4j.graph.partition import PartGraph

STILL_GOOD = 0.85
"""The share of fresh clusters' modularity with which earlier ones stay; seeds differ by less."""


def node_shares(degrees: np.ndarray, null_model: str) -> np.ndarray:
    """Return each node's share under ``"er"`` or ``"dc"``."""
    if null_model == "er":
        return np.full(len(degrees), 1 / len(degrees))
    return degrees / max(int(degrees.sum()), 1)


def part_shares(graph: PartGraph, sizes: np.ndarray, null_model: str) -> np.ndarray:
    """Return the total share of each part of a network."""
    return sizes / sizes.sum() if null_model == "er" else node_shares(graph.row_sums(), null_model)


def modularity(groups: PartGraph, shares: np.ndarray) -> float:
    """Return Q from the graph of the groups and each group's total share; 0 with no edges."""
    total = int(groups.counts.sum())
    if total == 0:
        return 0.0
    own = np.repeat(np.arange(len(shares)), np.diff(groups.indptr)) == groups.indices
    return float(groups.counts[own].sum() / total - np.square(shares).sum())


def modularity_of(groups: PartGraph) -> float:
    """Return the degree-corrected Q from the graph of the groups."""
    return modularity(groups, node_shares(groups.row_sums(), "dc"))
