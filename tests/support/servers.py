"""Real servers for tests. DCD_TEST_NEO4J chooses them: 5.26 (the default), 2026 or docker."""

import os
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import neo4j
import psutil

from dcd_neo4j.server import LocalServer
from dcd_neo4j.server.home import Home
from dcd_neo4j.server.jars import DEFAULT_VERSION
from dcd_neo4j.server.worker import stop_worker
from dcd_neo4j.store.layout import PREFIX

CHOICE = os.environ.get("DCD_TEST_NEO4J") or DEFAULT_VERSION
CYPHER = os.environ.get("DCD_TEST_CYPHER") or "5"
"""The database's default language; 25 needs the 2026 line."""
LOCAL_VERSION = DEFAULT_VERSION if CHOICE == "docker" else CHOICE
_LANGUAGE = {"db.query.default_language": f"CYPHER_{CYPHER}"} if CHOICE == "2026" else {}

SHORT_LIVED_JAVA = "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=240m"
"""For each Java process of the tests, where the optimising compiler costs more than it saves."""
# The tests of `dcd server start` keep the product's collector, and verify the classes.
_LEAN_JAVA = (
    "-XX:-UseG1GC -XX:+UseSerialGC -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
)


class Server:
    """A server that keeps its address, password and data when it is stopped or killed.

    Subclasses give ``start``, ``stop``, ``kill``, ``close`` and ``credentials``.
    """

    uri = property(lambda self: self.credentials.uri)
    username = property(lambda self: self.credentials.username)
    password = property(lambda self: self.credentials.password)
    database = property(lambda self: self.credentials.database)
    auth = property(lambda self: (self.username, self.password))
    env = property(lambda self: self.credentials.environment())

    def driver(self, **options):
        """Return a new driver, which the caller closes."""
        return neo4j.GraphDatabase.driver(self.uri, auth=self.auth, **options)

    def restart(self):
        self.stop()
        self.start()


class ProcessServer(Server):
    """The product's local server. A change to ``settings`` or ``gds`` holds from the next start."""

    def __init__(self, *, gds=True, settings=None, heap="1g"):
        self._folder = tempfile.TemporaryDirectory(prefix="dcd-test-server-")
        self.home = Path(self._folder.name)
        self.gds, self.settings, self.heap = gds, dict(settings or {}), heap
        self._port = 0

    def start(self):
        """Start the server, unless it is running."""
        if LocalServer(self.home).status().state == "running":
            return
        server = LocalServer(
            self.home,
            port=self._port,
            heap=self.heap,
            page_cache="256m",
            settings=_LANGUAGE | self.settings,
            gds=self.gds,
            worker=False,
            version=LOCAL_VERSION,
        )
        with mock.patch.dict(os.environ, _JAVA_OPTIONS=_LEAN_JAVA):
            self.credentials = server.start()
        self._port = int(self.uri.rpartition(":")[2])

    def stop(self):
        LocalServer(self.home).stop()

    def kill(self):
        """End the server with SIGKILL, as a crash would."""
        if pid := LocalServer(self.home).status().pid:
            process = psutil.Process(pid)
            process.kill()
            while process.is_running():
                time.sleep(0.02)

    def close(self):
        self.kill()
        stop_worker(Home(self.home))
        self._folder.cleanup()


@contextmanager
def private_server(*, docker=False, **options):
    """Run a server of one's own; a local one takes ``gds``, ``settings`` and ``heap``."""
    if docker:
        from tests.support.containers import ContainerServer

        server = ContainerServer()
    else:
        server = ProcessServer(**options)
    try:
        server.start()
        yield server
    finally:
        server.close()


def tls_settings(folder):
    """Make a self-signed certificate in ``folder``; return settings that require ``+ssc`` URIs."""
    request = "openssl req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=localhost"
    files = "-addext subjectAltName=IP:127.0.0.1 -keyout private.key -out public.crt"
    subprocess.run(f"{request} {files}".split(), cwd=folder, check=True, capture_output=True)
    return {
        "server.bolt.tls_level": "REQUIRED",
        "dbms.ssl.policy.bolt.enabled": "true",
        "dbms.ssl.policy.bolt.base_directory": Path(folder),
        "dbms.ssl.policy.bolt.client_auth": "NONE",
    }


def empty_database(driver, *, keep_our_indexes=False):
    """Remove all data, constraints, GDS projections, and indexes but the built-in ones."""
    with driver.session(database="neo4j", notifications_min_severity="OFF") as session:
        for kind, listing in (
            ("CONSTRAINT", "SHOW CONSTRAINTS YIELD name"),
            ("INDEX", "SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP'"),
        ):
            for name in session.run(listing).value("name"):
                if not (keep_our_indexes and name.startswith(PREFIX)):
                    session.run(f"DROP {kind} `{name.replace('`', '``')}` IF EXISTS").consume()
        for query in (
            "MATCH ()-[r]->() CALL (r) { DELETE r } IN TRANSACTIONS OF 20000 ROWS",
            "MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 20000 ROWS",
        ):
            session.run(query).consume()
        if session.run("SHOW PROCEDURES YIELD name WHERE name = 'gds.graph.drop'").value():
            for name in session.run("CALL gds.graph.list() YIELD graphName").value():
                session.run(
                    "CALL gds.graph.drop($name, false) YIELD graphName", name=name
                ).consume()
