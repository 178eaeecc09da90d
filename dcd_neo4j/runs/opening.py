"""Read a run's network, here or on a cluster, and have GDS group it meanwhile."""

from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any, NamedTuple

import numpy as np

from dcd_neo4j.runs.gds.grouping import grouping_in_gds
from dcd_neo4j.runs.gds.projection import Projection
from dcd_neo4j.runs.survey import Survey
from dcd_neo4j.source.graph import Graph, local_graph
from dcd_neo4j.store.leftovers import NoGds, remove_leftovers
from dcd_neo4j.store.run import Run


class Grouped(NamedTuple):
    """Groupings of the rows, or ``None`` if Python is to find them; and the kind of projection."""

    groupings: list[np.ndarray] | None = None
    projection: str | None = None


def read_graph(
    run: Run, survey: Survey, client: Any, groups: np.ndarray | None = None
) -> AbstractContextManager[Graph]:
    """Read the relationships. Workers get whole ``groups``, by default the stored ones."""
    if client is None:
        return local_graph(run.db, survey.plan, survey.job.settings.threads, run.stages)
    from dcd_neo4j.cluster.graph import cluster_graph

    if groups is None:
        stored = survey.previous["group"].to_numpy()
        groups = np.where(stored >= 0, stored, -1 - np.arange(len(stored)))
    return cluster_graph(client, run.db, survey.plan, groups, run.stages)


@contextmanager
def read_and_group(run: Run, survey: Survey, client: Any) -> Iterator[tuple[Graph, Grouped]]:
    """Yield the network, and its groups if GDS is to find them and is there."""
    with ExitStack() as held:
        if not survey.job.groups_in_gds:
            graph, grouped = held.enter_context(read_graph(run, survey, client)), Grouped()
        elif client is None:
            graph, grouped = _group_while_reading(run, survey, held)
        else:
            grouped = _group_first(run, survey)
            first = grouped.groupings[0] if grouped.groupings else None
            graph = held.enter_context(read_graph(run, survey, client, first))
        if grouped.projection:
            remove_leftovers(run)  # a run that had just died may have been projecting still
        yield graph, grouped


def _group_while_reading(run: Run, survey: Survey, held: ExitStack) -> tuple[Graph, Grouped]:
    """Start GDS in the hope that there are edges and no self-loops, which only reading tells."""
    projection = survey.projection(self_loops=False)
    with grouping_in_gds(run, projection, survey.job.settings) as groups:
        graph = held.enter_context(read_graph(run, survey, None))
        edges, loops = bool(graph.counts.edges), bool(graph.counts.self_loops)
        if edges and not (loops and projection.native):
            return graph, _outcome(run, projection, groups)
    return graph, _group(run, survey, edges=edges, loops=loops)


def _group_first(run: Run, survey: Survey) -> Grouped:
    selection = survey.job.selection
    start = f"(a{selection.label_test})-[r{selection.type_test}]->"
    edges, loops = run.db.read(
        f"RETURN EXISTS {{ MATCH {start}(b) WHERE {selection.holds} }}, "
        f"EXISTS {{ MATCH {start}(a) }}",
        **selection.parameters,
    )[0]
    return _group(run, survey, edges=edges, loops=loops)


def _group(run: Run, survey: Survey, *, edges: bool, loops: bool) -> Grouped:
    if not edges:
        return Grouped([np.arange(len(survey.nodes.ids))])
    projection = survey.projection(self_loops=loops)
    with grouping_in_gds(run, projection, survey.job.settings) as groups:
        return _outcome(run, projection, groups)


def _outcome(run: Run, projection: Projection, groups: Future[list[np.ndarray]]) -> Grouped:
    try:
        return Grouped(groups.result(), projection.kind)
    except NoGds as absence:
        run.note(
            f"{absence}, so the groups are found in Python. To ask for that, give --no-gds "
            "(use_gds=False)."
        )
        return Grouped()
