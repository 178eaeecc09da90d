"""Edge counts between parts, against a dense product."""

from functools import partial

import numpy as np
import pytest
from scipy import sparse

from dcd_neo4j.graph import cells, partition, recounting
from dcd_neo4j.graph.conversion import convert
from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.simulate import sample_network


def dense_counts(adjacency, labels):
    members = np.eye(labels.max() + 1, dtype=int)[labels]
    return members.T @ sparse.csr_array(adjacency, dtype=int) @ members


@pytest.fixture
def adjacency():
    return sample_network([[0.03]], np.zeros(400, int), random_state=0).adjacency


def test_only_the_wanted_rows_are_counted(adjacency):
    labels = np.arange(400, dtype=np.int32) % 7
    wanted = np.isin(np.arange(7), [1, 4])
    graph = partition.count_edges(LocalNetwork(adjacency, 1), labels, wanted[labels])
    expected = dense_counts(adjacency, labels) * wanted[:, None]
    np.testing.assert_array_equal(graph.matrix().toarray(), expected)


@pytest.mark.parametrize("large", [400, 300])
def test_a_large_part_is_counted_in_many_small_tasks(adjacency, large, monkeypatch):
    labels = np.maximum(np.arange(400, dtype=np.int32) - large + 10, 0) // 10
    types = {"A": sparse.tril(adjacency, -100), "B": sparse.triu(adjacency)}
    network, sizes = LocalNetwork(convert(types).graph, 1), []
    counters = partition.count_edges, partition.count_pulls, cells.count_cells
    expected = [count(network, labels).matrix(50).toarray() for count in counters]
    monkeypatch.setattr(partition, "COUNTING", 100)
    monkeypatch.setattr(network, "map", partial(network.map, advance=sizes.append))
    for count, whole in zip(counters, expected, strict=True):
        graph = count(network, labels)
        np.testing.assert_array_equal(graph.matrix(50).toarray(), whole)
        assert len(graph.indices) == np.count_nonzero(whole)
    assert max(sizes) < 40


@pytest.mark.parametrize("seed", range(12))
def test_corrected_counts_equal_fresh_ones(adjacency, seed, monkeypatch):
    """Nodes move, among them neighbours; parts are born, and one is emptied."""
    monkeypatch.setattr(recounting, "_FIXED_COST", -np.inf)
    rng, network = np.random.default_rng(seed), LocalNetwork(adjacency, 1)
    before = rng.permutation(400).astype(np.int32) % 40
    after = before.copy()
    movers = (rng.random(400) < 0.1) | (before == 39 - 3 * seed)
    after[movers] = rng.integers(40 + seed % 3, size=movers.sum())
    graph = recounting.recount_edges(network, partition.count_edges(network, before), before, after)
    expected = dense_counts(adjacency, partition.renumber(after))
    np.testing.assert_array_equal(graph.matrix().toarray(), expected)
    assert len(graph.counts) == np.count_nonzero(expected)
