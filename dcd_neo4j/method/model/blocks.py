"""The block matrix, and the one formula for the probability of a pair of nodes."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse


@dataclass(frozen=True)
class Blocks:
    """A fitted model's community-level values; communities are numbered from 0.

    Nodes i and j, in communities a and b, are linked with probability ``p``::

        expected = max(edges[a, b] - discount, 0) + outward[a] * outward[b]
                   + (inward[a] * inward[b] if groups[a] == groups[b] else 0)
        x = theta[i] * theta[j] * expected / pairs(a, b)
        p = x if x <= knee else 1 - (1 - knee) ** 2 / (x + 1 - 2 * knee)

    ``pairs`` is ``sizes[a] * sizes[b]``, or ``max(s * (s - 1) / 2, 1)`` within a community of s.
    """

    sizes: np.ndarray
    groups: np.ndarray
    edges: sparse.csr_array
    """Symmetric counts of edges; the diagonal counts an edge within a community once."""
    inward: np.ndarray
    outward: np.ndarray
    discount: float
    knee: float

    def pairs(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """Return the number of node pairs between communities ``a`` and ``b``, at least 1."""
        size_a, size_b = self.sizes[a].astype(float), self.sizes[b].astype(float)
        return np.maximum(np.where(a == b, size_a * (size_a - 1) / 2, size_a * size_b), 1.0)

    def edges_between(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """Return the number of edges between communities ``a`` and ``b``."""
        return np.asarray(self.edges[a, b]).ravel() if len(a) else np.zeros(0, np.int64)

    def matrix(self) -> sparse.csr_array:
        """Return the maximum-likelihood block matrix: edges over node pairs."""
        density = self.edges.astype(float)
        density.data /= np.repeat(self.sizes, np.diff(density.indptr)) * self.sizes[density.indices]
        within = np.flatnonzero(self.edges.diagonal())
        density[within, within] = self.block_probability(within, within)
        return density

    def block_probability(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """Return the block matrix's entries for communities ``a`` and ``b``."""
        return self.edges_between(a, b) / self.pairs(a, b)

    def rate(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """Return the smoothed block probability, ``expected / pairs``, which is never 0."""
        expected = (
            np.maximum(self.edges_between(a, b) - self.discount, 0.0)
            + self.outward[a] * self.outward[b]
            + (self.groups[a] == self.groups[b]) * self.inward[a] * self.inward[b]
        )
        return expected / self.pairs(a, b)

    def pair_probability(
        self, a: np.ndarray, b: np.ndarray, theta_i: np.ndarray, theta_j: np.ndarray
    ) -> np.ndarray:
        """Return ``p`` for nodes with these communities and degree parameters."""
        x = theta_i * theta_j * self.rate(a, b)
        room = 1 - self.knee
        return np.where(x <= self.knee, x, 1 - room**2 / (np.maximum(x - self.knee, 0) + room))
