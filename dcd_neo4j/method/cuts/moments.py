"""The columns of the small arrays that describe communities and their halves.

A node's weight is its degree under the DCSBM, and 1 under the SBM.
"""

import numpy as np

SIZE, VOLUME, SQUARE = 0, 1, 2
"""Of ``moments``: a community's number of nodes, total weight, and total squared weight."""

FIRST, SECOND, ACROSS = 0, 1, 2
"""Of ``inside``: the edges within half 0, within half 1, and between the two."""


def moments_of(labels: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return a row for each community."""
    sums = np.bincount(labels), np.bincount(labels, weights), np.bincount(labels, weights**2)
    return np.column_stack(sums)
