"""The worker's loop: answer every request at once, and run them one at a time."""

import logging
import os
import secrets
import socket
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from contextlib import closing
from functools import partial
from typing import Any

from dcd_neo4j.database.connection import Database, awaited, connect_with, in_background
from dcd_neo4j.database.failures import WrongPassword
from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.runs.worker.commands import Order, failure
from dcd_neo4j.runs.worker.errands import PROMPT_SECONDS, Errands
from dcd_neo4j.runs.worker.jobs import Jobs, OpenJob
from dcd_neo4j.runs.worker.locks import blockers
from dcd_neo4j.runs.worker.mailbox import Mailbox
from dcd_neo4j.runs.worker.requests import Request
from dcd_neo4j.runs.worker.runner import Runner

logger = logging.getLogger(__name__)

_POLL_SECONDS = 0.2  # the most that polling adds to a call; halving it doubles the idle cost
_QUICK_POLL_SECONDS = 0.02  # just after a job, when a script's next call is likely
_SLOWEST_POLL_SECONDS = 2.0  # in an outage; a call waits 5 for an answer
_MOST_STAMPS_AT_ONCE = 40  # each that waits for a lock holds one of the driver's 100 connections
_BEAT_SECONDS = 0.5
_PRUNE_SECONDS = 60.0
_PARTING_SECONDS = 15.0
_CALLER_HOLDS_LOCKS = (
    "The calling transaction holds locks that the worker needs, so neither could go on. Commit "
    "first and make the call in a transaction of its own, or use dcd.submit."
)


def serve(login: Mapping[str, Any], wanted: Callable[[], bool] = lambda: True) -> None:
    """Serve the database until Ctrl-C, or until ``wanted`` is false.

    Outages are waited out. A refused password is an error, since more tries would lock the account.
    """
    name = f"dcd-worker/{socket.gethostname()}/{os.getpid()}/{secrets.token_hex(4)}"
    with connect_with(**login) as driver:
        jobs, leaving = Jobs(Database(driver), name), threading.Event()
        database = jobs.db.read("CALL db.info() YIELD name")[0][0]
        worker = Worker(jobs, Runner({**login, "user_agent": name}))
        logger.info("Waiting for jobs in the database %s.", database)
        working = in_background(lambda: worker.work(lambda: wanted() and not leaving.is_set()))
        try:
            awaited(working)
        except KeyboardInterrupt:
            leaving.set()
            wait([working], _PARTING_SECONDS)
    logger.info("The worker has stopped.")


