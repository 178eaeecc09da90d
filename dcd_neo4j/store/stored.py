"""Read what an analysis has stored: its run, its summary nodes, and the whole as a ``Result``."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.database.connection import Batches, Database, in_background
from dcd_neo4j.database.quoting import quote
from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.result import Result
from dcd_neo4j.source.nodes import (
    Nodes,
    column,
    find_nodes,
    key_term,
    read_columns,
    read_keys,
)
from dcd_neo4j.source.reading import adjacency_among
from dcd_neo4j.source.selection import Catalog, Selection, advice
from dcd_neo4j.store.job import Job
from dcd_neo4j.store.layout import FORMAT
from dcd_neo4j.store.values import in_row_order, read_values

COMMUNITY_FIELDS = ("id", "group", "size", "inward", "outward")
CURVE_FIELDS = ("lrbic_k", "lrbic_score", "lrbic_nodes", "lrbic_shared")
GROUP_FIELDS = ("id", "size", "communities", *CURVE_FIELDS)
FINGERPRINT_FIELDS = ("fingerprint", "relationship_fingerprint")

_BLOCKS = """
UNWIND $ids AS i MATCH (a) WHERE id(a) = i MATCH (a)-[r:DCD_BLOCK]->(b)
RETURN collect(id(r)), collect(i), collect(id(b)),
       collect(coalesce(r.edges, 0)), collect(coalesce(r.probability, 0.0))
"""
_BLOCK_TYPES = {"element": np.int64, "start": np.int64, "end": np.int64, "edges": np.int64}


def read_run(db: Database, analysis: str) -> dict[str, Any] | None:
    """Return the properties of an analysis's ``DcdRun``, or ``None`` if it never wrote."""
    quote(analysis)
    query = "MATCH (run:DcdRun {analysis: $analysis}) RETURN properties(run)"
    runs = [record[0] for record in db.read(query, analysis=analysis)]
    for run in runs:
        if run.get("format") != FORMAT:
            raise DcdError(
                f"The result named {analysis!r} is stored in format {run.get('format')!r}, and "
                f"this version knows only format {FORMAT}. For a newer format upgrade dcd-neo4j; "
                "or choose another --name."
            )
    return next((run for run in runs if run.get("status") != "new"), None)


def required_run(db: Database, analysis: str) -> dict[str, Any]:
    """Return the properties of an analysis's ``DcdRun``, which must exist."""
    if run := read_run(db, analysis):
        return run
    query = "MATCH (run:DcdRun) WHERE run.status <> 'new' RETURN run.analysis AS name ORDER BY name"
    others = ", ".join(repr(record[0]) for record in db.read(query))
    raise DcdError(
        f"No result named {analysis!r} is stored in this database. Run `dcd detect` first"
        + (f", or give --name one of: {others}." if others else ".")
    )


@dataclass(frozen=True)
class Stored:
    """All that lies in the database under one name, complete or not; tables may be empty.

    ``element`` is the Neo4j id of a summary node or block, and ``start`` and ``end`` are those of a
    block's ends.
    """

    run: dict[str, Any]
    values: pd.DataFrame
    communities: pd.DataFrame
    groups: pd.DataFrame
    blocks: pd.DataFrame

    @classmethod
    def read(cls, db: Database, analysis: str, run: dict[str, Any] | None) -> "Stored":
        """Read the values on nodes and the summary nodes, but nothing on relationships."""
        values = in_background(lambda: read_values(db, analysis))
        communities = _summary_nodes(db, analysis, "DcdCommunity", COMMUNITY_FIELDS)
        groups = _summary_nodes(db, analysis, "DcdGroup", GROUP_FIELDS + FINGERPRINT_FIELDS)
        blocks = _blocks(db, communities["element"].to_numpy())
        return cls(run or {}, values.result(), communities, groups, blocks)

    def modularity_curve(self) -> pd.DataFrame:
        """Return the last full run's curve as ``Result`` has it."""
        curve = np.array(self.run["modularity_curve"], float)
        return pd.DataFrame({"n_groups": np.arange(len(curve)) + 1, "modularity": curve})

    def block_table(self) -> pd.DataFrame:
        """Return the blocks as ``Result`` has them."""
        ids = self.communities.set_index("element")["id"]
        blocks = self.blocks.assign(
            source=ids.reindex(self.blocks["start"], fill_value=-1).to_numpy(np.int64),
            target=ids.reindex(self.blocks["end"], fill_value=-1).to_numpy(np.int64),
        )
        table = blocks.loc[blocks["target"] >= 0, ["source", "target", "edges", "probability"]]
        return table.sort_values(["source", "target"], ignore_index=True)


