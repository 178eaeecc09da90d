"""Part I in GDS: project the simple graph, and group it with Leiden or Louvain.

Both kinds of projection list nodes by ascending id and use one thread, so they give the same groups
as each other, and the same on every run.
"""

import logging
import threading
from collections.abc import Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import neo4j
import numpy as np

from dcd_neo4j.database.connection import Database, in_background, retry
from dcd_neo4j.database.failures import OutOfMemory, Unsupported, plain_errors
from dcd_neo4j.errors import DcdError
from dcd_neo4j.settings import Settings
from dcd_neo4j.source.selection import Selection
from dcd_neo4j.store.leftovers import drop_projection, end_transactions, projection_name
from dcd_neo4j.store.run import Run, tidy

logger = logging.getLogger(__name__)

_WITHOUT_GDS = "group in Python instead, with --no-gds (use_gds=False)"
_STOP_SECONDS = 3.0

# A Cypher projection merges nothing, so each pair is listed once, from its lower end.
_CYPHER_PROJECTION = """
CALL () {{
    UNWIND $ids AS source RETURN source, null AS target
    UNION ALL
    UNWIND $ids AS source MATCH (a) WHERE id(a) = source
    CALL (a, source) {{
        MATCH (a)-[{types}]-(b) WHERE id(b) > source AND b{labels} RETURN DISTINCT id(b) AS target
    }}
    RETURN source, target
}}
RETURN gds.graph.project($name, source, target, null, $config)
"""


def gds_version(db: Database) -> str:
    """Return the version of GDS, or say how to do without it."""
    try:
        return db.read("RETURN gds.version()")[0][0]
    except Unsupported as error:
        raise DcdError(
            "This Neo4j has no Graph Data Science library (GDS). Install the plugin, or "
            f"{_WITHOUT_GDS}."
        ) from error


@dataclass(frozen=True)
class Projection:
    """The graph that GDS is to group: the selection, on the nodes with these ascending ids."""

    version: str
    selection: Selection
    ids: np.ndarray
    labels: list[str]
    """Labels that cover the selected nodes, as far as labels can."""
    native: bool
    """Whether GDS reads the store itself, which is faster but keeps self-loops."""

    @property
    def kind(self) -> str:
        """``native`` or ``cypher``."""
        return "native" if self.native else "cypher"


@contextmanager
def grouping_in_gds(
    run: Run, projection: Projection, settings: Settings
) -> Iterator[Future[np.ndarray]]:
    """Group in the background, and yield the future group of each row.

    Leaving the block stops the work if it is still going, and the projection is always dropped.
    """
    work = _Grouping(run, projection, settings)
    future = in_background(work.groups)
    try:
        yield future
    finally:
        if not future.done():
            work.stopped.set()
            tidy("stop GDS", lambda: end_transactions(run, "dcd_projection", work.name))
            wait([future], _STOP_SECONDS)
        if not future.done() or future.exception():
            tidy("drop the projection", work.drop)


class _Grouping:
    """Estimates, projects, groups and drops in one transaction, and so on one server."""

    def __init__(self, run: Run, projection: Projection, settings: Settings) -> None:
        self._run, self._projection, self._settings = run, projection, settings
        self.name = projection_name(run, projection.kind)
        self.stopped = threading.Event()
        self._attempted = False

    def groups(self) -> np.ndarray:
        try:
            found, groups = retry(lambda: self._attempt(compact=True))
        except OutOfMemory:
            found, groups = retry(lambda: self._attempt(compact=False))
        # A node deleted since it was read is a group of its own.
        ids = self._projection.ids
        numbers = np.arange(len(ids)) + len(found)
        _, rows, positions = np.intersect1d(ids, found, assume_unique=True, return_indices=True)
        numbers[rows] = np.unique(groups, return_inverse=True)[1][positions]
        return numbers

    def drop(self) -> None:
        drop_projection(self._run.db, self.name, write=self._run.writes)

    def _attempt(self, compact: bool) -> np.ndarray:
        from dcd_neo4j.runs.gds.client import client  # slow to import, so not up front

        run = self._run
        if self._attempted:
            self.drop()
        self._attempted = True
        with (
            plain_errors(),
            run.db.session(write=run.writes) as session,
            session.begin_transaction({"dcd_run": run.id, "dcd_projection": self.name}) as tx,
        ):

            def send(query: str, parameters: dict[str, Any] | None) -> neo4j.Result:
                if self.stopped.is_set():
                    raise DcdError("The grouping was stopped.")
                return tx.run(query, parameters)

            gds = client(run.db.driver, send, self._projection.version)
            with run.stages.stage("project"):
                self._check_memory(send)
                self._project(gds)
            with run.stages.stage("group in GDS"):
                columns = self._stream(send, compact)
            send("CALL gds.graph.drop($name) YIELD graphName", {"name": self.name}).consume()
        return columns

    def _config(self) -> dict[str, int]:
        seeded = self._settings.grouping == "leiden"
        return {"concurrency": 1, **({"randomSeed": self._settings.random_state} if seeded else {})}

    def _relationships(self) -> dict[str, Any]:
        types = self._projection.selection.types
        name = types[0] if self._projection.native and types else "*"
        return {"EDGE": {"type": name, "orientation": "UNDIRECTED", "aggregation": "SINGLE"}}

    def _check_memory(self, send: Any) -> None:
        """Estimate projection and algorithm together; for a Cypher projection, from above."""
        native = self._projection.native
        graph: dict[str, Any] = {
            "nodeProjection": self._projection.labels if native else "*",
            "relationshipProjection": self._relationships(),
        }
        if not native:
            types = self._projection.selection.type_test
            count = send(f"MATCH ()-[r{types}]->() RETURN count(r)", None).single()[0]
            graph |= {"nodeCount": len(self._projection.ids), "relationshipCount": 2 * count}
        needed, share = send(
            f"CALL gds.{self._settings.grouping}.stream.estimate($graph, $config) "
            "YIELD requiredMemory, heapPercentageMin",
            {"graph": graph, "config": self._config()},
        ).single()
        logger.info("GDS estimates that grouping needs %s of heap", needed)
        if share > 1:
            raise DcdError(
                f"GDS needs {needed} to group this network, more than the server's heap. Raise "
                f"server.memory.heap.max_size, select less, or {_WITHOUT_GDS}."
            )

    def _project(self, gds: Any) -> None:
        projection = self._projection
        if projection.native:
            gds.graph.project.native(
                self.name, projection.labels, self._relationships(), read_concurrency=1
            )
        else:
            query = _CYPHER_PROJECTION.format(
                types=projection.selection.type_test, labels=projection.selection.label_test
            )
            config = {"undirectedRelationshipTypes": ["*"], "readConcurrency": 1}
            gds.graph.project.cypher(query, name=self.name, ids=projection.ids, config=config)

    def _stream(self, send: Any, compact: bool) -> np.ndarray:
        call = (
            f"CALL gds.{self._settings.grouping}.stream($name, $config) YIELD nodeId, communityId"
        )
        parameters = {"name": self.name, "config": self._config()}
        if compact:
            query = f"{call} RETURN collect(nodeId), collect(communityId)"
            return np.array(send(query, parameters).single().values(), np.int64)
        return np.array(send(call, parameters).values(), np.int64).T
