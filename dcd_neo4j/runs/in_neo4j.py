"""The method on a graph in Neo4j: ``detect``, ``update`` and ``read_result``."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dcd_neo4j.cluster import optional_client
from dcd_neo4j.database.connection import Database
from dcd_neo4j.errors import DcdError, DcdWarning
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.method import algorithm
from dcd_neo4j.method.model.fitted import Fit
from dcd_neo4j.result import Result, advice
from dcd_neo4j.runs import changes, checks
from dcd_neo4j.runs.concluding import conclude
from dcd_neo4j.runs.evidence.nodes import seeded_groups
from dcd_neo4j.runs.evidence.periods import follow
from dcd_neo4j.runs.opening import read_and_group, read_graph
from dcd_neo4j.runs.survey import Survey
from dcd_neo4j.runs.warming import compile_for_run
from dcd_neo4j.settings import Settings, document_settings
from dcd_neo4j.source.catalog import Catalog
from dcd_neo4j.source.graph import Graph, read_whole
from dcd_neo4j.source.kinds import Labelling
from dcd_neo4j.source.nodes import read_nodes
from dcd_neo4j.source.plan import Plan
from dcd_neo4j.source.selection import Names, Selection
from dcd_neo4j.source.weights import unused_weight
from dcd_neo4j.store.checks.trust import check_complete
from dcd_neo4j.store.job import Job, selection_among
from dcd_neo4j.store.leftovers import remove_leftovers
from dcd_neo4j.store.ownership import refuse_foreign_relationships
from dcd_neo4j.store.parts.periods import History
from dcd_neo4j.store.results import stored_result
from dcd_neo4j.store.run import Run
from dcd_neo4j.store.stored import read_run, required_run


def detect(
    driver: Any,
    *,
    label: Names = None,
    relationship_type: Names = None,
    where: str | None = None,
    where_relationship: str | None = None,
    graph: str | None = None,
    weight: str | None = None,
    directed: bool | Names = False,
    simple: bool = False,
    through: Names = None,
    properties: Names = None,
    known: str | None = None,
    seed_property: str | None = None,
    time: str | None = None,
    period: str | float | None = None,
    key: str | Mapping[str, str] | None = None,
    caption: str | Mapping[str, str] | None = None,
    name: str = "dcd",
    database: str | None = None,
    write: str = "all",
    use_gds: bool = True,
    scheduler: Any = None,
    model: str = Settings.model,
    method: str = Settings.method,
    grouping: str = Settings.grouping,
    modularity: str = Settings.modularity,
    n_groups: int | None = None,
    delta: float | None = None,
    max_communities: int | None = None,
    n_communities: Any = None,
    max_size: int | None = None,
    min_size: int | None = None,
    overlap: bool = False,
    lrbic_lambda: float | None = None,
    refine: bool = Settings.refine,
    restarts: int = Settings.restarts,
    n_jobs: int | None = None,
    random_state: Any = Settings.random_state,
    concurrency: int = Settings.concurrency,
) -> Result:
    """Find the groups and communities of a graph in Neo4j, and write them back.

    Labels and relationship types count, and direction and weights when asked for. Parallel
    relationships are merged, and self-loops left out. Ids that an earlier run under the same name
    gave are kept where their communities persist.

    Parameters
    ----------
    driver
        A ``neo4j.Driver`` or a ``GraphDataScience`` object. It is left open.
    label, relationship_type
        One name, a list of names, or ``None`` for all.
    where, where_relationship
        Filters on the properties of nodes and of relationships, such as
        ``"year >= 2020 AND country IN ['NO', 'SE']"``.
    graph
        The name of your own GDS projection, in place of the database. Only nodes are written.
    weight
        A numeric relationship property, or ``"count"`` for the number of parallel relationships.
    directed
        Whether direction counts: for all types, or for those in a list.
    simple
        ``True`` ignores labels and types as well.
    through
        Labels whose nodes are taken out, and their neighbours linked. Only nodes are written.
    properties
        Node properties that shape the communities: numbers, dates, categories, vectors or text.
    known
        A node property that only some have. The others get a ``predicted`` value.
    seed_property
        A node property with your present community ids, to start from and to keep.
    time, period
        A relationship property with a time, and ``"hour"`` to ``"year"`` or a length in its own
        unit. All periods are then fitted together; see ``Result.timeline``.
    key
        The property that identifies a node in the tables, or one for each label. By default ``id``
        if every selected node has it, and otherwise the element id.
    caption
        The same for the text that shows a node; by default ``name``, ``title`` or the like.
    name
        The name of the analysis, and the prefix of its properties.
    database
        By default that of the driver.
    write
        ``"all"``; ``"nodes"``, which leaves relationships alone and is much faster; or ``"none"``,
        which needs no write access.
    use_gds
        ``False`` groups in Python, as happens anyway, with a warning, on a server without GDS.
    scheduler
        The address of a Dask scheduler, or a ``distributed.Client``, whose workers then read, fit
        and write.
    {settings}

    Raises
    ------
    DcdError
        With a message that names the cause and the fix.
    """
    given = locals()
    asked = key, write, bool(use_gds), caption, properties, known, seed_property
    job = Job(selection_among(given), Settings.among(given), *asked)
    db = _reach(driver, database)
    stored = read_run(db, name)  # refuses a newer format before anything is touched
    catalog = Catalog.read(db)
    job = checks.checked_job(db, job, catalog, name, scheduler)
    with optional_client(scheduler) as client, Run(db, name, writes=write != "none").open() as run:
        remove_leftovers(run)
        survey = Survey.take(run, job, catalog)
        run.note(checks.replacement(stored if run.writes else None, job.selection))
        run.note(checks.never_set(job.selection, catalog))
        run.note(unused_weight(db, job.selection, catalog))
        return _fit_everything(run, survey, client)


document_settings(detect, neo4j=True)


def update(
    driver: Any,
    *,
    name: str = "dcd",
    database: str | None = None,
    scheduler: Any = None,
    n_jobs: int | None = None,
) -> Result:
    """Bring a stored result up to date with the graph, revising only the groups that changed.

    New nodes are labelled from the stored model, and unchanged values are not written again. The
    selection and settings are those of the stored run. If that run was interrupted while writing,
    or none of its nodes is left, everything is fitted again. A run over time gains its new
    periods, and keeps its past. ``detect`` describes the arguments.
    """
    db = _reach(driver, database)
    required_run(db, name)
    with optional_client(scheduler) as client, Run(db, name, writes=True).open() as run:
        remove_leftovers(run)
        stored = required_run(db, name)  # as it is now that nobody else can change it
        if stored.get("status") == "complete":
            check_complete(stored)
        job = Job.stored_in(stored)
        if job.selection.graph:
            raise DcdError(
                f"The result named {name!r} is of the projection {job.selection.graph!r}, a "
                "snapshot that shows no changes, so it cannot be updated. Project again, and run "
                "`dcd detect --graph`, which keeps the ids too."
            )
        if n_jobs is not None:
            job = replace(job, settings=replace(job.settings, n_jobs=n_jobs), lasting=job.settings)
        survey = Survey.take(run, job, Catalog.read(db), updating=True)
        if job.selection.time:
            return _fit_everything(run, survey, client, History.read(stored, survey.previous))
        if stored.get("status") != "complete" or not survey.old.any():
            return _fit_everything(run, survey, client)
        survey = survey.with_stored_bands()
        compile_for_run(survey.plan.plain, job.settings.threads)
        with read_graph(run, survey, client) as graph:
            fit, refitted = changes.refit_changes(run, survey, graph)
            return conclude(run, survey, graph, fit, groups_refitted=refitted)


def read_result(driver: Any, *, name: str = "dcd", database: str | None = None) -> Result:
    """Return the result stored under a name, with no refit; an incomplete one is refused.

    Degrees and the adjacency matrix are those of the labelled nodes in the graph as it is now,
    with a warning if that has changed.
    """
    result = stored_result(_reach(driver, database), name)
    if not result.summary.get("graph"):  # which may have gone, and is read only when asked
        advice.warn_if_changed(result)
    return result


def read_selection(driver: Any, selection: Selection) -> PropertyGraph:
    """Return the selected graph, changing nothing in the database."""
    db = _reach(driver, None)
    catalog = Catalog.read(db)
    selection = checks.checked_selection(db, selection, catalog)
    nodes = read_nodes(db, selection, None, catalog, Labelling.read(db, selection))
    return read_whole(db, Plan.of(db, selection, catalog, nodes))


def _reach(driver: Any, database: str | None) -> Database:
    db = Database(driver, database)
    db.check()
    return db


def _fit_everything(
    run: Run, survey: Survey, client: Any, history: History | None = None
) -> Result:
    """Algorithm 1: divide into groups, fit each, combine, and write back."""
    job = survey.job
    compile_for_run(survey.plan.plain, job.settings.threads)
    with run.stages.stage("check properties"):
        refuse_foreign_relationships(run.db, run.analysis, survey.stored, job, survey.catalog)
    with read_and_group(run, survey, client) as (graph, (groups, projection)):
        if not job.selection.time:
            fit = _fit(run, survey, graph, groups)
            return conclude(run, survey, graph, fit, projection=projection)
        with warnings.catch_warnings(action="ignore", category=DcdWarning):  # of the sum alone
            start = _fit(run, survey, graph, groups)
        fit, over_time = follow(run, survey, graph, start, history)
        return conclude(run, survey, graph, fit, projection=projection, over_time=over_time)


def _fit(run: Run, survey: Survey, graph: Graph, groups: list[np.ndarray] | None) -> Fit:
    settings, (data, _, seeds) = survey.job.settings, survey.evidence
    if seeds is not None:
        groups = [seeded_groups(graph.network, seeds, settings)]
    if groups is None:
        return graph.group_and_fit(settings, run.stages, data)
    return algorithm.fit_network(graph.network, groups, settings, run.stages, data=data)
