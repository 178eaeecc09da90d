import numpy as np
import pytest
from scipy import sparse

from dcd_neo4j import DCD
from dcd_neo4j.simulate import check_condition, planted_network, sample_network


def test_each_pair_is_linked_with_its_own_probability():
    matrix, labels = np.array([[0.9, 0.2], [0.2, 0.0]]), np.array([0, 1, 0, 1, 0, 0, 1])
    theta = np.array([0.1, 3.0, 1.0, 0.7, 1.3, 0.45, 1.0])
    rng = np.random.default_rng(0)
    draws = [sample_network(matrix, labels, theta=theta, random_state=rng) for _ in range(2000)]
    expected = np.minimum(np.outer(theta, theta) * matrix[labels][:, labels], 1) * (1 - np.eye(7))
    seen = np.mean([draw.adjacency.toarray() for draw in draws], axis=0)
    assert (abs(seen - expected) <= 4 * np.sqrt(expected * (1 - expected) / 2000) + 1e-12).all()


def test_the_papers_recipe():
    network = planted_network(600, model="dcsbm", random_state=0)
    groups = np.repeat(range(4), [2, 3, 3, 4])
    same = groups[:, None] == groups
    assert network.block_matrix[same].min() >= 0.01 >= network.block_matrix[~same].max()
    assert set(network.theta) == {0.8, 1.2}
    assert np.array_equal(network.groups, groups[network.labels])
    assert (
        planted_network(600, model="dcsbm", random_state=0).adjacency != network.adjacency
    ).nnz == 0


def test_a_million_nodes_need_no_pass_over_pairs():
    network = sample_network(sparse.eye_array(1000) * 1e-3, np.arange(10**6) % 1000, random_state=0)
    assert network.adjacency.nnz / 2 == pytest.approx(499_500, rel=0.01)


def test_the_papers_toy_examples_meet_condition_1():
    matrix = [
        [0.3, 0.8, 0.01, 0.01],
        [0.8, 0.3, 0.02, 0.02],
        [0.01, 0.02, 0.3, 0.9],
        [0.01, 0.02, 0.9, 0.3],
    ]
    assert not len(check_condition(matrix, [0, 0, 1, 1]))
    assert check_condition(matrix, [0, 0, 1, 2]).tolist() == [[2, 3]]


@pytest.mark.parametrize("model", ["sbm", "dcsbm"])
def test_the_offending_pairs_follow_the_papers_formulas(model):
    network = planted_network(900, model=model, within=(0, 0.5), between=(0, 0.1), random_state=3)
    matrix, share = network.block_matrix, np.bincount(network.labels) / 900
    excess = matrix - share @ matrix @ share
    if model == "dcsbm":
        w = np.outer(share, share) * matrix / (share @ matrix @ share)
        excess = w - np.outer(w.sum(axis=1), w.sum(axis=1))
    groups = np.repeat(range(4), [2, 3, 3, 4])
    expected = np.argwhere(np.triu((excess > 0) != (groups[:, None] == groups)))
    assert len(expected)
    assert np.array_equal(check_condition(network), expected)


def test_a_fitted_model_can_be_checked():
    network = planted_network(600, [2, 2], within=(0.4, 0.9), random_state=0)
    assert check_condition(DCD().fit(network.adjacency)).shape == (0, 2)


@pytest.mark.parametrize(
    ("matrix", "labels", "message"),
    [
        ([[0.1, 0.2], [0.3, 0.1]], [0, 1], "symmetric"),
        ([[1.5]], [0, 0], "from 0 to 1"),
        ([[0.5]], [0, 1], "rows of the block matrix"),
        ([0.5, 0.5], [0, 1], "square"),
    ],
)
def test_bad_models_are_refused(matrix, labels, message):
    with pytest.raises(ValueError, match=message):
        sample_network(matrix, labels)
