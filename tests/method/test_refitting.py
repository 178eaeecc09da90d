import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from benchmarks import entities
from benchmarks.property_networks import of_tables
from dcd_neo4j import DCD
from dcd_neo4j.evaluate import nmi
from dcd_neo4j.graph.conversion import as_adjacency, convert
from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.method.placing import place_new_nodes
from dcd_neo4j.method.refitting import Previous, refit
from dcd_neo4j.progress import Stages
from dcd_neo4j.result.identity import carry_ids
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
    labels, groups = place_new_nodes(LocalNetwork(adjacency, 1), labels, groups, "sbm", Settings())
    assert labels.tolist() == [*NETWORK.labels, 4, 4, 4, 5]
    assert groups.tolist() == [*NETWORK.groups, 2, 2, 2, 3]


def test_only_changed_groups_are_refitted():
    network, changed = LocalNetwork(NETWORK.adjacency, 1), np.array([False, True])
    fit = refit(
        network, Previous(NETWORK.groups, NETWORK.groups, "sbm", changed), Settings(), Stages()
    )
    assert nmi(np.where(NETWORK.groups == 0, 0, NETWORK.labels), fit.labels) > 0.999


def test_only_fresh_groups_get_a_curve():
    previous = Previous(NETWORK.groups, NETWORK.groups, "sbm", np.array([False]))
    fit = refit(LocalNetwork(NETWORK.adjacency, 1), previous, Settings(), Stages())
    assert [len(fit.curves[fit.groups[node]].k) > 0 for node in (0, 2)] == [False, True]


def test_a_refit_keeps_what_refinement_had_gained():
    leaky = planted_network(
        5000, [5] * 10, model="dcsbm", within=(0.0015, 0.15), between=(0, 0.02), random_state=3
    )
    network, changed = LocalNetwork(leaky.adjacency, 1), np.arange(10) < 7
    fit = refit(
        network, Previous(leaky.labels, leaky.groups, "dcsbm", changed), Settings(), Stages()
    )
    kept = leaky.groups >= 7
    assert nmi(leaky.labels, fit.labels) > 0.99
    assert nmi(leaky.groups, fit.groups) == pytest.approx(1)
    assert nmi(leaky.labels[kept], fit.labels[kept]) == pytest.approx(1)


def with_new_nodes(extra, **settings):
    """Place nodes that are linked as in ``extra``, whose first one is old node 0."""
    n, extra = 400 + extra.shape[0] - 1, sparse.coo_array(extra)
    rows = np.r_[0, 400:n]
    adjacency = sparse.block_diag([NETWORK.adjacency, sparse.csr_array((n - 400, n - 400))])
    adjacency += sparse.csr_array((extra.data, (rows[extra.row], rows[extra.col])), (n, n))
    network, calls = LocalNetwork(as_adjacency(adjacency), 1), []
    run = network.map
    network.map = lambda *arguments: calls.append(1) or run(*arguments)
    old = NETWORK.labels, NETWORK.groups * (settings.get("grouping") != "none")
    labels, groups = (np.r_[known, [-1] * (n - 400)] for known in old)
    return *place_new_nodes(network, labels, groups, "sbm", Settings(**settings)), len(calls)


def test_a_chain_of_new_nodes_takes_no_more_passes_than_one_node():
    labels, _, passes = with_new_nodes(sparse.eye_array(3000, k=1))
    assert passes == with_new_nodes(sparse.eye_array(2, k=1))[2]
    assert labels.min() == 0 and labels.max() == 3


@pytest.mark.parametrize(
    ("settings", "count"), [({"grouping": "none"}, 1), ({"n_groups": 2}, 2), ({"delta": 0.1}, 2)]
)
def test_new_components_make_no_group_where_the_settings_fix_the_groups(settings, count):
    apart = sparse.block_diag([[[0]], 1 - np.eye(3), [[0]]])
    assert with_new_nodes(apart, **settings)[1].max() + 1 == count


def test_a_new_node_joins_its_own_kind_and_a_new_kind_stands_apart():
    kinds = np.r_[2, NETWORK.labels[1:] % 2]
    graph = convert(NETWORK.adjacency, kinds).graph
    labels, groups = (np.r_[[-1] * 20, known[20:]] for known in (NETWORK.labels, NETWORK.groups))
    labels, groups = place_new_nodes(LocalNetwork(graph, 1), labels, groups, "sbm", Settings())
    assert labels.tolist() == [4, *NETWORK.labels[1:]]
    assert groups.tolist() == NETWORK.groups.tolist()


def revised(adjacency, labels, groups):
    network = LocalNetwork(as_adjacency(adjacency), 1)
    return refit(network, Previous(labels, groups, "dcsbm"), Settings(), Stages())


def test_a_refit_places_new_nodes_and_alters_nothing_that_it_is_given():
    labels, groups = (np.r_[[-1] * 20, known[20:]] for known in (NETWORK.labels, NETWORK.groups))
    labels.flags.writeable = groups.flags.writeable = False
    assert nmi(NETWORK.labels, revised(NETWORK.adjacency, labels, groups).labels) == pytest.approx(
        1
    )


@pytest.mark.filterwarnings("ignore::dcd_neo4j.errors.DcdWarning")
@pytest.mark.parametrize(
    "draw", [entities.casts, lambda seed: entities.fraud(seed, 1000, 8, 4, 80)]
)
def test_a_refit_keeps_the_groups_that_cannot_pay_for_their_labels(draw):
    case = of_tables(*draw(0))
    first, network = case.fit(), LocalNetwork(convert(case.layers, case.kinds).graph, 1)
    fit = refit(network, Previous(first.labels_, first.groups_, first.model_), Settings(), Stages())
    assert nmi(first.groups_, fit.groups) > 0.999


def test_a_night_of_new_edges_moves_few_nodes():
    whole = sparse.triu(as_adjacency(nx.powerlaw_cluster_graph(2000, 5, 0.6, seed=0)), format="csr")
    earlier = whole.copy()
    earlier.data[::100] = 0
    first = DCD().fit(earlier)
    fit = revised(whole, first.labels_, first.groups_)
    k = first.labels_.max() + 1
    ids = carry_ids(fit.labels, first.labels_, np.arange(k), k).ids
    assert np.mean(ids[fit.labels] == first.labels_) > 0.97


def test_a_split_a_merge_and_a_misplaced_node_are_found():
    truth = np.arange(900) // 100
    adjacency = sample_network(0.005 + 0.15 * np.eye(9), truth, random_state=0).adjacency
    stored = np.where(truth == 1, 0, truth)  # 0 and 1 have parted since
    stored[250:300], stored[899] = 1, 3  # 2 has become one, and node 899 is a clone
    fit = revised(adjacency, stored, stored)
    assert nmi(truth, fit.labels) == nmi(truth, fit.groups) == pytest.approx(1)
