"""The small arrays that describe communities and their halves.

A node's weight is its degree under the DCSBM, and 1 under the SBM.
"""

from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.kernels import FloatCube, FloatTable, Int32s, Int64s

SIZE, VOLUME, SQUARE = 0, 1, 2
"""Of ``moments``: a community's number of nodes, total weight, and total squared weight."""

FIRST, SECOND, ACROSS = 0, 1, 2
"""Of ``inside``: the edges within half 0, within half 1, and between the two."""


class Cuts(NamedTuple):
    """The totals of some communities' halves. Each cut has its own run of columns."""

    bounds: Int64s
    """Where each cut's columns start."""
    community: Int32s
    """Of each column. A cut's first is the community that is cut."""
    outside: FloatTable
    """(columns, 2): each half's edges to the column; a cut's first is not filled."""
    inside: FloatTable
    """(cuts, 3)."""
    moments: FloatCube
    """(cuts, 2, 3): of each half."""


def moments_of(labels: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return a row for each community."""
    sums = np.bincount(labels), np.bincount(labels, weights), np.bincount(labels, weights**2)
    return np.column_stack(sums)
