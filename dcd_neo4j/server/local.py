"""Start, stop and find the local server."""

import logging
import os
import re
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from dcd_neo4j.errors import DcdError, DcdWarning, UsageError
from dcd_neo4j.server.home import Credentials, Home
from dcd_neo4j.server.jars import DEFAULT_VERSION, DISTRIBUTIONS, cached_jars
from dcd_neo4j.server.java import find_java
from dcd_neo4j.server.memory import plan_memory
from dcd_neo4j.server.plugin import cached_plugin
from dcd_neo4j.server.ports import USUAL_PORT, choose_port, is_free
from dcd_neo4j.server.process import (
    ServerProcess,
    find_process,
    java_command,
    launch,
    set_initial_password,
)
from dcd_neo4j.server.worker import find_worker, start_worker, stop_worker

logger = logging.getLogger(__name__)

_START_SECONDS = 600  # recovering a large store after a crash takes minutes
_STOP_SECONDS = 120


@dataclass(frozen=True)
class ServerStatus:
    """What a home's server is doing; ``pid`` and ``uri`` are None when it is stopped."""

    state: Literal["running", "starting", "stopped"]
    home: Path
    pid: int | None = None
    uri: str | None = None
    worker_pid: int | None = None


class LocalServer:
    """Neo4j Community with OpenGDS, on loopback, with its data in one folder.

    Parameters
    ----------
    home
        The folder; by default ``DCD_HOME``, or else one in the user's data folder.
    port
        The Bolt port, or 0 for any. By default the last one used, 7687, or else any that is free.
    heap, page_cache
        Sizes such as ``"4g"``; by default a quarter and an eighth of the machine's memory.
    settings
        More entries for neo4j.conf.
    gds
        Whether to load Graph Data Science.
    worker
        Whether to start a ``dcd worker``, which carries out the runs that Cypher asks for.
    version
        ``"5.26"``, or ``"2026"``, which needs Java 21 or later.
    """

    def __init__(
        self,
        home: str | os.PathLike[str] | None = None,
        *,
        port: int | None = None,
        heap: str | None = None,
        page_cache: str | None = None,
        settings: Mapping[str, object] | None = None,
        gds: bool = True,
        worker: bool = True,
        version: str = DEFAULT_VERSION,
    ) -> None:
        if port is not None and not 0 <= port <= 65_535:
            raise UsageError(f"{port} is not a port; give one from 1 to 65535, or 0 for any.")
        if version not in DISTRIBUTIONS:
            raise UsageError(f"version={version!r} is unknown; use {' or '.join(DISTRIBUTIONS)}.")
        self._home = Home(home)
        self._port = port
        self._sizes = heap, page_cache
        self._settings = dict(settings or {})
        self._gds, self._worker = gds, worker
        self._distribution = DISTRIBUTIONS[version]

    def start(self) -> Credentials:
        """Start the server unless it is running, and return once it answers queries."""
        heap, page_cache = plan_memory(*self._sizes)
        self._home.create()
        with self._home.locked():
            if running := find_process(self._home):
                self._check_same_request(running)
                credentials = self._wait_until_ready(running)
            else:
                stop_worker(self._home)  # one that has not yet noticed its server's crash
                credentials = self._start_neo4j(heap, page_cache)
            if self._worker:
                with _or_warn("dcd.detect and the other runs cannot be called from Cypher"):
                    start_worker(self._home, self._reachable(credentials.uri))
        return credentials

    def stop(self) -> bool:
        """Stop the server and its worker, keeping the data, and tell whether it was running."""
        if not self._home.is_ours():
            return False
        with self._home.locked():
            stop_worker(self._home)
            running = find_process(self._home)
            if running:
                running.end(_STOP_SECONDS)
            self._home.pid_file.unlink(missing_ok=True)
        return running is not None

    def status(self) -> ServerStatus:
        """Return the server's state, changing nothing."""
        running = find_process(self._home)
        if running is None:
            return ServerStatus("stopped", self._home.path)
        worker = find_worker(self._home)
        return ServerStatus(
            "running" if running.is_listening() else "starting",
            self._home.path,
            running.process.pid,
            self._home.credentials(running.port).uri,
            worker.process.pid if worker else None,
        )

    def _start_neo4j(self, heap: int, page_cache: int) -> Credentials:
        port = choose_port(self._port, self._home.last_port())
        java = find_java(self._distribution.java_versions)
        jars = cached_jars(self._distribution)
        plugins = list(jars.glob("plugins/*.jar")) if self._gds else []
        with _or_warn("The server starts without the dcd.* procedures"):
            plugins.append(cached_plugin())
        command = [*java_command(java.executable, jars, gds=self._gds), f"-Xmx{heap}m"]
        settings = {
            "server.memory.pagecache.size": f"{page_cache}m",
            "server.directories.plugins": self._home.link_plugins(plugins),
            **self._distribution.settings,
            **self._settings,
        }
        logger.info("Starting Neo4j on Java %d with a heap of %dm.", java.version, heap)
        try:
            return self._launch(command, settings, port)
        except DcdError:
            if is_free(port):
                raise
        # Another program took the port while ours was starting.
        return self._launch(command, settings, choose_port(self._port, None))

    def _launch(self, java: list[str], settings: Mapping[str, object], port: int) -> Credentials:
        home = self._home
        if port != USUAL_PORT and self._port is None and port != home.last_port():
            logger.info("Port %d is taken, so the server gets %d.", USUAL_PORT, port)
        home.configure(port, settings)
        if not home.password_file.exists() and not home.has_users():
            set_initial_password(home, java)
        home.password()  # fails now, and not after the wait, if the file is gone
        home.password_file.chmod(0o600)
        launched = launch(home, java, self._distribution.main_class, port)
        try:
            return self._wait_until_ready(launched)
        except BaseException:
            launched.end(patience=20)
            home.pid_file.unlink(missing_ok=True)
            raise

    def _check_same_request(self, running: ServerProcess) -> None:
        if self._port and self._port != running.port:
            raise DcdError(
                f"The server in {self._home.path} is already running on port {running.port}; "
                f"run `dcd server stop` first to move it to {self._port}."
            )
        if any(self._sizes):
            message = "The server is already running, so it keeps its memory sizes until restarted."
            warnings.warn(message, DcdWarning, stacklevel=3)

    def _wait_until_ready(self, server: ServerProcess) -> Credentials:
        credentials = self._home.credentials(server.port)
        deadline = time.monotonic() + _START_SECONDS
        while not (server.is_listening() and self._answers(credentials)):
            if not server.is_alive():
                raise DcdError(
                    f"Neo4j stopped while starting: {_last_error(self._home.log)} "
                    f"Its log is {self._home.log}."
                )
            if time.monotonic() > deadline:
                raise DcdError(
                    f"Neo4j did not answer within {_START_SECONDS} s; its log is {self._home.log}."
                )
            time.sleep(0.2)
        return credentials

    def _reachable(self, uri: str) -> str:
        encrypted = str(self._settings.get("server.bolt.tls_level")).upper() == "REQUIRED"
        return uri.replace("bolt:", "bolt+ssc:") if encrypted else uri

    def _answers(self, credentials: Credentials) -> bool:
        import neo4j  # slow to import, and `stop`, `status` and `env` do without it

        uri = self._reachable(credentials.uri)
        auth = credentials.username, credentials.password
        try:
            with (
                neo4j.GraphDatabase.driver(uri, auth=auth, connection_timeout=10) as driver,
                driver.session(database=credentials.database) as session,
            ):
                session.run("RETURN 1").consume()
        except neo4j.exceptions.AuthError as error:
            raise DcdError(
                f"The local server refused the password in {self._home.password_file}. "
                "If you changed the password, write the new one in that file."
            ) from error
        except (neo4j.exceptions.Neo4jError, neo4j.exceptions.DriverError):
            return False
        return True


def running_credentials(home: str | os.PathLike[str] | None = None) -> Credentials | None:
    """Return how to reach the local server, or None if it is not running."""
    folder = Home(home)
    running = find_process(folder)
    return folder.credentials(running.port) if running and running.is_listening() else None


@contextmanager
def _or_warn(consequence: str) -> Iterator[None]:
    """The server is of use without its plugin or its worker."""
    try:
        yield
    except DcdError as error:
        warnings.warn(f"{consequence}. {error}", DcdWarning, stacklevel=4)


def _last_error(log: Path) -> str:
    """Return the deepest cause in the log, or else its last line that is no stack frame."""
    text = log.read_text(errors="replace")
    lines = [line for line in text.splitlines() if line.strip() and not line[0].isspace()]
    causes = [line for line in lines if re.search(r"^Caused by: | ERROR |Exception: ", line)]
    line = (causes or lines or ["it gave no reason"])[-1]
    return (
        re.sub(r"^(Caused by: |.* ERROR )?([\w.$]+(Exception|Error): )*", "", line).strip(" .")[
            :600
        ]
        + "."
    )
