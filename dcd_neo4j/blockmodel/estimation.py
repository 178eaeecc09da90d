"""Part III: estimate degree parameters and the smoothed block matrix from final labels."""

import numpy as np
from scipy import sparse

from dcd_neo4j.blockmodel.blocks import Blocks
from dcd_neo4j.partition import PartGraph

_SPARE_DEGREE = 0.5  # added to every degree, so that no node's theta is 0


def degree_parameters(labels: np.ndarray, degrees: np.ndarray, model: str) -> np.ndarray:
    """Return each node's theta: above 0, and averaging 1 in each community."""
    if model == "sbm":
        return np.ones(len(labels))
    weights = degrees + _SPARE_DEGREE
    return weights / (np.bincount(labels, weights) / np.bincount(labels))[labels]


def estimate_blocks(graph: PartGraph, sizes: np.ndarray, groups: np.ndarray, model: str) -> Blocks:
    """Return the block counts with the constants that smooth them."""
    edges = graph.matrix()
    edges.sort_indices()
    row = np.repeat(np.arange(len(sizes)), np.diff(edges.indptr))
    edges.data[row == edges.indices] //= 2
    outward = np.full(len(sizes), 0.1)
    return Blocks(sizes, groups, sparse.csr_array(edges), outward * 0, outward, 0.0, 0.9)
