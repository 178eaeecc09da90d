"""Levels nest, are connected, keep to their sizes, and last."""

from itertools import pairwise

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from benchmarks import entities
from benchmarks.levels import inside, recursive_leiden, unchanged_after
from benchmarks.property_networks import of_tables
from dcd_neo4j import DCD
from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.graph.partition import same_partition
from dcd_neo4j.method.shaping import shaped
from dcd_neo4j.settings import Settings
from dcd_neo4j.simulate import sample_network
from tests.support.graphs import AWKWARD, awkward

pytestmark = pytest.mark.filterwarnings("ignore::dcd_neo4j.errors.DcdWarning")

UNEVEN = nx.to_scipy_sparse_array(nx.powerlaw_cluster_graph(1_500, 2, 0.6, seed=0), format="csr")


def n_pieces(adjacency, labels):
    i, j = adjacency.nonzero()
    own = labels[i] == labels[j]
    within = sparse.coo_array((np.ones(own.sum()), (i[own], j[own])), adjacency.shape)
    return connected_components(within, directed=False)[0]


def check(model, connected_from=0):
    """Assert all that levels promise, and return the finest."""
    levels, at = model.levels_, model._fit.group_level
    assert np.array_equal(levels[at], model.groups_)
    for coarse, fine in pairwise(levels):
        assert len(set(zip(coarse, fine, strict=True))) == fine.max() + 1 > coarse.max() + 1
    for labels, evidence in model._fit.levels:
        assert np.bincount(labels).all() and len(evidence) == labels.max() + 1
        assert (evidence >= 0).all()
    for labels in levels[at + connected_from :]:
        assert n_pieces(model._fitted.given.graph.matrix, labels) == labels.max() + 1
    assert np.bincount(levels[-1]).max() <= (model.max_size or np.inf)
    return levels[-1]


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("sizes", [{}, {"max_size": 1}, {"max_size": 4, "min_size": 2}])
def test_awkward_networks_get_valid_levels(name, sizes):
    check(DCD(overlap=True, **sizes).fit(awkward(name)))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.integers(2, 12), st.integers(1, 5), st.booleans())
def test_any_sizes_give_valid_levels_which_then_stay(seed, most, least, weighted):
    rng, least = np.random.default_rng(seed), min(least, most)
    n = rng.integers(5, 150)
    ends = rng.integers(n, size=(2, rng.integers(1, 3 * n))) ** 2 // n
    graph = sparse.csr_array((rng.lognormal(size=ends.shape[1]), tuple(ends)), (n, n))
    model = DCD(max_size=most, min_size=least, weighted=weighted).fit(graph)
    finest = check(model)
    sizes, (i, j) = np.bincount(finest)[finest], model._fitted.given.graph.matrix.nonzero()
    could_join = (finest[i] != finest[j]) & (model.groups_[i] == model.groups_[j])
    assert not (could_join & (sizes[i] < least) & (sizes[i] + sizes[j] <= most)).any()
    again = shaped(
        LocalNetwork(model._fitted.given.graph, 1),
        model._fit,
        model._fitted.settings,
        model.levels_,
    )
    pairs = zip(model.levels_, again.levels, strict=True)
    assert all(same_partition(before, after.labels) for before, after in pairs)


@pytest.mark.parametrize(
    ("graph", "sizes"),
    [(nx.star_graph(24), [10] + [1] * 15), (nx.complete_graph(25), [10, 10, 5])],
)
def test_a_star_and_a_clique_are_cut_as_well_as_can_be(graph, sizes):
    assert sorted(np.bincount(check(DCD(max_size=10).fit(graph))), reverse=True) == sizes


@pytest.mark.parametrize("most", [10, 50])
def test_more_edges_stay_inside_fewer_clusters_than_under_recursive_leiden(most):
    ours, theirs = check(DCD(max_size=most).fit(UNEVEN)), recursive_leiden(UNEVEN, most, 0)
    assert inside(UNEVEN, ours) >= inside(UNEVEN, theirs)
    assert ours.max() <= theirs.max()


@pytest.mark.parametrize("most", [10, 50])
def test_an_update_leaves_most_finest_clusters_alone(most):
    truth = np.arange(3_000) % 10
    network = sample_network(0.0002 + 0.012 * np.eye(10), truth, random_state=0)
    assert unchanged_after(network.adjacency, most, 0) > 0.8


def test_clusters_that_no_longer_suit_the_graph_are_drawn_afresh():
    model = DCD(max_size=8, grouping="none").fit(nx.ring_of_cliques(20, 8))
    earlier = [model.groups_, (np.arange(160) + 4) % 160 // 8]
    asked = Settings(max_size=8, grouping="none")
    finest = (
        shaped(LocalNetwork(model._fitted.given.graph, 1), model._fit, asked, earlier)
        .levels[-1]
        .labels
    )
    assert same_partition(finest, np.arange(160) // 8)


def test_a_small_cluster_takes_nodes_from_a_full_neighbour():
    model = DCD(max_size=10, min_size=4, grouping="none").fit(nx.complete_graph(11))
    assert sorted(np.bincount(check(model))) == [4, 7]


def test_small_clusters_that_cannot_join_pool_their_nodes():
    sizes = np.bincount(
        check(DCD(max_size=50, min_size=40, grouping="none").fit(nx.path_graph(900)))
    )
    assert sizes[sizes < 40].sum() < 900 / 3


def test_small_groups_join_their_best_neighbour_and_those_without_are_counted():
    graph = nx.disjoint_union_all([*map(nx.complete_graph, (20, 20, 8)), nx.empty_graph(2)])
    graph.add_edges_from([(0, 20), (1, 40), (21, 41), (22, 42)])
    assert DCD().fit(graph).groups_.max() == 4
    with pytest.warns(DcdWarning, match="2 of 4 clusters stay under min_size=9: 2 had no neigh"):
        groups = check(DCD(min_size=9).fit(graph))
    assert groups[40] == groups[20] != groups[0]


def test_an_entity_graph_has_connected_groups_and_few_even_clusters_above_them():
    model = of_tables(*entities.fraud(0)).fit()
    check(model)
    top = np.bincount(model.levels_[0])
    assert len(top) < 10 and top.max() < 0.35 * top.sum()
    assert sum(labels.max() + 1 for labels in model.levels_[:-1]) < 0.1 * model.groups_.max()
    assert np.array_equal(model.memberships_.argmax(axis=1), model.labels_)


def test_a_set_number_of_groups_is_even_also_where_the_model_finds_nothing():
    case = of_tables(*entities.shop(0, customers=150, products=60, loyalty=0))
    sizes = np.bincount(case.fit(n_groups=5).groups_[case.kinds == "Customer"])
    assert len(sizes) == 5 and sizes.min() > 10


def test_levels_do_not_depend_on_threads():
    graph = igraph.Graph.Lattice([250, 250], circular=False).get_adjacency_sparse()
    model, asked = (
        DCD(refine=False, max_communities=1).fit(graph),
        Settings(max_size=10, overlap=True),
    )
    fits = []
    for threads in (1, 3):
        with LocalNetwork(model._fitted.given.graph, threads) as network:
            fits.append(shaped(network, model._fit, asked))
    assert np.array_equal(fits[0].levels[-1].labels, fits[1].levels[-1].labels)
    assert (fits[0].overlap != fits[1].overlap).nnz == 0
