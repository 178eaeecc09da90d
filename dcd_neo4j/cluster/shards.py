"""The tasks that run on workers. A shard is the rows of some whole groups.

A worker reads the relationships that start in its shard, and gets those that end there from the
other workers. Each relationship is thus read once, and both of its ends agree on it even if the
graph is changing.
"""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dcd_neo4j.cluster.login import Login
from dcd_neo4j.errors import DcdError
from dcd_neo4j.graph.adjacency import Arcs, EdgeCounts
from dcd_neo4j.graph.attributes import NodeData
from dcd_neo4j.graph.hashing import mix
from dcd_neo4j.graph.kernels import kernel
from dcd_neo4j.graph.links import Merged, into_channels, merge_links
from dcd_neo4j.graph.rows import Ends, Rows, View
from dcd_neo4j.graph.schema import Schema
from dcd_neo4j.graph.time.series import active_pairs, between_pairs
from dcd_neo4j.graph.time.spans import from_first
from dcd_neo4j.method import algorithm
from dcd_neo4j.method.model.fitted import Fit
from dcd_neo4j.progress import Stages
from dcd_neo4j.settings import Settings
from dcd_neo4j.source.graph import PageTask, assemble, read_pages
from dcd_neo4j.source.plan import Plan
from dcd_neo4j.source.reading import Page, PageReader, joined

_PER_PAGE_TASK = 500_000


@dataclass(frozen=True, repr=False)
class Layout:
    """What every worker knows: where the database is, and which row lies in which shard."""

    login: Login
    plan: Plan
    shard_of: np.ndarray


class Tally(NamedTuple):
    """What the coordinator learns of a shard."""

    degrees: np.ndarray
    counts: EdgeCounts
    """With no edges, so that every distinct ordered pair stands as reciprocal."""
    digest: int
    mirrored: int
    """The digest with each edge reversed."""
    checksum: int
    """Of the rows, channels included."""


class Shard(NamedTuple):
    """A view in which only the shard's own rows are filled."""

    view: View
    tally: Tally


class Cut(NamedTuple):
    """Some rows, one after another: their lengths, their neighbours, and any further columns."""

    lengths: np.ndarray
    columns: list[np.ndarray]


class Piece(NamedTuple):
    """The rows of some nodes, cut from a shard."""

    nodes: np.ndarray
    rows: Cut
    ends: Cut | None


def read_shard(layout: Layout, number: int) -> Page:
    """Read the relationships that start in a shard."""
    with layout.login.open() as db:
        return joined(PageReader(db, layout.plan).read(np.flatnonzero(layout.shard_of == number)))


def read_paths(layout: Layout) -> tuple[list[Page], tuple[str, ...]]:
    """Read all the links that pass through nodes in between."""
    with layout.login.open() as db:
        return read_pages(db, layout.plan)


def leaving(read: tuple[list[Page], object], layout: Layout, number: int) -> Page:
    """Return those of them that start in a shard."""
    return joined([page.where(layout.shard_of[page.source] == number) for page in read[0]])


def pairs_in(_: object, page: Page, first: int) -> np.ndarray:
    """Return the codes of the node-periods at a page's ends."""
    return active_pairs(page.links(), from_first(page.period, first))


def in_periods(page: Page, shared: tuple[int, np.ndarray]) -> Page:
    """Return a page with node-periods for its ends."""
    first, pairs = shared
    return Page.of(between_pairs(page.links(), from_first(page.period, first), pairs))


def contents(page: Page, layout: Layout) -> tuple[int, np.ndarray]:
    """Return a page's number of relationships, and a mask of the types that it has."""
    return len(page.source), page.types_seen(len(layout.plan.types))


def arriving(page: Page, layout: Layout, number: int) -> Page:
    """Return the page's relationships that end in a shard."""
    return page._replace(ids=page.ids[:0], period=page.period[:0]).where(
        layout.shard_of[page.target] == number
    )


def merge_shard(page: Page, layout: Layout, seen: np.ndarray, *arrivals: Page) -> Merged:
    """Merge the relationships that start and end in a shard into rows."""
    plan = layout.plan
    incoming = joined(arrivals).links(seen)
    return merge_links(page.links(seen), incoming, plan.schema(seen), len(plan.ids))


