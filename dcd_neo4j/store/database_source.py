"""A result's way back to the database, for its network and its nodes' properties."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.database.connection import Database
from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.kinds import NO_LABEL
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.result.sources import Now
from dcd_neo4j.source.attributes import read_attributes
from dcd_neo4j.source.catalog import Catalog, advice
from dcd_neo4j.source.graph import read_whole
from dcd_neo4j.source.nodes import Nodes, key_term, read_columns
from dcd_neo4j.source.plan import ANY_TYPE, UNNAMED, Plan
from dcd_neo4j.source.properties import read_properties, read_sample
from dcd_neo4j.source.selection import Selection
from dcd_neo4j.store.checks.stamps import last_commit, newcomers
from dcd_neo4j.store.layout import Properties


@dataclass(frozen=True)
class DatabaseSource:
    """Reads a result's network and node properties on demand; see ``result.Source``.

    Neo4j gives the id of a deleted node to a new one, so a row counts only while its node is the
    same. Otherwise it has no links and no properties.
    """

    db: Database
    selection: Selection
    nodes: Nodes
    types: Sequence[str | None]
    held: PropertyGraph | None
    written_as: str | None
    """The analysis whose values the nodes carry, if any."""
    bands: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    seen: dict[frozenset[str], Now] = field(default_factory=dict)
    """The network when it was last looked at, by ``last_commit``."""

    def adjacency(self) -> sparse.csr_array:
        """See ``Source``."""
        return self._graph.matrix

    def graph(self) -> PropertyGraph:
        """See ``Source``."""
        return self._graph

    def now(self) -> Now:
        """See ``Source``."""
        commit = last_commit(self.db)
        if (now := self.seen.get(commit)) is None:
            rows = self._same_rows()
            graph = read_as_it_is(self.db, self.selection, self.nodes, self.bands, rows)
            if UNNAMED in self.types:  # as an earlier release stored it
                types = [UNNAMED if name == ANY_TYPE else name for name in graph.schema.types]
                graph = replace(graph, schema=replace(graph.schema, types=tuple(types)))
            gone = np.setdiff1d(np.arange(len(self.nodes.ids)), rows)
            now = Now(graph, gone, newcomers(self.db, self.selection, self.nodes.ids[rows]))
            self.seen.clear()
            self.seen[commit] = now
        return now

    def identities(self) -> dict[int, tuple[list[str], str]]:
        """See ``Source``."""
        ids, columns = read_columns(self.db, self.nodes.ids, ["labels(n)", "elementId(n)"])
        rows = np.searchsorted(self.nodes.ids, ids).tolist()
        return dict(zip(rows, zip(*columns, strict=True), strict=True))

    def property_names(self) -> list[str]:
        """See ``Source``."""
        return Catalog.read(self.db).properties

    def evidence(self, names: Sequence[str]) -> pd.DataFrame:
        """See ``Source``."""
        return read_attributes(self.db, self.nodes.ids, names)

    def sample(self) -> pd.DataFrame:
        """See ``Source``."""
        return read_sample(self.db, self.nodes)

    def properties(self, names: Sequence[str]) -> pd.DataFrame:
        """See ``Source``."""
        table = read_properties(self.db, self.nodes.ids, names, self._same_rows())
        for name in names:
            if table[name].isna().all():
                others = sorted(set(self.property_names()) - {name})
                raise UsageError(f"No node has the property {name!r}. {advice(name, others)}")
        return table

    @cached_property
    def _graph(self) -> PropertyGraph:
        return self.held or self.now().graph

    def _same_rows(self) -> np.ndarray:
        """Return the rows whose node has its key and label, and our values if need be."""
        nodes = self.nodes
        theta = Properties.of_nodes(self.written_as or "dcd").term("theta")
        terms = [key_term(nodes.key), "labels(n)", f"{theta} IS NOT NULL"]
        ids, (keys, labels, valued) = read_columns(self.db, nodes.ids, terms)
        rows = np.searchsorted(nodes.ids, ids)
        same = np.array([key == nodes.keys[row] for key, row in zip(keys, rows, strict=True)], bool)
        if nodes.kinds is not None:
            kinds = zip(nodes.kinds[rows], labels, strict=True)
            same &= np.array([kind in own or kind == NO_LABEL for kind, own in kinds], bool)
        if self.written_as and any(valued):
            # An element id is reused with the internal one, and a shared key tells nothing.
            unsure = nodes.key_column().duplicated(keep=False).to_numpy()[rows]
            unsure |= np.array(
                [str(key).endswith(f":{i}") for key, i in zip(keys, ids, strict=True)]
            )
            same &= np.array(valued) | ~unsure
        return rows[same]


def read_as_it_is(
    db: Database,
    selection: Selection,
    nodes: Nodes,
    bands: Mapping[str, tuple[float, ...]],
    rows: np.ndarray | None = None,
) -> PropertyGraph:
    """Read the graph among a result's nodes, or some ``rows`` of them, whatever it has become."""
    selection = replace(selection, time=None, period=None)
    plan = Plan.of(db, selection, Catalog.read(db), nodes)
    return read_whole(db, replace(plan, kinds=None, bands=bands, lenient=True, present=rows))
