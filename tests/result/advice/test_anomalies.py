"""Anomalies: their counts against plain Python, and whether false edges come first."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from dcd_neo4j import DCD
from dcd_neo4j.result.advice import anomalies, suspicion
from dcd_neo4j.result.advice.model import Model


def test_an_edge_is_judged_without_itself(planted):
    result, graph = planted
    community, group = result.nodes["community"], result.nodes["group"]
    suspects = suspicion.shortlisted(Model.of(result), 1)
    for i, j, counts in zip(suspects.node, suspects.other, suspects.counts, strict=True):
        small, large = sorted((i, j), key=graph.degree)
        near, far = sorted(set(graph[small]) - {large}), set(graph[large]) - {small}
        returns = [len(far & set(graph[a])) / graph.degree[a] for a in near[: suspicion.WALKS]]
        ties = [
            sum(part[n] == part[end] for n in around)
            for part in (community, group)
            for around, end in ((near, large), (far, small))
        ]
        assert counts == approx([len(far & set(near)), np.mean(returns or [0]), *ties])


def test_the_shortlist_has_the_lowest_lifts_even_of_edges_in_no_block(planted, monkeypatch):
    monkeypatch.setattr("dcd_neo4j.result.advice.model._ENDS_AT_ONCE", 300)
    model = Model.of(planted[0])
    newer = sparse.csr_array(([1, 1], ([7, 240], [240, 7])), model.matrix.shape)
    model = replace(model, matrix=model.matrix + newer)
    i, j = model.edges()
    lifts = suspicion.lifts(model, model.labels[i], model.labels[j], True)
    lowest = np.argsort(lifts.round(9), kind="stable")[: suspicion.SUSPECTS]
    suspects = suspicion.shortlisted(model, 1)
    assert len(i) > 2 * suspicion.SUSPECTS and 240 in suspects.other
    assert (suspects.node == i[lowest]).all() and (suspects.other == j[lowest]).all()


def test_false_edges_come_first_though_their_ends_are_well_linked():
    graph, rng = nx.random_geometric_graph(600, 0.09, seed=0), np.random.default_rng(0)
    graph.add_edges_from((600 + leaf, leaf) for leaf in range(100))
    ends = [node for edge in graph.edges for node in edge]
    drawn = {tuple(sorted(pair)) for pair in rng.choice(ends, (80, 2)).tolist()}
    false = {pair for pair in drawn if pair[0] != pair[1] and not graph.has_edge(*pair)}
    graph.add_edges_from(false)
    result = DCD().fit(graph).to_result()
    table = anomalies(result, len(false))
    found = len(false & set(zip(table["node"], table["other"], strict=True)))
    edges = [tuple(sorted(edge)) for edge in graph.edges]
    least = np.argsort(result.link_probability(edges))[: len(false)]
    assert found > max(0.85 * len(false), len(false & {edges[at] for at in least}))
    assert table["score"].round(6).is_monotonic_decreasing and 0.5 < table["score"][0] <= 1
    longer = anomalies(result, 1000)
    assert longer["suspect"][0] and not longer["suspect"].all()
    assert longer["suspect"].equals(longer["score"] >= suspicion.NOTABLE)
    assert table["reason"][0].startswith("no shared neighbours; ")
    assert anomalies(result, 5).equals(anomalies(result, 20).head(5))


@pytest.mark.parametrize(
    "graph", [nx.empty_graph(3), nx.path_graph(2), nx.complete_graph(5), nx.star_graph(6)], ids=str
)
def test_a_small_network_gives_each_edge_once(graph):
    table = anomalies(DCD().fit(graph).to_result())
    assert sorted(zip(table["node"], table["other"], strict=True)) == sorted(graph.edges)
    assert table["score"].between(0, 1).all()
