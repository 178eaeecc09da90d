"""Fixtures for a real Neo4j with GDS. A test that uses one gets the ``neo4j`` mark."""

import itertools
import os
import tempfile
from collections import Counter
from contextlib import ExitStack

import neo4j
import pytest

from tests.support import empty_database, private_server
from tests.support.servers import CHOICE, CYPHER, SHORT_LIVED_JAVA


def pytest_configure(config):
    """Hide the user's own server and connection settings from tests and their subprocesses."""
    if CHOICE not in ("5.26", "2026", "docker"):
        raise pytest.UsageError(f"DCD_TEST_NEO4J is {CHOICE!r}; use 5.26, 2026 or docker.")
    if CYPHER not in (("5", "25") if CHOICE == "2026" else ("5",)):
        raise pytest.UsageError(f"DCD_TEST_CYPHER is {CYPHER!r}; use 5, or 25 with Neo4j 2026.")
    if not neo4j.__version__.startswith(wanted := os.environ.get("DCD_TEST_DRIVER", "")):
        raise pytest.UsageError(f"DCD_TEST_DRIVER is {wanted}, but {neo4j.__version__} is loaded.")
    home = tempfile.TemporaryDirectory(prefix="dcd-test-home-")
    patch = pytest.MonkeyPatch()
    config.add_cleanup(home.cleanup)
    config.add_cleanup(patch.undo)
    patch.setenv("DCD_HOME", home.name)
    options = os.environ.get("JAVA_TOOL_OPTIONS", "")
    patch.setenv("JAVA_TOOL_OPTIONS", f"{SHORT_LIVED_JAVA} {options}")
    for name in [name for name in os.environ if name.startswith("NEO4J_")]:
        patch.delenv(name)


@pytest.hookimpl(tryfirst=True)  # before `-m` selects by mark
def pytest_collection_modifyitems(items):
    for item in items:
        if {"neo4j_server", "start_server"} & set(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.neo4j)
    # The long files go first, so that short ones are left to even out the processes' ends.
    on_neo4j = Counter(item.path for item in items if item.get_closest_marker("neo4j"))
    items.sort(key=lambda item: -on_neo4j[item.path])


@pytest.fixture(scope="session")
def neo4j_server():
    """The shared server. A test may ``kill()`` or ``stop()`` it, and ``start()`` it again."""
    with private_server(docker=CHOICE == "docker") as server:
        yield server


@pytest.fixture(scope="module")
def _turns():
    return itertools.count()


@pytest.fixture
def driver(neo4j_server, _turns, request):
    """A driver for the shared server, which is running and empty.

    Neo4j plans every query afresh once an index has come or gone, which takes several times as
    long as a small run. So a test marked ``keeps_indexes`` inherits those of its file's last run.
    """
    keep = next(_turns) > 0 and bool(request.node.get_closest_marker("keeps_indexes"))
    neo4j_server.start()
    with neo4j_server.driver() as driver:
        empty_database(driver, keep_our_indexes=keep)
        yield driver


@pytest.fixture
def neo4j_env(neo4j_server):
    """The NEO4J_* variables of the shared server; ask for ``driver`` too to have it emptied."""
    neo4j_server.start()
    return neo4j_server.env


@pytest.fixture
def start_server():
    """A function that starts a server for this test: ``start_server(gds=False, settings={})``."""
    with ExitStack() as servers:
        yield lambda **options: servers.enter_context(private_server(**options))


@pytest.fixture
def local_server(neo4j_server, start_server):
    """A server with a ``home`` on this machine: the shared one, unless that is a container."""
    neo4j_server.start()
    return start_server() if CHOICE == "docker" else neo4j_server
