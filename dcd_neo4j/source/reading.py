"""Read relationships as pages of compact arrays, never a record for each."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dcd_neo4j.database.connection import Batches, Database, two_at_a_time
from dcd_neo4j.graph.adjacency import Arcs, EdgeCounts
from dcd_neo4j.progress import Advance
from dcd_neo4j.source.nodes import find_nodes, selected_ids
from dcd_neo4j.source.selection import Catalog, Names, Selection

_RELATIONSHIPS_PER_READ = 150_000
_MOST_NODES_PER_READ = 50_000
_FROM_IDS = "UNWIND $ids AS i MATCH (a) WHERE id(a) = i"


class Page(NamedTuple):
    """All selected relationships that start at some nodes, with their ends as row numbers."""

    source: np.ndarray
    target: np.ndarray
    ids: np.ndarray
    """Their Neo4j ids; empty unless they were asked for."""

    def where(self, keep: np.ndarray) -> "Page":
        """Return the relationships picked by a mask or by positions."""
        return Page(self.source[keep], self.target[keep], self.ids[keep])


def joined(pages: Sequence[Page]) -> Page:
    """Return several pages as one."""
    empty = Page(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.int64))
    return Page(*map(np.concatenate, zip(empty, *pages, strict=True)))


class PageReader:
    """Reads the relationships among the nodes with these ascending ids."""

    def __init__(self, db: Database, selection: Selection, ids: np.ndarray, with_ids: bool) -> None:
        self._db, self._ids, self._with_ids = db, ids, with_ids
        self._batches = Batches(_nodes_per_read(db, len(ids)))
        # The far end's labels are not tested on the server: an id that has no row is dropped here.
        pattern = f"(a)-[r{selection.type_test}]->(b)"
        # Each is the fastest form found for its case.
        self._query = f"{_FROM_IDS} RETURN collect(i), collect([{pattern} | id(b)])"
        if with_ids:
            lists = "collect(i), collect(id(b)), collect(id(r))"
            self._query = f"{_FROM_IDS} MATCH {pattern} RETURN {lists}"
        self._row_of = None
        if len(ids) and ids[-1] < 16 * len(ids) + 1_000_000:
            self._row_of = np.full(ids[-1] + 2, -1, np.int32)
            self._row_of[ids] = np.arange(len(ids))

    def read(self, rows: np.ndarray, advance: Advance | None = None) -> list[Page]:
        """Return the pages of relationships that start at these rows."""

        def read_chunk(ids: np.ndarray) -> list[Page]:
            pages = list(self._batches.run(len(ids), lambda part: self._page(ids[part])))
            if advance:
                advance(len(ids))
            return pages

        size = self._batches.size
        chunks = [self._ids[rows[start : start + size]] for start in range(0, len(rows), size)]
        return list(chain.from_iterable(two_at_a_time(read_chunk, chunks)))

    def _page(self, ids: np.ndarray) -> Page:
        lists = self._db.read(self._query, ids=ids)[0]
        if self._with_ids:
            starts, ends, own_ids = (np.fromiter(found, np.int64, len(found)) for found in lists)
        else:
            starts = np.repeat(np.array(lists[0], np.int64), list(map(len, lists[1])))
            ends = np.fromiter(chain.from_iterable(lists[1]), np.int64, len(starts))
            own_ids = np.zeros(0, np.int64)
        source, target = self._rows(starts), self._rows(ends)
        keep = target >= 0
        return Page(source[keep], target[keep], own_ids[keep] if self._with_ids else own_ids)

    def _rows(self, ids: np.ndarray) -> np.ndarray:
        """Return each id's row, or -1."""
        if self._row_of is not None:
            return self._row_of.take(ids, mode="clip")
        rows = np.minimum(np.searchsorted(self._ids, ids), len(self._ids) - 1)
        return np.where(self._ids[rows] == ids, rows, -1).astype(np.int32)


def simple_graph(
    pages: list[Page], n_nodes: int, *, keep_pages: bool = True
) -> tuple[sparse.csr_array, EdgeCounts]:
    """Merge the relationships into a simple undirected graph; ``pages`` is emptied unless kept."""
    none = np.zeros(0, np.int32)
    source = np.concatenate([none, *(page.source for page in pages)])
    target = np.concatenate([none, *(page.target for page in pages)])
    if not keep_pages:
        pages.clear()
    arcs = Arcs.of(source, target, n_nodes)
    del source, target
    return arcs.undirected()


def adjacency_among(db: Database, selection: Selection, ids: np.ndarray) -> sparse.csr_array:
    """Read the simple undirected graph among the nodes with these ascending ids."""
    pages = PageReader(db, selection, ids, with_ids=False).read(np.arange(len(ids)))
    return simple_graph(pages, len(ids), keep_pages=False)[0]


def read_adjacency(
    driver: Any,
    *,
    label: Names = None,
    relationship_type: Names = None,
    database: str | None = None,
) -> sparse.csr_array:
    """Return the selected network as a symmetric 0/1 matrix, changing nothing in the database."""
    db, selection = Database(driver, database), Selection.of(label, relationship_type)
    db.check()
    selection.check(db, Catalog.read(db))
    return adjacency_among(db, selection, selected_ids(db, selection))


def find_relationships(db: Database, condition: str) -> Iterator[np.ndarray]:
    """Yield, in pages, the ids of all ``(a)-[r]->(b)`` in the database that meet a condition."""
    ids = find_nodes(db, "MATCH (n)")
    query = f"{_FROM_IDS} MATCH (a)-[r]->(b) WHERE {condition} RETURN collect(id(r))"
    batches = Batches(_nodes_per_read(db, len(ids)))
    for found in batches.run(len(ids), lambda part: db.read(query, ids=ids[part])[0][0]):
        yield np.sort(np.array(found, np.int64))


def count_relationships(db: Database) -> int:
    """Return the number of relationships in the database, which scans none."""
    return db.read("MATCH ()-[r]->() RETURN count(r)")[0][0]


def _nodes_per_read(db: Database, n_nodes: int) -> int:
    size = _RELATIONSHIPS_PER_READ * n_nodes // max(count_relationships(db), 1)
    return min(max(size, 100), _MOST_NODES_PER_READ)
