"""The end of a run: give the fit its lasting ids, tabulate it, and write it back."""

import warnings
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, cast

import numpy as np
import pandas as pd

from dcd_neo4j.database.connection import in_background
from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.method.model.fitted import Fit
from dcd_neo4j.result.advice import learn_advice
from dcd_neo4j.result.building import build_result
from dcd_neo4j.result.clusters import lasting_ids
from dcd_neo4j.result.summary import JobSummary, SchemaRow
from dcd_neo4j.result.tables import Result
from dcd_neo4j.runs.evidence.periods import OverTime
from dcd_neo4j.runs.lineage import former_names, lineages, stored_names
from dcd_neo4j.runs.outdated import outdated_relationships
from dcd_neo4j.runs.survey import Survey
from dcd_neo4j.runs.suspects import find_suspects, suspect_properties
from dcd_neo4j.runs.writing import WriteBack
from dcd_neo4j.source.graph import Graph
from dcd_neo4j.store.database_source import DatabaseSource
from dcd_neo4j.store.layout import FORMAT
from dcd_neo4j.store.parts.periods import period_properties
from dcd_neo4j.store.run import Run

_NO_ADVICE = (
    "Memory ran out while the recommender was learnt, so recommendations and anomalies use its "
    "defaults. All else is complete."
)


def conclude(
    run: Run,
    survey: Survey,
    graph: Graph,
    fit: Fit,
    *,
    projection: str | None = None,
    groups_refitted: int | None = None,
    over_time: OverTime | None = None,
) -> Result:
    """Return the result of a full run or, with ``groups_refitted``, of an update."""
    stored = survey.stored
    for note in graph.notes:
        run.note(note)
    with run.stages.stage("tabulate"):
        result, next_ids = _tabulate(
            run, survey, graph, fit, projection, groups_refitted, over_time
        )
    outdated = None
    if groups_refitted is not None:
        result = replace(result, modularity_curve=stored.modularity_curve())
        if "stability" in stored.extras:
            _keep_stability(result.nodes, survey.previous)
        _keep_shares(result.summary["schema"], stored.summary.get("schema", []))
        outdated = outdated_relationships(run, survey, graph, result)
    write_back = WriteBack(run, survey, graph, result, outdated)
    earlier = None if outdated is None else stored.summary.get("advice")

    def advise() -> tuple[dict[str, Any] | None, np.ndarray]:
        try:
            advice = learn_advice(result, earlier, graph.network)
            return advice, find_suspects(survey, graph, result, advice)
        except MemoryError:
            result.summary["notes"].append(_NO_ADVICE)
            return None, survey.nodes.ids[:0]

    if run.writes:
        advising = in_background(advise)
        write_back.write(next_ids, continues=bool(over_time and over_time.history))
        with run.stages.stage("advise"):
            advice, ends = advising.result()
            if advice:
                result.summary["advice"] = advice
            suspects = suspect_properties(run.db, survey, graph, ends)
    _close_summary(run, survey, result)
    if run.writes:
        write_back.complete(
            suspects | period_properties(result, over_time.first if over_time else None)
        )
    for note in result.summary["notes"]:
        if note not in (*fit.notes, *run.notes):
            warnings.warn(note, DcdWarning, stacklevel=4)
    return result


def _tabulate(
    run: Run,
    survey: Survey,
    graph: Graph,
    fit: Fit,
    projection: str | None,
    groups_refitted: int | None,
    over_time: OverTime | None,
) -> tuple[Result, dict[str, int]]:
    """Return the result under lasting ids, and the next unused id of each sort."""
    job, stored = survey.job, survey.stored
    communities, groups = lineages(survey, fit)
    if over_time:
        over_time, communities = over_time.settled(communities, stored.communities["id"].to_numpy())
    levels = [level.labels for level in fit.levels]
    clusters = lasting_ids(levels, survey.levels, stored.next_id("cluster"))
    first = "summary" not in stored.run  # no run has been completed yet
    names = stored_names(stored.communities)
    written_as = run.analysis if run.writes else None
    bands = fit.schema.bands_by_type
    result = build_result(
        fit,
        keys=survey.nodes.key_column(),
        source=DatabaseSource(
            run.db, job.selection, survey.nodes, fit.schema.types, graph.whole, written_as, bands
        ),
        settings=job.lasting or job.settings,
        timings=run.stages.seconds,
        counts=graph.counts,
        community_ids=communities.ids,
        group_ids=groups.ids,
        clusters=clusters,
        clusters_before=stored.clusters,
        network=graph.network,
        previous_clusters=stored_names(stored.clusters),
        previous=names,
        previous_groups=stored_names(stored.groups),
        **survey.naming._asdict(),
        extra={
            "name": run.analysis,
            "format": FORMAT,
            "run_id": run.id,
            **cast(JobSummary, job.describe()),
            "projection": projection,
            "groups_refitted": groups_refitted,
            "changes": None if first else communities.changes,
            "group_changes": None if first else groups.changes,
            "former_names": former_names(communities, names, stored.run),
            "nodes_written": 0,
            "nodes_skipped": 0,
            "relationships_written": 0,
            "relationships_skipped": 0,
        },
    )
    ids = {"community": communities.next_id, "group": groups.next_id, "cluster": clusters.next_id}
    return over_time.added_to(result) if over_time else result, ids


def _keep_stability(nodes: pd.DataFrame, previous: pd.DataFrame) -> None:
    """An update has no restarts, so a node that is new to its community gets its confidence."""
    stayed = (nodes["community"] == previous["community"]) & previous["stability"].notna()
    stability = previous["stability"].where(stayed, nodes["confidence"])
    nodes.insert(nodes.columns.get_loc("caption"), "stability", stability)


def _keep_shares(schema: list[SchemaRow], stored: list[SchemaRow]) -> None:
    """Keep these constants of the typed formula, or any new link would change every value."""
    shares = {(row["source"], row["type"], row["target"]): row["share"] for row in stored}
    for row in schema:
        row["share"] = shares.get((row["source"], row["type"], row["target"]), row["share"])


def _close_summary(run: Run, survey: Survey, result: Result) -> None:
    summary, notes, finished = result.summary, result.summary["notes"], datetime.now(UTC)
    summary["started_at"], summary["finished_at"] = run.started.isoformat(), finished.isoformat()
    summary["seconds"] = run.stages.add_up()
    notes += run.notes
    if keyless := sum(key is None for key in survey.nodes.keys):
        notes.append(f"Nodes without the key property {survey.nodes.key!r}: {keyless:,}.")
    if not summary["relationships"]:
        notes.append("No selected relationship joins selected nodes, so every node is isolated.")
        if survey.job.selection.where_relationship:
            notes[-1] += " A filter compares a value only with its own type, a date with dates."
    if summary["nodes_skipped"] or summary["relationships_skipped"]:
        notes.append(
            f"Deleted or replaced during the run, and skipped: {summary['nodes_skipped']:,} nodes "
            f"and {summary['relationships_skipped']:,} relationships. `dcd update` catches up."
        )
