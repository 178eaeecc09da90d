"""The calls that only read. The plugin keeps them in its server's memory, so no node is written."""

import logging
import time
from typing import Any

from dcd_neo4j.database.connection import Database
from dcd_neo4j.database.failures import Forbidden, Unsupported
from dcd_neo4j.runs.worker.jobs import OpenJob

logger = logging.getLogger(__name__)

_ABSENT_SECONDS = 3.0  # between looks for a plugin that is not there; a call waits for 5


class Mailbox:
    """A ``Desk``. Its sessions are a writer's, since a cluster sends those to one member."""

    commands = ("stream", "stats", "estimate")

    def __init__(self, db: Database, worker: str) -> None:
        self._db, self._worker = db, worker
        self._absent_until = 0.0

    def open(self, locked: list[str]) -> list[OpenJob]:
        """Return the open calls, which acknowledges them, and vouch for the ``locked`` jobs."""
        if time.monotonic() < self._absent_until:
            return []
        try:
            found = self._db.once("CALL dcd.worker.open($locked)", write=True, locked=locked)
        except (Unsupported, Forbidden) as error:
            if not self._absent_until:
                cause = "this account may not run admin procedures"
                if isinstance(error, Unsupported):
                    cause = "the server has no plugin, or an older one"
                logger.info("dcd.stream, dcd.stats and dcd.estimate are not served: %s.", cause)
            self._absent_until = time.monotonic() + _ABSENT_SECONDS
            return []
        return [OpenJob(call["id"], call, self) for (call,) in found]

    def acknowledge(self, job: OpenJob) -> None:
        """Do nothing, since ``open`` has."""

    expire = acknowledge  # a caller that finds its worker gone takes its own request away

    def take(self, job: OpenJob) -> bool:
        """Tell whether this worker got the call."""
        return self.answer(job.key, status="running")

    def renew(self, job: OpenJob, **values: Any) -> bool:
        """Show a sign of life, and tell whether the caller still waits."""
        return self.answer(job.key)

    def finish(self, job: OpenJob, **values: Any) -> None:
        """Give the outcome."""
        self.answer(job.key, **values)

    def refuse(self, job: OpenJob, error: str) -> None:
        """Fail a call that is waiting."""
        self.answer(job.key, status="failed", error=error)

    def answer(self, key: str, **values: Any) -> bool:
        """Send values, or a ``page`` of rows, which must not arrive twice."""
        query = "CALL dcd.worker.answer($key, $worker, $values)"
        return bool(self._db.create(query, key=key, worker=self._worker, values=values)[0][0])
