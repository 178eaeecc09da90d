"""Sparse graphs of things and their identifiers, beside igraph's Leiden."""

import networkx as nx
import numpy as np
import pytest

from benchmarks import entities, networks, peers
from benchmarks.property_networks import Case, of_tables
from benchmarks.score import agreement, rings_found
from benchmarks.suite import rewired
from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.graph.conversion import convert
from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.method.algorithm import fit_network
from dcd_neo4j.progress import Stages
from dcd_neo4j.settings import Settings

pytestmark = pytest.mark.filterwarnings("ignore::dcd_neo4j.errors.DcdWarning")

FRAUD = of_tables(*entities.fraud(7, rings=30))


@pytest.fixture(scope="module")
def fraud():
    return FRAUD.fit()


def lead_over_leiden(cases):
    ours = [agreement("", case, case.fit().groups_) for case in cases]
    return np.mean(ours) - np.mean(
        [agreement("", case, peers.leiden(case.simple, 0)) for case in cases]
    )


def test_the_groups_are_the_rings_that_leiden_finds(fraud):
    assert (
        rings_found(FRAUD, fraud.groups_)
        >= rings_found(FRAUD, peers.leiden(FRAUD.simple, 0)) - 0.05
    )


def test_rings_have_more_evidence_than_households_and_lone_accounts(fraud):
    top = np.argsort(-fraud.group_evidence_)[:25]
    assert np.isin(top, fraud.groups_[FRAUD.truth >= 0]).mean() >= 0.95
    assert np.median(fraud.group_evidence_) == 0


def test_the_share_explained_tells_rings_from_none(fraud):
    with pytest.warns(DcdWarning, match="next to nothing"):
        none = of_tables(*entities.fraud(7, rings=0)).fit()
    assert fraud.explained_ > 0.01 > 0.001 > none.explained_
    assert not fraud.to_result().summary["notes"]


@pytest.mark.parametrize("settings", [{"restarts": 3}, {"max_communities": 8}, {"model": "sbm"}])
def test_other_settings_keep_the_rings_too(settings):
    assert rings_found(FRAUD, FRAUD.fit(**settings).groups_) > 0.85


@pytest.mark.parametrize("shape", [(12, 4), (30, 6)])
def test_casts_stay_with_their_films(shape):
    assert (
        lead_over_leiden([of_tables(*entities.casts(seed, *shape)) for seed in range(20)]) > -0.03
    )


@pytest.mark.parametrize("across", [0, 20])
def test_the_branches_of_a_hierarchy_are_its_groups(across):
    rng, tree = np.random.default_rng(0), nx.Graph()
    for branch in range(30):
        tree.add_edges_from((40 * branch + i, 40 * branch + rng.integers(i)) for i in range(1, 40))
        tree.add_edge(40 * branch, 1200)
    tree.add_edges_from(rng.integers(1200, size=(across, 2)))
    case = Case({None: nx.to_scipy_sparse_array(tree, range(1201))}, np.arange(1201) // 40)
    assert lead_over_leiden([case]) > -0.02


def test_rough_groups_from_elsewhere_do_not_lose_the_casts():
    case = of_tables(*entities.casts(3))
    network = LocalNetwork(convert(case.layers, case.kinds).graph, 1)
    ours = case.fit().groups_
    rough = ours + 100 * (np.arange(len(ours)) % 10 == 0)
    assert ours.max() > 10
    assert (fit_network(network, rough, Settings(), Stages()).groups == ours).all()


def test_a_note_says_that_groups_too_small_to_test_are_leidens():
    (note,) = of_tables(*entities.casts(0)).fit().to_result().summary["notes"]
    assert "still those that modularity drew" in note


@pytest.mark.parametrize(("loyalty", "lead"), [(0.6, -0.02), (0.35, 0.2)])
def test_segments_show_through_orders(loyalty, lead):
    assert lead_over_leiden([of_tables(*entities.shop(3, loyalty=loyalty))]) > lead


def test_small_communities_too_faint_for_beliefs_keep_leidens_groups():
    adjacency, truth = networks.lfr(0.6, 0, 5_000, 5, (20, 100))
    assert lead_over_leiden([Case({None: adjacency}, truth)]) > -0.02


@pytest.mark.parametrize("draw", [entities.shop, lambda seed: entities.casts(seed, 100)])
def test_rewired_they_are_one_group_and_the_warning_says_how_to_get_leidens(draw):
    case = rewired(of_tables(*draw(0)), 0)
    with pytest.warns(DcdWarning, match="were joined.*refine=False"):
        groups = case.fit().groups_
    assert np.bincount(groups).max() > 0.7 * len(groups)
    assert np.bincount(case.fit(refine=False).groups_).max() < 0.2 * len(groups)
