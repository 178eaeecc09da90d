"""Read a run's network, here or on a cluster, and have GDS group it meanwhile."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any

import numpy as np

from dcd_neo4j.runs.gds.projection import grouping_in_gds
from dcd_neo4j.runs.survey import Survey
from dcd_neo4j.source.graph import Graph, local_graph
from dcd_neo4j.store.leftovers import remove_leftovers
from dcd_neo4j.store.run import Run


def read_graph(
    run: Run, survey: Survey, client: Any, groups: np.ndarray | None = None
) -> AbstractContextManager[Graph]:
    """Read the relationships. Workers get whole ``groups``, by default the stored ones."""
    job, ids = survey.job, survey.nodes.ids
    with_ids = job.write == "all"
    if client is None:
        threads = job.settings.threads
        return local_graph(
            run.db, job.selection, ids, with_ids=with_ids, threads=threads, stages=run.stages
        )
    from dcd_neo4j.cluster.graph import cluster_graph

    if groups is None:
        stored = survey.previous["group"].to_numpy()
        groups = np.where(stored >= 0, stored, -1 - np.arange(len(ids)))
    return cluster_graph(
        client, run.db, job.selection, ids, groups, with_ids=with_ids, stages=run.stages
    )


@contextmanager
def read_and_group(
    run: Run, survey: Survey, version: str, client: Any
) -> Iterator[tuple[Graph, np.ndarray, str | None]]:
    """Yield the network, each row's group in GDS, and the kind of projection if one was needed."""
    with ExitStack() as held:
        if client is None:
            graph, groups, kind = _group_while_reading(run, survey, version, held)
        else:
            groups, kind = _group_first(run, survey, version)
            graph = held.enter_context(read_graph(run, survey, client, groups))
        remove_leftovers(run)  # a run that had just died may have been projecting still
        yield graph, groups, kind


def _group_while_reading(
    run: Run, survey: Survey, version: str, held: ExitStack
) -> tuple[Graph, np.ndarray, str | None]:
    """Start GDS in the hope that there are edges and no self-loops, which only reading tells."""
    projection = survey.projection(version, self_loops=False)
    with grouping_in_gds(run, projection, survey.job.settings) as groups:
        graph = held.enter_context(read_graph(run, survey, None))
        edges, loops = bool(graph.counts.edges), bool(graph.counts.self_loops)
        if edges and not (loops and projection.native):
            return graph, groups.result(), projection.kind
    return graph, *_group(run, survey, version, edges=edges, loops=loops)


def _group_first(run: Run, survey: Survey, version: str) -> tuple[np.ndarray, str | None]:
    selection = survey.job.selection
    start = f"(a{selection.label_test})-[r{selection.type_test}]->"
    edges, loops = run.db.read(
        f"RETURN EXISTS {{ MATCH {start}(b) WHERE {selection.holds} }}, "
        f"EXISTS {{ MATCH {start}(a) }}"
    )[0]
    return _group(run, survey, version, edges=edges, loops=loops)


def _group(
    run: Run, survey: Survey, version: str, *, edges: bool, loops: bool
) -> tuple[np.ndarray, str | None]:
    if not edges:  # GDS's Leiden fails on such a graph, and there is nothing to group
        return np.arange(len(survey.nodes.ids)), None
    projection = survey.projection(version, self_loops=loops)
    with grouping_in_gds(run, projection, survey.job.settings) as groups:
        return groups.result(), projection.kind
