"""The arrays in which kernels see a network."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from dcd_neo4j.graph.kernels import Int32s, Int64s

NO_PULL = np.zeros(0, np.int64)  # the type of other weights, which spares a kernel's second form


class Rows(NamedTuple):
    """Node ``i`` has the neighbours ``indices[start[i]:stop[i]]``, in ascending order.

    ``start`` and ``stop`` (int64) have an entry for every node of the network, but only those of a
    task's own nodes need be filled. ``indices`` is int32. All are contiguous and writable.
    """

    start: Int64s
    stop: Int64s
    indices: Int32s

    @classmethod
    def of(cls, adjacency: sparse.csr_array) -> "Rows":
        """View a simple undirected graph's matrix as rows."""
        indptr = adjacency.indptr.astype(np.int64)
        return cls(indptr[:-1], indptr[1:], np.require(adjacency.indices, np.int32, ["C", "W"]))

    def places(self, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each entry of the nodes' rows, as a position in ``nodes`` and in ``indices``."""
        lengths = self.stop[nodes] - self.start[nodes]
        owner = np.repeat(np.arange(len(nodes)), lengths)
        return owner, np.arange(len(owner)) + (self.stop[nodes] - np.cumsum(lengths))[owner]

    def among(self, nodes: np.ndarray) -> sparse.csr_array:
        """Return the 0/1 matrix of the edges among some ascending nodes."""
        bounds = np.r_[0, np.cumsum(self.stop[nodes] - self.start[nodes])].astype(np.int32)
        indices = self.indices[self.places(nodes)[1]]
        shape = len(nodes), len(self.start)
        return sparse.csr_array((np.ones(len(indices), np.int8), indices, bounds), shape)[:, nodes]


class Ends(NamedTuple):
    """Rows in which a neighbour stands once for each channel that links to it."""

    rows: Rows
    channel: np.ndarray
    """uint16, for each of ``rows.indices``."""
    pull: np.ndarray
    """uint32: how much each attracts in the grouping; empty if all attract alike."""


class View(NamedTuple):
    """What a task sees: the simple graph, and its channels if there is more than one."""

    rows: Rows
    ends: Ends | None = None