class Worker:
    """Keeps the jobs in step with its runner. While idle, it writes nothing.

    The loop itself only reads, so no lock can hold it up; its writes are errands.
    """

    def __init__(self, jobs: Jobs, runner: Runner) -> None:
        self._jobs, self._runner, self._errands = jobs, runner, Errands()
        self._mailbox = Mailbox(jobs.db, jobs.worker)
        self._current: OpenJob | None = None
        self._renewal: Future[bool] | None = None
        self._started: set[str] = set()
        self._trouble: str | None = None
        self._pause = self._last_beat = self._last_end = 0.0
        self._last_pruned = time.monotonic() - _PRUNE_SECONDS

    def work(self, wanted: Callable[[], bool]) -> None:
        """Loop while ``wanted``, then stop the job in hand."""
        with closing(self._runner):
            while wanted():
                self._patiently(self._step)
                quiet = time.monotonic() - self._last_end
                poll = min(_QUICK_POLL_SECONDS + quiet / 10, _POLL_SECONDS)
                self._runner.listen(max(poll, self._pause))
            self._runner.stop(**failure("The worker was stopped. Submit the job again."))
            while self._current and self._runner.outcome is None:
                self._runner.listen(_POLL_SECONDS)
                self._renew(self._current)
            self._finish()
            self._errands.settle(PROMPT_SECONDS)

    def _patiently(self, step: Callable[[], None]) -> None:
        try:
            step()
        except WrongPassword as error:
            raise DcdError(f"{error} The worker has stopped, so as not to lock it out.") from error
        except DcdError as error:
            if str(error) != self._trouble:
                logger.warning("%s The worker keeps trying.", error)
            self._trouble = str(error)
            self._pause = min(2 * self._pause + _POLL_SECONDS, _SLOWEST_POLL_SECONDS)
        else:
            self._trouble, self._pause = None, 0.0

    def _step(self) -> None:
        self._finish()
        found = [*self._jobs.open(), *self._mailbox.open(self._errands.under_way)]
        found.sort(key=lambda job: job.properties.get("submitted_at") or "~")
        self._started &= {job.key for job in found}
        self._errands.keep_only({job.key for job in found})
        requests = [(job, request) for job in found if (request := self._request(job))]
        self._start_first(requests)
        waiting = [job for job, _ in requests if job is not self._current]
        for job in waiting:
            if job.due and len(self._errands.under_way) < _MOST_STAMPS_AT_ONCE:
                self._errands.offer(job.key, partial(job.desk.acknowledge, job))
        if self._current and time.monotonic() > self._last_beat + _BEAT_SECONDS:
            self._last_beat = time.monotonic()
            self._free_callers(self._current, waiting)
            self._renew(self._current)
        if time.monotonic() > self._last_pruned + _PRUNE_SECONDS:
            self._last_pruned = time.monotonic()
            self._errands.offer("pruning", self._jobs.prune)

    def _request(self, job: OpenJob) -> Request | None:
        """Return what a job asks for, if it is this worker's to start; end one that cannot run."""
        taken = job.properties.get("worker") == self._jobs.worker and job.key not in self._started
        if job.lapsed:
            self._errands.offer(job.key, partial(job.desk.expire, job))
        elif job.waiting or taken:
            try:
                return Request.of(job.properties, job.desk.commands)
            except UsageError as error:
                self._refuse(job, str(error))
            except Exception as error:
                self._refuse(job, f"The request cannot be read ({type(error).__name__}).")
        return None

    def _refuse(self, job: OpenJob, error: str) -> None:
        if self._errands.offer(job.key, partial(job.desk.refuse, job, failure(error)["error"])):
            logger.info("Refused a job: %s", error)

    def _start_first(self, requests: list[tuple[OpenJob, Request]]) -> None:
        """Start the oldest job that no other worker takes, and whose node nobody has locked."""
        for job, request in requests if self._runner.idle and not self._current else ():
            if not self._errands.is_free(job.key, patiently=True):
                continue
            taking = self._errands.send(job.key, partial(job.desk.take, job))
            if not wait([taking], PROMPT_SECONDS).done:
                return
            if not taking.exception() and taking.result():
                logger.info("Running %s %r.", request.command, request.keywords)
                self._current, self._renewal, self._last_beat = job, None, time.monotonic()
                self._started.add(job.key)
                seen = self._jobs.db.driver.execute_query_bookmark_manager.get_bookmarks()
                self._runner.start(Order(request, job.key, frozenset(seen)))
                return

    def _renew(self, job: OpenJob) -> None:
        last = self._renewal
        if last and last.done() and not last.exception() and not last.result():
            self._runner.stop(status="cancelled")
        renewal = partial(job.desk.renew, job, **self._runner.progress)
        self._renewal = self._errands.offer(job.key, renewal) or last

    def _finish(self) -> None:
        if (job := self._current) and (outcome := self._runner.outcome):
            self._errands.send(job.key, partial(job.desk.finish, job, **outcome))
            logger.info("The job has ended: %s", outcome.get("error", outcome["status"]))
            self._current, self._last_end = None, time.monotonic()

    def _free_callers(self, current: OpenJob, waiting: list[OpenJob]) -> None:
        """Fail each call that waits for the run while the run waits for it.

        Neo4j sees no deadlock there, since the caller is not waiting for a lock.
        """
        called = {
            caller: job for job in (current, *waiting) if (caller := job.properties.get("caller"))
        }
        for caller in blockers(self._jobs.db, self._jobs.worker, set(called)) if called else ():
            job, outcome = called[caller], failure(_CALLER_HOLDS_LOCKS)
            if job is current:
                self._runner.stop(**outcome)
                self._errands.offer(job.key, partial(job.desk.finish, job, **outcome))
            else:
                self._errands.offer(job.key, partial(job.desk.refuse, job, outcome["error"]))
