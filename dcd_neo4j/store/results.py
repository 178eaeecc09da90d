"""A stored analysis as a ``Result``, and a result's way back to the database."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.database.connection import Database
from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.graph.kinds import NO_LABEL
from dcd_neo4j.graph.links import Links
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.result import Result
from dcd_neo4j.result.contents import CLUSTER_COLUMNS
from dcd_neo4j.result.naming import with_names
from dcd_neo4j.result.shapes import entries, with_overlap
from dcd_neo4j.result.sources import Now
from dcd_neo4j.source.attributes import read_attributes
from dcd_neo4j.source.catalog import Catalog, advice
from dcd_neo4j.source.graph import read_whole
from dcd_neo4j.source.nodes import Nodes, key_term, read_columns, read_keys
from dcd_neo4j.source.plan import Plan
from dcd_neo4j.source.properties import read_naming, read_properties, read_sample
from dcd_neo4j.source.selection import Selection
from dcd_neo4j.store.job import Job
from dcd_neo4j.store.layout import NODE_VALUES, Properties, value_names
from dcd_neo4j.store.periods import History
from dcd_neo4j.store.stamps import last_commit, newcomers
from dcd_neo4j.store.stored import GROUP_FIELDS, Stored, complete_run
from dcd_neo4j.store.trust import parsed
from dcd_neo4j.store.values import in_row_order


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
    """The result's, which number those of ``links``."""
    held: PropertyGraph | None
    written_as: str | None
    """The analysis whose values the nodes carry, if any."""
    bands: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    seen: dict[frozenset[str], Now] = field(default_factory=dict)
    """The network when it was last looked at, by ``last_commit``."""

    def adjacency(self) -> sparse.csr_array:
        """See ``Source``."""
        return self._graph.matrix

    def links(self) -> Links:
        """See ``Source``. Those of a type that is newer than the result are left out."""
        links, places = self._graph.links(), {name: at for at, name in enumerate(self.types)}
        place = np.array([places.get(name, -1) for name in self._graph.schema.types], np.int32)
        kept = place[links.type] >= 0
        return Links(links.source[kept], links.target[kept], place[links.type[kept]])

    def graph(self) -> PropertyGraph:
        """See ``Source``."""
        return self._graph

    def now(self) -> Now:
        """See ``Source``."""
        commit = last_commit(self.db)
        if (now := self.seen.get(commit)) is None:
            rows = self._same_rows()
            graph = read_as_it_is(self.db, self.selection, self.nodes, self.bands, rows)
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


def users_properties(db: Database, catalog: Catalog, analysis: str) -> set[str]:
    """Return the property names that belong to no analysis."""
    analyses = {analysis, *(name for (name,) in db.read("MATCH (run:DcdRun) RETURN run.analysis"))}
    return set(catalog.properties).difference(*map(value_names, analyses))


def stored_result(db: Database, analysis: str) -> Result:
    """Return the complete result stored under a name."""
    commit, run = last_commit(db), complete_run(db, analysis)
    stored, job = Stored.read(db, analysis, run), Job.stored_in(run)
    labelled = stored.values["community"].isin(stored.communities["id"])
    nodes = read_keys(db, stored.values.index[labelled].to_numpy(), job.key)
    if complete_run(db, analysis)["run_id"] != run["run_id"]:
        raise DcdError(f"A new run replaced {analysis!r} while it was being read; read it again.")

    values, blocks = in_row_order(stored.values, nodes.ids), stored.block_table()
    kinds = stored.communities.set_index("id")["kind"].loc[values["community"]].to_numpy(object)
    if not job.selection.simple:
        nodes = replace(nodes, kinds=pd.Categorical(kinds))
    bands = {band["type"]: tuple(band["cuts"]) for band in stored.summary.get("bands", ())}
    graph = None if job.selection.graph else read_as_it_is(db, job.selection, nodes, bands)
    seen = {commit: Now(graph, added=newcomers(db, job.selection, nodes.ids))} if graph else {}
    degrees = np.diff(graph.matrix.indptr) if graph else values["degree"].fillna(0)
    table = values[list(NODE_VALUES)].assign(degree=degrees.astype(np.int64), kind=kinds)
    table.insert(0, "id", nodes.key_column())
    for name in ("levels", "stability", "predicted", "predicted_probability"):
        if name in values:
            table[name] = values[name]
    clusters = stored.clusters
    summary, types = stored.summary, stored.summary.get("types", [None])
    result = Result(
        nodes=table,
        communities=_community_table(stored.communities, blocks),
        groups=stored.groups[list(GROUP_FIELDS)].rename(columns={"id": "group"}),
        blocks=blocks,
        modularity_curve=stored.modularity_curve(),
        summary=summary,
        timings=parsed(run, "timings"),
        _source=DatabaseSource(db, job.selection, nodes, types, graph, analysis, bands, seen),
        _flows=stored.flow_table() if summary.get("channels", 1) > 1 else None,
        clusters=clusters.loc[~clusters["ended"], CLUSTER_COLUMNS].reset_index(drop=True),
    )
    if "overlap" in values:
        rows, _, groups, shares = entries(values["overlap"].tolist(), values["shares"].tolist())
        result = with_overlap(result, rows, groups, shares)
    if history := History.read(run, values):
        result = history.added_to(result)
    if (captions := summary.get("captions")) is not None:
        names = sorted(set().union(*captions.values()))
        return with_names(result, read_properties(db, nodes.ids, names), captions=captions)
    naming = read_naming(db, nodes, None, users_properties(db, Catalog.read(db), analysis))
    return replace(with_names(result, **naming._asdict()), summary=summary)


def _community_table(communities: pd.DataFrame, blocks: pd.DataFrame) -> pd.DataFrame:
    def edges_at(end: str, which: pd.Series) -> np.ndarray:
        totals = blocks[which].groupby(end)["edges"].sum()
        return totals.reindex(communities["id"], fill_value=0).to_numpy(np.int64)

    within = blocks["source"] == blocks["target"]
    absent = [name for name in ("level", "parent", "name") if communities[name].isna().any()]
    table = communities.drop(columns=["element", *absent]).rename(columns={"id": "community"})
    table.insert(3, "edges_within", edges_at("source", within))
    table.insert(4, "edges_out", edges_at("source", ~within) + edges_at("target", ~within))
    return table
