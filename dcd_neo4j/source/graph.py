"""The selected network once it has been read: rows for the method, and pages for writing back."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np
from scipy import sparse

from dcd_neo4j.database.connection import Database, two_at_a_time
from dcd_neo4j.graph.adjacency import EdgeCounts
from dcd_neo4j.graph.network import LocalNetwork, Network
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.method import algorithm
from dcd_neo4j.method.fitted import Fit
from dcd_neo4j.progress import Advance, Stages
from dcd_neo4j.settings import Settings
from dcd_neo4j.source.reading import Page, PageReader, simple_graph
from dcd_neo4j.source.selection import Selection

T = TypeVar("T")
PageTask = Callable[[Database, Page, Any], T]


class Graph(Protocol):
    """A network read from Neo4j, held in this process or by a cluster's workers."""

    @property
    def network(self) -> Network:
        """The simple graph, for the method."""
        ...

    @property
    def counts(self) -> EdgeCounts:
        """What became of the relationships."""
        ...

    @property
    def matrix(self) -> sparse.csr_array | None:
        """The simple graph, if this process holds it."""
        ...

    def group_and_fit(self, settings: Settings, stages: Stages) -> Fit:
        """Run the whole method in Python, grouping included."""
        ...

    def map_pages(self, task: PageTask[T], shared: Any, advance: Advance | None = None) -> list[T]:
        """Return ``task(db, page, shared)`` for each page; ``advance`` counts relationships."""
        ...


@dataclass(frozen=True)
class LocalGraph:
    """A network held in this process; see ``Graph``."""

    db: Database
    pages: list[Page]
    matrix: sparse.csr_array
    counts: EdgeCounts
    network: LocalNetwork

    def group_and_fit(self, settings: Settings, stages: Stages) -> Fit:
        """See ``Graph``."""
        return algorithm.fit_graph(PropertyGraph.simple(self.matrix), settings, stages)

    def map_pages(self, task: PageTask[T], shared: Any, advance: Advance | None = None) -> list[T]:
        """See ``Graph``. Two pages are under way at once; writers that deadlock on hubs retry."""

        def run(page: Page) -> T:
            answer = task(self.db, page, shared)
            if advance:
                advance(len(page.source))
            return answer

        return two_at_a_time(run, self.pages)


@contextmanager
def local_graph(
    db: Database,
    selection: Selection,
    ids: np.ndarray,
    *,
    with_ids: bool,
    threads: int,
    stages: Stages,
) -> Iterator[LocalGraph]:
    """Read the network; its pages are kept only ``with_ids``, for writing to relationships."""
    with stages.stage("read relationships", len(ids), "nodes") as advance:
        pages = PageReader(db, selection, ids, with_ids).read(np.arange(len(ids)), advance)
        matrix, counts = simple_graph(pages, len(ids), keep_pages=with_ids)
    with LocalNetwork(matrix, threads) as network:
        yield LocalGraph(db, pages, matrix, counts, network)
