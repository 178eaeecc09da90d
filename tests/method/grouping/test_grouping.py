import itertools
import random

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from dcd_neo4j import DCD
from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.evaluate import nmi
from dcd_neo4j.graph.conversion import as_adjacency
from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.method.grouping.choice import dendrogram_in_memory
from dcd_neo4j.settings import Settings
from dcd_neo4j.simulate import planted_network
from tests.support.graphs import graphs, quick

PLANTED = planted_network(900, [3] * 6, within=(0.2, 0.8), random_state=1)


def dendrogram(adjacency, **settings):
    return dendrogram_in_memory(LocalNetwork(adjacency, 1), Settings(**settings))


def slow_modularity(adjacency, groups, null):
    """Equations 1 and 2 of the paper, over the sum of the degrees."""
    matrix = adjacency.toarray()
    degrees, total = matrix.sum(axis=1), matrix.sum()
    expected = total / len(matrix) ** 2 if null == "er" else np.outer(degrees, degrees) / total
    return ((matrix - expected) * (groups[:, None] == groups)).sum() / total


def peer(adjacency):
    return igraph.Graph(adjacency.shape[0], np.column_stack(sparse.triu(adjacency).nonzero()))


@quick
@given(
    graphs(), st.sampled_from(["dc", "er"]), st.sampled_from(["fast-greedy", "leiden", "louvain"])
)
def test_the_curve_is_the_modularity_of_each_cut(adjacency, null, grouping):
    tree = dendrogram(adjacency, grouping=grouping, modularity=null)
    for n_groups, value in enumerate(tree.modularity, start=1):
        groups = tree.cut(n_groups)
        assert groups.max() + 1 == n_groups
        assert value == pytest.approx(slow_modularity(adjacency, groups, null), abs=1e-12)


@quick
@given(graphs(14), st.sampled_from(["dc", "er"]))
def test_no_adjacent_pair_beats_the_join_that_fast_greedy_makes(adjacency, null):
    tree = dendrogram(adjacency, grouping="fast-greedy", modularity=null)
    for n_groups in range(adjacency.shape[0], 1, -1):
        groups = tree.cut(n_groups)
        for a, b in itertools.combinations(range(n_groups), 2):
            if adjacency[groups == a][:, groups == b].nnz:
                joined = slow_modularity(adjacency, np.where(groups == b, a, groups), null)
                assert joined <= tree.modularity[n_groups - 2] + 1e-12


@pytest.mark.parametrize("adjacency", [PLANTED.adjacency, as_adjacency(nx.karate_club_graph())])
def test_fast_greedy_agrees_with_igraph(adjacency):
    ours, theirs = (
        dendrogram(adjacency, grouping="fast-greedy"),
        peer(adjacency).community_fastgreedy(),
    )
    assert ours.peak() == theirs.optimal_count
    for n_groups in range(2, ours.peak() + 1):
        assert nmi(ours.cut(n_groups), theirs.as_clustering(n_groups).membership) > 0.999


@pytest.mark.parametrize("grouping", ["leiden", "louvain"])
def test_modularity_is_as_high_as_igraphs(grouping):
    adjacency = as_adjacency(nx.powerlaw_cluster_graph(3000, 3, 0.6, seed=2))
    theirs = peer(adjacency).community_multilevel().modularity
    assert dendrogram(adjacency, grouping=grouping).modularity.max() > theirs - 0.01


@pytest.mark.parametrize("grouping", ["fast-greedy", "leiden"])
@pytest.mark.parametrize("null", ["dc", "er"])
@pytest.mark.parametrize("rule", [{"delta": 0.005}, {"n_groups": 6}])
def test_fragments_do_not_take_the_place_of_real_groups(grouping, null, rule):
    fragments = [np.zeros((3, 3)), 1 - np.eye(2), 1 - np.eye(3)]
    adjacency = sparse.block_diag([PLANTED.adjacency, *fragments])
    model = DCD(grouping=grouping, modularity=null, refine=False, **rule).fit(adjacency)
    assert nmi(PLANTED.groups, model.groups_[:900]) > 0.98
    assert model.groups_.max() + 1 <= 7


def test_delta_stops_at_the_first_small_gain():
    gains = np.diff(DCD(refine=False).fit(PLANTED.adjacency).modularity_curve_)
    model = DCD(delta=gains[2] + 1e-9, refine=False).fit(PLANTED.adjacency)
    assert model.groups_.max() + 1 == 3
    assert model.modularity_ == pytest.approx(
        slow_modularity(PLANTED.adjacency, model.groups_, "dc")
    )


def test_too_many_groups_are_reported():
    with pytest.warns(DcdWarning, match="n_groups=40 .* only 6.*fast-greedy"):
        DCD(n_groups=40, refine=False).fit(PLANTED.adjacency)
    with pytest.warns(DcdWarning, match="only 4 nodes"):
        DCD(n_groups=5, grouping="fast-greedy").fit(nx.path_graph(4))


@pytest.mark.filterwarnings("ignore::dcd_neo4j.errors.DcdWarning")
def test_weighted_groups_reach_the_modularity_of_igraphs_leiden():
    points = np.random.default_rng(0).random((300, 4))
    weights = np.exp(-8 * np.linalg.norm(points[:, None] - points, axis=2)) * (1 - np.eye(300))
    graph = igraph.Graph.Weighted_Adjacency(weights, mode="upper")
    models = (DCD(weighted=True, refine=False, max_communities=1, random_state=s) for s in range(8))
    ours = [graph.modularity(model.fit(weights).groups_, "weight") for model in models]
    random.seed(0)
    theirs = [graph.community_leiden("modularity", "weight").modularity for _ in range(8)]
    assert np.mean(ours) > np.mean(theirs) - 0.002
