"""Recommendations: their counts against plain Python, their recall, and what may be offered."""

import math
from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from dcd_neo4j import DCD
from dcd_neo4j.errors import UsageError
from dcd_neo4j.evaluate import hide_edges
from dcd_neo4j.graph.rows import Rows
from dcd_neo4j.result.advice import (
    learn_advice,
    learning,
    paths,
    ranking,
    recommend,
    recommended_rows,
)
from dcd_neo4j.result.advice.model import HUB, Model
from dcd_neo4j.result.advice.probable import most_probable
from tests.support.results import planted_result


def shortlist(result, node, length):
    model = Model.of(result)
    nodes = np.array([node])

    def openings(i, b):
        return (np.ones(len(b)),) * 2

    return next(ranking.candidates(model, nodes, nodes, openings, model.matrix, length))


@pytest.mark.parametrize("alike", [True, False])
def test_the_likeliest_nodes_are_found_among_a_few_of_many_communities(alike):
    paths_of_three = sparse.block_diag([[[0, 1], [1, 0]]] * 1000)
    result = planted_result(paths_of_three, [1, 2] * 1000, np.arange(2000) // 2)
    model, rng, tried = Model.of(result), np.random.default_rng(0), []
    model = replace(model, kinds=np.array(["Middle", "End"] * 1000, object))
    if not alike:
        blocks = replace(model.blocks, outward=rng.choice([0.1, 0.3, 0.7], 2000))
        model = replace(model, blocks=blocks, theta=rng.integers(1, 30, 3000) / 7)

    def openings(i, b):
        """Middles get only ends, and partners of the asker's community are at a discount."""
        tried.append(len(b))
        chance = np.where(model.blocks.edges_between(model.labels[i], b), 1e-6, 1.0)
        return chance * (model.labels[i] % 2 + b % 2 > 0), b

    askers, everyone = np.arange(300), np.arange(3000)
    found = list(most_probable(model, askers, np.full(300, 20), openings))
    assert sum(tried) < 300 * 2000 / 10
    for i, (_, nodes) in zip(askers, found, strict=True):
        own = np.full(3000, i)
        rates = model.blocks.rate(model.labels[own], model.labels) * openings(own, model.labels)[0]
        assert nodes.tolist() == np.lexsort((everyone, -rates * model.theta))[:20].tolist()


@pytest.mark.parametrize("node", [0, 100, 239])
def test_the_counts_and_the_shortlist_are_those_of_a_plain_walk(planted, node):
    result, graph = planted
    shared, allocation, likeness, third, strong = (Counter() for _ in range(5))
    for a in graph[node]:
        for b in set(graph[a]) - {node}:
            shared[b] += 1
            allocation[b] += 1 / graph.degree[a]
            likeness[b] += graph.degree[a] ** -0.5
    for b in sorted(likeness, key=lambda b: (-round(likeness[b], 7), b))[: paths.SIMILAR]:
        for j in graph[b]:
            third[j] += likeness[b] / math.sqrt(graph.degree[b])
            strong[j] += (likeness[b] / math.sqrt(graph.degree[b])) ** 3
    others = sorted(nx.non_neighbors(graph, node))
    block = dict(zip(others, result.link_probability([(node, j) for j in others]), strict=True))
    found = shortlist(result, node, 7)
    assert set(found.other) == {
        j
        for values in (allocation, strong, block)
        for j in sorted(others, key=lambda j: -round(values[j], 12))[:7]
    }
    expected = [[shared[j], allocation[j], third[j], strong[j]] for j in found.other]
    columns = [paths.SHARED, paths.ALLOCATION, paths.THIRD, paths.STRONG]
    assert found.counts[:, columns] == approx(np.array(expected), abs=1e-6)


def test_rows_are_ranked_new_links_with_true_reasons(planted):
    result, graph = planted
    table = recommend(result, k=4)
    assert table["node"].tolist() == [node for node in graph for _ in range(4)]
    assert table["rank"].tolist() == [1, 2, 3, 4] * len(graph)
    assert (table.groupby("node")["score"].diff().dropna() <= 1e-9).all()
    assert table["score"].between(0, 1, inclusive="right").all()
    for row in table.itertuples():
        assert row.other != row.node and not graph.has_edge(row.node, row.other)
        if shared := len(nx.common_neighbors(graph, row.node, row.other)):
            assert row.reason.startswith(f"{shared} shared neighbour")
    rows = recommended_rows(result, np.array([7, 3, 7]), 4)
    assert rows.tolist() == [table["other"][table["node"] == n].tolist() for n in (7, 3, 7)]


@pytest.mark.parametrize(
    "graph",
    [nx.empty_graph(1), nx.empty_graph(3), nx.complete_graph(4), nx.path_graph(70)],
    ids=str,
)
def test_candidates_run_out_only_when_every_node_was_offered(graph):
    rows = recommended_rows(DCD().fit(graph).to_result(), np.arange(len(graph)), 80)
    for node, row in enumerate(rows):
        others = sorted(nx.non_neighbors(graph, node))
        assert sorted(row[: len(others)]) == others
        assert set(row[len(others) :]) == {-1}


def recall(rows, hidden):
    found = hidden[np.repeat(np.arange(len(rows)), rows.shape[1]), rows.ravel()].reshape(rows.shape)
    lost = hidden.sum(axis=1)
    return np.mean(found.sum(axis=1)[lost > 0] / lost[lost > 0])


@pytest.mark.parametrize("sides", [1, 2])
def test_it_finds_more_hidden_edges_than_the_block_model_or_shared_neighbours(sides):
    rng = np.random.default_rng(sides)
    places, side = rng.random((700, 2)), np.arange(700) % sides
    near = np.linalg.norm(places[:, None] - places, axis=2) < 0.09 * sides**0.5
    near &= (rng.random(near.shape) < 0.8) & ((side[:, None] != side) | (sides == 1))
    holdout = hide_edges(np.triu(near, 1))
    training, model = holdout.training.toarray(), DCD().fit(holdout.training)
    hidden = np.zeros(training.shape)
    hidden[tuple(holdout.pairs[holdout.linked].T)] = 1
    hidden, n = hidden + hidden.T, len(training)
    block = model.link_probability(np.indices((n, n)).reshape(2, -1).T).reshape(n, n)
    ours = recall(recommended_rows(model.to_result(), np.arange(n), 5), hidden)
    for scores, lead in ((block, 0.1), (1.0 * training @ training, -0.02)):
        scores = np.where(training + np.eye(n) > 0, -1, scores)
        assert ours > recall(np.argsort(-scores, axis=1)[:, :5], hidden) + lead


def test_no_path_goes_through_a_hub_and_the_reason_allows_for_it():
    graph = nx.star_graph(HUB + 1)
    graph.add_edges_from([(1, 2), (2, 3)])
    first = recommend(DCD().fit(graph).to_result(), 1).set_index("other")
    assert first["reason"][3] == "at least 1 shared neighbour"


def test_only_what_the_schema_has_is_offered_and_no_second_country(travel):
    result, _ = travel
    table = recommend(result, k=200)
    kinds = result.nodes["kind"].to_numpy()[table["node"]]
    assert set(zip(kinds, table["type"], table["kind"], strict=True)) == {
        ("Airport", "ROUTE", "Airport"),
        ("Airport", "SERVES", "Airline"),
        ("Airline", "SERVES", "Airport"),
        ("Airport", "IN", "Country"),
    }
    assert set(table["node"][table["type"] == "IN"]) == {89}


def test_a_large_network_is_learnt_from_a_bounded_sample(planted, monkeypatch):
    (result, _), ends, among = planted, [], Rows.among
    degrees = result.nodes["degree"].to_numpy()
    monkeypatch.setattr(learning, "_MOST_ENDS", degrees.sum() // 2)
    monkeypatch.setattr(Rows, "among", lambda r, n: ends.append(degrees[n].sum()) or among(r, n))
    learnt = learn_advice(result)["recommender"]
    assert ends == [approx(degrees.sum() // 2, abs=int(degrees.max()))]
    assert np.isfinite(learnt).all() and learnt != list(ranking.DEFAULT_RECOMMENDER)


def test_one_type_or_label_can_be_asked_for(travel):
    result, types = travel
    routes = recommend(result, 0, 200, relationship_type="ROUTE")
    # A route that only comes in may still be missing on the way out.
    assert set(routes["other"]) == set(range(1, 90)) - set(types["ROUTE"][[0]].indices)
    assert set(recommend(result, range(90), label="Airline")["kind"]) == {"Airline"}
    assert recommend(result, 0, label="Country").empty
    assert list(recommend(result, 0, label="Country")) == list(routes)


def test_a_rare_type_is_offered_where_it_occurs():
    rng = np.random.default_rng(0)
    team = np.arange(120) // 40
    knows = rng.random((120, 120)) < np.where(team[:, None] == team, 0.3, 0.02)
    pays = (rng.random((120, 120)) < 0.1) & (team[:, None] == 0) & (team == 1)
    types = {"KNOWS": sparse.csr_array(knows), "PAYS": sparse.csr_array(pays)}
    table = recommend(DCD().fit(types).to_result(), range(40), 3, relationship_type="PAYS")
    assert np.mean(team[table["other"]] == 1) > 0.9


def test_a_node_goes_by_key_or_caption_and_twins_are_listed(travel):
    result, _ = travel
    names = [3, "3", "Airport 3", "Airport:3", ("Airport", 3), "Airline:Twin"]
    assert recommend(result, names, 1)["node"].tolist() == [3] * 5 + [95]
    assert recommend(result, ("Airport", 3), 1)["node_caption"].tolist() == ["Airport 3"]
    with pytest.raises(UsageError, match=r"(?s)Airport Twin: key 5.*Airline Twin: key 95"):
        recommend(result, "Twin")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"nodes": "nobody"}, "No node has the key or caption 'nobody'"),
        ({"k": -1}, "whole number"),
        ({"k": 2.5}, "whole number"),
        ({"relationship_type": "FLIES"}, "choose from IN, ROUTE, SERVES"),
        ({"label": "City"}, "choose from Airline, Airport, Country"),
    ],
)
def test_bad_requests_are_refused(travel, keywords, message):
    with pytest.raises(UsageError, match=message):
        recommend(travel[0], **keywords)
