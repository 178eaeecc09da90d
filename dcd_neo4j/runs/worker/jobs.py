"""The ``DcdJob`` nodes: find, take, renew, end and prune them. All times are the server's.

A job is ``queued`` (or has no status yet), then ``running``, and ends as ``complete``, ``failed``
or ``cancelled``. Workers stamp ``seen_at`` on it until then. Once that is older than the lease the
job has failed for good, whether or not anybody is there to write that down.
"""

import re
from dataclasses import dataclass
from typing import Any

from dcd_neo4j.database.connection import Database

_LEASE_MILLISECONDS = 10_000  # the same as in the plugin's Job.java
_KEPT_DAYS, _MOST_KEPT = 7, 200

# A node with a second label is the user's own, whoever has added ours to it.
_JOBS = "MATCH (job:DcdJob) WHERE size(labels(job)) = 1"
_ENDED = "coalesce(job.status, '') IN ['complete', 'failed', 'cancelled']"
_WAITING = f"NOT {_ENDED} AND coalesce(job.status, '') <> 'running'"
_LAPSED = (
    f"coalesce(job.seen_at < timestamp() - {_LEASE_MILLISECONDS}, job.status = 'running', false)"
)
# The SET takes the node's lock, so that what is read after it cannot change meanwhile.
_LOCKED = f"{_JOBS} AND elementId(job) IN $nodes SET job.lock = true REMOVE job.lock WITH job"
_SEEN = (
    "job.seen_at = timestamp(), job.id = coalesce(job.id, randomUUID()), "
    "job.submitted_at = coalesce(job.submitted_at, datetime())"
)
_END = "SET job += $values, job.finished_at = datetime() REMOVE job.cancel, job.caller"

# Only text is read: one value that Python cannot hold, such as a far date, would hide every job.
_OPEN = f"""{_JOBS} AND NOT {_ENDED}
RETURN elementId(job), [name IN keys(job) | [name, toStringOrNull(job[name])]], {_LAPSED}
ORDER BY job.submitted_at
"""
_ACKNOWLEDGE = f"{_LOCKED} WHERE {_WAITING} AND NOT {_LAPSED} SET job.status = 'queued', {_SEEN}"
_TAKE = f"""{_LOCKED}
WHERE {_WAITING} AND NOT {_LAPSED} AND job.command = $command AND coalesce(job.config, '') = $config
SET job.status = 'running', job.worker = $worker, job.started_at = datetime(), {_SEEN}
RETURN 1
"""
_MINE = f"{_LOCKED} WHERE job.status = 'running' AND job.worker = $worker AND NOT {_LAPSED}"
_RENEW = f"{_MINE} SET job += $values, {_SEEN} RETURN coalesce(job.cancel, false) = false"
_PRUNE = f"""{_JOBS} AND {_ENDED} AND NOT (job)--()
WITH job ORDER BY job.finished_at DESC WITH collect(job) AS ended
UNWIND range(0, size(ended) - 1) AS place WITH ended[place] AS job, place
WHERE place >= {_MOST_KEPT} OR job.finished_at < datetime() - duration({{days: {_KEPT_DAYS}}})
DELETE job
"""
_CONNECTIONS = """
CALL dbms.listConnections() YIELD connectionId, userAgent WHERE userAgent = $worker
RETURN connectionId
"""
# Neo4j shows no wait for CREATE INDEX or DROP INDEX: only a lock held, with no query, for long.
_LOCKING = """
SHOW TRANSACTIONS
YIELD transactionId, connectionId, status, activeLockCount AS locks, currentQuery, elapsedTime
WHERE locks > 0 OR status STARTS WITH 'Blocked'
RETURN transactionId, connectionId, status,
       status = 'Running' AND coalesce(currentQuery, '') = '' AND elapsedTime.seconds >= 3 AS stuck
"""
_LOCKLESS = "SHOW TRANSACTIONS YIELD transactionId, activeLockCount WHERE activeLockCount = 0"


@dataclass(frozen=True)
class OpenJob:
    """A job that has not ended; ``node`` is its element id."""

    node: str
    properties: dict[str, str | None]
    lapsed: bool

    @property
    def waiting(self) -> bool:
        """Whether a worker may still take it."""
        return not self.lapsed and self.properties.get("status") != "running"


@dataclass(frozen=True)
class Jobs:
    """The jobs of one database, for the worker of this unique name."""

    db: Database
    worker: str

    def open(self) -> list[OpenJob]:
        """Return the open jobs, oldest first; in a cluster, as the leader has them."""
        found = self.db.once(_OPEN, write=True)
        return [OpenJob(node, dict(properties), lapsed) for node, properties, lapsed in found]

    def acknowledge(self, jobs: list[OpenJob]) -> None:
        """Show the callers of waiting jobs that a worker is alive."""
        self.db.write(_ACKNOWLEDGE, nodes=[job.node for job in jobs])

    def take(self, job: OpenJob) -> bool:
        """Tell whether this worker got the job, and with the request that it has checked."""
        asked = {name: job.properties.get(name, "") for name in ("command", "config")}
        return bool(self.db.create(_TAKE, nodes=[job.node], worker=self.worker, **asked))

    def renew(self, job: OpenJob, **values: Any) -> bool:
        """Show a sign of life, and tell whether the job is still this worker's and still wanted."""
        found = self.db.write(_RENEW, nodes=[job.node], worker=self.worker, values=values)
        return bool(found and found[0][0])

    def finish(self, job: OpenJob, **values: Any) -> None:
        """Store the outcome of this worker's job, unless it has ended otherwise meanwhile."""
        self.db.write(f"{_MINE} {_END}", nodes=[job.node], worker=self.worker, values=values)

    def refuse(self, job: OpenJob, error: str) -> None:
        """Fail a job that is waiting."""
        self._fail(job, _WAITING, error)

    def expire(self, job: OpenJob) -> None:
        """Write down that a job's worker has gone."""
        error = "The worker stopped before the job ended. Submit the job again."
        self._fail(job, f"NOT {_ENDED} AND {_LAPSED}", error)

    def prune(self) -> None:
        """Delete the ended jobs that are old, or beyond the newest few."""
        self.db.write(_PRUNE)

    def blockers(self, callers: set[str]) -> set[str]:
        """Return those of the callers' transactions whose locks this worker's run is waiting for.

        The run's connections carry the worker's name. Who blocks an index cannot be told, so then
        it may be any caller that is not seen to be without locks.
        """
        locking = self.db.once(_LOCKING, write=True)
        if not any(row["stuck"] or row["status"].startswith("Blocked") for row in locking):
            return set()
        ours = {record[0] for record in self.db.once(_CONNECTIONS, write=True, worker=self.worker)}
        waits = [row for row in locking if row["connectionId"] in ours]
        if any(row["stuck"] for row in waits):
            lockless = {row["transactionId"] for row in self.db.once(_LOCKLESS, write=True)}
            return callers - lockless
        said = " ".join(row["status"] for row in waits)
        return callers & set(re.findall(r"[\w.-]+-transaction-\d+", said))

    def _fail(self, job: OpenJob, condition: str, error: str) -> None:
        values = {"status": "failed", "error": error}
        self.db.write(f"{_LOCKED} WHERE {condition} {_END}", nodes=[job.node], values=values)
