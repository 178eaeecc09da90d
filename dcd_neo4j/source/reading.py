"""Read relationships as pages of compact arrays, never a record for each."""

import mmap
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from dcd_neo4j.database.connection import Batches, Database, two_at_a_time
from dcd_neo4j.database.quoting import quote
from dcd_neo4j.graph.links import NO_TYPE, NO_WEIGHT, Links
from dcd_neo4j.graph.time.periods import period_numbers
from dcd_neo4j.progress import Advance
from dcd_neo4j.source import weights
from dcd_neo4j.source.nodes import find_nodes
from dcd_neo4j.source.plan import Plan
from dcd_neo4j.source.projected import Projected
from dcd_neo4j.source.selection import COUNT
from dcd_neo4j.source.times import time_term

_RELATIONSHIPS_PER_READ = 150_000
_MOST_NODES_PER_READ = 50_000
_WORTH_RETURNING = 2**17  # bytes
_FROM_IDS = "UNWIND $ids AS i MATCH (a) WHERE id(a) = i"
_NO_ROWS = np.zeros(0, np.int32)
_COLUMN_TYPES = {"ids": np.int64, "type": np.int32, "weight": float}


class Page(NamedTuple):
    """Some selected relationships, with their ends as row numbers."""

    source: np.ndarray
    target: np.ndarray
    ids: np.ndarray = _NO_ROWS
    """Their Neo4j ids, in 32 bits if that is enough; empty unless they were asked for."""
    type: np.ndarray = NO_TYPE
    """Places in the plan's types; empty unless it has several."""
    weight: np.ndarray = NO_WEIGHT
    """Empty unless weights count."""
    period: np.ndarray = _NO_ROWS
    """The numbers of ``graph.time.periods``; empty unless time counts."""

    def where(self, keep: np.ndarray | slice) -> "Page":
        """Return the relationships picked by a mask, by positions or by a slice."""
        return Page(*(values[keep] if len(values) else values for values in self))

    @property
    def linking(self) -> np.ndarray:
        """A mask of those that the model has: no self-loops, and none of weight 0."""
        apart = self.source != self.target
        return apart & (self.weight != 0) if len(self.weight) else apart

    def types_seen(self, n_types: int) -> np.ndarray:
        """Return a mask of the plan's types that link any nodes here."""
        if not len(self.type):
            return np.full(n_types, self.linking.any())
        return np.bincount(self.type[self.linking], minlength=n_types) > 0

    @classmethod
    def of(cls, links: Links) -> "Page":
        """Return links that are no stored relationships."""
        return cls(links.source, links.target, type=links.type, weight=links.weight)

    def links(self, seen: np.ndarray | None = None) -> Links:
        """Return them with types numbered among those ``seen``, by default all of the plan's."""
        if seen is None:
            return Links(self.source, self.target, self.type, self.weight)
        place = np.maximum(np.cumsum(seen, dtype=np.int32) - 1, 0)
        types = self.type if np.count_nonzero(seen) > 1 else NO_TYPE
        types = types if seen.all() else place[types]
        return Links(self.source, self.target, types, self.weight)


def joined(pages: Sequence[Page]) -> Page:
    """Return several pages as one."""
    return Page(*map(np.concatenate, zip(Page(_NO_ROWS, _NO_ROWS), *pages, strict=True)))


