"""A network as the method sees it: rows of neighbours, and a way to run tasks beside them.

All work that touches edges is a task over a batch of nodes. The same tasks run on threads over a
matrix in memory, or on a cluster whose workers hold the rows, and give the same answers.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, Protocol, Self, TypeVar

import numpy as np
from scipy import sparse

from dcd_neo4j.progress import Advance

T = TypeVar("T")

_THREADED_ENDS = 180_000  # below this, kernels are so short that threads only wait for the GIL


class Rows(NamedTuple):
    """Node ``i`` has the neighbours ``indices[start[i]:stop[i]]``, ascending and distinct.

    ``start`` and ``stop`` (int64) have an entry for every node of the network, but only those of a
    task's own nodes need be filled. ``indices`` is int32. All are contiguous and writable.
    """

    start: np.ndarray
    stop: np.ndarray
    indices: np.ndarray

    @classmethod
    def of(cls, adjacency: sparse.csr_array) -> "Rows":
        """View a simple undirected graph's matrix as rows."""
        indptr = adjacency.indptr.astype(np.int64)
        return cls(indptr[:-1], indptr[1:], np.require(adjacency.indices, np.int32, ["C", "W"]))


class Network(Protocol):
    """A simple undirected graph whose nodes are numbered from 0."""

    degrees: np.ndarray
    """Each node's number of distinct neighbours, as int64."""

    def map(
        self,
        task: Callable[[Rows, np.ndarray, Any], T],
        batches: Sequence[np.ndarray],
        shared: Any,
        advance: Advance | None = None,
    ) -> list[T]:
        """Return ``task(rows, nodes, shared)`` for each batch of nodes, in the order given.

        A task is a module-level function that reads the rows of its own nodes only and changes
        nothing. ``shared`` can be pickled, and holds labels and totals but no edges. ``advance``
        is told the number of nodes in each finished batch.
        """
        ...


class LocalNetwork:
    """A network held in memory, whose tasks run on threads; use it in a ``with`` block."""

    def __init__(self, adjacency: sparse.csr_array, threads: int) -> None:
        self.rows = Rows.of(adjacency)
        self.degrees = self.rows.stop - self.rows.start
        worth_it = threads > 1 and adjacency.nnz >= _THREADED_ENDS
        self._pool = ThreadPoolExecutor(threads, "dcd") if worth_it else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(wait=False, cancel_futures=True)

    def map(
        self,
        task: Callable[[Rows, np.ndarray, Any], T],
        batches: Sequence[np.ndarray],
        shared: Any,
        advance: Advance | None = None,
    ) -> list[T]:
        """See ``Network.map``."""

        def run(nodes: np.ndarray) -> T:
            answer = task(self.rows, nodes, shared)
            if advance:
                advance(len(nodes))
            return answer

        if self._pool is None or len(batches) == 1:
            return [run(nodes) for nodes in batches]
        return list(self._pool.map(run, batches))
