import numpy as np
import pytest
from scipy import sparse

from dcd_neo4j.evaluate import nmi
from dcd_neo4j.graph.conversion import as_adjacency
from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.method.updating import place_new_nodes, refit_groups
from dcd_neo4j.progress import Stages
from dcd_neo4j.settings import Settings
from dcd_neo4j.simulate import planted_network, sample_network

# Two groups, each of two sides, so a node's commonest neighbour is never in its own community.
MATRIX = 0.005 + np.kron(np.eye(2), [[0.05, 0.4], [0.4, 0.05]])
NETWORK = sample_network(MATRIX, np.arange(400) % 4, community_groups=[0, 0, 1, 1], random_state=0)


def test_new_nodes_join_their_true_community_and_new_components_stand_apart():
    adjacency = as_adjacency(sparse.block_diag([NETWORK.adjacency, 1 - np.eye(3), [[0]]]))
    labels, groups = (
        np.r_[[-1] * 20, known[20:], [-1] * 4] for known in (NETWORK.labels, NETWORK.groups)
    )
    labels, groups = place_new_nodes(LocalNetwork(adjacency, 1), labels, groups, "sbm")
    assert labels.tolist() == [*NETWORK.labels, 4, 4, 4, 5]
    assert groups.tolist() == [*NETWORK.groups, 2, 2, 2, 3]


def test_only_changed_groups_are_refitted():
    network, changed = LocalNetwork(NETWORK.adjacency, 1), np.array([False, True])
    fit = refit_groups(
        network, NETWORK.groups, NETWORK.groups, changed, "sbm", Settings(), Stages()
    )
    assert nmi(np.where(NETWORK.groups == 0, 0, NETWORK.labels), fit.labels) > 0.999
    assert [len(fit.curves[fit.groups[node]].k) > 0 for node in (0, 2)] == [False, True]


def test_a_refit_keeps_what_refinement_had_gained():
    leaky = planted_network(
        5000, [5] * 10, model="dcsbm", within=(0.0015, 0.15), between=(0, 0.02), random_state=3
    )
    network, changed = LocalNetwork(leaky.adjacency, 1), np.arange(10) < 7
    fit = refit_groups(network, leaky.labels, leaky.groups, changed, "dcsbm", Settings(), Stages())
    kept = leaky.groups >= 7
    assert nmi(leaky.labels, fit.labels) > 0.99
    assert nmi(leaky.groups, fit.groups) == pytest.approx(1)
    assert nmi(leaky.labels[kept], fit.labels[kept]) == pytest.approx(1)
