"""Run every notebook from top to bottom, against the real server and stand-in data files."""

import csv
import gzip
import re

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from scipy import sparse

from dcd_neo4j import detect
from dcd_neo4j.shipped import shipped_folder
from dcd_neo4j.simulate import planted_network

NOTEBOOKS = sorted(shipped_folder("notebooks").glob("*.ipynb"))
COUNTRIES = [("Brazil", -15, -50), ("Canada", 55, -100), ("France", 47, 2), ("Japan", 36, 138)]


@pytest.fixture(scope="module")
def data_dir(tmp_path_factory):
    """Invented airports and friends, in the files and formats of their publishers."""
    folder, rng = tmp_path_factory.mktemp("data"), np.random.default_rng(0)
    network = planted_network(300, random_state=0)
    edges = np.column_stack(sparse.triu(network.adjacency).nonzero())
    (folder / "ego-facebook").mkdir()
    with gzip.open(folder / "ego-facebook" / "facebook_combined.txt.gz", "wt") as file:
        np.savetxt(file, edges, "%d")

    (folder / "openflights").mkdir()
    codes = [f"Q{chr(65 + row // 26)}{chr(65 + row % 26)}" for row in range(300)]
    routes = (
        f"{network.groups[a]}{'XYZ'[(a + b) % 3]},1,{codes[a]},{a},{codes[b]},{b},,0,737\r\n"
        for a, b in edges
    )
    (folder / "openflights" / "routes.dat").write_bytes("".join(routes).encode())
    with (folder / "openflights" / "airports.dat").open("w", newline="") as file:
        airports = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        for row, code in enumerate(codes[:-5]):  # as in the real files, some codes are not listed
            country, *centre = COUNTRIES[network.groups[row]]
            names = [f"{code} Airport", f"Town {row}", country, code, f"Z{code}"]
            place = rng.normal(centre, 4).tolist()
            airports.writerow([row, *names, *place, 10, 0, "U", "Etc/UTC", "airport", "Invented"])
    return folder


@pytest.fixture
def execute(data_dir, tmp_path, monkeypatch):
    def execute(path, environment):
        for name, value in {**environment, "DCD_DATA_DIR": str(data_dir)}.items():
            monkeypatch.setenv(name, value)
        notebook = nbformat.read(path, as_version=4)
        NotebookClient(notebook, timeout=900, resources={"metadata": {"path": tmp_path}}).execute()
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        assert sum("image/png" in output.get("data", {}) for output in outputs) >= 2
        return "".join(output.get("text", "") for output in outputs)

    return execute


def contents(driver):
    queries = [
        "MATCH (n) RETURN labels(n), properties(n) ORDER BY elementId(n)",
        "MATCH ()-[r]->() RETURN type(r), properties(r) ORDER BY elementId(r)",
        "SHOW INDEXES YIELD name RETURN name ORDER BY name",
        "CALL gds.graph.list() YIELD graphName RETURN graphName",
    ]
    return [driver.execute_query(query).records for query in queries]


def test_there_are_eight_notebooks_without_outputs():
    assert len(NOTEBOOKS) == 8
    for path in NOTEBOOKS:
        notebook = nbformat.read(path, as_version=4)
        nbformat.validate(notebook)
        assert not any(
            cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells
        )


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_leaves_the_users_database_as_it_was(path, execute, driver, neo4j_env):
    driver.execute_query(
        "UNWIND range(1, 10) AS i CREATE (a:Airport {id: i})-[:ROUTE]->(:Person {id: -i}) "
        "WITH collect(a) AS all UNWIND range(0, 9) AS i WITH all[i] AS a, all[(i + 1) % 10] AS b "
        "MATCH (b)-->(p) CREATE (a)-[:ROUTE]->(p)"
    )
    detect(driver, label=["Airport", "Person"])
    before = contents(driver)
    printed = execute(path, neo4j_env)
    assert contents(driver) == before
    assert "Warning" not in printed
    if "quick-start" in path.name:
        leiden, ours = map(float, re.findall(r"(?:Leiden|block model) +([\d.]+)", printed))
        assert leiden < 0.85 < 0.95 < ours


def test_your_own_database_goes_on_when_it_is_empty(execute, driver, neo4j_env, tmp_path):
    assert "this is the example" in execute(NOTEBOOKS[4], neo4j_env)
    assert "Valjean" in (tmp_path / "dcd-notebook-report.html").read_text("utf-8")
