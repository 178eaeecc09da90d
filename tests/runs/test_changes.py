"""Stable ids and updates, on a graph that changes between runs."""

import numpy as np
import pytest

from dcd_neo4j import DcdError, detect, read_result, update
from dcd_neo4j.runs import outdated
from tests.support import neo4j_graphs as g

pytestmark = pytest.mark.keeps_indexes


def load_without(driver, network, late):
    """Store all but the ``late`` nodes, and return a function that adds those."""
    edges = g.edges_of(network)
    waiting = np.isin(edges, late).any(axis=1)
    g.add_nodes(driver, np.setdiff1d(np.arange(len(network.labels)), late))
    g.add_edges(driver, edges[~waiting])
    return lambda: (g.add_nodes(driver, late), g.add_edges(driver, edges[waiting]))


@pytest.mark.parametrize("rerun", [detect, update])
def test_ids_persist_and_retired_ones_never_return(driver, rerun):
    load_without(driver, g.planted(4), np.arange(180, 240))
    first = g.by_key(detected := detect(driver))
    g.ask(driver, "MATCH (n:N) WHERE n.id < 60 DETACH DELETE n")
    second = rerun(driver)
    assert g.by_key(second).equals(first.loc[60:])
    assert second.summary["changes"]["deaths"] == sorted(set(first.loc[:59]))
    names = detected.communities.set_index("community")["name"]
    assert second.summary["former_names"] == {str(id_): names[id_] for id_ in set(first.loc[:59])}
    assert len(second.summary["group_changes"]["deaths"]) == 1
    g.add_nodes(driver, range(180, 240))
    edges = g.edges_of(g.planted(4))
    g.add_edges(driver, edges[(edges >= 180).all(axis=1)])
    third = rerun(driver)
    assert g.by_key(third).loc[:179].equals(first.loc[60:])
    assert third.summary["changes"]["births"] == [6, 7]
    g.assert_consistent(driver, third)


def test_merges_and_splits_are_reported(driver):
    g.load(driver)
    detect(driver, write="nodes")
    with pytest.warns(match="max_communities"):
        merged = detect(driver, write="nodes", max_communities=1, n_groups=3).summary["changes"]
    assert [len(merge["from"]) for merge in merged["merges"]] == [2, 2, 2]
    split = detect(driver, write="nodes").summary["changes"]
    assert (len(split["splits"]), split["births"]) == (3, [6, 7, 8])


@pytest.mark.parametrize("model", ["sbm", "dcsbm"])
def test_an_update_refits_and_writes_only_what_changed(driver, model):
    network = g.planted(4)
    add_late = load_without(driver, network, np.array([0, 1, 31]))
    first = detect(driver, model=model)
    add_late()
    elsewhere = "MATCH (a:N)-[r]->(b:N) WHERE a.id >= 60 AND b.id >= 60 "
    values = f"{elsewhere} RETURN id(r) AS id, properties(r), properties(a) ORDER BY id"
    before = g.ask(driver, values)
    result = update(driver)

    assert g.same_partition(g.by_key(result), network.labels)
    assert g.by_key(result).drop([0, 1, 31]).equals(g.by_key(first))
    assert result.summary["groups_refitted"] == 1
    assert 3 <= result.summary["nodes_written"] <= 60
    touching = result.summary["relationships"] - len(before)
    assert result.summary["relationships_written"] == touching
    assert g.ask(driver, values) == before
    assert result.groups["lrbic_k"].map(len).all()
    g.assert_consistent(driver, result)
    g.assert_same_tables(read_result(driver), result)

    again = update(driver).summary
    assert again["groups_refitted"] == again["nodes_written"] == again["relationships_written"] == 0


CHANGES = {
    "parallel": "MATCH (a:N)-[:E]->(b) WITH a, b LIMIT 3 CREATE (b)-[:E]->(a)",
    "between groups": "MATCH (a:N {id: 0}), (b:N) WHERE b.id IN [70, 130] CREATE (a)-[:E]->(b)",
    "moved between groups": """
        MATCH (a:N)-[r:E]->(b) WHERE a.id < 29 AND b.id > 60 WITH a, r, b LIMIT 1
        MATCH (c:N {id: a.id + 1}) DELETE r CREATE (c)-[:E]->(b)""",
    "deleted edges": "MATCH (:N {id: 3})-[r:E]-() DELETE r",
    "deleted nodes": "MATCH (n:N) WHERE n.id IN [3, 100] DETACH DELETE n",
    "deselected": "MATCH (n:N) WHERE n.id IN [3, 100] REMOVE n:N",
    "no longer isolated": "MATCH (a:N {id: 900}), (b:N) WHERE b.id < 25 CREATE (a)-[:E]->(b)",
    "new component": "CREATE (:N {id: 901})-[:E]->(:N {id: 902}), (:N {id: 903})",
    "reloaded under the same ids": """
        MATCH (:N)-[r:E]->() REMOVE r.dcd_block_probability, r.dcd_pair_probability""",
    "damaged": "MATCH (n:N {id: 5}) REMOVE n.dcd_community",
}


