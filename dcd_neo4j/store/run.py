"""The life of one run: its open transaction, its claim, and the clearing up after it."""

import logging
import threading
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from typing import Any, TypeVar

import neo4j

from dcd_neo4j.database.connection import Database, in_background, sheltered
from dcd_neo4j.database.failures import ConnectionLost, plain_errors
from dcd_neo4j.errors import DcdError, DcdWarning
from dcd_neo4j.progress import Stages
from dcd_neo4j.store.claims import Claim

logger = logging.getLogger(__name__)

T = TypeVar("T")

_BEAT_SECONDS = 1.0
_TIDY_SECONDS = 4.0


class Run:
    """One run under the name ``analysis``.

    An idle transaction, the anchor, stays open from before the first read to after the last write.
    It takes no locks. Neo4j does not reuse the id of a node or relationship while a transaction
    that began before its deletion is open, so an id read in this run never means a newcomer. The
    anchor also shows other runs that this one is alive, with no need of write access.
    """

    def __init__(self, db: Database, analysis: str, *, writes: bool) -> None:
        self.db, self.analysis, self.writes = db, analysis, writes
        self.id = uuid.uuid4().hex
        self.started = datetime.now(UTC)
        self.stages = Stages()
        self.claim = Claim(analysis, self.id)
        self.dead_run: str | None = None
        """The run whose claim this one took over."""
        self.notes: list[str] = []
        self._anchor_lock = threading.Lock()
        self._anchor_lost = False
        self._beside: list[Future[Any]] = []

    @contextmanager
    def open(self) -> Iterator["Run"]:
        """Hold the anchor, and the claim if the run writes."""
        with ExitStack() as stack:
            session = self.db.session(write=self.writes)
            stack.callback(tidy, "close the transaction", lambda: self._close_anchor(session))
            stack.callback(wait, self._beside, _TIDY_SECONDS)
            sheltered(lambda: self._open_anchor(session))
            if self.writes:
                stack.callback(tidy, "release the claim", lambda: self.claim.release(self.db))
                self.dead_run = self.claim.take(self.db)
            ended = threading.Event()
            keeper = in_background(lambda: self._keep_alive(ended))
            stack.callback(tidy, "stop renewing", keeper.result)
            stack.callback(ended.set)
            try:
                yield self
            except DcdError as error:
                if self._anchor_lost and not isinstance(error, ConnectionLost):
                    raise _anchor_error() from error
                raise

    def beside(self, work: Callable[[], T]) -> Future[T]:
        """Read in the background. A failing run waits a while for it, lest the driver close."""
        self._beside.append(future := in_background(work))
        return future

    def note(self, text: str | None) -> None:
        """Warn at once, and keep the text for the summary."""
        if text:
            self.notes.append(text)
            warnings.warn(text, DcdWarning, stacklevel=4)

    def check(self) -> None:
        """Fail unless the ids that this run has read still mean what they meant."""
        sheltered(self._touch_anchor)

    def _open_anchor(self, session: neo4j.Session) -> None:
        with self._anchor_lock, plain_errors():
            self._anchor = session.begin_transaction({"dcd_run": self.id}, timeout=0)
            self._anchor.run("RETURN 1").consume()

    def _close_anchor(self, session: neo4j.Session) -> None:
        with self._anchor_lock:
            session.close()

    def _touch_anchor(self) -> None:
        with self._anchor_lock:
            if self._anchor_lost:
                raise _anchor_error()
            try:
                with plain_errors():
                    self._anchor.run("RETURN 1").consume()
            except DcdError as error:
                self._anchor_lost = True
                raise _anchor_error() from error

    def _keep_alive(self, ended: threading.Event) -> None:
        while not ended.wait(_BEAT_SECONDS):
            try:
                self.check()
                if self.writes:
                    self.claim.renew(self.db)
            except DcdError as error:
                logger.info("no sign of life was given: %s", error)
                if self._anchor_lost and self.writes:  # stops every writer, on workers too
                    tidy("release the claim", lambda: self.claim.release(self.db))


def tidy(what: str, action: Callable[[], object]) -> None:
    """Clear up without hiding the run's own error or waiting long; the next run does the rest."""
    try:
        with plain_errors():
            in_background(action).result(_TIDY_SECONDS)
    except (DcdError, OSError) as error:
        logger.info("could not %s: %s", what, error)


def _anchor_error() -> ConnectionLost:
    return ConnectionLost(
        "The run's connection to Neo4j was lost or its transaction was ended, so the ids it read "
        "can no longer be trusted. Check that Neo4j is running, then run the command again."
    )
