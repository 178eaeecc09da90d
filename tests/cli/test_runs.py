"""``dcd detect``, ``dcd update`` and ``dcd clean``, as a user runs them."""

import io
import json
import socket
import time

import pandas as pd
import pytest

from dcd_neo4j.cli import main
from tests.support import neo4j_graphs as g


@pytest.fixture
def dcd(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def connected(driver, neo4j_env, monkeypatch):
    for name, value in neo4j_env.items():
        monkeypatch.setenv(name, value)


def test_detect_update_and_clean(dcd, driver, connected, tmp_path, monkeypatch):
    g.load(driver)
    before = g.snapshot(driver)
    out = tmp_path / "labels.csv"
    status, text, _ = dcd("detect", "--label", "N", "--type", "E", "--json", "--out", out)
    summary = json.loads(text)
    assert (status, summary["communities"], summary["changes"]) == (0, 6, None)
    assert "write relationships" in summary["timings"]
    assert len(pd.read_csv(out)) == 180
    assert json.loads(dcd("update", "--json")[1]).keys() == summary.keys()

    for answer, expected in (("", 2), ("no\n", 1)):
        monkeypatch.setattr("sys.stdin", io.StringIO(answer))
        assert dcd("clean")[0] == expected
        assert g.snapshot(driver) != before
    assert dcd("clean", "--yes")[0] == 0
    assert g.snapshot(driver) == before


def test_a_file_needs_no_database(dcd, tmp_path):
    network, out = g.planted(), tmp_path / "labels.csv"
    edges = g.edges_of(network).tolist()
    records = [*edges, edges[0], edges[1][::-1], edges[2][::-1], [5, 5]]
    file = tmp_path / "edges.csv"
    pd.DataFrame(records, columns=["source", "target"]).to_csv(file, index=False)
    status, text, _ = dcd("detect", file, "--out", out, "--json")
    counts = [json.loads(text)[name] for name in ("self_loops", "parallel", "reciprocal", "edges")]
    assert (status, counts) == (0, [1, 1, 2, len(edges)])
    labels = pd.read_csv(out).sort_values("id")
    assert list(labels.columns[:3]) == ["id", "group", "community"]
    assert g.same_partition(labels["community"], network.labels)


@pytest.mark.parametrize(
    ("arguments", "expected", "message"),
    [
        (["edges.csv", "--label", "N"], 2, "--label is for a graph in Neo4j"),
        (["--source", "1"], 2, "give FILE"),
        (["--uri", "http://127.0.0.1"], 2, "not a Neo4j URI"),
        (["--uri", "bolt://me:secret@127.0.0.1"], 2, "must not hold"),
        ([], 1, "dcd server start"),
    ],
)
def test_bad_usage_gets_one_line(dcd, arguments, expected, message):
    status, text, error = dcd("detect", *arguments)
    assert (status, text, error.count("\n")) == (expected, "", 1)
    assert message in error and "secret" not in error


@pytest.mark.parametrize(("scheme", "listens"), [("bolt", False), ("neo4j", False), ("bolt", True)])
def test_a_server_that_does_not_answer_fails_within_seconds(dcd, scheme, listens):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listens:
            silent.listen()
        started = time.monotonic()
        status, _, error = dcd("detect", "--uri", f"{scheme}://127.0.0.1:{silent.getsockname()[1]}")
    assert time.monotonic() - started < 10
    assert (status, error.count("\n")) == (1, 1) and "Cannot reach Neo4j" in error


def test_a_wrong_password_is_named_but_not_shown(dcd, connected, monkeypatch):
    monkeypatch.setenv("NEO4J_PASSWORD", "not-the-one")
    status, _, error = dcd("detect")
    assert status == 1 and "username or password" in error and "not-the-one" not in error


def test_the_flags_for_property_graphs(dcd, driver, connected):
    g.load_shop(driver)
    flags = ["--weight", "stars", "--directed-type", "KNOWS", "--where-relationship", "stars > 1"]
    flags += ["--where", "born IS NULL OR born > 1955"]
    naming = ["--key", "Person=name", "--key", "Film=title", "--caption", "id"]
    summary = json.loads(dcd("detect", *flags, *naming, "--write", "none", "--json")[1])
    assert (summary["nodes"], summary["weight"], summary["directed"]) == (94, "stars", ["KNOWS"])
    assert summary["key"] == {"Person": "name", "Film": "title"}
    assert summary["captions"] == {"Film": ["id"], "Person": ["id"]}
    assert json.loads(dcd("evaluate", *flags, "--json")[1])[0]["auc"] > 0.6


def test_another_selections_result_is_not_replaced_in_silence(dcd, driver, connected, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    g.load(driver, label="A")
    g.add_nodes(driver, [900], "B")
    dcd("detect", "--label", "A", "--write", "nodes")
    before = g.snapshot(driver)
    monkeypatch.setattr("sys.stdin", Terminal("n\n"))
    status, _, error = dcd("detect", "--label", "B")
    assert (status, g.snapshot(driver)) == (1, before) and "Replace it? [y/N]" in error
    monkeypatch.setattr("sys.stdin", io.StringIO())
    status, _, error = dcd("detect", "--label", "B")
    assert status == 0 and "which is of A nodes" in error and "--name" in error
    assert "replaces" not in dcd("detect", "--label", "B")[2]