class PageReader:
    """Reads the relationships among a plan's nodes."""

    def __init__(self, db: Database, plan: Plan) -> None:
        self._db, self._plan, ids = db, plan, plan.ids
        self._batches = Batches(_nodes_per_read(db, len(ids)))
        selection = plan.selection
        self._parameters = dict(selection.parameters)
        self._terms = {"ids": "id(r)"} if plan.with_ids else {}
        if len(plan.types) > 1:
            self._parameters["types"] = {name: at for at, name in enumerate(plan.types)}
            self._terms["type"] = "coalesce($types[type(r)], -1)"
        if selection.weight_property:
            self._terms["weight"] = weights.weight_term(selection.weight_property, "NaN")
        if selection.time:
            self._terms["period"] = time_term(f"r.{quote(selection.time)}")
        # The far end is not tested on the server: an id that has no row is dropped here.
        pattern = f"(a)-[r{selection.type_test}]->(b)"
        if selection.where_relationship:
            pattern += f" WHERE {selection.passes}"
        # Each is the fastest form found for its case.
        self._query = f"{_FROM_IDS} RETURN collect(i), collect([{pattern} | id(b)])"
        if self._terms:
            lists = ", ".join(f"collect({term})" for term in ("i", "id(b)", *self._terms.values()))
            self._query = f"{_FROM_IDS} MATCH {pattern} RETURN {lists}"
        self._present = None if plan.present is None else np.isin(np.arange(len(ids)), plan.present)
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

        size, ids = self._batches.size, self._plan.ids
        chunks = [ids[rows[start : start + size]] for start in range(0, len(rows), size)]
        return list(chain.from_iterable(two_at_a_time(read_chunk, chunks)))

    def read_all(self, advance: Advance | None = None) -> list[Page]:
        """Return the pages of all relationships, from the database or the user's projection."""
        selection, ids = self._plan.selection, self._plan.ids
        if not selection.graph:
            return self.read(np.arange(len(ids)), advance)
        projected, pages = Projected.find(self._db, selection.graph), []
        for at, name in enumerate(self._plan.types or selection.types or projected.properties):
            for starts, ends, weight in projected.stream(self._db, name, selection.weight_property):
                types = np.full(len(starts) if "type" in self._terms else 0, at, np.int32)
                pages.append(self._among_rows(starts, ends, type=types, weight=weight))
        if bad := sum(np.count_nonzero(np.isnan(page.weight)) for page in pages):
            whole = joined(pages)
            first = whole.where(np.isnan(whole.weight))
            raise weights.bad_projected_weights(
                selection, int(bad), ids[first.source[0]], ids[first.target[0]]
            )
        return pages

    def _page(self, ids: np.ndarray) -> Page:
        starts, ends, *lists = self._db.read(self._query, ids=ids, **self._parameters)[0]
        if self._terms:
            starts = np.fromiter(starts, np.int64, len(starts))
        else:
            starts = np.repeat(np.array(starts, np.int64), list(map(len, ends)))
            ends = chain.from_iterable(ends)
        columns = dict(zip(self._terms, map(self._column, self._terms, lists), strict=True))
        page = self._among_rows(starts, np.fromiter(ends, np.int64, len(starts)), **columns)
        if np.isnan(page.weight).any():
            raise weights.bad_weights(self._db, self._plan.selection)
        if page.ids.max(initial=0) < 2**31:
            page = page._replace(ids=page.ids.astype(np.int32))
        return Page(*map(_returnable, page))

    def _column(self, name: str, values: list[Any]) -> np.ndarray:
        if name == "period" and (period := self._plan.selection.period):
            return period_numbers(values, period)
        return np.fromiter(values, _COLUMN_TYPES[name], len(values))

    def _among_rows(self, starts: np.ndarray, ends: np.ndarray, **columns: Any) -> Page:
        """Keep what joins the plan's nodes; a weight that is wanted and is not there stays NaN."""
        page = Page(self._rows(starts), self._rows(ends), **columns)
        keep = (page.source >= 0) & (page.target >= 0)
        if self._present is not None:
            keep &= self._present[page.source] & self._present[page.target]
        page = page.where(keep & (page.type >= 0) if len(page.type) else keep)
        if self._plan.selection.weight == COUNT:
            return page._replace(weight=np.ones(len(page.source)))
        if (bad := ~np.isfinite(page.weight)).any():
            needed = (page.source != page.target) & (not self._plan.lenient)
            page.weight[bad] = np.where(needed[bad], np.nan, 0.0)
        return page

    def _rows(self, ids: np.ndarray) -> np.ndarray:
        """Return each id's row, or -1."""
        if self._row_of is not None:
            return self._row_of.take(ids, mode="clip")
        known = self._plan.ids
        rows = np.minimum(np.searchsorted(known, ids), len(known) - 1)
        return np.where(known[rows] == ids, rows, -1).astype(np.int32)


def _returnable(values: np.ndarray) -> np.ndarray:
    """Move an array to memory that the system gets back once it is freed; a heap keeps it."""
    if values.nbytes < _WORTH_RETURNING:
        return values
    moved = np.frombuffer(mmap.mmap(-1, values.nbytes, access=mmap.ACCESS_COPY), values.dtype)
    moved[:] = values
    return moved


def find_relationships(db: Database, condition: str, **parameters: Any) -> Iterator[np.ndarray]:
    """Yield, in pages, the ids of all ``(a)-[r]->(b)`` in the database that meet a condition."""
    ids = find_nodes(db, "MATCH (n)")
    query = f"{_FROM_IDS} MATCH (a)-[r]->(b) WHERE {condition} RETURN collect(id(r))"

    def read(part: slice) -> np.ndarray:
        return np.sort(np.array(db.read(query, ids=ids[part], **parameters)[0][0], np.int64))

    return Batches(_nodes_per_read(db, len(ids))).run(len(ids), read)


def count_relationships(db: Database) -> int:
    """Return the number of relationships in the database, which scans none."""
    return db.read("MATCH ()-[r]->() RETURN count(r)")[0][0]


def _nodes_per_read(db: Database, n_nodes: int) -> int:
    size = _RELATIONSHIPS_PER_READ * n_nodes // max(count_relationships(db), 1)
    return min(max(size, 100), _MOST_NODES_PER_READ)
