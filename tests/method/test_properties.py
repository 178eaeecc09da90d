"""Fits with properties, exact counts and known values, against planted truth."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_mutual_info_score as ami

from benchmarks.attributed import planted
from benchmarks.entities import fraud
from dcd_neo4j import DCD
from dcd_neo4j.errors import DcdWarning, UsageError
from dcd_neo4j.graph.adjacency import from_edges
from dcd_neo4j.graph.attributes import encode
from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.method.algorithm import fit_network
from dcd_neo4j.method.informed.mixture.model import Model
from dcd_neo4j.method.informed.mixture.neighbours import Neighbours
from dcd_neo4j.method.refitting import Previous, refit
from dcd_neo4j.progress import Stages
from dcd_neo4j.settings import Settings
from tests.support.graphs import graphs

pytestmark = pytest.mark.filterwarnings(
    "ignore::dcd_neo4j.errors.DcdWarning", "error::RuntimeWarning"
)

FAINT, CLEAR = planted(ratio=3.5), planted(degree=14, ratio=12)


def noise(n):
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.normal(size=(n, 5)), columns=list("abcde"))
    words = [" ".join(f"w{w}" for w in rng.integers(300, size=9)) for _ in range(n)]
    return table.assign(
        flag=rng.random(n) < 0.5,
        city=rng.integers(40, size=n).astype(str),
        size=np.exp(3 * rng.normal(size=n)),
        vector=list(rng.normal(size=(n, 20))),
        text=words,
        id=rng.permutation(n),
    )


def updated(model, /, adjacency, properties=None, known=None, new=slice(0), **options):
    labels, groups = model.labels_.copy(), model.groups_.copy()
    labels[new] = groups[new] = -1
    data = encode(properties, 0 * model.labels_, known)
    previous = Previous(labels, groups, model.model_)
    return refit(LocalNetwork(adjacency, 1), previous, Settings(**options), Stages(), data=data)


def assert_apart(labels, known):
    has = pd.notna(known)
    assert pd.Series(known[has]).groupby(labels[has]).nunique().max() == 1


@pytest.mark.parametrize("opposite", [False, True])
@pytest.mark.parametrize("k", [None, 4])
def test_faint_edges_and_faint_vectors_do_better_together(opposite, k):
    adjacency, vectors, truth = planted(ratio=3.5, opposite=opposite)
    model = DCD(n_communities=k).fit(adjacency, properties=vectors)
    alone = DCD().fit(adjacency).labels_, KMeans(4, n_init=3, random_state=0).fit(vectors).labels_
    assert ami(truth, model.labels_) > max(ami(truth, labels) for labels in alone) + 0.12
    right = pd.Series(truth).groupby(model.labels_).transform(lambda own: own == own.mode()[0])
    assert model.confidence_.mean() == pytest.approx(right.mean(), abs=0.07)


@pytest.mark.parametrize("k", [None, 4])
def test_noise_and_ids_have_no_influence_and_change_nothing(k):
    table = noise(1_200)
    plain, noisy = (DCD(n_communities=k).fit(CLEAR.adjacency, properties=x) for x in (None, table))
    assert np.array_equal(plain.labels_, noisy.labels_) and not noisy.property_influence_.any()
    faint = planted(3_000, 6, width=1).adjacency
    plain, noisy = (DCD(n_communities=k).fit(faint, properties=x) for x in (None, noise(3_000)))
    assert np.array_equal(plain.labels_, noisy.labels_)
    tables = table.assign(good=list(FAINT.properties)), FAINT.properties
    mixed, pure = (DCD(n_communities=k).fit(FAINT.adjacency, properties=x) for x in tables)
    assert ami(FAINT.truth, mixed.labels_) > ami(FAINT.truth, pure.labels_) - 0.01
    assert mixed.property_influence_[lambda x: x > 0].index.tolist() == ["good"]


@pytest.mark.parametrize("k", [4, 80])
def test_nodes_with_no_edge_are_placed_by_their_properties(k):
    adjacency, vectors, truth = planted(1_600, k, 16, 20 * k, apart=6)
    linked = sparse.diags_array((np.arange(1_600) >= 80).astype(float))
    labels = DCD().fit(linked @ adjacency @ linked, properties=vectors).labels_
    home = pd.Series(labels[80:]).groupby(truth[80:]).agg(lambda own: own.mode()[0])
    assert np.mean(labels[:80] == home[truth[:80]].to_numpy()) > 0.9


def test_a_network_with_no_edge_is_clustered_by_its_properties():
    _, vectors, truth = planted(400, apart=5)
    for k in (None, 4):
        model = DCD(n_communities=k).fit(sparse.csr_array((400, 400)), properties=vectors)
        assert ami(truth, model.labels_) > 0.9


def test_properties_part_communities_that_link_alike():
    adjacency, _, truth = planted(2_400, 40, 16, 400)
    rng = np.random.default_rng(0)
    half = rng.integers(2, size=2_400) * (truth < 5)
    centres = 3 * rng.normal(size=(80, 8))
    vectors = centres[2 * truth + half] + rng.normal(size=(2_400, 8))
    assert ami(2 * truth + half, DCD().fit(adjacency, properties=vectors).labels_) > 0.99


def test_kinds_have_their_own_properties_and_counts():
    adjacency, vectors, truth = planted(1_600, 4, 8, 8, apart=3, opposite=True)
    kinds = np.where(truth % 2, "Film", "Person")
    table = pd.DataFrame({"taste": list(vectors), "genre": truth.astype(str)})
    table.loc[truth % 2 == 1, "taste"] = table.loc[truth % 2 == 0, "genre"] = None
    for counts in (None, 2, {"Film": 2}):
        model = DCD(n_communities=counts).fit(adjacency, kinds=kinds, properties=table)
        assert ami(truth, model.labels_) > 0.9 and model.property_influence_.min() > 0.3
    labels = DCD(n_communities={"Film": 3, "Person": 5}).fit(adjacency, kinds=kinds).labels_
    assert pd.Series(labels).groupby(kinds).nunique().to_dict() == {"Film": 3, "Person": 5}


def test_types_of_link_count_beside_the_properties():
    same, vectors, truth = planted(degree=5, ratio=6, apart=1.3)
    rng, nodes = np.random.default_rng(0), np.arange(1_200).repeat(8)
    others = rng.integers(1_200, size=len(nodes))
    unlike = truth[nodes] != truth[others]
    layers = {"likes": same, "blocks": from_edges(nodes[unlike], others[unlike], 1_200)[0]}
    typed, summed = (
        ami(truth, DCD(n_communities=4).fit(graph, properties=vectors).labels_)
        for graph in (layers, sum(layers.values()))
    )
    assert typed > summed + 0.2


def test_dependence_is_found_only_where_blocks_hide_finer_ones():
    adjacency, vectors, truth = planted(degree=10, ratio=5, k=8)
    model = Model(Neighbours(LocalNetwork(adjacency, 1)), encode(vectors, 0 * truth))
    assert model.dependence(truth, 8) < 0.02
    adjacency, _, truth = planted(degree=10, ratio=60, k=8)
    model = Model(Neighbours(LocalNetwork(adjacency, 1)), model.data)
    assert model.dependence(np.where(np.arange(1_200) % 3, truth, 0), 8) > 0.1


def test_labels_do_not_depend_on_the_threads():
    adjacency, vectors, _ = case = planted(4_000, degree=20, ratio=2.5)
    one, two = (
        DCD(n_jobs=j).fit(adjacency, properties=vectors, known=case.known(0)) for j in (1, 2)
    )
    assert np.array_equal(one.labels_, two.labels_)
    assert np.array_equal(one.predicted_probability_, two.predicted_probability_)


@pytest.mark.parametrize("with_vectors", [False, True])
@pytest.mark.parametrize("k", [1, 2, 4, 7])
def test_an_exact_count_warns_only_above_the_truth_and_survives_an_update(k, with_vectors):
    adjacency, vectors, truth = CLEAR
    vectors = vectors if with_vectors else None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DcdWarning)
        model = DCD(n_communities=k).fit(adjacency, properties=vectors)
    assert len(np.unique(model.labels_)) == k
    assert any("do not support" in str(one.message) for one in caught) == (k > 4)
    assert np.bincount(model.labels_).min() > 25
    assert k != 4 or ami(truth, model.labels_) > 0.95
    fit = updated(model, adjacency, vectors, new=slice(30), n_communities=k)
    assert len(np.unique(fit.labels)) == k
    assert ami(model.labels_, fit.labels) > 0.85


@pytest.mark.parametrize(
    ("count", "known", "message"),
    [
        (1_201, None, "only 1,200 such nodes"),
        ({"Film": 2}, None, "names the kind 'Film'"),
        (3, CLEAR.known(0), "4 different values are known"),
    ],
)
def test_impossible_counts_are_refused(count, known, message):
    with pytest.raises(UsageError, match=message):
        DCD(n_communities=count).fit(CLEAR.adjacency, known=known)


def test_an_update_keeps_what_the_properties_found_and_follows_a_change():
    adjacency, vectors, truth = planted(ratio=2, apart=4)
    model = DCD().fit(adjacency, properties=vectors)
    changed, other = vectors.copy(), np.flatnonzero(truth != truth[50])[-1]
    changed[50] = 1.5 * vectors[truth == truth[other]].mean(axis=0)
    fit = updated(model, adjacency, changed, new=slice(40))
    assert ami(model.labels_, fit.labels) > 0.97 and fit.labels[50] == fit.labels[other]


@pytest.mark.parametrize("k", [None, 4, 6])
@pytest.mark.parametrize("opposite", [False, True])
def test_known_values_stay_apart_and_their_guesses_are_calibrated(opposite, k):
    adjacency, vectors, truth = case = planted(2_000, ratio=4, opposite=opposite)
    known = case.known(0, 0.15)
    model, unknown = (
        DCD(n_communities=k).fit(adjacency, properties=vectors, known=known),
        pd.isna(known),
    )
    right = np.mean(model.predicted_[unknown] == truth[unknown])
    assert right > 0.8 and k in (None, model.labels_.max() + 1)
    assert model.predicted_probability_[unknown].mean() == pytest.approx(right, abs=0.06)
    assert model.to_result().summary["expected_accuracy"] == pytest.approx(right, abs=0.05)
    assert (model.predicted_[~unknown] == known[~unknown]).all()
    assert_apart(model.labels_, known)
    known[np.flatnonzero(unknown)[:5]] = 0
    fit = updated(model, adjacency, vectors, known, n_communities=k)
    assert_apart(fit.labels, known)
    assert k in (None, fit.labels.max() + 1) and fit.prediction.accuracy > 0.7


def test_values_that_have_no_cause_are_expected_at_chance():
    known = np.where(
        np.arange(1_200) < 200, np.random.default_rng(7).integers(4, size=1_200), np.nan
    )
    model = DCD().fit(CLEAR.adjacency, properties=CLEAR.properties, known=known)
    assert model.to_result().summary["expected_accuracy"] < 0.35
    assert updated(model, CLEAR.adjacency, CLEAR.properties, known).prediction.accuracy < 0.35


def test_the_expected_accuracy_allows_for_values_that_were_not_seen():
    adjacency, _, truth = CLEAR
    values = np.where(np.arange(1_200) % 4, truth, 4 + np.arange(1_200))
    model = DCD().fit(adjacency, known=np.where(np.arange(1_200) < 200, values, np.nan))
    right = np.mean(model.predicted_[200:] == values[200:])
    assert model.to_result().summary["expected_accuracy"] == pytest.approx(right, abs=0.05)


def test_tasks_and_what_they_share_survive_pickling():
    class Remote(LocalNetwork):
        def map(self, task, batches, shared, advance=None):
            task, shared = pickle.loads(pickle.dumps((task, shared)))
            return super().map(task, batches, shared, advance)

    adjacency, vectors, truth = CLEAR
    data = encode(
        pd.DataFrame({"v": list(vectors[:, :4]), "c": truth > 0}), 0 * truth, CLEAR.known(0)
    )
    here, there = (
        fit_network(kind(adjacency, 1), truth, Settings(), Stages(), data=data)
        for kind in (LocalNetwork, Remote)
    )
    assert np.array_equal(here.labels, there.labels) and here.influence == there.influence


def test_one_known_value_ranks_the_accomplices_first():
    nodes, links = fraud(0, accounts=1_000, rings=10, hubs=2, households=60)
    truth = nodes["truth"].to_numpy()
    known = np.full(len(nodes), None)
    known[[np.flatnonzero(truth == ring)[0] for ring in range(5)]] = "fraud"
    adjacency = from_edges(links["source"].to_numpy(), links["target"].to_numpy(), len(nodes))[0]
    model = DCD().fit(adjacency, kinds=nodes["label"], known=known)
    accounts = (nodes["label"] == "Account").to_numpy()
    guilty, score = ((truth >= 0) & (truth < 5))[accounts], model.predicted_probability_
    assert guilty[np.argsort(-score[accounts])[: guilty.sum()]].mean() > 0.95
    assert np.isnan(score[~accounts]).all()


@settings(max_examples=25, deadline=None)
@given(graphs(), st.integers(0, 2**16))
def test_any_small_graph_takes_any_mix_of_them(adjacency, seed):
    rng, n = np.random.default_rng(seed), adjacency.shape[0]
    kinds = rng.integers(rng.integers(1, 3), size=n)
    known = np.where(rng.random(n) < 0.4, rng.integers(rng.integers(1, 4), size=n), None)
    known = known if rng.random() < 0.6 and pd.notna(known).any() else None
    level = rng.integers(2, size=n)
    table = pd.DataFrame({"x": level + rng.normal(0, 0.1, n), "c": level.astype(str)})
    table = table if rng.random() < 0.7 else None
    fewest = np.unique(kinds, return_counts=True)[1].min()
    k = int(rng.integers(3, fewest + 1)) if fewest >= 3 and rng.random() < 0.6 else None
    options = {"refine": rng.random() < 0.8, "model": rng.choice(["sbm", "dcsbm"]).item()}
    model = DCD(n_communities=k, restarts=int(rng.integers(1, 3)), **options)
    labels = model.fit(adjacency, kinds=kinds, properties=table, known=known).labels_
    assert k is None or (pd.Series(labels).groupby(kinds).nunique() == k).all()
    assert pd.DataFrame([kinds, model.groups_]).T.groupby(labels).nunique().max(axis=None) == 1
    assert ((model.confidence_ > 0) & (model.confidence_ <= 1)).all()
    if known is not None:
        assert_apart(labels, known)
    elif kinds.max() == 0:
        fit = updated(model, adjacency, table, new=slice(n // 3), n_communities=k, **options)
        assert k in (None, fit.labels.max() + 1)