def _summary_nodes(db: Database, analysis: str, label: str, names: Sequence[str]) -> pd.DataFrame:
    match = f"MATCH (n:{label} {{analysis: $analysis}})"
    ids = find_nodes(db, match, analysis=analysis)
    ids, columns = read_columns(db, ids, [f"n.{name}" for name in names])
    table = {name: column(values) for name, values in zip(names, columns, strict=True)}
    return pd.DataFrame({"element": ids, **table}).sort_values("id", ignore_index=True)


def _blocks(db: Database, communities: np.ndarray) -> pd.DataFrame:
    pages = list(
        Batches(500).run(len(communities), lambda part: db.read(_BLOCKS, ids=communities[part])[0])
    )
    return pd.DataFrame(
        {
            name: np.concatenate([np.zeros(0, kind), *(np.array(p[at], kind) for p in pages)])
            for at, (name, kind) in enumerate({**_BLOCK_TYPES, "probability": float}.items())
        }
    )


@dataclass(frozen=True)
class DatabaseSource:
    """Reads a result's network and node properties on demand; see ``result.Source``."""

    db: Database
    selection: Selection
    nodes: Nodes
    matrix: sparse.csr_array | None

    def adjacency(self) -> sparse.csr_array:
        """See ``Source``."""
        if self.matrix is not None:
            return self.matrix
        return adjacency_among(self.db, self.selection, self.nodes.ids)

    def properties(self, names: Sequence[str]) -> pd.DataFrame:
        """See ``Source``. A node that has gone since, or has another key, gets missing values."""
        terms = [key_term(self.nodes.key), *map(key_term, names)]
        ids, (keys, *columns) = read_columns(self.db, self.nodes.ids, terms)
        for name, values in zip(names, columns, strict=True):
            if all(value is None for value in values):
                others = sorted(set(Catalog.read(self.db).properties) - {name})
                raise UsageError(f"No node has the property {name!r}. {advice(name, others)}")
        rows = np.searchsorted(self.nodes.ids, ids)
        same = [key == self.nodes.keys[row] for key, row in zip(keys, rows, strict=True)]
        table = pd.DataFrame(dict(zip(names, columns, strict=True)), index=rows)
        return table.loc[same].reindex(range(len(self.nodes.ids)))


def stored_result(db: Database, analysis: str) -> Result:
    """Return the complete result stored under a name."""
    run = complete_run(db, analysis)
    stored, job = Stored.read(db, analysis, run), Job.stored_in(run)
    labelled = stored.values["community"].isin(stored.communities["id"])
    nodes = read_keys(db, stored.values.index[labelled].to_numpy(), job.key)
    if complete_run(db, analysis)["run_id"] != run["run_id"]:
        raise DcdError(f"A new run replaced {analysis!r} while it was being read; read it again.")

    matrix = adjacency_among(db, job.selection, nodes.ids)
    table = in_row_order(stored.values, nodes.ids)
    table.insert(0, "id", nodes.key_column())
    blocks = stored.block_table()
    return Result(
        nodes=table.assign(degree=np.diff(matrix.indptr).astype(np.int64)),
        communities=_community_table(stored.communities, blocks),
        groups=stored.groups[list(GROUP_FIELDS)].rename(columns={"id": "group"}),
        blocks=blocks,
        modularity_curve=stored.modularity_curve(),
        summary=json.loads(run["summary"]),
        timings=json.loads(run["timings"]),
        _source=DatabaseSource(db, job.selection, nodes, matrix),
    )


def complete_run(db: Database, analysis: str) -> dict[str, Any]:
    """Return the properties of an analysis's ``DcdRun``, whose result must be whole."""
    run = required_run(db, analysis)
    if run.get("status") != "complete":
        raise DcdError(
            f"The result named {analysis!r} is incomplete: a run is writing it, or was interrupted "
            "while writing. Wait for that run, or run the same command again to finish it."
        )
    return run


def _community_table(communities: pd.DataFrame, blocks: pd.DataFrame) -> pd.DataFrame:
    def edges_at(end: str, which: pd.Series) -> np.ndarray:
        totals = blocks[which].groupby(end)["edges"].sum()
        return totals.reindex(communities["id"], fill_value=0).to_numpy(np.int64)

    within = blocks["source"] == blocks["target"]
    table = communities[list(COMMUNITY_FIELDS)].rename(columns={"id": "community"})
    table.insert(3, "edges_within", edges_at("source", within))
    table.insert(4, "edges_out", edges_at("source", ~within) + edges_at("target", ~within))
    return table
