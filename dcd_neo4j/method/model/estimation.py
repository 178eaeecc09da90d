"""Part III: estimate degree parameters and the smoothed block matrix from final labels."""

import numpy as np

from dcd_neo4j.graph.partition import PartGraph
from dcd_neo4j.method.model.blocks import Blocks

_SPARE_DEGREE = 0.5  # added to every degree, so that no node's theta is 0
_DISCOUNT = 0.75  # of an edge, as is usual in Kneser-Ney smoothing
_SPARE_PER_COMMUNITY, _SPARE_PER_NODE = 2.0, 0.1  # edge ends, so that no pair gets 0
_MOST_SPARE = 0.1  # of the real edge ends, or spare ones would swamp a network of fragments
_KNEE = {"sbm": 0.99, "dcsbm": 0.8}  # where probabilities start to bend towards 1


def degree_parameters(labels: np.ndarray, degrees: np.ndarray, model: str) -> np.ndarray:
    """Return each node's theta: above 0, and averaging 1 in each community."""
    if model == "sbm":
        return np.ones(len(labels))
    weights = degrees + _SPARE_DEGREE
    return weights / (np.bincount(labels, weights) / np.bincount(labels))[labels]


def estimate_blocks(graph: PartGraph, sizes: np.ndarray, groups: np.ndarray, model: str) -> Blocks:
    """Return the block counts, with the constants that smooth them.

    As in Kneser-Ney smoothing, each non-zero block gives up a fixed part of an edge. A community
    spreads what it gave up over its own group or over all, so one with many different partners is
    expected to find more. A few spare edges keep every pair, even of isolated nodes, above 0.
    """
    edges = graph.matrix().T.tocsr()  # a copy with sorted rows, since it is symmetric
    ends, partners = edges.sum(axis=1), np.diff(edges.indptr)
    row = np.repeat(np.arange(len(sizes), dtype=np.int32), partners)
    inside = np.flatnonzero(np.repeat(groups, partners) == groups[edges.indices])
    edges.data[inside[row[inside] == edges.indices[inside]]] //= 2
    siblings = np.bincount(row[inside], minlength=len(sizes))
    spare = _SPARE_PER_COMMUNITY + _SPARE_PER_NODE * sizes
    spare *= min(1.0, _MOST_SPARE * (ends.sum() + 1) / spare.sum())
    # Where most nodes have no edge yet, most edges are still unseen, and degree foretells them.
    spare += (sizes[ends == 0].sum() / sizes.sum()) ** 2 * ends
    inward = _DISCOUNT * siblings
    outward = _DISCOUNT * (partners - siblings) + spare
    return Blocks(
        sizes=sizes,
        groups=groups.astype(np.int64),
        edges=edges,
        inward=inward / np.sqrt(np.maximum(np.bincount(groups, inward), _DISCOUNT))[groups],
        outward=outward / np.sqrt(outward.sum()),
        discount=_DISCOUNT,
        knee=_KNEE[model],
    )
