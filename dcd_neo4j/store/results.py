"""A stored analysis as a ``Result``."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dcd_neo4j.database.connection import Database
from dcd_neo4j.errors import DcdError
from dcd_neo4j.result import Result
from dcd_neo4j.result.contents import CLUSTER_COLUMNS
from dcd_neo4j.result.naming import with_names
from dcd_neo4j.result.shapes import entries, with_overlap
from dcd_neo4j.result.sources import Now
from dcd_neo4j.source.catalog import Catalog
from dcd_neo4j.source.nodes import read_keys
from dcd_neo4j.source.properties import read_naming, read_properties
from dcd_neo4j.store.checks.stamps import last_commit, newcomers
from dcd_neo4j.store.checks.trust import parsed
from dcd_neo4j.store.database_source import DatabaseSource, read_as_it_is
from dcd_neo4j.store.job import Job
from dcd_neo4j.store.layout import NODE_VALUES, value_names
from dcd_neo4j.store.parts.periods import History
from dcd_neo4j.store.stored import GROUP_FIELDS, Stored, complete_run
from dcd_neo4j.store.values import in_row_order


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
    bands = stored.bands
    graph = None if job.selection.graph else read_as_it_is(db, job.selection, nodes, bands)
    seen = {commit: Now(graph, added=newcomers(db, job.selection, nodes.ids))} if graph else {}
    degrees = np.diff(graph.matrix.indptr) if graph else values["degree"].fillna(0)
    table = values[list(NODE_VALUES)].assign(degree=degrees.astype(np.int64), kind=kinds)
    table.insert(0, "id", nodes.key_column())
    for name in ("levels", "predicted", "predicted_probability", "stability"):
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
