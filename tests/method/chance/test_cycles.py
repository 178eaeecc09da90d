"""Short cycles, against NetworkX's count and against rewired networks."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from benchmarks.property_networks import Case
from benchmarks.suite import rewired
from dcd_neo4j.graph.conversion import as_adjacency
from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.method.chance.cycles import expected_cycles, find_cycles
from tests.support.graphs import graphs, quick


def by_length(graph, groups=None):
    network = LocalNetwork(as_adjacency(graph), 1)
    groups = np.zeros(len(network.degrees), np.int32) if groups is None else groups
    cycles = find_cycles(network, groups, network.degrees > 0)
    return np.bincount(cycles.length, cycles.number, 17)


@quick
@given(graphs(16))
def test_all_triangles_and_two_sided_squares_inside_groups_are_counted(adjacency):
    nodes = np.arange(adjacency.shape[0], dtype=np.int32)
    two_sided = adjacency.toarray() * ((nodes[:, None] + nodes) % 2)
    for length, matrix in ((3, adjacency.toarray()), (4, two_sided)):
        cycles = nx.simple_cycles(nx.from_numpy_array(matrix), length)
        inside = sum(len(set(nodes[cycle] // 10)) == 1 for cycle in cycles)
        assert by_length(matrix, nodes // 10)[length] == inside


@pytest.mark.parametrize("length", [3, 4, 5, 6, 11, 16, 17])
def test_a_cycle_counts_once_up_to_the_longest(length):
    assert by_length(nx.cycle_graph(length)).tolist() == [k == length for k in range(17)]


def test_the_expected_squares_are_those_of_rewired_networks_of_two_kinds():
    rng, kinds = np.random.default_rng(0), np.repeat([0, 1], [1500, 500])
    links = np.zeros((2000, 2000), bool)
    links[:1500, 1500:] = rng.random((1500, 500)) < 0.004 * rng.gamma(3, 1 / 3, 500)
    case = Case({None: as_adjacency(links).multiply(links).tocsr()}, kinds)
    degrees = case.simple.sum(axis=1)
    expected = expected_cycles(degrees, kinds, links.sum() * (1 - np.eye(2))).sum(axis=0)
    seen = np.mean([by_length(rewired(case, seed).simple) for seed in range(30)], axis=0)
    assert expected[3] == pytest.approx(0, abs=1e-9) == seen[3]
    assert seen[4] == pytest.approx(expected[4], rel=0.1)
