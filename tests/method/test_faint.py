"""Communities too faint to pay for their labels, against planted truth and against noise."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from benchmarks.ceiling import planted_partition_beliefs
from dcd_neo4j import DCD
from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.evaluate import nmi
from dcd_neo4j.graph.conversion import as_adjacency
from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.method.refitting import Previous, refit
from dcd_neo4j.progress import Stages
from dcd_neo4j.result.identity import carry_ids
from dcd_neo4j.settings import Settings
from dcd_neo4j.simulate import sample_network

pytestmark = pytest.mark.filterwarnings("ignore::dcd_neo4j.errors.DcdWarning")


def planted(k, degree, mixing, n=3000, theta=None):
    """A share ``mixing`` of the edges falls at random; over 1, communities avoid themselves."""
    truth = np.arange(n) % k
    matrix = degree / n * (mixing + (1 - mixing) * k * np.eye(k))
    return sample_network(matrix, truth, theta=theta, random_state=0).adjacency, truth


ADJACENCY, TRUTH = planted(8, 10, 0.58)


@pytest.fixture(scope="module")
def model():
    with pytest.warns(DcdWarning, match="beyond chance, but faint"):
        return DCD().fit(ADJACENCY)


def revised(adjacency, model, changed):
    network = LocalNetwork(as_adjacency(adjacency), 1)
    changed = np.full(model.groups_.max() + 1, changed)
    previous = Previous(model.labels_, model.groups_, model.model_, changed)
    return refit(network, previous, Settings(), Stages())


@pytest.mark.parametrize(
    ("k", "degree", "mixing", "uneven"),
    [(2, 7, 0.45, False), (5, 50, 0.82, False), (12, 10, 0.6, True)],
)
def test_they_come_near_belief_propagation_from_the_truth(k, degree, mixing, uneven):
    theta = np.random.default_rng(0).gamma(6, 1 / 6, 3000) if uneven else None
    adjacency, truth = planted(k, degree, mixing, theta=theta)
    ceiling = nmi(truth, planted_partition_beliefs(adjacency, truth))
    assert 0.3 < ceiling < 0.7
    assert nmi(truth, DCD().fit(adjacency).labels_) > ceiling - 0.04


@pytest.mark.parametrize("size", [40, 100])
def test_a_clear_component_beside_them_changes_nothing(model, size):
    clear = planted(2, 15, 0.05, size)[0]
    with pytest.warns(DcdWarning, match="faint"):
        both = DCD().fit(sparse.block_diag([ADJACENCY, clear]))
    assert nmi(TRUTH, both.labels_[:3000]) > nmi(TRUTH, model.labels_) - 0.03
    assert both.confidence_[:3000].mean() == pytest.approx(model.confidence_.mean(), abs=0.05)
    assert nmi(np.arange(size) % 2, both.labels_[3000:]) == pytest.approx(1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("paths", [1000, 10_000])
def test_fragments_beside_a_clear_core_do_not_make_it_faint(paths):
    core, truth = planted(4, 20, 0.1, 2000)
    fragments = sparse.kron(sparse.eye_array(paths), sparse.eye_array(3, k=1))
    model = DCD().fit(sparse.block_diag([core, fragments]))
    assert nmi(truth, model.labels_[:2000]) == pytest.approx(1)
    assert model.explained_ == pytest.approx(DCD().fit(core).explained_, rel=0.2)


def test_beliefs_learn_which_type_of_edge_tells(model):
    noise = planted(1, 3, 1)[0][::-1, ::-1]
    typed = DCD().fit({"tells": sparse.triu(ADJACENCY), "noise": sparse.triu(noise)})
    assert nmi(TRUTH, typed.groups_) == pytest.approx(nmi(TRUTH, model.groups_), abs=0.04)
    assert nmi(TRUTH, typed.groups_) > nmi(TRUTH, DCD().fit(ADJACENCY + noise).groups_) + 0.1


def test_confidence_is_the_share_that_is_right(model):
    table = sparse.csr_array((np.ones(len(TRUTH)), (model.labels_, TRUTH))).toarray()
    right = table.argmax(axis=1)[model.labels_] == TRUTH
    for third in np.array_split(np.argsort(model.confidence_), 3):
        assert model.confidence_[third].mean() == pytest.approx(right[third].mean(), abs=0.07)
    assert (model.memberships_.argmax(axis=1) == model.labels_).all()
    assert model.memberships_.sum(axis=1) == pytest.approx(1)


def test_the_result_says_faint_and_not_nothing(model):
    result = model.to_result()
    assert 0 < result.summary["explained"] < 0.02 and not result.summary["explains_nothing"]
    assert "faint" in str(result)
    assert len(np.unique(model.cut(3))) == 3


def test_communities_that_avoid_themselves_are_found_and_share_a_group():
    adjacency, truth = planted(3, 8, 1.47)
    model = DCD().fit(adjacency)
    assert nmi(truth, model.labels_) > 0.6
    assert len(set(model.groups_[adjacency.sum(axis=1) > 0])) == 1


def test_two_kinds_keep_apart_and_share_their_groups():
    adjacency, truth = planted(5, 20, 0.55)
    model = DCD().fit(adjacency[:1500, 1500:2900])
    assert nmi(truth[:2900], model.groups_) > 0.45
    assert not set(model.labels_[:1500]) & set(model.labels_[1500:])


def test_fragments_and_rings_stay_as_they_were():
    graph = nx.from_scipy_sparse_array(ADJACENCY)
    graph.add_edge("a", "b")
    for ring in range(12):
        nx.add_cycle(graph, [(ring, at) for at in range(5)])
        graph.add_edge((ring, 0), ring)
    labels = DCD().fit(graph).labels_
    assert nmi(TRUTH, labels[:3000]) > 0.45
    assert nmi(np.r_[[-1] * 2, np.arange(60) // 5], labels[3000:]) == pytest.approx(1)
    assert not set(labels[:3000]) & set(labels[3000:])


@pytest.mark.parametrize(
    "settings", [{"n_groups": 3}, {"grouping": "none"}, {"grouping": "none", "max_communities": 4}]
)
def test_limits_hold(settings):
    model = DCD(**settings).fit(ADJACENCY)
    assert model.groups_.max() + 1 == settings.get("n_groups", 1)
    assert model.labels_.max() < settings.get("max_communities", 12)


def test_labels_do_not_depend_on_threads(model):
    assert (DCD(n_jobs=1).fit(ADJACENCY).labels_ == model.labels_).all()


def test_stability_compares_faint_fits(model):
    agreed = DCD(restarts=3).fit(ADJACENCY)
    assert nmi(model.labels_, agreed.labels_) > 0.8
    fresh = DCD(random_state=9).fit(ADJACENCY).labels_
    table = sparse.csr_array((np.ones(len(fresh)), (agreed.labels_, fresh)))
    assert agreed.stability_.mean() == pytest.approx(table.max(axis=1).sum() / len(fresh), abs=0.05)


def test_an_update_keeps_them(model):
    assert (revised(ADJACENCY, model, False).labels == model.labels_).all()
    new = sparse.random_array(ADJACENCY.shape, density=150 / 3000**2, rng=0)
    fit, k = revised(ADJACENCY + new, model, True), model.labels_.max() + 1
    ids = carry_ids(fit.labels, model.labels_, np.arange(k), k).ids
    assert np.mean(ids[fit.labels] == model.labels_) > 0.97


def test_an_update_drops_them_once_they_are_gone(model):
    assert revised(planted(1, 10, 1)[0], model, True).labels.max() == 0


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "noise",
    [
        lambda seed: nx.gnm_random_graph(150, 450, seed),
        lambda seed: nx.gnm_random_graph(2000, 3000, seed),
        lambda seed: nx.gnm_random_graph(2000, 2000, seed),
        lambda seed: nx.gnm_random_graph(1000, 1250, seed),
        lambda seed: nx.random_regular_graph(3, 1000, seed),
        lambda seed: nx.barabasi_albert_graph(1000, 3, seed),
        lambda seed: nx.gnp_random_graph(200, 0.6, seed),
    ],
)
def test_noise_has_none(noise, seed):
    graph = noise(seed)
    model = DCD().fit(graph)
    giant = list(max(nx.connected_components(graph), key=len))
    assert len(set(model.labels_[np.isin(list(graph), giant)])) == 1
