"""Read what an analysis has stored: its run, its values on nodes, and its summary nodes."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, cast

import numpy as np
import pandas as pd

from dcd_neo4j.database.connection import Batches, Database, in_background
from dcd_neo4j.database.quoting import quote
from dcd_neo4j.errors import DcdError
from dcd_neo4j.result.summary import Summary
from dcd_neo4j.source.nodes import column, find_nodes, read_columns
from dcd_neo4j.source.reserved import BLOCK_TYPE, FLOW_TYPE, PART_TYPE
from dcd_neo4j.store.checks import trust
from dcd_neo4j.store.layout import FORMAT
from dcd_neo4j.store.values import read_values

COMMUNITY_FIELDS = ("id", "group", "size", "inward", "outward", "kind", "level", "parent", "name")
CURVE_FIELDS = ("lrbic_k", "lrbic_score", "lrbic_nodes", "lrbic_shared")
FINGERPRINT_FIELDS = ("fingerprint", "relationship_fingerprint", "border_fingerprint")
GROUP_FIELDS = ("id", "size", "communities", *CURVE_FIELDS, "evidence", "name")
CLUSTER_FIELDS = ("id", "level", "size", "name", "evidence", "changed_at")

_CLUSTER_TERMS = {
    "evidence": "toFloatOrNull(n.evidence)",
    "changed_at": "CASE WHEN n.changed_at IS :: ZONED DATETIME "
    "THEN n.changed_at.epochSeconds * 1000000 + n.changed_at.microsecond END",
    "parent": f"coalesce(head([(n)-[:{PART_TYPE}]->(p) | toIntegerOrNull(p.id)]), -1)",
    "ended": "n.ended_at IS NOT NULL",
}
_LINKS = f"""
UNWIND $ids AS i MATCH (a) WHERE id(a) = i MATCH (a)-[r:{BLOCK_TYPE}|{FLOW_TYPE}]->(b)
RETURN collect(id(r)), collect(i), collect(id(b)), collect(coalesce(r.type, '')),
       collect(coalesce(r.edges, 0)), collect(coalesce(r.probability, 0.0)), collect(r:{FLOW_TYPE})
"""
_LINK_COLUMNS = {
    **dict.fromkeys(("element", "start", "end"), np.int64),
    **{"type": object, "edges": np.int64, "probability": float, "flow": bool},
}
_FEWEST_PER_READ, _EDGES_PER_READ = 500, 50_000  # communities, and the edges that those stand for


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

    ``element`` is the Neo4j id of a summary node, block or flow, and ``start`` and ``end`` are
    those of the ends of a block or flow.
    """

    run: dict[str, Any]
    values: pd.DataFrame
    _tables: Future[tuple[pd.DataFrame, ...]]

    @classmethod
    def read(
        cls,
        db: Database,
        analysis: str,
        run: dict[str, Any] | None,
        beside: Callable[..., Future] = in_background,
    ) -> "Stored":
        """Read the values on nodes, but nothing on relationships.

        The other tables go on being read ``beside``, since a full run needs them only at its end.
        """
        run = run or {}
        tables = beside(lambda: _summary_tables(db, analysis, run))
        return cls(run, read_values(db, analysis, trust.owned_extras(run)), tables)

    @property
    def communities(self) -> pd.DataFrame:
        """A row for each ``DcdCommunity``, ascending by id."""
        return self._tables.result()[0]

    @property
    def groups(self) -> pd.DataFrame:
        """A row for each ``DcdGroup``, ascending by id."""
        return self._tables.result()[1]

    @property
    def blocks(self) -> pd.DataFrame:
        """A row for each ``DCD_BLOCK``."""
        return self._tables.result()[2]

    @property
    def flows(self) -> pd.DataFrame:
        """A row for each ``DCD_FLOW``."""
        return self._tables.result()[3]

    @property
    def clusters(self) -> pd.DataFrame:
        """A row for each ``DcdCluster``, ascending by id, those that have ``ended`` too."""
        return self._tables.result()[4]

    def next_id(self, kind: str) -> int:
        """Return the lowest id that no ``community``, ``group`` or ``cluster`` has had."""
        table = {"community": self.communities, "group": self.groups, "cluster": self.clusters}
        return max(
            trust.count(self.run, f"next_{kind}_id"),
            int(table[kind]["id"].to_numpy().max(initial=-1)) + 1,
        )

    @cached_property
    def summary(self) -> Summary:
        """That of the last complete run; empty if there was none."""
        return cast(Summary, trust.parsed(self.run, "summary"))

    @cached_property
    def extras(self) -> tuple[str, ...]:
        """The optional values that the analysis owns."""
        return trust.owned_extras(self.run)

    @property
    def bands(self) -> dict[Any, tuple[float, ...]]:
        """The last complete run's bands of weight, by type."""
        return {band["type"]: tuple(band["cuts"]) for band in self.summary.get("bands", ())}

    def modularity_curve(self) -> pd.DataFrame:
        """Return the last full run's curve as ``Result`` has it."""
        curve = np.array(self.run["modularity_curve"], float)
        return pd.DataFrame({"n_groups": np.arange(len(curve)) + 1, "modularity": curve})

    def block_table(self) -> pd.DataFrame:
        """Return the blocks as ``Result`` has them."""
        return self._by_community(self.blocks).drop(columns="type")

    def flow_table(self) -> pd.DataFrame:
        """Return the flows as ``Result`` has them; there are none with only one channel."""
        return self._by_community(self.flows)

    def _by_community(self, links: pd.DataFrame) -> pd.DataFrame:
        ids = self.communities.set_index("element")["id"]
        table = links.assign(
            source=ids.reindex(links["start"], fill_value=-1).to_numpy(np.int64),
            target=ids.reindex(links["end"], fill_value=-1).to_numpy(np.int64),
        )
        order = ["source", "target", "type"]
        table = table.loc[table["target"] >= 0, [*order, "edges", "probability"]]
        return table.sort_values(order, ignore_index=True)


