"""The whole method against planted truth."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from sklearn.datasets import make_blobs
from sklearn.neighbors import kneighbors_graph

from benchmarks.ceiling import ceiling_labels
from dcd_neo4j import DCD
from dcd_neo4j.evaluate import nmi
from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.method.algorithm import fit_network
from dcd_neo4j.progress import Stages
from dcd_neo4j.settings import CHOICES, Settings
from dcd_neo4j.simulate import planted_network, sample_network
from tests.support.graphs import AWKWARD, awkward, graphs, quick

LEAKY = planted_network(
    5000, [5] * 10, model="dcsbm", within=(0.0015, 0.15), between=(0, 0.02), random_state=11
)


def assert_valid(model, adjacency):
    n, k = adjacency.shape[0], model.labels_.max() + 1
    sizes = np.bincount(model.labels_)
    assert sizes.all() and np.bincount(model.groups_).all()
    assert len(set(zip(model.labels_, model.groups_, strict=True))) == k
    assert (model.theta_ > 0).all()
    assert np.bincount(model.labels_, model.theta_) == pytest.approx(sizes)
    assert model.memberships_.sum(axis=1) == pytest.approx(1)
    own, rivalled = (
        model.memberships_[np.arange(n), model.labels_],
        np.diff(model.memberships_.indptr) > 1,
    )
    assert own[rivalled] == pytest.approx(model.confidence_[rivalled])
    assert (model.confidence_ < 1).all()
    if model.refine and not model.n_groups:
        assert (model.confidence_ >= 0.25).all()
    member = np.eye(k)[model.labels_]
    pairs = np.maximum(np.outer(sizes, sizes) - np.diag(sizes), 1)
    assert model.block_matrix_.toarray() == pytest.approx(member.T @ (adjacency @ member) / pairs)
    p = model.link_probability(np.random.default_rng(0).integers(n, size=(500, 2)))
    assert ((p > 0) & (p <= 1)).all()
    assert (np.diff(model.criterion_) > 0).all()
    assert len(model.lrbic_curves_) == model.groups_.max() + 1


@pytest.mark.parametrize("model", ["sbm", "dcsbm"])
def test_the_first_row_of_table_1(model):
    network = planted_network(5000, [5] * 10, model=model, random_state=21)
    fitted = DCD().fit(network.adjacency)
    assert fitted.model_ == model
    assert "variance of the degrees" in fitted.model_reason_
    assert nmi(network.labels, fitted.labels_) >= 0.997
    assert nmi(network.groups, fitted.groups_) >= 0.995


def test_refinement_uses_the_edges_between_groups():
    ceiling = nmi(LEAKY.labels, ceiling_labels(LEAKY.adjacency, LEAKY.labels))
    plain, refined = (DCD(refine=refine).fit(LEAKY.adjacency) for refine in (False, True))
    assert nmi(LEAKY.labels, plain.labels_) < ceiling - 0.03
    assert nmi(LEAKY.labels, refined.labels_) > ceiling - 0.01
    assert_valid(refined, LEAKY.adjacency)


def test_refinement_corrects_merged_and_torn_groups():
    network = planted_network(3000, [3] * 10, within=(0.1, 0.9), random_state=5)
    first = np.where(network.groups < 3, 0, network.groups)
    first[(network.groups == 5) & (np.arange(3000) % 2 == 0)] = 77
    fit = fit_network(LocalNetwork(network.adjacency, 1), first, Settings(), Stages())
    assert nmi(network.groups, fit.groups) == pytest.approx(1)
    assert nmi(DCD().fit(network.adjacency).labels_, fit.labels) > 0.995
    sizes = np.bincount(fit.groups)
    same = [c.n_nodes == c.n_shared == size for c, size in zip(fit.curves, sizes, strict=True)]
    assert sum(same) == 7  # the torn halves are joined by modularity before they are fitted


def test_hundreds_of_small_communities_are_not_merged():
    ring = nx.ring_of_cliques(400, 8)
    assert nmi(np.arange(3200) // 8, DCD().fit(ring).labels_[np.argsort(list(ring))]) > 0.995


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("model", ["auto", "dcsbm"])
@pytest.mark.parametrize(("n", "p"), [(100, 0.1), (5000, 0.002)])
def test_noise_is_one_community(n, p, model, seed):
    adjacency = sample_network([[p]], np.zeros(n, int), random_state=seed).adjacency
    labels = DCD(model=model, random_state=seed).fit(adjacency).labels_
    assert len(set(labels[adjacency.sum(axis=1) > 0])) == 1


@pytest.mark.parametrize("within", [0.0, 0.001, 0.003])
@pytest.mark.parametrize("model", ["auto", "dcsbm"])
def test_two_sides_with_no_groups(within, model):
    matrix = [[within, 0.02 - within], [0.02 - within, within]]
    network = sample_network(matrix, np.arange(2000) % 2, random_state=3)
    fitted = DCD(model=model).fit(network.adjacency)
    assert (fitted.labels_.max(), fitted.groups_.max()) == (1, 0)
    assert nmi(network.labels, fitted.labels_) > 0.95


def test_hubs_do_not_become_communities():
    theta = np.random.default_rng(0).pareto(2.5, 3000) + 0.5
    network = sample_network(
        0.002 + 0.04 * np.eye(6), np.arange(3000) % 6, theta=theta, random_state=0
    )
    fitted = DCD().fit(network.adjacency)
    assert (fitted.model_, fitted.labels_.max() + 1) == ("dcsbm", 6)


def test_confidence_is_calibrated():
    network = planted_network(
        5000, [5] * 10, within=(0.0015, 0.12), between=(0, 0.002), random_state=2
    )
    fitted = DCD().fit(network.adjacency)
    overlap = sparse.csr_array((np.ones(5000), (fitted.labels_, network.labels)))
    right = overlap.argmax(axis=0)[network.labels] == fitted.labels_
    doubtful = fitted.confidence_ < 0.95
    assert doubtful.sum() > 100
    assert right[doubtful].mean() == pytest.approx(fitted.confidence_[doubtful].mean(), abs=0.1)
    assert right[~doubtful].mean() > 0.98


@pytest.mark.parametrize("grouping", ["leiden", "none"])
def test_threads_do_not_change_the_answer(grouping):
    fits = [DCD(grouping=grouping, n_jobs=jobs).fit(LEAKY.adjacency) for jobs in (1, 3)]
    assert np.array_equal(fits[0].labels_, fits[1].labels_)
    assert np.array_equal(fits[0].confidence_, fits[1].confidence_)


@pytest.mark.filterwarnings("ignore::dcd_neo4j.errors.DcdWarning")
@pytest.mark.parametrize("n_groups", [1, 4, 14])
def test_limits_still_hold_after_refinement(n_groups):
    fitted = DCD(grouping="fast-greedy", n_groups=n_groups, max_communities=3).fit(LEAKY.adjacency)
    assert fitted.groups_.max() + 1 == n_groups
    assert fitted.to_result().groups["communities"].max() == 3


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_graphs_give_a_valid_result(name):
    adjacency = awkward(name)
    for choice in itertools.product(*(CHOICES[key] for key in ("model", "method", "grouping"))):
        model, method, grouping = choice
        assert_valid(DCD(model=model, method=method, grouping=grouping).fit(adjacency), adjacency)


def test_components_and_isolated_nodes_stay_apart():
    fitted = DCD().fit(AWKWARD["fragments"])
    for nodes in nx.connected_components(AWKWARD["fragments"]):
        assert set(np.flatnonzero(fitted.groups_ == fitted.groups_[min(nodes)])) == nodes


@pytest.mark.filterwarnings("ignore::dcd_neo4j.errors.DcdWarning", "error::RuntimeWarning")
@quick
@given(
    graphs(60),
    st.fixed_dictionaries({key: st.sampled_from(values) for key, values in CHOICES.items()}),
    st.sampled_from([None, 2]),
    st.sampled_from([None, 1, 2]),
)
def test_any_settings_give_a_valid_result(adjacency, choices, n_groups, most):
    n_groups = None if choices["grouping"] == "none" else n_groups
    fitted = DCD(**choices, n_groups=n_groups, max_communities=most).fit(adjacency)
    assert_valid(fitted, adjacency)
    assert fitted.groups_.max() < (n_groups or np.inf)
    assert fitted.to_result().groups["communities"].max() <= (most or np.inf)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(4))
def test_the_groups_of_a_nearest_neighbour_graph_are_its_blobs(seed):
    points, truth = make_blobs(300, 10, centers=3, random_state=seed)
    assert nmi(truth, DCD().fit(kneighbors_graph(points, 10)).groups_) == pytest.approx(1)
