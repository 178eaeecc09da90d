"""``dcd demo``, on the local server and without one."""

import re
import shlex
import socket
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest

from dcd_neo4j import detect
from dcd_neo4j.cli import main
from dcd_neo4j.runs import demo
from dcd_neo4j.runs.demo.story import story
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


def check_the_story(output):
    rows = re.findall(r"^ +\S.*?  +(yes|no): .*?  +(yes|no): ", output, re.M)
    assert rows == [("yes", "yes")] * 3 + [("no", "yes")] * 3
    assert "Only dcd finds the senders, the mules and the collectors." in output
    assert len(output.splitlines()) <= 24
    assert "DemoAccounts" in Path(re.search("The report: (.*)", output)[1]).read_text("utf-8")


def test_the_verdict_follows_the_run():
    bank = demo.demo_bank()
    result = demo.detect_in_memory(bank)
    rival = result.nodes.set_index("id")["community"]
    text = story(bank, replace(result, nodes=result.nodes.assign(community=0)), rival, "Leiden")
    assert "Only Leiden finds the senders, the mules and the collectors." in text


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
            check_the_story(output)
            counts = "RETURN COUNT { () }, COUNT { ()-->() }"
            sizes.append(driver.execute_query(counts).records[0].values())

        for name in ("NEO4J_URI", "NEO4J_USERNAME", "NEO4J_PASSWORD", "NEO4J_DATABASE"):
            monkeypatch.delenv(name)
        monkeypatch.setenv("DCD_HOME", str(local_server.home))
        calls = re.findall(r"^  .* (query .*)", output, re.M)
        planted = demo.demo_bank().planted
        expected = [
            planted["the collectors"][0],
            ["runner"],
            planted["a ring that shares cards"][0],
        ]
        for call, words in zip(calls, expected, strict=True):
            assert main(shlex.split(call, comments=True)) == 0
            answer = capsys.readouterr().out
            assert all(word in answer for word in words)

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
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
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
    check_the_story(out)
