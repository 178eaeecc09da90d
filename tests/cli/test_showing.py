"""``dcd show``, ``dcd report`` and ``dcd notebook``, as a user runs them."""

import json
import os
import re
import subprocess
import time
import urllib.error
import urllib.request
from pathlib import Path

import pandas as pd
import psutil
import pytest

from dcd_neo4j import detect, load_network, plots, read_result
from dcd_neo4j.cli import main
from dcd_neo4j.describe import describe_communities
from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.files import NetworkFile
from dcd_neo4j.shipped import shipped_folder
from dcd_neo4j.simulate import sample_network
from tests.support import DCD, run_dcd

pytestmark = pytest.mark.keeps_indexes

NOTEBOOKS = list(shipped_folder("notebooks").glob("*.ipynb"))
SIDES = sample_network([[0.01, 0.4], [0.4, 0.01]], [0] * 50 + [1] * 40, random_state=0)
PROPERTIES = {"name": [f"=shop {row}" for row in range(90)], "sales": range(90)}


@pytest.fixture
def stored(driver, neo4j_env, monkeypatch):
    for name, value in neo4j_env.items():
        monkeypatch.setenv(name, value)
    network = NetworkFile.from_adjacency(SIDES.adjacency, PROPERTIES)
    load_network(driver, network, label="Shop", relationship_type="SELLS")
    return detect(driver, label="Shop", key="id", name="shops")


def test_a_result_read_back_looks_like_the_fresh_one(stored, driver):
    back = read_result(driver, name="shops")
    assert describe_communities(back, by="sales").equals(describe_communities(stored, by="sales"))
    for draw in (plots.adjacency_matrix, plots.block_matrix, plots.lrbic_curve):
        assert draw(back)._repr_png_() == draw(stored)._repr_png_()


def test_a_stored_result_is_shown_after_its_nodes_are_deleted(stored, driver, tmp_path):
    driver.execute_query("MATCH (n:Shop) WHERE n.sales < 50 DETACH DELETE n")
    assert main(["report", "--name", "shops", "--out", str(tmp_path / "report.html")]) == 0
    assert describe_communities(read_result(driver, name="shops"))["leading_members"][0] == ""


def test_a_run_on_a_projection_is_shown_after_it_is_dropped(stored, driver, tmp_path, capsys):
    driver.execute_query("CALL gds.graph.project('mine', 'Shop', 'SELLS') YIELD graphName")
    try:
        detect(driver, graph="mine", name="gone")
    finally:
        driver.execute_query("CALL gds.graph.drop('mine') YIELD graphName")
    assert main(["show", "--name", "gone", "--top", "2"]) == 0
    assert "Led by =shop" in capsys.readouterr().out
    assert main(["report", "--name", "gone", "--out", str(tmp_path / "report.html")]) == 0
    assert "can no longer be read" in (tmp_path / "report.html").read_text("utf-8")


def test_a_missing_key_is_never_shown_as_none(driver):
    driver.execute_query("CREATE (:Person {name: 'Ann'})-[:SAW]->(:Movie {title: 'Up'})")
    with pytest.warns(DcdWarning, match="without the key"):
        result = detect(driver, key="name", write="none")
    assert sorted(describe_communities(result)["leading_members"]) == ["Ann", "Up"]
    assert sorted(result.communities["name"]) == ["Movie Up", "Person Ann"]


