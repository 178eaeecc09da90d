"""The ``DcdJob`` nodes: find, take, renew, end and prune them. All times are the server's.

A job is ``queued`` (or has no status yet), then ``running``, and ends as ``complete``, ``failed``
or ``cancelled``. Workers stamp ``seen_at`` on it until then. Once that is older than the lease the
job has failed for good, unless a stamp was waiting for the node's lock all that time.
"""

from dataclasses import dataclass, field
from typing import Any, Protocol

from dcd_neo4j.database.connection import Database

_LEASE = 10_000  # milliseconds; the same as in the plugin's Job.java
_STAMP = 2_000  # between the stamps of a waiting job
_LOCK_WAIT = 1_000  # a write that took longer has waited for a lock
_KEPT_DAYS, _MOST_KEPT = 7, 200

# A node with a second label is the user's own, whoever has added ours to it.
_JOBS = "MATCH (job:DcdJob) WHERE size(labels(job)) = 1"
_ENDED = "coalesce(job.status, '') IN ['complete', 'failed', 'cancelled']"
_WAITING = f"NOT {_ENDED} AND coalesce(job.status, '') <> 'running'"
# A query's timestamp() is that of its start, so a wait for the node's lock uses up no lease.
_NOW = "datetime.realtime().epochMillis"
_LAPSED = f"""coalesce(
    job.seen_at < timestamp() - {_LEASE} OR job.seen_at > {_NOW} + {_LEASE},
    job.status = 'running', false)"""
# The SET takes the node's lock, so that what is read after it cannot change meanwhile.
_LOCKED = f"{_JOBS} AND elementId(job) = $node SET job.lock = true REMOVE job.lock WITH job"
_SEEN = (
    f"job.seen_at = {_NOW}, job.id = coalesce(job.id, randomUUID()), "
    "job.submitted_at = coalesce(job.submitted_at, datetime())"
)
_END = "SET job += $values, job.finished_at = datetime() REMOVE job.cancel, job.caller"

# Only text is read: one value that Python cannot hold, such as a far date, would hide every job.
_OPEN = f"""{_JOBS} AND NOT {_ENDED}
RETURN elementId(job), [name IN keys(job) | [name, toStringOrNull(job[name])]], {_LAPSED},
       coalesce(job.seen_at < timestamp() - {_STAMP}, true)
"""
# A worker that took a job only after a long wait for its lock has started another meanwhile.
_OFFERED = f"({_WAITING} OR job.status = 'running' AND job.worker = $worker) AND NOT {_LAPSED}"
_ACKNOWLEDGE = f"""{_LOCKED} WHERE {_OFFERED}
SET job.status = CASE job.status WHEN 'running' THEN 'running' ELSE 'queued' END, {_SEEN}
"""
_TAKE = f"""{_LOCKED}
WHERE {_OFFERED} AND job.command = $command AND coalesce(job.config, '') = $config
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


@dataclass(frozen=True)
class OpenJob:
    """A job that has not ended; ``key`` is its node's element id, if it has a node."""

    key: str
    properties: dict[str, Any]
    desk: "Desk" = field(compare=False)
    lapsed: bool = False
    due: bool = False
    """Whether it needs a new stamp."""

    @property
    def waiting(self) -> bool:
        """Whether a worker may still take it."""
        return not self.lapsed and self.properties.get("status") != "running"


class Desk(Protocol):
    """Where a job was left, and where its answer goes; ``Jobs`` documents each duty."""

    @property
    def commands(self) -> tuple[str, ...]: ...
    def acknowledge(self, job: OpenJob) -> None: ...
    def take(self, job: OpenJob) -> bool: ...
    def renew(self, job: OpenJob, **values: Any) -> bool: ...
    def finish(self, job: OpenJob, **values: Any) -> None: ...
    def refuse(self, job: OpenJob, error: str) -> None: ...
    def expire(self, job: OpenJob) -> None: ...


@dataclass(frozen=True)
class Jobs:
    """The jobs of one database, for the worker of this unique name."""

    db: Database
    worker: str
    commands = ("detect", "update", "clean", "stats", "estimate")

    def open(self) -> list[OpenJob]:
        """Return the open jobs; in a cluster, as the leader has them."""
        found = self.db.once(_OPEN, write=True)
        return [OpenJob(key, dict(properties), self, *times) for key, properties, *times in found]

    def acknowledge(self, job: OpenJob) -> None:
        """Show the caller of a waiting job that a worker is alive."""
        self.db.write(_ACKNOWLEDGE, node=job.key, worker=self.worker)

    def take(self, job: OpenJob) -> bool:
        """Tell whether this worker got the job, and with the request that it has checked."""
        asked = {name: job.properties.get(name, "") for name in ("command", "config")}
        return bool(self.db.create(_TAKE, node=job.key, worker=self.worker, **asked))

    def renew(self, job: OpenJob, **values: Any) -> bool:
        """Show a sign of life, and tell whether the job is still this worker's and still wanted."""
        found = self.db.write(_RENEW, node=job.key, worker=self.worker, values=values)
        return bool(found and found[0][0])

    def finish(self, job: OpenJob, **values: Any) -> None:
        """Store the outcome of this worker's job, unless it has ended otherwise meanwhile."""
        self.db.write(f"{_MINE} {_END}", node=job.key, worker=self.worker, values=values)

    def refuse(self, job: OpenJob, error: str) -> None:
        """Fail a job that is waiting."""
        self._fail(job, _WAITING, error)

    def expire(self, job: OpenJob) -> None:
        """Write down that a job's worker has gone, unless it may have waited for the lock too."""
        error = "The worker stopped before the job ended. Submit the job again."
        self._fail(
            job, f"NOT {_ENDED} AND {_LAPSED} AND {_NOW} < timestamp() + {_LOCK_WAIT}", error
        )

    def prune(self) -> None:
        """Delete the ended jobs that are old, or beyond the newest few."""
        self.db.write(_PRUNE)

    def _fail(self, job: OpenJob, condition: str, error: str) -> None:
        values = {"status": "failed", "error": error}
        self.db.write(f"{_LOCKED} WHERE {condition} {_END}", node=job.key, values=values)
