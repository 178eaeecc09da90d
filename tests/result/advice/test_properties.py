"""Advice on a fit with node properties."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import sparse

from dcd_neo4j import DCD
from dcd_neo4j.result.advice import explained_rows, likeness

NEW = np.arange(0, 400, 20)


@pytest.fixture(scope="module")
def towns():
    """People in four towns know those who live near them; the links of some are not known yet."""
    rng, town = np.random.default_rng(0), np.arange(400) // 100
    place = np.c_[4 * np.eye(4)[town], rng.normal(size=(400, 3))]
    near = np.triu(np.linalg.norm(place[:, None] - place, axis=2) < 1.3, 1)
    near |= near.T
    known = ~np.isin(np.arange(400), NEW)
    table = pd.DataFrame({"place": list(place), "noise": rng.random(400)})
    graph = sparse.csr_array(near * np.outer(known, known))
    return DCD().fit(graph, properties=table), DCD().fit(graph), near


def test_a_node_with_no_link_is_offered_those_like_it(towns):
    informed, plain, near = towns
    hits = [near[NEW[:, None], model.recommend(NEW, 5)].mean() for model in (informed, plain)]
    assert hits[0] > max(0.5, 3 * hits[1])
    table = informed.to_result().recommend(NEW, 3)
    assert (table["reason"] == "similar properties").mean() > 0.9
    assert not table.duplicated(["node", "other"]).any() and (table["node"] != table["other"]).all()


def test_a_large_network_is_searched_only_where_the_like_are(towns, monkeypatch):
    monkeypatch.setattr(likeness, "_POOL", 100)
    informed, _, near = towns
    assert near[NEW[:, None], informed.recommend(NEW, 5)].mean() > 0.5


def test_properties_tell_which_of_another_kind_would_suit():
    rng, taste = np.random.default_rng(0), np.arange(300) % 3
    person = np.arange(300) < 200
    likes = rng.random((300, 300)) < np.where(taste[:, None] == taste, 0.25, 0.01)
    likes &= np.outer(person & (np.arange(300) >= 15), ~person)
    words = np.array(["a", "b", "c"])[taste]
    table = pd.DataFrame({"club": np.where(person, words, None)})
    table["genre"] = np.where(person, None, words)
    kinds = np.where(person, "Person", "Film")
    model = DCD().fit(sparse.csr_array(likes | likes.T), kinds=kinds, properties=table)
    offered = model.recommend(np.arange(15), 5)
    assert (offered >= 200).all() and (taste[offered] == taste[:15, None]).mean() > 0.9


def test_an_explanation_counts_the_properties_that_the_fit_did(towns):
    result = towns[0].to_result()
    nodes = np.r_[NEW + 1, 0]
    whys = [result.explain(node) for node in nodes]
    assert all(list(why.properties.index) == ["place"] for why in whys)
    assert np.mean([why.properties["place"] > 0 for why in whys]) > 0.7
    assert whys[-1].links.empty and whys[-1].runner_up in set(result.nodes["community"][1:100])
    assert "its place" in str(whys[0]) and "1 property" in str(whys[0])
    leads = explained_rows(result, nodes)[1]
    assert leads == approx(np.log([why.odds for why in whys]), rel=1e-4, abs=1e-3)
    assert towns[1].to_result().explain(1).properties.empty
