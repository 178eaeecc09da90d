"""Write a result back, in an order that leaves an interrupted run recognisable and repairable."""

import json
import logging
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from dcd_neo4j import __version__
from dcd_neo4j.database.connection import Batches
from dcd_neo4j.database.failures import Forbidden
from dcd_neo4j.method.model.blocks import Blocks
from dcd_neo4j.result.flows import TypeShares
from dcd_neo4j.result.probabilities import blocks_of
from dcd_neo4j.result.tables import Result
from dcd_neo4j.runs.run_properties import summary_properties
from dcd_neo4j.runs.survey import Survey
from dcd_neo4j.source.graph import Graph
from dcd_neo4j.source.nodes import key_term
from dcd_neo4j.store import ownership
from dcd_neo4j.store.fingerprints import (
    border_fingerprints,
    group_fingerprints,
    relationship_fingerprints,
)
from dcd_neo4j.store.indexes import index_communities
from dcd_neo4j.store.layout import NODE_EXTRAS, NODE_VALUES, REVISION
from dcd_neo4j.store.parts.clusters import write_clusters
from dcd_neo4j.store.parts.summary_nodes import write_summary
from dcd_neo4j.store.relationships import Outdated, Probabilities, write_page
from dcd_neo4j.store.run import Run
from dcd_neo4j.store.values import node_values
from dcd_neo4j.store.writer import EACH_NODE, ROWS_PER_WRITE, Writer

logger = logging.getLogger(__name__)

_PERIODS_PER_ROW = 10  # of a timeline, take as much room as a node's other values