def _summary_tables(db: Database, analysis: str, run: dict[str, Any]) -> tuple[pd.DataFrame, ...]:
    communities = _summary_nodes(db, analysis, "DcdCommunity", COMMUNITY_FIELDS)
    groups = _summary_nodes(db, analysis, "DcdGroup", GROUP_FIELDS + FINGERPRINT_FIELDS)
    groups["evidence"] = groups["evidence"].astype(float)
    pages = 1 + trust.count(run, "edges") // _EDGES_PER_READ
    size = max(len(communities) // pages, _FEWEST_PER_READ)
    links = _links(db, communities["element"].to_numpy(), size)
    flow = links.pop("flow")
    clusters = _summary_nodes(db, analysis, "DcdCluster", CLUSTER_FIELDS, **_CLUSTER_TERMS)
    clusters = clusters.astype({"evidence": float, "parent": np.int64, "ended": bool})
    moments = pd.to_datetime(clusters["changed_at"].astype("Int64"), unit="us", utc=True)
    clusters["changed_at"] = moments.dt.as_unit("us")
    return communities, groups, links[~flow], links[flow & ("revision" in run)], clusters


def _summary_nodes(
    db: Database, analysis: str, label: str, names: Sequence[str], **special: str
) -> pd.DataFrame:
    match = f"MATCH (n:{label} {{analysis: $analysis}}) WHERE n.id IS :: INTEGER NOT NULL"
    terms = {name: f"n.{name}" for name in names} | special
    ids = find_nodes(db, match, analysis=analysis)
    ids, columns = read_columns(db, ids, list(terms.values()))
    table = {name: column(values) for name, values in zip(terms, columns, strict=True)}
    return pd.DataFrame({"element": ids, **table}).sort_values("id", ignore_index=True)


def _links(db: Database, ids: np.ndarray, size: int) -> pd.DataFrame:
    pages = list(Batches(size).run(len(ids), lambda part: db.read(_LINKS, ids=ids[part])[0]))
    return pd.DataFrame(
        {
            name: np.fromiter(chain.from_iterable(page[at] for page in pages), kind)
            for at, (name, kind) in enumerate(_LINK_COLUMNS.items())
        }
    )


def complete_run(db: Database, analysis: str) -> dict[str, Any]:
    """Return the properties of an analysis's ``DcdRun``, whose result must be whole."""
    run = required_run(db, analysis)
    if run.get("status") != "complete":
        raise DcdError(
            f"The result named {analysis!r} is incomplete: a run is writing it, or was interrupted "
            "while writing. Wait for that run, or run the same command again to finish it."
        )
    trust.check_complete(run)
    return run
