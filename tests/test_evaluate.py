import json

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from dcd_neo4j import DCD, load_network
from dcd_neo4j.evaluate import hide_edges, masked_auc, nmi, unmasked
from dcd_neo4j.files import NetworkFile
from dcd_neo4j.simulate import planted_network
from tests.support import run_dcd

NETWORK = planted_network(600, model="dcsbm", within=(0.01, 0.5), random_state=0)


def test_nmi_by_hand():
    information = 0.5 * np.log(4 / 3) + 0.25 * np.log(2 / 3) + 0.25 * np.log(2)
    entropies = np.log(2) - 0.75 * np.log(0.75) - 0.25 * np.log(0.25)
    assert nmi([0, 0, 1, 1], [0, 0, 0, 1]) == pytest.approx(2 * information / entropies)


def test_a_holdout_divides_the_edges_and_draws_every_non_edge_alike():
    graph = nx.karate_club_graph()
    graph.add_node("isolated")
    full = nx.to_numpy_array(graph, weight=None)[:34, :34]
    holdout = hide_edges(graph, 0.3)
    hidden = np.zeros((34, 34))
    hidden[tuple(holdout.pairs[holdout.linked].T)] = 1
    assert np.array_equal(holdout.training.toarray() + hidden + hidden.T, full)
    drawn, counts = np.unique(holdout.pairs[~holdout.linked], axis=0, return_counts=True)
    assert np.array_equal(drawn, np.argwhere(np.triu(1 - full, 1)))
    assert counts.max() / counts.min() < 1.3


def test_hidden_edges_never_reach_the_fit():
    seen = []

    class Spy(DCD):
        def fit(self, adjacency, y=None):
            seen.append(adjacency)
            return super().fit(adjacency)

    masked_auc(NETWORK.adjacency, Spy(), masks=[0.4], random_state=7)
    holdout = hide_edges(NETWORK.adjacency, 0.4, random_state=7)
    assert len(seen) == 1
    assert not seen[0][tuple(holdout.pairs.T)].any()


def test_noise_cannot_be_predicted():
    assert masked_auc(nx.gnp_random_graph(500, 0.1, seed=0)).auc[0] == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("score", ["model", "block", "labels"])
def test_auc_is_near_that_of_the_true_probabilities(score):
    holdout = hide_edges(NETWORK.adjacency)
    truth = NETWORK.block_matrix[tuple(NETWORK.labels[holdout.pairs.T])]
    best = holdout.auc(truth * NETWORK.theta[holdout.pairs].prod(axis=1))
    table = masked_auc(NETWORK.adjacency, masks=[0.1, 0.99], score=score)
    assert table.auc[0] == pytest.approx(best, abs=0.015)
    assert table.auc[1] < table.auc[0]


def test_link_probability_is_calibrated_and_no_worse_than_labels_alone():
    holdout = hide_edges(nx.powerlaw_cluster_graph(3000, 4, 0.7, seed=0))
    model = DCD().fit(holdout.training)
    p = model.link_probability(holdout.pairs)
    assert holdout.auc(p) >= holdout.auc(holdout.label_scores(model.labels_))

    holdout = hide_edges(NETWORK.adjacency, 0.2)
    p = unmasked(DCD().fit(holdout.training).link_probability(holdout.pairs), 0.2)
    bins = np.digitize(p, [0.02, 0.2, 0.4])
    seen, predicted = (np.bincount(bins, holdout.weight * x) for x in (holdout.linked, p))
    assert seen == pytest.approx(predicted, rel=0.2)


def test_impossible_masks_are_refused():
    with pytest.raises(ValueError, match="between 0 and 1"):
        masked_auc(NETWORK.adjacency, masks=[1.0])
    with pytest.raises(ValueError, match="0 non-edges"):
        masked_auc(nx.complete_graph(20))


def test_the_command_on_a_file(tmp_path):
    np.savetxt(tmp_path / "edges.txt", np.transpose(sparse.triu(NETWORK.adjacency).nonzero()), "%d")
    done = run_dcd("evaluate", tmp_path / "edges.txt", "--mask", "0.1", "--mask", "0.5", "--json")
    rows = json.loads(done.stdout)
    assert [row["mask"] for row in rows] == [0.1, 0.5]
    assert all(row["auc"] > 0.85 for row in rows)
    assert run_dcd("evaluate", tmp_path / "edges.txt", "--label", "L").returncode == 2


def test_the_command_changes_nothing_in_the_database(driver, neo4j_env):
    load_network(
        driver, NetworkFile.from_adjacency(NETWORK.adjacency), label="N", relationship_type="E"
    )
    contents = "MATCH (n) OPTIONAL MATCH (n)-[r]->() RETURN properties(n), collect(properties(r))"
    before = driver.execute_query(contents).records
    done = run_dcd("evaluate", "--label", "N", "--json", env=neo4j_env)
    assert json.loads(done.stdout)[0]["auc"] > 0.85
    assert driver.execute_query(contents).records == before
