"""Open a connection, and run queries on it with retries and plain errors."""

import logging
import os
import random
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

import neo4j

from dcd_neo4j.database.failures import (
    ConnectionLost,
    Elsewhere,
    LoginRefused,
    OutOfMemory,
    Transient,
    plain_errors,
    unreachable,
)
from dcd_neo4j.database.receive_buffer import tolerating_profilers
from dcd_neo4j.errors import DcdError, UsageError

logger = logging.getLogger(__name__)

T = TypeVar("T")

_CONTACT_SECONDS = 6.0
_GRACE_SECONDS = 3.0
_RECONNECT_SECONDS = 5.0
_TRANSIENT_SECONDS = 60.0
_MEMORY_SECONDS = 0.2  # a small query may wait for room; a large one is not repeated
_REFUSAL_SECONDS = 30.0  # well above the 5 for which Neo4j locks an account
_INTERRUPT_SECONDS = 0.2  # on Windows, Ctrl-C lands only between two waits
_READERS_TRIED = 40  # the driver draws one at random; this misses one of five once in 7,000 times
_TRIES_AT_ONE_ROW = 8
_SUCCESSES_BEFORE_GROWING = 25


@contextmanager
def connect(
    uri: str | None = None,
    username: str | None = None,
    password: str | None = None,
    database: str | None = None,
) -> Iterator[neo4j.Driver]:
    """Yield a driver that has answered, and close it afterwards.

    Each value comes from its argument, else from ``NEO4J_URI``, ``NEO4J_USERNAME``,
    ``NEO4J_PASSWORD`` or ``NEO4J_DATABASE``, else from the local server if that is the one meant.
    The database becomes the driver's default.
    """
    with connect_with(uri, username, password, database) as driver:
        yield driver


@contextmanager
def connect_with(
    uri: str | None,
    username: str | None,
    password: str | None,
    database: str | None,
    **options: Any,
) -> Iterator[neo4j.Driver]:
    """As ``connect``, with more options for the driver."""
    uri = uri or os.environ.get("NEO4J_URI")
    username = username or os.environ.get("NEO4J_USERNAME")
    password = password or os.environ.get("NEO4J_PASSWORD")
    database = database or os.environ.get("NEO4J_DATABASE")
    if not uri or not password:
        from dcd_neo4j.server import running_credentials

        local = running_credentials()
        if local and uri in (None, "", local.uri):
            uri, username = local.uri, username or local.username
            password, database = password or local.password, database or local.database
    if not uri:
        raise DcdError(
            "No Neo4j to connect to. Set NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD (or give "
            "--uri), or start a local one with `dcd server start`."
        )
    auth = (username or "neo4j", password) if password else None
    with _driver(uri, auth=auth, database=database or None, **options) as driver:
        Database(driver).check()
        yield driver


def _driver(uri: str, **options: Any) -> neo4j.Driver:
    if "@" in uri:  # it may hold a password, so it is not repeated
        raise UsageError(
            "The URI must not hold a username or password; set NEO4J_USERNAME and NEO4J_PASSWORD."
        )
    invalid = UsageError(
        f"{uri!r} is not a Neo4j URI; give one such as bolt://localhost:7687 or "
        "neo4j+s://example.com."
    )
    if not uri.lower().startswith(("bolt", "neo4j")):
        raise invalid
    try:
        return neo4j.GraphDatabase.driver(uri, connection_timeout=5, **options)
    except (neo4j.exceptions.ConfigurationError, ValueError) as error:
        raise invalid from error


def in_background(work: Callable[[], T]) -> Future[T]:
    """Start ``work`` on a thread that never keeps the process from ending."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="dcd-database", daemon=True).start()
    return future


def awaited(future: Future[T]) -> T:
    """Return a future's result, in a wait that Ctrl-C can end on any system."""
    while not future.done():
        wait([future], _INTERRUPT_SECONDS)
    return future.result()


def sheltered(work: Callable[[], T]) -> T:
    """Call the driver where Ctrl-C cannot land, since it would leave the connection half read.

    After an interrupt ``work`` gets a moment to finish, so a write ends before the clearing up.
    """
    if threading.current_thread() is not threading.main_thread():
        return work()
    future = in_background(work)
    try:
        return awaited(future)
    finally:
        wait([future], _GRACE_SECONDS)


def two_at_a_time(work: Callable[[Any], T], items: Sequence[Any]) -> list[T]:
    """Map in order, so that the server works on one item while Python packs or unpacks another.

    After a failure, what is under way gets a moment to finish, as with ``sheltered``.
    """
    if len(items) == 1:
        return [work(items[0])]
    pool = ThreadPoolExecutor(2, "dcd-query")
    futures: list[Future[T]] = []
    try:
        futures.extend(pool.submit(work, item) for item in items)
        return list(map(awaited, futures))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        wait([future for future in futures if future.running()], _GRACE_SECONDS)


