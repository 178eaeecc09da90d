"""What refinement ends with: on sparse networks, for doubtful nodes, and where there is nothing."""

import warnings

import networkx as nx
import numpy as np
import pytest

from benchmarks.ceiling import planted_partition_beliefs
from dcd_neo4j import DCD
from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.evaluate import nmi
from dcd_neo4j.simulate import planted_network, sample_network


def test_a_sparse_network_comes_near_belief_propagation_from_the_truth():
    truth = np.arange(4000) % 16
    theta = np.random.default_rng(0).gamma(6, 1 / 6, 4000)
    matrix = 4.5 / 4000 + 5.5 / 250 * np.eye(16)
    adjacency = sample_network(matrix, truth, theta=theta, random_state=0).adjacency
    ceiling = nmi(truth, planted_partition_beliefs(adjacency, truth))
    assert nmi(truth, DCD().fit(adjacency).labels_) > ceiling - 0.03


def test_every_node_ends_in_its_likeliest_community_and_none_is_certain():
    graph = nx.powerlaw_cluster_graph(1500, 4, 0.7, seed=1)
    graph.add_node("isolated")
    model = DCD().fit(graph)
    own = model.memberships_[np.arange(1501), model.labels_]
    assert (own >= model.memberships_.max(axis=1).toarray()).all()
    assert model.confidence_.max() < 1
    assert model.confidence_[-1] == 0.5


def test_noise_and_mere_kinds_are_said_to_explain_nothing():
    rng = np.random.default_rng(0)
    sides = rng.random((300, 200)) < 0.05 * rng.gamma(2, 0.5, 200)
    for graph in (nx.gnm_random_graph(500, 3000, seed=0), sides):
        with pytest.warns(DcdWarning, match="next to nothing"):
            summary = DCD().fit(graph).to_result().summary
        assert summary["explains_nothing"] and summary["explained"] < 0.01
        assert "Try" in summary["notes"][0]


def test_the_share_explained_is_what_the_planted_blocks_save():
    """A neighbour is one of 100 nodes, not of 1,000; the labels cost a tenth of that gain."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert 0.1 < DCD().fit(planted_network(600, random_state=0).adjacency).explained_ < 0.5
    blocks = sample_network(0.2 * np.eye(10), np.arange(1000) % 10, random_state=0)
    assert DCD().fit(blocks.adjacency).explained_ == pytest.approx(1 / 3 - 1 / 30, abs=0.03)
