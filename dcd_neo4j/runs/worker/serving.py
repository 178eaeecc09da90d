"""The worker's loop: answer every request at once, and run them one at a time."""

import logging
import os
import secrets
import socket
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import wait
from contextlib import closing
from typing import Any

from dcd_neo4j.database.connection import Database, connect_with, in_background
from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.runs.worker.jobs import Jobs, OpenJob
from dcd_neo4j.runs.worker.requests import Request
from dcd_neo4j.runs.worker.runner import Runner, failure

logger = logging.getLogger(__name__)

_POLL_SECONDS = 0.2  # the most that polling adds to a call; halving it doubles the idle cost
_QUICK_POLL_SECONDS = 0.02  # just after a job, when a script's next call is likely
_BEAT_SECONDS = 0.5
_PRUNE_SECONDS = 60.0
_PARTING_SECONDS = 15.0
_CALLER_HOLDS_LOCKS = (
    "The calling transaction holds locks that the worker needs, so neither could go on. Commit "
    "first and make the call in a transaction of its own, or use dcd.submit."
)


def serve(login: Mapping[str, Any], wanted: Callable[[], bool] = lambda: True) -> None:
    """Serve the database until Ctrl-C, or until ``wanted`` is false; outages are waited out."""
    name = f"dcd-worker/{socket.gethostname()}/{os.getpid()}/{secrets.token_hex(4)}"
    with connect_with(**login) as driver:
        jobs, leaving = Jobs(Database(driver), name), threading.Event()
        database = jobs.db.read("CALL db.info() YIELD name")[0][0]
        worker = Worker(jobs, Runner({**login, "user_agent": name}))
        logger.info("Waiting for jobs in the database %s.", database)
        working = in_background(lambda: worker.work(lambda: wanted() and not leaving.is_set()))
        try:
            working.result()
        except KeyboardInterrupt:
            leaving.set()
            wait([working], _PARTING_SECONDS)
    logger.info("The worker has stopped.")


class Worker:
    """Keeps the job nodes in step with its runner. While idle, it writes nothing."""

    def __init__(self, jobs: Jobs, runner: Runner) -> None:
        self._jobs, self._runner = jobs, runner
        self._current: OpenJob | None = None
        self._trouble: str | None = None
        self._last_beat = self._last_end = 0.0
        self._last_pruned = time.monotonic() - _PRUNE_SECONDS

    def work(self, wanted: Callable[[], bool]) -> None:
        """Loop while ``wanted``, then stop the job in hand."""
        with closing(self._runner):
            while wanted():
                self._patiently(self._step)
                quiet = time.monotonic() - self._last_end
                self._runner.listen(min(_QUICK_POLL_SECONDS + quiet / 10, _POLL_SECONDS))
            self._runner.stop(**failure("The worker was stopped. Submit the job again."))
            while self._current and self._runner.outcome is None:
                self._runner.listen(_POLL_SECONDS)
            self._patiently(self._finish)

    def _patiently(self, step: Callable[[], None]) -> None:
        try:
            step()
        except DcdError as error:
            if str(error) != self._trouble:
                logger.warning("%s The worker keeps trying.", error)
            self._trouble = str(error)
        else:
            self._trouble = None

    def _step(self) -> None:
        self._finish()
        found = self._jobs.open()
        for job in found:
            if job.lapsed:
                self._jobs.expire(job)
        waiting = [job for job in found if job.waiting and not self._refused_or_started(job)]
        beat = time.monotonic() > self._last_beat + _BEAT_SECONDS
        if beat:
            self._last_beat = time.monotonic()
        if beat and self._current:
            if not self._jobs.renew(self._current, **self._runner.progress):
                self._runner.stop(status="cancelled")
            self._free_callers(self._current, waiting)
        if due := [job for job in waiting if beat or "seen_at" not in job.properties]:
            self._jobs.acknowledge(due)
        if time.monotonic() > self._last_pruned + _PRUNE_SECONDS:
            self._last_pruned = time.monotonic()
            in_background(self._jobs.prune)  # which may wait on a user's locks

    def _refused_or_started(self, job: OpenJob) -> bool:
        try:
            request = Request.of(job.properties)
        except UsageError as error:
            logger.info("Refused a job: %s", error)
            self._jobs.refuse(job, failure(str(error))["error"])
            return True
        if self._current or not self._runner.idle or not self._jobs.take(job):
            return False
        logger.info("Running %s %r.", request.command, request.keywords)
        self._current, self._last_beat = job, time.monotonic()
        self._runner.start(request)
        return True

    def _finish(self) -> None:
        if self._current and (outcome := self._runner.outcome):
            self._jobs.finish(self._current, **outcome)
            logger.info("The job has ended: %s", outcome.get("error", outcome["status"]))
            self._current, self._last_end = None, time.monotonic()

    def _free_callers(self, current: OpenJob, waiting: list[OpenJob]) -> None:
        """Fail each call that waits for the run while the run waits for it.

        Neo4j sees no deadlock there, since the caller is not waiting for a lock.
        """
        called = {
            caller: job for job in (current, *waiting) if (caller := job.properties.get("caller"))
        }
        for caller in self._jobs.blockers(set(called)) if called else ():
            job = called[caller]
            if job is current:
                self._runner.stop(**failure(_CALLER_HOLDS_LOCKS))
                self._jobs.finish(job, **failure(_CALLER_HOLDS_LOCKS))
            else:
                self._jobs.refuse(job, _CALLER_HOLDS_LOCKS)