@dataclass(frozen=True)
class WriteBack:
    """One result on its way into the database.

    With ``outdated`` this is an update, which writes only what has changed.
    """

    run: Run
    survey: Survey
    graph: Graph
    result: Result
    outdated: Outdated | None

    def write(self, next_ids: Mapping[str, int], *, continues: bool) -> None:
        """Write everything but the final status, and add the counts to the result's summary.

        Unless the run ``continues`` the stored periods, those no longer describe the nodes' lists.
        """
        run, job, stages = self.run, self.survey.job, self.run.stages
        with stages.stage("tabulate"):
            groups = self._groups_with_fingerprints()
        stored, labelling = self.survey.stored, self.survey.labelling
        summary, levelled = self.result.summary, "levels" in self._extras
        old_filter = dict.fromkeys(name for name in stored.run if name.startswith("filter_"))
        run.check()
        run.claim.renew(
            run.db,
            status="writing",
            run_id=run.id,
            version=__version__,
            revision=REVISION,
            **{f"next_{kind}_id": number for kind, number in next_ids.items()},
            **({} if continues else {"periods": None}),
            channels=summary["channels"],
            group_level=summary["group_level"] if levelled else None,
            unreported_community_changes=json.dumps(summary["changes"]),
            unreported_group_changes=json.dumps(summary["group_changes"]),
            unreported_names=json.dumps(summary["former_names"]),
            extra_values=list(self._writer.extras) or None,
            owns_relationships=self._owned_relationships or job.write == "all",
            unlabelled_nodes=labelling.unlabelled,
            indexed_labels=labelling.labels,
            **old_filter | job.as_stored(),
        )
        with stages.stage("remove stale values"):
            self._remove_stale_values()
        # Before the nodes, whose stored levels tell a run after a crash which clusters changed.
        with stages.stage("write summary"):
            clusters = self.result.clusters if levelled else self.result.clusters[:0]
            if note := write_clusters(self._writer, stored.clusters, clusters):
                summary["notes"].append(note)
        with stages.stage("write nodes", len(self.result.nodes), "nodes") as advance:
            gone = self._write_nodes(advance)
        with stages.stage("write summary"):
            write_summary(self._writer, self.survey.stored, self.result, groups)
        if job.write == "all":
            total = self.graph.counts.relationships
            with stages.stage("write relationships", total, "relationships") as advance:
                self._write_relationships(gone, advance)
        # Last, since Neo4j fills an index faster than it keeps one up, and then plans all afresh.
        with stages.stage("index"):
            self._index()

    def complete(self, more: Mapping[str, Any]) -> None:
        """Store the summary and ``more`` properties, and declare the result complete."""
        run, summary = self.run, self.result.summary
        run.check()
        run.claim.renew(
            run.db,
            status="complete",
            unreported_community_changes=None,
            unreported_group_changes=None,
            unreported_names=None,
            extra_values=self._extras or None,
            owns_relationships=self.survey.job.write == "all",
            modularity_curve=self.result.modularity_curve["modularity"].tolist(),
            started_at=run.started,
            finished_at=datetime.fromisoformat(summary["finished_at"]).astimezone(UTC),
            seconds=summary["seconds"],
            summary=json.dumps(summary),
            timings=json.dumps(self.result.timings),
            **dict.fromkeys(self.survey.stored.summary.get("advice", ()))  # if none was learnt now
            | summary_properties(summary, self.survey.labelling.ranked),
            **more,
        )

    @property
    def _writer(self) -> Writer:
        owned = sorted({*self.survey.stored.extras, *self._extras})
        return Writer(self.run.db, self.run.claim, tuple(owned))

    @cached_property
    def _values(self) -> pd.DataFrame:
        return node_values(self.result)

    @cached_property
    def _extras(self) -> list[str]:
        """The optional values that this run writes, none of which is the user's."""
        run, survey, summary = self.run, self.survey, self.result.summary
        extras = [value for value in NODE_EXTRAS if value in self._values]
        if not survey.job.selection.graph:  # else it cannot be counted once the projection has gone
            extras.remove("degree")
        if survey.job.write == "all" and summary["channels"] > 1:
            extras.append("type_probability")
        for value in [value for value in extras if value not in survey.stored.extras]:
            if refusal := ownership.foreign_extra(run.db, run.analysis, value, survey.catalog):
                if value != "levels":  # which nobody asked for, so the run goes on without
                    raise refusal
                extras.remove(value)
                summary["notes"].append(
                    f"The levels are not stored, since {run.analysis}_levels is a property of "
                    "yours; to have them, choose another --name."
                )
        summary["extra_values"] = extras
        return extras

    @property
    def _owned_relationships(self) -> bool:
        return bool(self.survey.stored.run.get("owns_relationships"))

    def _numbers(self, table: pd.DataFrame, name: str) -> np.ndarray:
        """Return each node's row in the table of groups or of communities."""
        return np.searchsorted(table[name], self.result.nodes[name])

    def _groups_with_fingerprints(self) -> pd.DataFrame:
        ids, table = self.survey.nodes.ids, self.result.groups
        groups = self._numbers(table, "group")
        communities = self.result.nodes["community"].to_numpy() + self.survey.evidence.marks
        of_relationships = np.zeros(len(table), np.int64)
        if self.survey.job.write == "all":
            for part in self.graph.map_pages(relationship_fingerprints, (ids, groups, len(table))):
                of_relationships += part
        return table.assign(
            fingerprint=group_fingerprints(self.graph, self.survey.plan, groups, communities),
            relationship_fingerprint=of_relationships,
            border_fingerprint=border_fingerprints(self.graph.network, ids, groups),
        )

    def _index(self) -> None:
        try:
            index_communities(self.run.db, self.run.analysis, self.survey.labelling.labels)
        except Forbidden as error:
            logger.info("no index was made: %s", error)
            self.run.claim.renew(self.run.db, indexed_labels=[])
            self.result.summary["notes"].append(
                "This account may not create indexes, so look-ups by community will be slow; "
                "grant it INDEX MANAGEMENT."
            )

    def _remove_stale_values(self) -> None:
        job, values = self.survey.job, self.survey.stored.values
        dropped = np.setdiff1d(values.index[values["own"]], self.survey.nodes.ids)
        if self.outdated and self._owned_relationships and not job.selection.edge_filter:
            # The selection is as before and types never change, so only these can have left it.
            ownership.clear_around(self._writer, dropped)
        elif self._owned_relationships:
            ownership.clear_relationships(
                self._writer, job.selection if job.write == "all" else None
            )
        ownership.clear_nodes(self._writer, dropped)

    def _write_nodes(self, advance: Any) -> np.ndarray:
        """Write the nodes that are still selected under the same key; return a mask of the rest."""
        values = [*NODE_VALUES, *(value for value in self._extras if value in NODE_EXTRAS)]
        nodes, table = self.survey.nodes, self._values[values]
        rows = np.arange(len(table))
        if self.outdated:
            previous = self.survey.previous.reindex(columns=values)
            rows = rows[(table != previous).any(axis=1)]
        key = key_term(nodes.key)
        body = (
            f"{EACH_NODE} AND n{self.survey.job.selection.label_test} "
            f"AND ({key} = $keys[i] OR {key} IS NULL AND $keys[i] IS NULL) "
            f"{self._writer.nodes.assign(values)}"
        )
        columns = {
            "ids": nodes.ids[rows],
            "keys": [nodes.keys[row] for row in rows.tolist()],
            **{name: table[name].to_numpy()[rows] for name in values},
        }
        periods = 0 if self.result.periods is None else len(self.result.periods)
        batches = Batches(ROWS_PER_WRITE // (1 + periods // _PERIODS_PER_ROW))
        written = self._writer.each(
            body, columns, answer="collect(id(n))", batches=batches, advance=advance, paired=True
        )
        skipped = np.setdiff1d(nodes.ids[rows], np.fromiter(chain.from_iterable(written), np.int64))
        if self._owned_relationships:
            ownership.clear_around(self._writer, skipped)
        ownership.clear_nodes(self._writer, skipped)
        self.result.summary["nodes_written"] = len(rows) - len(skipped)
        self.result.summary["nodes_skipped"] = len(skipped)
        return np.isin(nodes.ids, skipped)

    def _write_relationships(self, gone: np.ndarray, advance: Any) -> None:
        labels = self._numbers(self.result.communities, "community")
        theta = self.result.nodes["theta"].to_numpy()
        blocks = blocks_of(self.result)
        shares = self._type_shares(blocks) if "type_probability" in self._extras else None
        model = Probabilities(
            self.run.claim, self._writer.extras, blocks, shares, labels, theta, gone, self.outdated
        )
        written, skipped = np.sum(self.graph.map_pages(write_page, model, advance), axis=0).tolist()
        self.result.summary["relationships_written"] = written
        self.result.summary["relationships_skipped"] = skipped

    def _type_shares(self, blocks: Blocks) -> list[TypeShares | None]:
        result, schema = self.result, self.result.summary["schema"]
        flows = dict(list(result.flows.groupby("type")))
        return [
            TypeShares.of(name, blocks, result.communities, flows[name], schema)
            if name in flows
            else None
            for name in self.survey.plan.types
        ]
