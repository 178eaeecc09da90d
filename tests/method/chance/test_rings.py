import networkx as nx
import numpy as np
import pytest

from dcd_neo4j import DCD
from dcd_neo4j.evaluate import nmi
from dcd_neo4j.simulate import planted_network

pytestmark = pytest.mark.filterwarnings("ignore::dcd_neo4j.errors.DcdWarning")


def hung(base, count, length, anchors):
    """Add rings to a graph; ``anchors(ring)`` gives each (place, node) that one hangs by."""
    graph, truth = base.copy(), {}
    for ring in range(count):
        members = [(ring, place) for place in range(length)]
        nx.add_cycle(graph, members)
        graph.add_edges_from((members[place], node) for place, node in anchors(ring))
        truth |= dict.fromkeys(members, ring)
    return graph, truth


def fitted(graph, truth):
    model = DCD().fit(graph)
    label = dict(zip(graph, model.labels_, strict=True))
    return model, nmi(list(truth.values()), [label[node] for node in truth])


@pytest.mark.parametrize("length", [3, 4, 7, 12])
@pytest.mark.parametrize("all_linked", [False, True])
def test_each_ring_on_a_hub_is_a_community(length, all_linked):
    places = range(length if all_linked else 1)
    model, score = fitted(*hung(nx.Graph(), 30, length, lambda _: [(p, "hub") for p in places]))
    assert score > 0.99
    assert model.modularity_ > 0.3
    assert model.confidence_.max() < 1


@pytest.mark.parametrize(("count", "length", "links"), [(1, 5, 1), (20, 3, 1), (10, 6, 2)])
def test_rings_that_hang_on_a_network_are_found_and_leave_it_alone(count, length, links):
    planted = planted_network(600, within=(0.1, 0.4), random_state=0)
    base = nx.from_scipy_sparse_array(planted.adjacency)
    graph, truth = hung(base, count, length, lambda r: [(p, 7 * r + p) for p in range(links)])
    model, score = fitted(graph, truth)
    assert score == pytest.approx(1)
    assert not set(model.labels_[:600]) & set(model.labels_[600:])
    assert nmi(DCD().fit(base).labels_, model.labels_[:600]) > 0.9


def test_rings_through_one_shared_node_are_found():
    graph = nx.windmill_graph(30, 3)
    assert fitted(graph, {node: (node - 1) // 2 for node in range(1, 61)})[1] == pytest.approx(1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("n", [200, 3000])
@pytest.mark.parametrize("degree", [3, 4])
def test_random_graphs_stay_one_community(n, degree, seed):
    assert DCD().fit(nx.random_regular_graph(degree, n, seed)).labels_.max() == 0
    graph = nx.gnm_random_graph(n, n * degree // 2, seed)
    giant = graph.subgraph(max(nx.connected_components(graph), key=len))
    assert np.unique(DCD().fit(giant).labels_).size == 1
