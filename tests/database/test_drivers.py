"""What depends on the driver's version; `make test` runs these under 5.28 as well as 6."""

import subprocess
import sys

import pytest

from dcd_neo4j import DcdError, clean, connect, detect, load_network, read_result, update
from dcd_neo4j.cluster.login import Login
from dcd_neo4j.database.connection import Database
from dcd_neo4j.files import NetworkFile
from dcd_neo4j.queries import run_query
from tests.support import neo4j_graphs as g
from tests.support import profiler
from tests.support import workers as w

pytestmark = pytest.mark.any_driver

_UNTOUCHED = """
import sys, neo4j

def driver():
    modules = [module for name, module in sys.modules.items() if name.startswith("neo4j.")]
    return {(module, name): value for module in modules for name, value in vars(module).items()}

before = driver()
from dcd_neo4j import connect
with connect():
    after = driver()
print([name for name in before if callable(before[name]) and after[name] is not before[name]])
"""


def test_the_whole_round(driver):
    load_network(
        driver, NetworkFile.from_adjacency(g.planted().adjacency), label="N", relationship_type="E"
    )
    result = detect(driver)
    assert result.summary["communities"] == 6
    g.assert_same_tables(read_result(driver), result)
    assert update(driver).summary["groups_refitted"] == 0
    assert len(run_query(driver, "communities")) == 6
    assert clean(driver)["nodes"] == 180


def test_a_worker_serves_a_call(driver, neo4j_server):
    with w.running_worker(neo4j_server):
        assert w.call(driver, "dcd.clean() YIELD nodes") == [{"nodes": 0}]


def test_a_login_is_copied_for_dask(driver):
    with Login.of(Database(driver)).open() as db:
        assert db.read("RETURN 1")[0][0] == 1


def test_failures_are_plain(driver, neo4j_server):
    with pytest.raises(DcdError, match="no such database"):
        read_result(driver, database="absent")
    with pytest.raises(DcdError, match="refused the username"), connect(neo4j_server.uri, "x", "y"):
        pass


def test_the_drivers_modules_are_left_alone(neo4j_env, monkeypatch):
    for name, value in neo4j_env.items():
        monkeypatch.setenv(name, value)
    assert subprocess.check_output([sys.executable, "-c", _UNTOUCHED], text=True) == "[]\n"


def test_only_our_own_sessions_are_protected_from_profilers(neo4j_server):
    neo4j_server.start()
    with neo4j_server.driver(max_connection_pool_size=1) as driver:
        profiler.start()
        try:
            ours = Database(driver).read("RETURN range(1, 100000)")[0][0]
        finally:
            assert profiler.stop()
        assert ours == list(range(1, 100_001))
        with driver.session() as theirs, theirs.begin_transaction():
            assert type(theirs._connection.inbox._buffer.data) is bytearray
