"""Nodes get their shares in several groups."""

import networkx as nx
import numpy as np
import pytest

from benchmarks.levels import best_f1, overlapping
from dcd_neo4j import DCD


def test_planted_memberships_are_found():
    adjacency, truth = overlapping(0, 1_500, 15)
    model = DCD(overlap=True).fit(adjacency)
    assert best_f1(model.overlap_, truth) > 0.95
    assert model.overlap_.sum(axis=1) == pytest.approx(1)
    assert (model.overlap_[np.arange(1_500), model.groups_] > 0).all()
    assert np.array_equal(model.labels_, DCD().fit(adjacency).labels_)


@pytest.mark.parametrize(("weight", "share"), [(1, 0.5), (3, 0.75)])
def test_a_node_in_two_cliques_divides_by_weight(weight, share):
    graph = nx.disjoint_union_all([nx.complete_graph(12), nx.complete_graph(12), nx.empty_graph(2)])
    nx.set_edge_attributes(graph, 1, "weight")
    graph.add_weighted_edges_from((24, node, weight if node < 12 else 1) for node in range(24))
    model = DCD(overlap=True, weighted=True).fit(graph)
    shares = model.overlap_.toarray()
    assert shares[24, model.groups_[[0, 12]]] == pytest.approx([share, 1 - share], abs=0.05)
    assert (np.delete(shares, 24, axis=0).max(axis=1) == 1).all()
    assert DCD().fit(nx.complete_graph(3)).overlap_ is None
