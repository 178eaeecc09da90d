"""A network as the method sees it: rows of neighbours, and a way to run tasks beside them.

All work that touches edges is a task over a batch of nodes. The same tasks run on threads over a
matrix in memory, or on a cluster whose workers hold the rows, and give the same answers.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, Protocol, Self, TypeVar

import numpy as np
from scipy import sparse

from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.graph.rows import View
from dcd_neo4j.graph.schema import Schema
from dcd_neo4j.progress import Advance

T = TypeVar("T")

# Edge ends for each further thread. With fewer, kernels are so short that threads wait for the GIL.
_ENDS_PER_THREAD, _ENDS_PER_THREAD_WITH_CHANNELS = 30_000, 180_000


class Subgraph(NamedTuple):
    """Some nodes of a network, numbered from 0, with the edges among them."""

    view: View
    kinds: np.ndarray
    schema: Schema


class Network(Protocol):
    """A property graph whose nodes are numbered from 0."""

    degrees: np.ndarray
    """Each node's number of distinct neighbours, as int64."""
    kinds: np.ndarray
    """Each node's place in ``schema.kinds``, as int32."""
    schema: Schema

    def map(
        self,
        task: Callable[[View, np.ndarray, Any], T],
        batches: Sequence[np.ndarray],
        shared: Any,
        advance: Advance | None = None,
    ) -> list[T]:
        """Return ``task(view, nodes, shared)`` for each batch of nodes, in the order given.

        A task is a module-level function that reads the rows of its own nodes only and changes
        nothing. ``shared`` can be pickled, and holds labels and totals but no edges. ``advance``
        is told the number of nodes in each finished batch.
        """
        ...


class LocalNetwork:
    """A network held in memory, whose tasks run on threads; use it in a ``with`` block."""

    def __init__(self, graph: "PropertyGraph | Subgraph | sparse.csr_array", threads: int) -> None:
        if not isinstance(graph, PropertyGraph | Subgraph):
            graph = PropertyGraph.simple(graph)
        self.view, self.kinds, self.schema = graph.view, graph.kinds, graph.schema
        self.degrees = self.view.rows.stop - self.view.rows.start
        enough = _ENDS_PER_THREAD_WITH_CHANNELS if self.view.ends else _ENDS_PER_THREAD
        threads = min(threads, 1 + len(self.view.rows.indices) // enough)
        self._pool = ThreadPoolExecutor(threads, "dcd") if threads > 1 else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(wait=False, cancel_futures=True)

    def map(
        self,
        task: Callable[[View, np.ndarray, Any], T],
        batches: Sequence[np.ndarray],
        shared: Any,
        advance: Advance | None = None,
    ) -> list[T]:
        """See ``Network.map``."""

        def run(nodes: np.ndarray) -> T:
            answer = task(self.view, nodes, shared)
            if advance:
                advance(len(nodes))
            return answer

        if self._pool is None or len(batches) == 1:
            return [run(nodes) for nodes in batches]
        return list(self._pool.map(run, batches))
