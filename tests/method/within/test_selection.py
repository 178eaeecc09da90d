import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcd_neo4j import DCD
from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.evaluate import nmi
from dcd_neo4j.graph.conversion import as_adjacency
from dcd_neo4j.graph.rows import Rows
from dcd_neo4j.method.within.lrbic import lrbic
from dcd_neo4j.method.within.spectral import spectral_labels
from dcd_neo4j.method.within.variational import variational_em
from dcd_neo4j.simulate import sample_network
from tests.support.graphs import AWKWARD, awkward, graphs, quick, random_labels

MIXED = [[0.5, 0.1, 0.1, 0.3], [0.1, 0.05, 0.5, 0.1], [0.1, 0.5, 0.05, 0.1], [0.3, 0.1, 0.1, 0.02]]


def mixed(model, seed=0):
    theta = np.random.default_rng(seed).uniform(0.6, 1.4, 400) if model == "dcsbm" else None
    return sample_network(MIXED, np.arange(400) % 4, theta=theta, random_state=seed)


def one_group(**settings):
    return DCD(grouping="none", refine=False, **settings)


def slow_lrbic(adjacency, labels, corrected, weight):
    matrix, n, k = adjacency.toarray(), len(labels), labels.max() + 1
    member = np.eye(k)[labels]
    ends, sizes = member.T @ matrix @ member, member.sum(axis=0)
    if corrected:
        share = matrix.sum(axis=1) / np.maximum(ends.sum(axis=1), 1)[labels]
        p = np.minimum(np.outer(share, share) * ends[labels][:, labels], 1 - 1e-6)
    else:
        p = (ends / np.maximum(np.outer(sizes, sizes) - np.diag(sizes), 1))[labels][:, labels]
    likelihood = np.log(np.where(matrix, p, 1 - p)[np.triu_indices(n, 1)]).sum()
    return likelihood + sizes @ np.log(sizes / n) - weight * k * (k + 1) / 2 * n * np.log(n)


@quick
@given(graphs(60), st.integers(1, 5), st.booleans(), st.sampled_from([None, 0.3]))
def test_lrbic_equals_the_sum_over_all_pairs(adjacency, k, corrected, weight):
    n = adjacency.shape[0]
    labels = random_labels(n, k, k)
    expected = slow_lrbic(adjacency, labels, corrected, weight or 1 / n)
    assert lrbic(Rows.of(adjacency), labels, corrected, weight) == pytest.approx(expected, abs=1e-5)


def test_the_series_for_sparse_blocks_loses_nothing():
    adjacency = as_adjacency(nx.gnp_random_graph(900, 0.05, seed=1))
    labels = random_labels(900, 3, 0)
    expected = slow_lrbic(adjacency, labels, True, 1 / 900)
    assert lrbic(Rows.of(adjacency), labels, True, None) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("model", ["sbm", "dcsbm"])
@pytest.mark.parametrize("method", ["variational", "ssp", "score"])
def test_disassortative_communities_and_their_number_are_found(model, method):
    network = mixed(model)
    fitted = one_group(model=model, method=method).fit(network.adjacency)
    curve = fitted.lrbic_curves_[0]
    assert curve.k[:5] == (1, 2, 3, 4, 5)
    assert curve.k[np.argmax(curve.score)] == fitted.labels_.max() + 1 == 4
    assert nmi(network.labels, fitted.labels_) > (0.97 if method == "variational" else 0.85)


@pytest.mark.parametrize("model", ["sbm", "dcsbm"])
def test_noise_is_one_community(model):
    assert one_group(model=model).fit(nx.gnp_random_graph(200, 0.2, seed=3)).labels_.max() == 0


def test_there_is_no_upper_bound_on_k():
    network = sample_network(0.02 + 0.6 * np.eye(40), np.arange(2000) % 40, random_state=0)
    assert nmi(
        network.labels, one_group(model="sbm").fit(network.adjacency).labels_
    ) == pytest.approx(1)


def test_cuts_that_only_pay_together_are_found():
    """Each side's halves look alike until the other side is cut too."""
    across = np.array([[0.2, 0.04], [0.04, 0.2]])
    matrix = np.block([[np.full((2, 2), 0.3), across], [across, np.full((2, 2), 0.01)]])
    network = sample_network(matrix, np.arange(400) % 4, random_state=0)
    assert nmi(network.labels, one_group(model="sbm").fit(network.adjacency).labels_) > 0.95


def test_a_heavy_penalty_gives_one_community():
    assert one_group(lrbic_lambda=5.0).fit(mixed("sbm").adjacency).labels_.max() == 0


@pytest.mark.filterwarnings("error")
def test_the_user_is_told_only_when_the_cap_stopped_the_search():
    adjacency = mixed("sbm").adjacency
    with pytest.warns(DcdWarning, match="max_communities=2 stopped the search"):
        assert one_group(max_communities=2).fit(adjacency).labels_.max() == 1
    assert one_group(max_communities=4).fit(adjacency).labels_.max() == 3


@pytest.mark.parametrize("corrected", [False, True])
def test_em_repairs_scrambled_labels(corrected):
    network = mixed("sbm")
    start = np.where(np.arange(400) < 200, random_labels(400, 4, 1), network.labels)
    labels = variational_em(Rows.of(network.adjacency), start.astype(np.int32), corrected, 20)
    assert np.mean(labels == network.labels) > 0.99


@pytest.mark.parametrize("method", ["ssp", "score"])
@pytest.mark.parametrize("name", [name for name in AWKWARD if AWKWARD[name].number_of_edges()])
def test_the_eigensolver_survives_tiny_regular_and_disconnected_groups(name, method):
    adjacency = awkward(name)
    k = min(adjacency.shape[0], 4)
    labels = spectral_labels(Rows.of(adjacency), k, method, 0)
    assert len(labels) == adjacency.shape[0]
    assert 2 <= len(set(labels)) <= k
