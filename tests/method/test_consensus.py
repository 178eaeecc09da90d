import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from dcd_neo4j import DCD
from dcd_neo4j.method.consensus import consensus, stability
from dcd_neo4j.simulate import planted_network
from tests.support.graphs import AWKWARD, awkward

pytestmark = pytest.mark.filterwarnings("ignore::dcd_neo4j.errors.DcdWarning")


def test_the_consensus_undoes_each_fits_own_errors():
    rng, truth, fits = np.random.default_rng(0), np.arange(600) // 60, []
    for fit in range(8):
        labels = np.where(truth == fit, fit + 1, truth)  # a merge
        labels[(truth == (fit + 5) % 10) & (np.arange(600) % 2 == 0)] = fit  # a split
        labels = np.where(rng.random(600) < 0.1, rng.integers(10, size=600), labels)
        fits.append(rng.permutation(10)[labels].astype(np.int32))
    assert adjusted_rand_score(truth, consensus(fits)) == 1
    assert stability(truth, fits).mean() == pytest.approx(0.8, abs=0.08)


def test_restarts_agree_more_and_stability_foretells_a_fresh_fit():
    graph = nx.to_scipy_sparse_array(nx.random_geometric_graph(500, 0.09, seed=0))
    singles = [DCD(random_state=seed).fit(graph).labels_ for seed in range(10, 18)]
    first, second = (DCD(restarts=8, random_state=seed).fit(graph) for seed in (0, 1))
    alone = np.mean([adjusted_rand_score(singles[0], other) for other in singles[1:]])
    assert adjusted_rand_score(first.labels_, second.labels_) > alone + 0.03
    matches = (pd.crosstab(first.labels_, other).idxmax(axis=1).to_numpy() for other in singles)
    repeats = np.mean(
        [m[first.labels_] == o for m, o in zip(matches, singles, strict=True)], axis=0
    )
    for quartile in np.array_split(np.argsort(first.stability_), 4):
        assert first.stability_[quartile].mean() == pytest.approx(repeats[quartile].mean(), abs=0.1)
    assert first.confidence_.min() >= 0.05
    assert first.to_result().nodes["stability"].tolist() == first.stability_.tolist()
    assert (DCD(restarts=8, n_jobs=1).fit(graph).labels_ == first.labels_).all()


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_graphs_have_a_consensus(name):
    stable = DCD(restarts=2).fit(awkward(name)).stability_
    assert ((stable > 0) & (stable <= 1)).all()


@pytest.mark.parametrize("limit", [{"n_groups": 2}, {"max_communities": 2}, {"refine": False}])
def test_the_consensus_keeps_to_the_settings_and_the_kinds(limit):
    kinds = np.arange(300) % 2
    model = DCD(restarts=3, **limit).fit(
        planted_network(300, random_state=0).adjacency, kinds=kinds
    )
    groups = model.to_result().groups
    assert len(groups) == limit.get("n_groups", 4)
    assert groups["communities"].max() <= limit.get("max_communities", 300)
    assert len(set(zip(model.labels_, kinds, strict=True))) == model.labels_.max() + 1