@pytest.mark.parametrize("change", CHANGES)
def test_every_stored_value_is_right_after_an_update(driver, change, monkeypatch):
    monkeypatch.setattr(outdated, "_FEW_RELATIONSHIPS", 0)  # as on a large graph
    g.load(driver)
    g.add_nodes(driver, [900])
    detect(driver, label="N", model="dcsbm")
    g.ask(driver, CHANGES[change])
    result = update(driver)
    g.assert_consistent(driver, result)
    g.assert_same_tables(read_result(driver), result)
    if change == "no longer isolated":
        assert g.by_key(result)[900] == g.by_key(result)[45]
    if change == "parallel":
        assert result.summary["relationships_written"] == 3


@pytest.mark.parametrize(
    "options", [{"model": "dcsbm"}, {"model": "sbm", "refine": False}], ids=str
)
def test_a_clone_is_placed_by_its_own_links(driver, options):
    g.load(driver)
    first = g.by_key(detect(driver, **options))
    g.ask(driver, "MATCH (n:N {id: 3}) CREATE (copy:N) SET copy = properties(n), copy.id = 900")
    g.add_edges(driver, [(900, other) for other in range(150, 170)])
    result = update(driver)
    assert g.by_key(result).to_dict() == {**first, 900: first[120]}
    g.assert_consistent(driver, result)


def test_a_rewired_node_changes_group(driver):
    g.load(driver)
    first = g.by_key(detect(driver))
    g.ask(driver, "MATCH (:N {id: 3})-[r:E]-() DELETE r")
    g.add_edges(driver, [(3, other) for other in range(150, 174)])
    result = update(driver)
    assert g.by_key(result).to_dict() == {**first, 3: first[120]}
    assert result.groups["lrbic_k"].map(len).all()
    assert result.nodes.groupby("community")["theta"].mean().to_numpy() == pytest.approx(1)
    g.assert_consistent(driver, result)
    g.assert_same_tables(read_result(driver), result)


@pytest.mark.parametrize("earlier_release", [False, True])
def test_edges_between_groups_move_a_node_if_they_are_many(driver, earlier_release):
    g.load(driver)
    g.add_nodes(driver, [900])
    g.add_edges(driver, [(900, other) for other in range(7)])
    first = g.by_key(detect(driver, write="nodes", model="dcsbm"), "group")
    forget = "MATCH (g:DcdGroup) WHERE $earlier REMOVE g.border_fingerprint"
    driver.execute_query(forget, earlier=earlier_release)
    g.add_edges(driver, [(1, 70), (2, 130), (71, 131)])
    stray = update(driver).summary
    assert stray["groups_refitted"] == stray["nodes_written"] == 0

    driver.execute_query(forget, earlier=earlier_release)
    g.add_edges(driver, [(900, other) for other in range(120, 180)])
    result = update(driver)
    assert g.by_key(result, "group").to_dict() == {**first, 900: first[120]}
    assert result.summary["groups_refitted"] == 1
    g.assert_consistent(driver, result)
    assert update(driver).summary["groups_refitted"] == 0


def test_stability_and_the_hierarchy_are_stored_and_outlast_an_update(driver):
    add_late = load_without(driver, g.planted(), np.array([0]))
    first = detect(driver, restarts=3, write="nodes")
    stability = "MATCH (n:N) RETURN n.id, n.dcd_stability"
    assert dict(g.ask(driver, stability)) == g.by_key(first, "stability").to_dict()
    g.assert_same_tables(stored := read_result(driver), first)
    assert g.same_partition(stored.cut(3), first.nodes["group"])
    add_late()
    result = update(driver)
    assert g.by_key(result, "stability").drop(0).equals(g.by_key(first, "stability"))
    g.assert_same_tables(read_result(driver), result)
    detect(driver, write="nodes")
    assert set(dict(g.ask(driver, stability)).values()) == {None}


def test_an_update_keeps_the_stored_selection_and_settings(driver):
    g.load(driver)
    with pytest.raises(DcdError, match="Run `dcd detect` first"):
        update(driver)
    first = detect(driver, label="N", write="nodes", method="ssp", random_state=5)
    g.add_nodes(driver, [900], "Other")
    g.add_edges(driver, [(0, 1), (0, 2), (0, 900)])
    result = update(driver)
    assert result.summary["settings"] == first.summary["settings"]
    g.assert_consistent(driver, result)
