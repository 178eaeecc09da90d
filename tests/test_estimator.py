import itertools
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from dcd_neo4j import DCD
from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.evaluate import nmi
from dcd_neo4j.files import read_network
from dcd_neo4j.graph.adjacency import EdgeCounts, from_edges
from dcd_neo4j.graph.conversion import as_adjacency
from dcd_neo4j.progress import Stages

KARATE = nx.karate_club_graph()
DENSE = nx.to_numpy_array(KARATE, weight=None)


def test_edge_counts_account_for_every_relationship():
    source, target = np.array([[0, 1], [0, 1], [1, 0], [2, 2], [1, 2], [3, 1]]).T
    matrix, counts = from_edges(source, target, 5)
    assert counts == EdgeCounts(relationships=6, self_loops=1, parallel=1, reciprocal=1, edges=3)
    assert sorted(zip(*sparse.triu(matrix).nonzero(), strict=True)) == [(0, 1), (1, 2), (1, 3)]


@pytest.mark.parametrize(
    "graph",
    [
        DENSE,
        DENSE.tolist(),
        DENSE.astype(bool),
        np.triu(DENSE) * 2.5 + np.eye(34),
        sparse.coo_matrix(np.tril(DENSE)),
        sparse.csc_array(DENSE),
        sparse.lil_array(DENSE),
        KARATE,
        nx.MultiDiGraph(KARATE),
        igraph.Graph(list(KARATE.edges)),
    ],
    ids=lambda graph: type(graph).__name__,
)
def test_every_form_gives_the_same_simple_graph(graph):
    assert np.array_equal(as_adjacency(graph).toarray(), DENSE)


