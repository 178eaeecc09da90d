"""Properties, known values and periods as the estimator and the command line take them."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from dcd_neo4j import DCD
from dcd_neo4j.cli import main
from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.conversion.aligning import aligned_known, aligned_properties
from tests.support.neo4j_graphs import same_partition

pytestmark = pytest.mark.filterwarnings("ignore::dcd_neo4j.errors.DcdWarning")

TEAMS = np.arange(60) // 30


def teams(seed):
    return nx.relabel_nodes(nx.planted_partition_graph(2, 30, 0.4, 0.01, seed), "n{}".format)


@pytest.mark.parametrize(
    ("keys", "index", "expected"),
    [
        ("abc", [0, 1, 2], [1, 2, 3]),
        ("abc", ["c", "a", "b"], [2, 3, 1]),
        ("abc", ["c", "a"], [2, np.nan, 1]),
        ("ab", ["x", "b", "a"], [3, 2]),
        ([2, 0, 1], [0, 1, 2], [3, 1, 2]),
        ([0, 1, 2], [7, 8, 9], [1, 2, 3]),
    ],
)
def test_a_frame_goes_by_name_where_it_names_nodes_and_else_by_row(keys, index, expected):
    frame = pd.DataFrame({"x": [1, 2, 3][: len(index)]}, index)
    np.testing.assert_equal(aligned_properties(frame, list(keys), None)["x"].tolist(), expected)


@pytest.mark.parametrize(
    ("align", "given", "message"),
    [
        (aligned_properties, pd.DataFrame({"x": [1, 2]}), "has 2 rows"),
        (aligned_properties, np.ones(3), "shape"),
        (aligned_properties, ["age"], "this graph has none"),
        (aligned_known, {7: "x"}, "7, which is no node"),
        (aligned_known, ["x"], "has 1 rows"),
    ],
)
def test_values_that_do_not_fit_the_nodes_are_refused(align, given, message):
    with pytest.raises(UsageError, match=message):
        align(given, [0, 1, 2], None)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, pd.DataFrame])
def test_vectors_and_known_values_reach_the_fit(form):
    vectors = np.eye(2)[TEAMS] + np.random.default_rng(0).random((60, 2)) / 5
    model = DCD().fit(teams(0), properties=form(vectors), known={"n3": "a", "n44": "b"})
    assert model.predicted_.tolist() == ["a"] * 30 + ["b"] * 30
    assert (model.property_influence_ > 0).all()
    result = model.to_result()
    assert result.nodes["predicted"].tolist() == model.predicted_.tolist()
    assert result.explain("n0").community == model.labels_[0]


def test_periods_go_by_name_and_a_node_without_an_edge_is_absent():
    graphs = [teams(0), nx.Graph(list(teams(1).edges)[::-1]), nx.empty_graph(["n0"]), teams(2)]
    graphs[1].remove_node("n7")
    model = DCD().fit_periods(graphs)
    assert model.timeline_.shape == (4, 60) and same_partition(model.labels_, TEAMS)
    expected = np.tile(model.labels_, (4, 1))
    expected[1, 7] = expected[2] = -1
    np.testing.assert_equal(model.timeline_, expected)
    assert model.events_.empty and len(model.to_result().timeline) == 179
    assert not hasattr(DCD().fit(graphs[0]), "timeline_")


def test_a_file_has_times_properties_and_paths(tmp_path, capsys):
    rows = [(a, b, f"2024-0{month}-09") for month in (1, 2) for a, b in teams(month).edges]
    pd.DataFrame(rows, columns=["source", "target", "sent"]).to_csv(tmp_path / "e.csv", index=False)
    nodes = pd.DataFrame({"id": list(teams(0)), "age": 20 + 30 * TEAMS + np.arange(60) % 7})
    nodes["labels"] = np.where(np.arange(60) % 6, "Person", "Desk")
    nodes["side"] = np.where(np.arange(60) % 7, None, np.array(["l", "r"])[TEAMS])
    nodes.rename(columns={"labels": ":LABEL"}).to_csv(tmp_path / "n.csv", index=False)

    def summary(flags):
        files = [str(tmp_path / "e.csv"), "--nodes", str(tmp_path / "n.csv")]
        assert main(["detect", *files, "--json", *flags.split()]) == 0
        return json.loads(capsys.readouterr().out)

    assert summary("--time sent --period month")["timeline_names"]
    said = summary("--through Desk --properties age --known side")
    assert said["nodes"] == 50 and said["property_influence"]["age"] > 0
    assert said["known"] == "side" and "expected_accuracy" in said
