"""Part I in GDS: project the graph, and group it with Leiden or Louvain."""

import logging
import re
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager

import neo4j
import numpy as np

from dcd_neo4j.database.connection import in_background, retry
from dcd_neo4j.database.failures import OutOfMemory
from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.runs.gds.projection import Projection
from dcd_neo4j.settings import Settings
from dcd_neo4j.source.plan import Plan
from dcd_neo4j.source.selection import Names, Selection
from dcd_neo4j.store import leftovers
from dcd_neo4j.store.run import Run, tidy

logger = logging.getLogger(__name__)

Send = Callable[..., neo4j.Result]

_WITHOUT_GDS = "group in Python instead, with --no-gds (use_gds=False)"
_STOP_SECONDS = 3.0
_TOO_MANY_THREADS = re.compile(r"cannot exceed \w*oncurrency=(\d+)")
_TIMED_OUT = re.compile("TimedOut|specified timeout")


def groups_alone(
    run: Run, label: str, relationship_type: Names, ids: np.ndarray, settings: Settings
) -> np.ndarray:
    """Return GDS's groups of the nodes with these ids, in a graph with no self-loops."""
    plan = Plan(Selection.of(label, relationship_type), ids)
    with grouping_in_gds(run, Projection(plan, [label], native=True), settings) as groups:
        return groups.result()[0]


@contextmanager
def grouping_in_gds(
    run: Run, projection: Projection, settings: Settings
) -> Iterator[Future[list[np.ndarray]]]:
    """Group in the background, and yield the future groupings, which may raise ``NoGds``.

    There is one for each restart, but only one from Louvain, which takes no seed. Leaving the
    block stops the work if it is still going, and the projection is always dropped.
    """
    work = _Grouping(run, projection, settings)
    future = in_background(work.groups)
    try:
        yield future
    finally:
        if not future.done():
            work.stopped.set()
            tidy("stop GDS", lambda: leftovers.stop_projecting(run.db, work.name))
            wait([future], _STOP_SECONDS)
        if not future.done() or future.exception():
            tidy("drop the projection", work.drop)


class _Grouping:
    """Looks for GDS, estimates, projects, groups and drops in one transaction, so on one server."""

    def __init__(self, run: Run, projection: Projection, settings: Settings) -> None:
        self._run, self._projection, self._settings = run, projection, settings
        self.name = leftovers.projection_name(run, projection.kind)
        self.stopped = threading.Event()
        self._projected = False

    def groups(self) -> list[np.ndarray]:
        try:
            return self._with_retries()
        except DcdError as error:
            said = f"{error} {error.__cause__}"
            if limit := _TOO_MANY_THREADS.search(said):
                raise UsageError(
                    f"concurrency={self._settings.concurrency} is more than this edition of GDS "
                    f"allows; give at most {limit[1]}."
                ) from error
            if not _TIMED_OUT.search(said):
                raise
            raise DcdError(
                "GDS did not finish grouping within the server's time limit for a transaction. "
                f"Raise db.transaction.timeout, select less, or {_WITHOUT_GDS}."
            ) from error

    def drop(self) -> None:
        if self._projected:
            leftovers.drop_projection(self._run.db, self.name)

    def _with_retries(self) -> list[np.ndarray]:
        try:
            return retry(lambda: self._attempt(compact=True))
        except OutOfMemory:
            return retry(lambda: self._attempt(compact=False))

    def _attempt(self, compact: bool) -> list[np.ndarray]:
        run, groupings = self._run, [np.arange(len(self._projection.plan.ids))]
        self.drop()
        with leftovers.with_gds(run.db, dcd_run=run.id, dcd_projection=self.name) as transaction:

            def send(query: str, **parameters: object) -> neo4j.Result:
                if self.stopped.is_set():
                    raise DcdError("The grouping was stopped.")
                return transaction.run(query, {"name": self.name, **parameters})

            with run.stages.stage("project"):
                self._check_memory(send)
                query, parameters = self._projection.statement(self._settings.concurrency)
                self._projected = True
                (edges,) = send(query, **parameters).value()
            with run.stages.stage("group in GDS"):
                if edges:  # GDS's Leiden fails without any, and there is nothing to group
                    groupings = [
                        self._by_row(*self._stream(send, config, compact))
                        for config in self._configs()
                    ]
            send("CALL gds.graph.drop($name) YIELD graphName").consume()
        return groupings

    def _by_row(self, found: np.ndarray, groups: np.ndarray) -> np.ndarray:
        """A node deleted since it was read is a group of its own."""
        ids = self._projection.plan.ids
        numbers = np.arange(len(ids)) + len(found)
        _, rows, positions = np.intersect1d(ids, found, assume_unique=True, return_indices=True)
        numbers[rows] = np.unique(groups, return_inverse=True)[1][positions]
        return numbers

    def _configs(self) -> list[dict[str, int]]:
        threads = {"concurrency": self._settings.concurrency}
        if self._settings.grouping != "leiden":
            return [threads]
        return [{**threads, "randomSeed": seed} for seed in self._settings.seeds]

    def _check_memory(self, send: Send) -> None:
        """Estimate projection and algorithm together; for a Cypher projection, from above."""
        projection = self._projection
        graph: dict[str, object] = {
            "nodeProjection": projection.labels if projection.native else "*",
            "relationshipProjection": projection.relationships,
        }
        if not projection.native:
            types = projection.plan.selection.type_test
            (count,) = send(f"MATCH ()-[r{types}]->() RETURN count(r)").value()
            graph |= {"nodeCount": len(projection.plan.ids), "relationshipCount": 2 * count}
        if projection.weighting:
            graph["relationshipProperties"] = "weight"
        ((needed, share),) = send(
            f"CALL gds.{self._settings.grouping}.stream.estimate($graph, $config) "
            "YIELD requiredMemory, heapPercentageMin",
            graph=graph,
            config=self._configs()[0],
        ).values()
        logger.info("GDS estimates that grouping needs %s of heap", needed)
        if share > 1:
            raise DcdError(
                f"GDS needs {needed} to group this network, more than the server's heap. Raise "
                f"server.memory.heap.max_size, select less, or {_WITHOUT_GDS}."
            )

    def _stream(self, send: Send, own: dict[str, int], compact: bool) -> np.ndarray:
        call = (
            f"CALL gds.{self._settings.grouping}.stream($name, $config) YIELD nodeId, communityId"
        )
        config = {**own, **self._projection.weighting}
        if compact:
            query = f"{call} RETURN collect(nodeId), collect(communityId)"
            return np.array(send(query, config=config).values()[0], np.int64)
        return np.array(send(call, config=config).values(), np.int64).T
