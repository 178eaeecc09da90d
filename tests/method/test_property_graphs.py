"""Planted communities that only kinds, types, directions or weights can show."""

import numpy as np
import pytest
from scipy import sparse

from benchmarks.property_networks import decorated, recipe, roles
from dcd_neo4j import DCD
from dcd_neo4j.evaluate import masked_auc, nmi
from dcd_neo4j.simulate import planted_network, sample_network
from tests.support.graphs import AWKWARD, awkward

pytestmark = pytest.mark.filterwarnings("ignore::dcd_neo4j.errors.DcdWarning")


@pytest.mark.parametrize("name", ["direction", "weights", "counts", "types"])
def test_channels_show_what_the_simple_graph_hides(name):
    case = recipe(name, seed=11, groups=3)
    assert nmi(case.truth, case.fit().labels_) > 0.88
    assert nmi(case.truth, DCD().fit(case.simple).labels_) < 0.7


@pytest.mark.parametrize("how", ["weights", "directions", "3 types", "200 types"])
def test_random_channels_cost_nothing_and_make_nothing_up(how):
    planted = planted_network(600, model="dcsbm", random_state=5)
    simple = nmi(planted.labels, DCD().fit(planted.adjacency).labels_)
    assert (
        nmi(planted.labels, decorated(planted.adjacency, planted.labels, how, 0).fit().labels_)
        > simple - 0.01
    )
    noise = sample_network([[0.02]], [0] * 600, random_state=0)
    assert decorated(noise.adjacency, noise.labels, how, 0).fit().labels_.max() == 0


@pytest.mark.parametrize("seed", range(3))
def test_roles_are_not_torn_by_groups_that_uneven_weights_drew_by_chance(seed):
    case = roles(seed)
    assert nmi(case.truth, case.fit().labels_) > 0.7


def test_nodes_that_merely_send_more_or_less_are_one_community():
    rng = np.random.default_rng(0)
    sent, received = rng.gamma(2, 1 / 2, (2, 800))
    links = rng.random((800, 800)) < 0.02 * np.outer(sent, received)
    linked = (links | links.T).any(axis=1)
    assert len(set(DCD(directed=True).fit(links).labels_[linked])) == 1


@pytest.mark.parametrize(
    "settings",
    [{}, {"method": "ssp"}, {"refine": False}, {"max_communities": 1}, {"grouping": "none"}],
)
def test_no_community_holds_two_kinds(settings):
    planted = planted_network(300, [2, 2], random_state=0)
    kinds = np.arange(300) % 3
    labels = DCD(**settings).fit(planted.adjacency, kinds=kinds).labels_
    assert len(set(zip(labels, kinds, strict=True))) == labels.max() + 1


def test_users_lie_in_a_group_with_their_items():
    rng, side = np.random.default_rng(0), np.arange(120) % 2
    model = DCD().fit(rng.random((120, 80)) < np.where(side[:, None] == side[:80], 0.3, 0.01))
    assert nmi(np.r_[side, side[:80] + 2], model.labels_) == pytest.approx(1)
    assert nmi(np.r_[side, side[:80]], model.groups_) == pytest.approx(1)


def test_negative_weights_do_not_attract():
    rng, camp = np.random.default_rng(0), np.arange(200) % 2
    signed = np.triu(rng.random((200, 200)) < 0.1, 1) * np.where(camp[:, None] == camp, 1, -5)
    model = DCD(weighted=True).fit(signed)
    assert nmi(camp, model.groups_) == nmi(camp, model.labels_) == pytest.approx(1)
    assert DCD(weighted=True).fit(-abs(signed) * rng.random((200, 200))).groups_.max() == 0


def test_labels_depend_neither_on_the_unit_of_weights_nor_on_threads():
    means = np.eye(4)
    network = sample_network(
        np.full((4, 4), 0.2), np.arange(1000) % 4, log_weights=means, random_state=0
    )
    first = DCD(weighted=True, n_jobs=1).fit(network.adjacency).labels_
    assert nmi(network.labels, first) > 0.99
    assert (DCD(weighted=True, n_jobs=3).fit(network.adjacency * 1e-7).labels_ == first).all()


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_graphs_fit_with_everything_counted(name):
    upper = sparse.triu(awkward(name), format="csr").astype(float)
    upper.data = np.random.default_rng(0).normal(size=upper.nnz)
    graph, n = {"A": upper, "B": abs(upper.T)}, upper.shape[0]
    result = DCD(directed=["A"], weighted=True).fit(graph, kinds=np.arange(n) % 2).to_result()
    assert result.flows["edges"].sum() == 2 * upper.nnz
    assert result.nodes["confidence"].between(0, 1, "right").all()
    assert result.nodes["kind"].tolist() == (np.arange(n) % 2).tolist()


def test_evaluation_keeps_the_channels():
    case = recipe("types", seed=0, groups=2)
    assert masked_auc(case.layers)["communities"].tolist() == [6]
    assert masked_auc(case.simple)["communities"].tolist() == [2]