def test_stored_zeros_are_not_edges_and_the_callers_matrix_is_untouched():
    matrix = sparse.csr_array(([0.0, 3.0, 0.0, 3.0], [2, 1, 0, 0], [0, 2, 2, 4]), shape=(3, 3))
    assert DCD().fit(matrix).to_result().summary["edges"] == 2
    assert matrix.indices.tolist() == [2, 1, 0, 0]
    assert matrix.data.tolist() == [0, 3, 0, 3]


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (np.ones(3), "one row and one column"),
        (np.ones((0, 0)), "at least one node"),
        (nx.Graph(), "no nodes"),
        ([[0, np.nan], [np.nan, 0]], "NaN"),
        ([[0, -1], [-1, 0]], "negative"),
        ("edges.csv", "adjacency matrix"),
    ],
)
def test_bad_networks_are_refused(graph, message):
    with pytest.raises(ValueError, match=message):
        DCD().fit(graph)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model": "lda"}, "auto, sbm, dcsbm"),
        ({"n_groups": 0}, "n_groups=0"),
        ({"max_communities": 2.5}, "whole number"),
        ({"delta": 3}, "below 1"),
        ({"lrbic_lambda": -1}, "0 or more"),
        ({"n_groups": 3, "delta": 0.1}, "only one"),
        ({"grouping": "none", "n_groups": 3}, "one group"),
        ({"n_jobs": 0}, "thread count"),
        ({"random_state": -1}, "random_state=-1"),
        ({"refine": "no"}, "True or False"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        DCD(**settings).fit(DENSE)


def test_it_is_a_scikit_learn_estimator():
    model = DCD(model="dcsbm", random_state=np.random.default_rng(1))
    assert clone(model).get_params()["model"] == "dcsbm"
    with pytest.raises(NotFittedError):
        model.link_probability([[0, 1]])
    assert np.array_equal(model.fit_predict(KARATE), model.labels_)


def test_pairs_are_checked():
    model = DCD().fit(KARATE)
    assert model.link_probability([]).shape == (0,)
    for pairs, message in [([0, 1], r"\(m, 2\)"), ([[0, 34]], "0 to 33"), ([[-1, 2]], "0 to 33")]:
        with pytest.raises(ValueError, match=message):
            model.link_probability(pairs)


def test_a_result_speaks_in_the_users_keys():
    model = DCD().fit(nx.relabel_nodes(KARATE, lambda node: f"{node:03}"))
    result = model.to_result()
    assert result.nodes["id"][7] == "007"
    assert result.link_probability([("007", "033")]) == model.link_probability([[7, 33]])
    assert result.blocks["edges"].sum() == 78
    with pytest.raises(ValueError, match="No node has the key '7'"):
        result.link_probability([("7", "033")])


def test_long_stages_show_progress_on_standard_error(capsys, monkeypatch):
    monkeypatch.setattr("dcd_neo4j.progress._QUIET_SECONDS", 0.0)
    for show in (True, False):
        stages = Stages(show)
        with stages.stage("counting", 10, "nodes") as advance:
            advance(10)
        shown = capsys.readouterr()
        assert (shown.out, "counting" in shown.err) == ("", show)
        assert stages.seconds["counting"] > 0


def test_each_moment_counts_for_one_stage(monkeypatch):
    clock = SimpleNamespace(perf_counter=itertools.count().__next__)
    monkeypatch.setattr("dcd_neo4j.progress.time", clock)
    stages = Stages(False)
    beside = stages.stage("beside")
    with ThreadPoolExecutor(1) as pool:
        with stages.stage("outer"):
            pool.submit(beside.__enter__).result()
            with stages.stage("inner"):
                pass
        pool.submit(beside.__exit__, None, None, None).result()
    assert stages.add_up() == 7
    assert stages.seconds == {"outer": 3, "inner": 1, "beside": 1, "other": 2}


@pytest.mark.parametrize("pairs", [["12", "34"], "12", [b"12"], [{"12": 0, "34": 1}], [12], None])
def test_text_is_never_split_into_a_pair(pairs):
    result = DCD().fit(nx.path_graph(["1", "2", "3", "4", "12", "34"])).to_result()
    with pytest.raises(ValueError, match="not a pair"):
        result.link_probability(pairs)


def test_keys_may_be_tuples_and_kinds_tell_equal_keys_apart():
    grid = DCD().fit(nx.grid_2d_graph(2, 2))
    assert grid.to_result().link_probability([((0, 0), (0, 1))]) == grid.link_probability([[0, 1]])
    sides = DCD().fit(np.eye(2, 4))
    result = sides.to_result(keys=[1, 2, 1, 2, 3, 4])
    assert result.link_probability([(("rows", 1), 3)]) == sides.link_probability([[0, 4]])
    with pytest.raises(ValueError, match="several kinds"):
        result.link_probability([(1, 3)])


@pytest.mark.parametrize("given", [{"keys": []}, {"attributes": {"name": []}}])
def test_empty_keys_or_attributes_are_refused(given):
    with pytest.raises(ValueError, match="has 0 rows; give one for each of the 34 nodes"):
        DCD().fit(DENSE).to_result(**given)


def test_weights_that_vary_and_are_unused_are_mentioned_once():
    with pytest.warns(DcdWarning, match="weighted=True") as caught:
        notes = DCD().fit(KARATE).to_result().summary["notes"]
    assert notes == [str(warning.message) for warning in caught]
    assert DCD().fit(3 * DENSE).to_result().summary["notes"] == []


def test_flows_and_typed_probabilities_follow_the_links():
    rng = np.random.default_rng(0)
    pays, knows = rng.random((2, 60, 60)) < 0.3
    pays[30:], pays[:, :30], knows = False, False, np.triu(knows, 1)
    model = DCD(directed=["PAYS"]).fit({"PAYS": pays, "KNOWS": knows}, kinds=np.arange(60) // 30)
    result, labels = model.to_result(), model.labels_
    found = {tuple(row[:3]): row[3] for row in result.flows.itertuples(index=False)}
    expected = Counter((*labels[[i, j]], "PAYS") for i, j in np.argwhere(pays))
    expected.update((*sorted(labels[[i, j]]), "KNOWS") for i, j in np.argwhere(knows))
    assert found == expected
    pairs = np.argwhere(np.ones((60, 60)) > np.eye(60))
    chance = result.link_probability(pairs, "PAYS")
    forward = (pairs[:, 0] < 30) & (pairs[:, 1] >= 30)
    assert chance[forward].sum() == pytest.approx(pays.sum(), rel=0.05)
    assert not chance[~forward].any()
    assert model.link_probability(pairs, "KNOWS").sum() == pytest.approx(2 * knows.sum(), rel=0.1)
    with pytest.raises(ValueError, match="choose from 'KNOWS', 'PAYS'"):
        result.link_probability(pairs, "LIKES")


@pytest.fixture
def cycle(tmp_path):
    """A file of three communities that only direction tells apart, and each key's community."""
    odds = 0.3 * np.roll(np.eye(3), 1, axis=1) + 0.15 * np.eye(3)
    source, target = np.nonzero(
        np.random.default_rng(0).random((90, 90)) < odds.repeat(30, 0).repeat(30, 1)
    )
    rows = "".join(f"n{a},n{b},{1 + a % 2}\n" for a, b in zip(source, target, strict=True))
    (tmp_path / "e.csv").write_text(f"source,target,weight\n{rows}")
    network = read_network(tmp_path / "e.csv")
    return network, [int(key[1:]) // 30 for key in network.keys]


@pytest.mark.filterwarnings("ignore:.*is not used")
def test_a_file_is_fitted_with_its_keys_and_as_the_estimator_says(cycle):
    network, truth = cycle
    model = DCD(directed=True).fit(network)
    assert nmi(truth, model.labels_) == pytest.approx(1)
    assert list(model.to_result().nodes["id"]) == list(network.keys)
    assert DCD(weighted=True).fit(network).to_result().summary["weights_used"]


@pytest.mark.filterwarnings("ignore:.*is not used")
def test_a_built_graph_takes_kinds_and_refuses_what_it_has_lost(cycle):
    network, truth = cycle
    for asked in ({"directed": True}, {"weighted": True}):
        with pytest.raises(ValueError, match=r"build it with \.graph\("):
            DCD(**asked).fit(network.graph())
    with pytest.raises(ValueError, match="one kind for each"):
        DCD().fit(network.graph(), kinds=[0])
    model = DCD(directed=True).fit(network.graph(directed=True), kinds=truth)
    assert sorted(model.to_result().summary["kinds"]) == [0, 1, 2]
