"""The tasks that run on workers. A shard is the rows of some whole groups.

A worker reads the relationships that start in its shard, and gets those that end there from the
other workers. Each relationship is thus read once, and both of its ends agree on it even if the
graph is changing.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dcd_neo4j.cluster.login import Login
from dcd_neo4j.errors import DcdError
from dcd_neo4j.graph.hashing import mix
from dcd_neo4j.graph.kernels import kernel
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.graph.rows import Rows, View
from dcd_neo4j.method import algorithm
from dcd_neo4j.method.fitted import Fit
from dcd_neo4j.progress import Stages
from dcd_neo4j.settings import Settings
from dcd_neo4j.source.graph import PageTask
from dcd_neo4j.source.reading import Page, PageReader, joined
from dcd_neo4j.source.selection import Selection

_PER_PAGE_TASK = 500_000


@dataclass(frozen=True, repr=False)
class Layout:
    """What every worker knows: where the database is, and which row lies in which shard."""

    login: Login
    selection: Selection
    ids: np.ndarray
    shard_of: np.ndarray
    with_ids: bool


class Tally(NamedTuple):
    """What the coordinator learns of a shard."""

    degrees: np.ndarray
    relationships: int
    self_loops: int
    arcs: int
    """Distinct ordered pairs."""
    digest: int
    mirrored: int
    """The digest with each edge reversed."""


class Shard(NamedTuple):
    """Ascending ``nodes``, and a row of neighbours for each."""

    nodes: np.ndarray
    indptr: np.ndarray
    indices: np.ndarray
    tally: Tally


class Piece(NamedTuple):
    """The rows of some nodes, cut from a shard."""

    nodes: np.ndarray
    degrees: np.ndarray
    indices: np.ndarray


def read_shard(layout: Layout, number: int) -> Page:
    """Read the relationships that start in a shard."""
    with layout.login.open() as db:
        reader = PageReader(db, layout.selection, layout.ids, layout.with_ids)
        return joined(reader.read(np.flatnonzero(layout.shard_of == number)))


def arriving(page: Page, layout: Layout, number: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the targets and sources of the page's relationships that end in a shard."""
    keep = (layout.shard_of[page.target] == number) & (page.source != page.target)
    return page.target[keep], page.source[keep]


def build_shard(
    page: Page, layout: Layout, number: int, *arrivals: tuple[np.ndarray, np.ndarray]
) -> Shard:
    """Merge the relationships that start and end in a shard into rows."""
    nodes = np.flatnonzero(layout.shard_of == number)
    position = np.cumsum(layout.shard_of == number, dtype=np.int32) - 1

    def matrix(own: np.ndarray, other: np.ndarray) -> sparse.csr_array:
        entries = (np.ones(len(own), bool), (position[own], other))
        return sparse.csr_array(entries, shape=(len(nodes), len(layout.ids)))

    keep = page.source != page.target
    leaving = matrix(page.source[keep], page.target[keep])
    both = leaving + matrix(*map(np.concatenate, zip(*arrivals, strict=True)))
    indptr, indices = both.indptr.astype(np.int64), both.indices.astype(np.int32, copy=False)
    counts = (len(keep), len(keep) - int(keep.sum()), leaving.nnz)
    tally = Tally(np.diff(indptr), *counts, *_digests(nodes, indptr, indices))
    return Shard(nodes, indptr, indices, tally)


def tally_of(shard: Shard) -> Tally:
    """Return the small part of a shard."""
    return shard.tally


def cut_rows(shard: Shard, digest: int, nodes: np.ndarray) -> Piece:
    """Return these nodes' rows, from a shard that must be as it was when first read."""
    if shard.tally.digest != digest:
        raise changed_error()
    at = np.searchsorted(shard.nodes, nodes)
    degrees = shard.tally.degrees[at]
    offsets = np.repeat(shard.indptr[at] - (np.cumsum(degrees) - degrees), degrees)
    return Piece(nodes, degrees, shard.indices[offsets + np.arange(len(offsets))])


def changed_error() -> DcdError:
    """Return the error for rows that were read a second time, and were not the same."""
    return DcdError(
        "A worker was lost, and the graph has changed since it was read. Run the command again."
    )


def run_on_rows(
    task: Callable[..., Any], nodes: np.ndarray, shared: Any, n_nodes: int, *pieces: Piece
) -> Any:
    """Run one task of ``Network.map``."""
    return task(View(_rows(pieces, n_nodes)), nodes, shared)


def run_on_page(task: PageTask[Any], page: Page, layout: Layout, shared: Any) -> list[Any]:
    """Run a task of ``Graph.map_pages`` on a shard's page, a part at a time."""
    starts = range(0, max(len(page.source), 1), _PER_PAGE_TASK)
    parts = (Page(*(values[at : at + _PER_PAGE_TASK] for values in page)) for at in starts)
    with layout.login.open() as db:
        return [task(db, part, shared) for part in parts]


def fit_whole(settings: Settings, n_nodes: int, *pieces: Piece) -> Fit:
    """Group and fit on this one worker, since grouping in Python needs the whole network."""
    nodes, degrees, indices = map(np.concatenate, zip(*pieces, strict=True))
    indptr = np.concatenate([[0], np.cumsum(degrees)])
    if indptr[-1] < 2**31:
        indptr = indptr.astype(np.int32)
    rows = sparse.csr_array((np.ones(len(indices), np.int8), indices, indptr), (n_nodes, n_nodes))
    return algorithm.fit_graph(
        PropertyGraph.simple(rows[np.argsort(nodes)]), settings, Stages(show=False)
    )


def _rows(pieces: Sequence[Piece], n_nodes: int) -> Rows:
    start, stop = np.zeros(n_nodes, np.int64), np.zeros(n_nodes, np.int64)
    used = 0
    for piece in pieces:
        stop[piece.nodes] = used + np.cumsum(piece.degrees)
        start[piece.nodes] = stop[piece.nodes] - piece.degrees
        used += len(piece.indices)
    indices = np.concatenate([np.zeros(0, np.int32), *(piece.indices for piece in pieces)])
    return Rows(start, stop, indices)


@kernel
def _digests(nodes: np.ndarray, indptr: np.ndarray, indices: np.ndarray) -> tuple[int, int]:
    forward = backward = 0
    for at in range(len(nodes)):
        for p in range(indptr[at], indptr[at + 1]):
            other = np.int64(indices[p])
            forward += mix(nodes[at], other)  # type: ignore[arg-type]
            backward += mix(other, nodes[at])  # type: ignore[arg-type]
    return forward, backward
