"""The selected network once it has been read: rows for the method, and pages for writing back."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Protocol, TypeVar

import numpy as np

from dcd_neo4j.database.connection import Database, two_at_a_time
from dcd_neo4j.graph.adjacency import Arcs, EdgeCounts
from dcd_neo4j.graph.attributes import NodeData
from dcd_neo4j.graph.network import LocalNetwork, Network
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.graph.through import bridge
from dcd_neo4j.graph.time.series import series_of
from dcd_neo4j.graph.time.spans import from_first
from dcd_neo4j.method import algorithm
from dcd_neo4j.method.model.fitted import Fit
from dcd_neo4j.progress import Advance, Stages
from dcd_neo4j.settings import Settings
from dcd_neo4j.source.checksum import page_checksum
from dcd_neo4j.source.plan import Plan
from dcd_neo4j.source.reading import Page, PageReader, joined

T = TypeVar("T")
PageTask = Callable[[Database, Page, Any], T]
SeriesNetwork = tuple[Network, np.ndarray, np.ndarray]
"""With the node and the period of each row."""


class Graph(Protocol):
    """A network read from Neo4j, held in this process or by a cluster's workers."""

    @property
    def network(self) -> Network:
        """The network, for the method."""
        ...

    @property
    def counts(self) -> EdgeCounts:
        """What became of the relationships."""
        ...

    @property
    def whole(self) -> PropertyGraph | None:
        """The graph itself, if this process holds it."""
        ...

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know of the reading."""
        ...

    def group_and_fit(self, settings: Settings, stages: Stages, data: NodeData | None) -> Fit:
        """Run the whole method in Python, grouping included."""
        ...

    def series(self, first: int, threads: int) -> AbstractContextManager[SeriesNetwork]:
        """Return the network of its active node-periods, with periods counted from ``first``."""
        ...

    def map_pages(self, task: PageTask[T], shared: Any, advance: Advance | None = None) -> list[T]:
        """Return ``task(db, page, shared)`` for each page; ``advance`` counts relationships."""
        ...


@dataclass(frozen=True)
class LocalGraph:
    """A network held in this process; see ``Graph``."""

    db: Database
    pages: list[Page]
    whole: PropertyGraph
    network: LocalNetwork
    notes: tuple[str, ...] = ()
    checksum: int | None = None
    """Of the pages, which may be gone."""

    @property
    def counts(self) -> EdgeCounts:
        """See ``Graph``."""
        assert self.whole.counts
        return self.whole.counts

    def group_and_fit(self, settings: Settings, stages: Stages, data: NodeData | None) -> Fit:
        """See ``Graph``."""
        return algorithm.fit_graph(self.whole, settings, stages, data=data)

    @contextmanager
    def series(self, first: int, threads: int) -> Iterator[SeriesNetwork]:
        """See ``Graph``."""
        page = joined(self.pages)
        links = page.links(page.types_seen(int(page.type.max(initial=0)) + 1))
        period = from_first(page.period, first)
        graph, *pairs = series_of(links, period, self.whole.schema, self.whole.kinds)
        del page, links, period
        with LocalNetwork(graph, threads) as network:
            yield network, pairs[0], pairs[1]

    def map_pages(self, task: PageTask[T], shared: Any, advance: Advance | None = None) -> list[T]:
        """See ``Graph``. Two pages are under way at once; writers that deadlock on hubs retry."""

        def run(page: Page) -> T:
            answer = task(self.db, page, shared)
            if advance:
                advance(len(page.source))
            return answer

        return two_at_a_time(run, self.pages)


@contextmanager
def local_graph(db: Database, plan: Plan, threads: int, stages: Stages) -> Iterator[LocalGraph]:
    """Read the network; its pages are kept only if they hold more than the two ends."""
    timed = bool(plan.selection.time)
    with stages.stage("read relationships", len(plan.ids), "nodes") as advance:
        pages, notes = read_pages(db, plan, advance)
        checksum = sum(page_checksum(page, plan.ids) for page in pages)
        graph = assemble(pages, plan, keep_pages=plan.with_ids or not plan.plain or timed)
    with LocalNetwork(graph, threads) as network:
        yield LocalGraph(db, pages, graph, network, notes, checksum)


def read_whole(db: Database, plan: Plan) -> PropertyGraph:
    """Read a plan's graph into this process."""
    return assemble(read_pages(db, plan)[0], plan, keep_pages=False)


def read_pages(
    db: Database, plan: Plan, advance: Advance | None = None
) -> tuple[list[Page], tuple[str, ...]]:
    """Return the model's links, which may pass through nodes in between; and notes on those."""
    if plan.between is None:
        return PageReader(db, plan).read_all(advance), ()
    whole, places, kinds = plan.between
    page = joined(PageReader(db, replace(whole, lenient=plan.lenient)).read_all())
    links, notes = bridge(page.links(), len(whole.types), places, kinds, whole.ids)
    page = Page.of(links)
    if plan.present is not None:
        page = page.where(np.isin(page.source, plan.present) & np.isin(page.target, plan.present))
    return [page], notes


def assemble(pages: list[Page], plan: Plan, *, keep_pages: bool) -> PropertyGraph:
    """Merge the relationships into a graph; ``pages`` is emptied unless kept, to save memory."""
    page, bounds = joined(pages), np.cumsum([0, *(len(part.source) for part in pages)])
    pages[:] = [page.where(slice(*ends)) for ends in pairwise(bounds) if keep_pages]  # views
    seen, n_nodes, kinds = page.types_seen(len(plan.types)), len(plan.ids), plan.kind_numbers
    schema, links = plan.schema(seen), page.links(seen)
    if schema.plain_links:
        arcs = Arcs.of(links.source, links.target, n_nodes)
        del page, links
        matrix, counts = arcs.undirected()
        return PropertyGraph.simple(matrix, schema, kinds, counts)
    graph = PropertyGraph.of(links, n_nodes, schema, kinds)
    kept = plan.with_earlier_bands(graph.schema)
    return graph if kept == graph.schema else PropertyGraph.of(links, n_nodes, kept, kinds)
