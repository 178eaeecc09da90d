"""The method on a graph in Neo4j: ``detect``, ``update`` and ``read_result``."""

from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from dcd_neo4j.cluster import optional_client
from dcd_neo4j.database.connection import Database
from dcd_neo4j.method import algorithm
from dcd_neo4j.result import Result
from dcd_neo4j.runs import changes
from dcd_neo4j.runs.concluding import conclude
from dcd_neo4j.runs.gds.projection import gds_version
from dcd_neo4j.runs.opening import read_and_group, read_graph
from dcd_neo4j.runs.survey import Survey
from dcd_neo4j.settings import Settings
from dcd_neo4j.source.selection import Catalog, Names, Selection
from dcd_neo4j.store.job import Job, settings_among
from dcd_neo4j.store.leftovers import remove_leftovers
from dcd_neo4j.store.ownership import refuse_foreign_relationships
from dcd_neo4j.store.run import Run
from dcd_neo4j.store.stored import read_run, required_run, stored_result


def detect(
    driver: Any,
    *,
    label: Names = None,
    relationship_type: Names = None,
    key: str | None = None,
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
    lrbic_lambda: float | None = None,
    refine: bool = Settings.refine,
    n_jobs: int | None = None,
    random_state: Any = Settings.random_state,
) -> Result:
    """Find the groups and communities of a graph in Neo4j, and write them back.

    The graph is taken as simple and undirected: direction and weights are ignored, parallel
    relationships merged, and self-loops left out. Ids that an earlier run under the same name gave
    are kept where their communities persist.

    Parameters
    ----------
    driver
        A ``neo4j.Driver`` or a ``GraphDataScience`` object. It is left open.
    label, relationship_type
        One name, a list of names, or ``None`` for all.
    key
        The property that names a node in the tables. By default ``id`` if every selected node has
        it, and otherwise the element id.
    name
        The name of the analysis, and the prefix of its properties.
    database
        By default that of the driver.
    write
        ``"all"``; ``"nodes"``, which leaves relationships alone and is much faster; or ``"none"``,
        which needs no write access.
    use_gds
        ``False`` groups in Python, for a server without GDS.
    scheduler
        The address of a Dask scheduler, or a ``distributed.Client``, whose workers then read, fit
        and write.
    model, method, grouping, modularity, n_groups, delta, max_communities, lrbic_lambda, refine, \
n_jobs, random_state
        As for ``DCD``.

    Raises
    ------
    DcdError
        With a message that names the cause and the fix.
    """
    settings = settings_among(locals())
    job = Job(Selection.of(label, relationship_type), settings, key, write, bool(use_gds))
    db = _reach(driver, database)
    read_run(db, name)  # refuses a newer format before anything is touched
    catalog = Catalog.read(db)
    job.selection.check(db, catalog)
    version = gds_version(db) if job.groups_in_gds else None
    with optional_client(scheduler) as client, Run(db, name, writes=write != "none").open() as run:
        remove_leftovers(run)
        return _fit_everything(run, Survey.take(run, job, catalog), version, client)


def update(
    driver: Any,
    *,
    name: str = "dcd",
    database: str | None = None,
    scheduler: Any = None,
    n_jobs: int | None = None,
) -> Result:
    """Bring a stored result up to date with the graph, refitting only the groups that changed.

    New nodes are labelled from the stored model, and unchanged values are not written again. The
    selection and settings are those of the stored run. If that run was interrupted while writing,
    or none of its nodes is left, everything is fitted again. ``detect`` describes the arguments.
    """
    db = _reach(driver, database)
    required_run(db, name)
    with optional_client(scheduler) as client, Run(db, name, writes=True).open() as run:
        remove_leftovers(run)
        job = Job.stored_in(required_run(db, name))  # as it is now that nobody else can change it
        if n_jobs is not None:
            job = replace(job, settings=replace(job.settings, n_jobs=n_jobs))
        survey = Survey.take(run, job, Catalog.read(db))
        if survey.stored.run["status"] != "complete" or not changes.has_old_nodes(survey):
            version = gds_version(db) if job.groups_in_gds else None
            return _fit_everything(run, survey, version, client)
        with read_graph(run, survey, client) as graph:
            fit, refitted = changes.refit_changes(run, survey, graph)
            return conclude(run, survey, graph, fit, groups_refitted=refitted)


def read_result(driver: Any, *, name: str = "dcd", database: str | None = None) -> Result:
    """Return the result stored under a name, with no refit; an incomplete one is refused.

    Degrees and the adjacency matrix are those of the labelled nodes in the graph as it is now.
    """
    return stored_result(_reach(driver, database), name)


def _reach(driver: Any, database: str | None) -> Database:
    db = Database(driver, database)
    db.check()
    return db


def _fit_everything(run: Run, survey: Survey, gds: str | None, client: Any) -> Result:
    """Algorithm 1: divide into groups, fit each, combine, and write back."""
    job = survey.job
    with run.stages.stage("check properties"):
        refuse_foreign_relationships(run.db, run.analysis, survey.stored, job, survey.catalog)
    with ExitStack() as held:
        if gds:
            graph, groups, projection = held.enter_context(read_and_group(run, survey, gds, client))
            fit = algorithm.fit_network(graph.network, groups, job.settings, run.stages)
        else:
            graph, projection = held.enter_context(read_graph(run, survey, client)), None
            fit = graph.group_and_fit(job.settings, run.stages)
        return conclude(run, survey, graph, fit, projection=projection)
