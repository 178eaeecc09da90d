"""``dcd demo``, on the local server and without one."""

import re
import socket

import pytest

from dcd_neo4j import detect
from dcd_neo4j.cli import main
from dcd_neo4j.server import jars, java
from dcd_neo4j.server.home import Home
from dcd_neo4j.server.worker import stop_worker
from tests.support import empty_database

_NOT_THE_DEMOS = """
MATCH (n) WHERE NOT n:DcdDemo AND coalesce(n.analysis, '') <> 'dcd_demo'
RETURN elementId(n), labels(n), properties(n),
    COLLECT { MATCH (n)-[r]->() RETURN properties(r) ORDER BY elementId(r) }
ORDER BY elementId(n)
"""


def scores(output):
    found = re.findall(r"^ *(dcd|.*Leiden alone) +\d+ +(\d\.\d+)$", output, re.M)
    return {method: float(score) for method, score in found}


def test_twice_beside_the_users_own_result_whatever_the_environment_says(
    local_server, monkeypatch, capsys, request
):
    request.addfinalizer(lambda: stop_worker(Home(local_server.home)))
    with local_server.driver() as driver, socket.create_server(("127.0.0.1", 0)) as production:
        empty_database(driver)
        driver.execute_query("CREATE (:Mine {id: '0'})-[:KNOWS]->(:Mine {id: '1'})")
        detect(driver)
        before = driver.execute_query(_NOT_THE_DEMOS).records
        monkeypatch.setenv("NEO4J_URI", f"bolt://127.0.0.1:{production.getsockname()[1]}")
        for name in ("NEO4J_USERNAME", "NEO4J_PASSWORD", "NEO4J_DATABASE"):
            monkeypatch.setenv(name, "production")

        sizes = []
        for _ in range(2):
            assert main(["demo", "--home", str(local_server.home)]) == 0
            output = capsys.readouterr().out
            assert scores(output)["dcd"] > 0.99 > 0.85 > scores(output)["GDS Leiden alone"]
            assert output.count("$ dcd query") == 4 and "(no rows)" not in output
            assert re.search(r"CALL dcd.detect.*\nYIELD.*\n.*communities.*\n *2,?000 ", output)
            counts = "RETURN COUNT { () }, COUNT { ()-->() }"
            sizes.append(driver.execute_query(counts).records[0].values())

        assert sizes[0] == sizes[1]
        assert driver.execute_query(_NOT_THE_DEMOS).records == before
        assert not driver.execute_query("CALL gds.graph.list() YIELD graphName").records
        production.setblocking(False)
        with pytest.raises(BlockingIOError):
            production.accept()


@pytest.mark.parametrize("missing", ["Java", "Maven"])
def test_it_says_what_is_missing_and_runs_in_memory(missing, tmp_path, monkeypatch, capsys):
    for name in ("JAVA_HOME", "MAVEN_HOME", "M2_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(java, "_USUAL_FOLDERS", [])
    monkeypatch.setattr(jars, "user_cache_path", lambda name: tmp_path / "cache")
    if missing == "Maven":
        (tmp_path / "java").write_text(
            "#!/bin/sh\necho 'java.home = /\njava.specification.version = 21' >&2\n"
        )
        (tmp_path / "java").chmod(0o755)
    assert main(["demo", "--home", str(tmp_path / "home")]) == 0
    out, err = capsys.readouterr()
    assert missing in err and "apt install" in err and "in memory" in err
    assert scores(out)["dcd"] > 0.99 > 0.85 > scores(out)["Leiden alone"]
