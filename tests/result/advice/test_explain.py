"""Explanations, on nodes whose links are known."""

import math

import networkx as nx
import numpy as np
import pytest
from pytest import approx

from dcd_neo4j import DCD
from dcd_neo4j.errors import UsageError
from dcd_neo4j.result.advice import explain, explained_rows
from dcd_neo4j.result.advice.judging import SPARE_ENDS


def test_the_links_to_each_side_speak_for_it():
    graph = nx.Graph(nx.planted_partition_graph(3, 30, 0.35, 0.03, seed=0))
    graph.add_edges_from((90, other) for other in (0, 1, 2, 3, 4, 5, 30, 31))
    result = DCD().fit(graph).to_result()
    community, why = result.nodes["community"], explain(result, 90)
    assert (why.community, why.runner_up) == (community[0], community[30])
    assert why.odds > 100
    assert set(why.links["other"][why.links["evidence"] > 0]) == set(range(6))
    assert set(why.links["other"][why.links["evidence"] < 0]) == {30, 31}
    assert f"runner-up is community {community[30]}, {why.runner_up_name}" in str(why)


def test_the_evidence_is_that_of_drawing_its_links_from_a_network_without_it(planted):
    result, graph = planted
    community = result.nodes["community"]
    for node in (0, 130):
        why = explain(result, node)
        ends = [(community[a], community[b]) for a in graph for b in graph[a] if node not in (a, b)]
        volume = {c: sum(graph.degree[n] for n in graph if community[n] == c) for c in community}
        lead = 0.0
        for sign, c in ((1, why.community), (-1, why.runner_up)):
            urn = [b for a, b in ends if a == c]
            for far in community[why.links["other"]]:
                spare = SPARE_ENDS * (volume[far] + 1) / (2 * graph.size())
                lead += sign * math.log((urn.count(far) + spare) / (len(urn) + SPARE_ENDS))
                urn.append(far)
        assert why.links["evidence"].sum() == approx(lead, rel=0.05)  # it takes midpoints


def test_weights_decide_where_all_else_is_alike():
    rng, team = np.random.default_rng(0), np.arange(60) // 20
    weights = np.triu(rng.random((60, 60)) + 5 * (team[:, None] == team), 1)
    weights[0, 40:48] += 5  # it also leans to the last team
    result = DCD(weighted=True).fit(weights + weights.T).to_result()
    community, why = result.nodes["community"], explain(result, 0)
    assert (why.community, why.runner_up) == (community[1], community[59])
    assert why.odds > 1e6
    links = why.links.set_index("other")
    heaviest = links["evidence"][links["weight_band"] == "4 of 4"]
    assert (heaviest.index < 20).tolist() == (heaviest > 0).tolist()
    assert {*heaviest.index // 20} == {0, 2}
    assert "weight in band" in str(why)


def test_many_nodes_are_explained_as_each_is_alone(travel, monkeypatch):
    monkeypatch.setattr("dcd_neo4j.result.advice.judging._SCORES_AT_ONCE", 500)
    result, rows = travel[0], np.arange(101, -1, -4)
    for row, rival, lead, deciding in zip(rows, *explained_rows(result, rows, 2), strict=True):
        why = explain(result, row)
        assert why.runner_up == (None if rival < 0 else result.communities["community"][rival])
        assert rival < 0 or math.log(why.odds) == approx(lead)
        evidence = why.links.groupby("other")["evidence"].sum()
        best = evidence[evidence > 0].nlargest(2)
        assert evidence[deciding[deciding >= 0]].tolist() == approx(best.tolist())


def test_it_agrees_with_the_fit(planted):
    result, _ = planted
    sure = result.nodes[(result.nodes["confidence"] > 0.99) & (result.nodes["degree"] > 0)]
    assert np.mean([explain(result, node).odds > 1 for node in sure["id"][::4]]) > 0.95


def test_links_have_their_type_and_direction_and_the_runner_up_is_of_the_same_kind(travel):
    result, types = travel
    why = explain(result, "Airport 3")
    leaving = why.links[why.links["direction"] == "out"]
    assert set(leaving["other"]) == set(types["ROUTE"][[3]].indices) - {3}
    assert set(why.links["type"][why.links["direction"].isna()]) == {"IN", "SERVES"}
    assert result.communities.set_index("community")["kind"][why.runner_up] == "Airport"


def test_one_community_has_no_runner_up_and_an_isolated_node_no_links(planted):
    why = explain(DCD().fit(nx.complete_graph(5)).to_result(), 0)
    assert why.runner_up is None and why.odds is None and "no runner-up" in str(why)
    assert explain(planted[0], 240).links.empty
    with pytest.raises(UsageError, match="takes one node"):
        explain(planted[0], [0, 1])