def test_names_stand_in_for_element_ids(driver):
    driver.execute_query("CREATE (:Person {name: 'Ann'})-[:KNOWS]->(:Person {name: 'Bo'})")
    (leaders,) = describe_communities(detect(driver, write="none"))["leading_members"]
    assert sorted(leaders.split(", ")) == ["Ann", "Bo"]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_show_prints_and_exports(stored, tmp_path, capsys, suffix):
    flags = ["--by", "sales", "--caption", "name", "--out", str(tmp_path), "--format", suffix]
    assert main(["show", "--name", "shops"]) == 0
    short = capsys.readouterr().out
    assert short.startswith(repr(stored)) and "Led by" not in short and "Model" not in short
    assert main(["show", "--name", "shops", "--diagnostics", *flags]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith("1 group and 2 communities, from 90 nodes")
    assert printed.index(stored.groups["name"][0]) < printed.index("Community")
    assert "Led by =shop 49, =shop 48, =shop 47" in printed
    read = pd.read_csv if suffix == "csv" else pd.read_parquet
    tables = {path.stem: read(path) for path in tmp_path.iterdir()}
    names = {"nodes", "communities", "groups", "blocks", "flows", "modularity", "lrbic"}
    assert set(tables) == names | {"clusters"}
    assert tables["nodes"]["caption"][0].startswith("'=shop" if suffix == "csv" else "=shop")
    assert printed.index(stored.communities["name"][0]) < printed.index("Anomalies")
    assert printed.index("Anomalies") < printed.index("Model")
    assert tables["nodes"]["community"].tolist() == stored.nodes["community"].tolist()
    assert tables["communities"]["role"].tolist() == ["two-sided"] * 2
    assert tables["communities"]["leading_members"][0][0] == ("'" if suffix == "csv" else "=")
    assert tables["lrbic"]["lrbic_k"].tolist() == list(stored.groups["lrbic_k"][0])


def test_show_prints_and_exports_a_cut(stored, tmp_path, capsys):
    assert main(["show", "--name", "shops", "--cut", "1", "--out", str(tmp_path)]) == 0
    (head,), (first, second) = set(stored.cut(1)), stored.communities["name"]
    printed = " ".join(capsys.readouterr().out.split())
    assert f'Cluster {head} 90 nodes: "{first}" and "{second}" Led by =shop' in printed
    for table in ("nodes", "communities"):
        assert set(pd.read_csv(tmp_path / f"{table}.csv")["cluster"]) == {head}
    assert main(["show", "--name", "shops", "--cut", "3"]) == 2
    assert "from 1 to 2" in capsys.readouterr().err


def test_the_recipe_for_neo4j_browser_returns_what_it_draws(stored, driver):
    manual = (Path(__file__).parents[2] / "docs" / "notebooks.md").read_text("utf-8")
    manual = manual.replace("'dcd'", "'shops'").replace(".dcd_", ".shops_")
    overview, members = re.findall(r"```cypher\n(.*?)```", manual, re.DOTALL)
    names = stored.communities.set_index("community")["name"]
    rows = driver.execute_query(overview).records
    assert {row["c"]["name"] for row in rows} == set(names)
    assert all({end["name"] for end in row["links"][0].nodes} == set(names) for row in rows)
    rows = driver.execute_query(members, name=names[1]).records
    assert [row["member"]["shops_community"] for row in rows] == [1] * 25
    assert {link.relationships[0].type for row in rows for link in row["links"]} == {"SELLS"}


def test_report_on_the_stored_result(stored, tmp_path):
    path = tmp_path / "report.html"
    flags = ["--caption", "name", "--scatter", "sales", "degree"]
    assert main(["report", "--name", "shops", "--out", str(path), *flags]) == 0
    page = path.read_text("utf-8")
    assert "One side of a two-sided pattern" in page
    assert "=shop" in page
    assert "AUC against" in page


@pytest.mark.parametrize("command", ["show", "report"])
def test_no_stored_result_is_one_plain_message(command, driver, neo4j_env, tmp_path):
    done = run_dcd(command, env=neo4j_env, cwd=tmp_path)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert "dcd detect" in done.stderr
    assert not list(tmp_path.iterdir())


def test_report_on_a_file_needs_no_database(tmp_path):
    edges, path = tmp_path / "edges.csv", tmp_path / "report.html"
    edges.write_text("source,target\nann,bob\nbob,ann\nbob,cy\ncy,cy\n")
    assert main(["report", str(edges), "--out", str(path)]) == 0
    assert "1 self-loop left out, 0 parallel and 1 reciprocal" in path.read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["report", "edges.csv", "--out", "edges.csv"], ".html"),
        (["report", "--source", "1"], "--source"),
        (["report", "--model", "sbm"], "FILE"),
        (["report", "--directed"], "FILE"),
        (["report", "--out", "missing/report.html"], "folder that exists"),
        (["show", "--out", "nodes.csv"], "a folder"),
        (["show", "--cut", "0"], "1 or more"),
        (["show", "--format", "parquet"], "--out"),
        (["notebook", "--dir", "edges.csv"], "is a file"),
    ],
)
def test_bad_usage_is_refused_before_any_work(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges.csv").write_text("a,b\n")
    assert main(arguments) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / "edges.csv").read_text() == "a,b\n"


def test_notebook_serves_a_copy_on_loopback_and_keeps_edits(neo4j_server, neo4j_env, tmp_path):
    folder = tmp_path / "mine"
    folder.mkdir()
    (folder / "1-quick-start.ipynb").write_text("edited")
    environment = os.environ | {"JUPYTER_RUNTIME_DIR": str(tmp_path / "runtime")}
    environment["NEO4J_PASSWORD"] = neo4j_server.password
    command = [*DCD, "notebook", "--dir", folder, "--no-browser", "--uri", neo4j_server.uri]
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as dcd:
        try:
            found = (re.search(r"(http://127.0.0.1:\d+)/lab\?(token=\w+)", x) for x in dcd.stderr)
            address, token = next(filter(None, found)).groups()
            (lab,) = psutil.Process(dcd.pid).children()
            for _ in range(300):  # Jupyter prints its address just before it listens
                if not lab.net_connections():
                    time.sleep(0.1)
            fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
            assert len(json.load(fetch(f"{address}/api/contents?{token}"))["content"]) == len(
                NOTEBOOKS
            )
            with pytest.raises(urllib.error.HTTPError, match="403"):
                fetch(f"{address}/api/contents")
            assert {socket.laddr.ip for socket in lab.net_connections()} == {"127.0.0.1"}
            assert lab.environ()["NEO4J_URI"] == neo4j_server.uri
            assert neo4j_server.password not in " ".join(lab.cmdline())
        finally:
            dcd.terminate()
            dcd.communicate(timeout=60)
    assert dcd.returncode == 0
    assert not lab.is_running()
    assert (folder / "1-quick-start.ipynb").read_text() == "edited"
