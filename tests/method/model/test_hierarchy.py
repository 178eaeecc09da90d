import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.special import xlogy

from dcd_neo4j import DCD
from dcd_neo4j.evaluate import nmi
from dcd_neo4j.method.model.hierarchy import _agglomerate
from dcd_neo4j.simulate import planted_network, sample_network
from tests.support.graphs import AWKWARD, awkward

pytestmark = pytest.mark.filterwarnings("ignore::dcd_neo4j.errors.DcdWarning")


@pytest.mark.parametrize("name", ["planted", *AWKWARD])
def test_cuts_nest_and_have_k_clusters(name):
    model = DCD().fit(
        planted_network(400, random_state=0).adjacency if name == "planted" else awkward(name)
    )
    finer, result = model.labels_, model.to_result()
    for k in range(model.labels_.max() + 1, 0, -1):
        cut = model.cut(k)
        assert set(cut) == set(range(k))
        assert len(set(zip(finer, cut, strict=True))) == len(set(finer))
        assert nmi(cut, result.cut(k)) == pytest.approx(1)
        finer = cut


def test_planted_levels_are_found_and_fragments_take_no_cluster():
    a = np.arange(8)
    matrix = 0.002 + 0.02 * (a[:, None] // 4 == a // 4) + 0.2 * (a[:, None] // 2 == a // 2)
    truth = np.arange(800) % 8
    planted = sample_network(matrix + 0.2 * np.eye(8), truth, random_state=0).adjacency
    model = DCD().fit(sparse.block_diag([planted, *[1 - np.eye(2)] * 5, np.zeros((9, 9))]))
    for k, level in ((2, truth // 4), (4, truth // 2), (9, truth)):
        assert nmi(level, model.cut(k)[:800]) > 0.98


def test_the_first_merge_loses_the_least_likelihood():
    def likelihood(ends):
        return xlogy(ends, ends).sum() / 2 - xlogy(ends.sum(axis=1), ends.sum(axis=1)).sum()

    ends = np.random.default_rng(0).poisson(9, (6, 6)).astype(float)
    ends += ends.T
    losses = {}
    for a, b in zip(*np.tril_indices(6, -1), strict=True):
        member = np.eye(6)[np.where(np.arange(6) == a, b, np.arange(6))]
        losses[a, b] = likelihood(ends) - likelihood(member.T @ ends @ member)
    loss, pairs = _agglomerate(ends.copy(), ends.sum(axis=1))
    assert tuple(pairs[0]) == min(losses, key=losses.get)
    assert loss[0] == pytest.approx(min(losses.values()))


@pytest.mark.parametrize("k", [0, 1000, 2.0, True])
def test_a_cut_that_cannot_be_made_is_refused(k):
    with pytest.raises(ValueError, match="a whole number from 1 to"):
        DCD().fit(nx.path_graph(5)).cut(k)


@pytest.mark.parametrize("attached", [True, False])
def test_small_outlying_groups_do_not_use_up_a_coarse_cut(attached):
    graph = nx.planted_partition_graph(4, 100, 0.2, 0.01, seed=0)
    for crumb in range(5):
        graph = nx.disjoint_union(graph, nx.complete_graph(12))
        graph.add_edges_from([(crumb, len(graph) - 1)] * attached)
    sizes = np.bincount(DCD().fit(graph).cut(4))
    assert sizes.max() < 0.5 * len(graph) and sizes.min() > 0.1 * len(graph)


def test_a_mass_of_fragments_is_no_giant():
    core = nx.planted_partition_graph(4, 100, 0.2, 0.01, seed=0)
    paths = sparse.kron(sparse.eye_array(1_000), sparse.eye_array(3, k=1))
    cut = DCD().fit(sparse.block_diag([nx.to_scipy_sparse_array(core), paths])).cut(4)
    assert nmi(cut[:400], np.arange(400) // 100) > 0.98
    assert np.bincount(cut).max() < 0.4 * len(cut)