def build_shard(
    page: Page, merged: Merged, layout: Layout, number: int, weighing: tuple[Schema, float]
) -> Shard:
    """Give the rows their channels, now that the bands of weight are known."""
    matrix, ends = merged.simple(), into_channels(merged, *weighing)
    rows, nodes = Rows.of(matrix), np.flatnonzero(layout.shard_of == number)
    kept = page
    if page.weight.min(initial=1) <= 0:
        kept = page.where((page.source == page.target) | (matrix[page.source, page.target] > 0))
    arcs = Arcs.of(kept.source, kept.target, len(layout.shard_of))
    counts = arcs.counts(0, len(page.source) - len(kept.source))
    checksum = 0
    for values in merged:
        checksum = zlib.crc32(np.ascontiguousarray(values).data, checksum)
    degrees = (rows.stop - rows.start)[nodes]
    return Shard(View(rows, ends), Tally(degrees, counts, *_digests(rows), checksum))


def tally_of(shard: Shard) -> Tally:
    """Return the small part of a shard."""
    return shard.tally


def cut_rows(shard: Shard, checksum: int, nodes: np.ndarray) -> Piece:
    """Return these nodes' rows, from a shard that must be as it was when first read."""
    if shard.tally.checksum != checksum:
        raise changed_error()
    rows, ends = shard.view
    return Piece(nodes, _cut(nodes, rows), _cut(nodes, *ends) if ends else None)


def changed_error() -> DcdError:
    """Return the error for rows that were read a second time, and were not the same."""
    return DcdError(
        "A worker was lost, and the graph has changed since it was read. Run the command again."
    )


def run_on_rows(
    task: Callable[..., Any], nodes: np.ndarray, shared: Any, n_nodes: int, *pieces: Piece
) -> Any:
    """Run one task of ``Network.map``."""
    owners = np.concatenate([np.zeros(0, np.int64), *(piece.nodes for piece in pieces)])
    (rows,) = _join(owners, [piece.rows for piece in pieces], n_nodes)
    cuts = [piece.ends for piece in pieces if piece.ends]
    return task(View(rows, Ends(*_join(owners, cuts, n_nodes)) if cuts else None), nodes, shared)


def run_on_page(task: PageTask[Any], page: Page, layout: Layout, shared: Any) -> list[Any]:
    """Run a task of ``Graph.map_pages`` on a shard's page, a part at a time."""
    starts = range(0, max(len(page.source), 1), _PER_PAGE_TASK)
    parts = (page.where(slice(at, at + _PER_PAGE_TASK)) for at in starts)
    with layout.login.open() as db:
        return [task(db, part, shared) for part in parts]


def fit_whole(
    settings: Settings, layout: Layout, degrees: np.ndarray, data: NodeData | None, *pages: Page
) -> Fit:
    """Group and fit on this one worker, since grouping in Python needs the whole network."""
    graph = assemble(list(pages), layout.plan, keep_pages=False)
    if (np.diff(graph.matrix.indptr) != degrees).any():
        raise changed_error()
    return algorithm.fit_graph(graph, settings, Stages(show=False), data=data)


def _cut(nodes: np.ndarray, rows: Rows, *more: np.ndarray) -> Cut:
    places = rows.places(nodes)[1]
    columns = [values[places] if len(values) else values for values in (rows.indices, *more)]
    return Cut(rows.stop[nodes] - rows.start[nodes], columns)


def _join(nodes: np.ndarray, cuts: Sequence[Cut], n_nodes: int) -> list[Any]:
    """Return the rows of the cuts, and then each further column."""
    cuts = cuts or [Cut(np.zeros(0, np.int64), [np.zeros(0, np.int32)])]
    lengths = np.concatenate([cut.lengths for cut in cuts])
    indices, *more = map(np.concatenate, zip(*(cut.columns for cut in cuts), strict=True))
    start, stop = np.zeros(n_nodes, np.int64), np.zeros(n_nodes, np.int64)
    stop[nodes] = np.cumsum(lengths)
    start[nodes] = stop[nodes] - lengths
    return [Rows(start, stop, indices), *more]


@kernel
def _digests(rows: Rows) -> tuple[int, int]:
    forward = backward = 0
    for i in range(len(rows.start)):
        for p in range(rows.start[i], rows.stop[i]):
            other = np.int64(rows.indices[p])
            forward += mix(i, other)  # type: ignore[arg-type]
            backward += mix(other, i)  # type: ignore[arg-type]
    return forward, backward