class Database:
    """One database behind the caller's driver or ``GraphDataScience`` object, which stays open.

    Each query is one auto-commit transaction, so a client that stalls holds no locks. Deadlocks
    and other transient errors are retried, and every failure is a ``DcdError``.
    """

    def __init__(self, driver: Any, name: str | None = None) -> None:
        if hasattr(driver, "db_driver"):
            driver, name = driver.db_driver(), name or driver.database()
        if not hasattr(driver, "session") or isinstance(driver, neo4j.AsyncDriver):
            raise UsageError(
                f"Cannot reach Neo4j through a {type(driver).__name__}; give a driver from "
                "neo4j.GraphDatabase.driver(), or a GraphDataScience object."
            )
        self.driver: neo4j.Driver = driver
        self.name = name
        self._refused: tuple[float, LoginRefused] | None = None

    def session(self, *, write: bool) -> neo4j.Session:
        """Open a session that sees all earlier writes made through this driver."""
        config: dict[str, Any] = {"database": self.name} if self.name else {}
        session = self.driver.session(
            default_access_mode=neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS,
            bookmark_manager=self.driver.execute_query_bookmark_manager,
            notifications_min_severity="OFF",
            **config,
        )
        return tolerating_profilers(session)

    def check(self) -> None:
        """Fail within seconds unless the database answers, whatever the driver's own timeouts."""
        try:
            in_background(lambda: self.once("RETURN 1", write=False)).result(_CONTACT_SECONDS)
        except TimeoutError:
            raise unreachable(f"no answer in {_CONTACT_SECONDS:.0f} seconds") from None

    def once(self, query: str, /, *, write: bool, **parameters: Any) -> list[neo4j.Record]:
        """Run a query with no retry. After a refused login, the server is left alone a while."""

        def run() -> list[neo4j.Record]:
            with plain_errors(), self.session(write=write) as session:
                return list(session.run(query, parameters))

        if self._refused and time.monotonic() < self._refused[0]:
            raise self._refused[1].with_traceback(None)
        try:
            return sheltered(run)
        except LoginRefused as error:
            self._refused = time.monotonic() + _REFUSAL_SECONDS, error
            raise

    def read(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        """Run a query that changes nothing; one on a projection, on the member that has it."""
        try:
            return retry(lambda: self.once(query, write=False, **parameters))
        except Elsewhere:
            for write in self._other_members():
                with suppress(Elsewhere):
                    return retry(partial(self.once, query, write=write, **parameters))
            raise

    def _other_members(self) -> list[bool]:
        """Return the access modes that lead to a cluster's writer, and then to its readers."""
        routed = isinstance(self.driver, neo4j.Neo4jDriver)
        return [True, *[False] * _READERS_TRIED] if routed else []

    def write(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        """Run a write that does no harm if it happens twice."""
        return retry(lambda: self.once(query, write=True, **parameters))

    def create(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        """Run a write that must not happen twice, so a lost connection is not retried."""
        return retry(lambda: self.once(query, write=True, **parameters), reconnect=False)

    def rows(self, match: str, values: Sequence[str], /, **parameters: Any) -> list[list[Any]]:
        """Return the ``values`` of each match, in one record if the server has room for that."""
        row = f"[{', '.join(values)}]"
        try:
            return self.read(f"{match} RETURN collect({row})", **parameters)[0][0]
        except OutOfMemory:
            return [record[0] for record in self.read(f"{match} RETURN {row}", **parameters)]


def retry(attempt: Callable[[], T], *, reconnect: bool = True) -> T:
    """Repeat ``attempt`` after a transient error and, briefly, after a lost connection."""
    started, first_failure, pause = time.monotonic(), None, 0.05
    while True:
        try:
            return attempt()
        except OutOfMemory:
            if time.monotonic() - started >= _MEMORY_SECONDS:
                raise
        except (Transient, ConnectionLost) as error:
            first_failure = first_failure or time.monotonic()
            patience = _TRANSIENT_SECONDS
            if isinstance(error, ConnectionLost):
                patience = _RECONNECT_SECONDS if reconnect else 0.0
            if time.monotonic() - first_failure >= patience:
                raise
            logger.info("trying again after: %s", error)
        time.sleep(pause * random.uniform(0.5, 1.5))
        pause = min(2 * pause, 1.0)


class Batches:
    """Cuts work into transactions, and halves them whenever the server runs out of memory.

    They grow back after a while, since the shortage may have been another transaction's doing.
    """

    def __init__(self, size: int) -> None:
        self.size = self._largest = max(size, 1)
        self._successes = 0

    def run(self, total: int, work: Callable[[slice], T]) -> Iterator[T]:
        """Yield ``work(part)`` for consecutive parts of ``range(total)``."""
        start = tries = 0
        while start < total:
            part = slice(start, min(start + self.size, total))
            try:
                answer = work(part)
            except OutOfMemory:
                if part.stop - start == 1:  # only other transactions can make room now
                    tries += 1
                    if tries == _TRIES_AT_ONE_ROW:
                        raise
                    time.sleep(0.2 * tries)
                self.size, self._successes = max((part.stop - start) // 2, 1), 0
                logger.info("out of transaction memory; batches shrink to %d", self.size)
                continue
            start, tries = part.stop, 0
            self._successes += 1
            if self._successes % _SUCCESSES_BEFORE_GROWING == 0:
                self.size = min(2 * self.size, self._largest)
            yield answer
