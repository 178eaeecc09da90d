"""Labels, types, direction and weights, from the database to the stored result and back."""

import json
import warnings

import numpy as np
import pytest

from dcd_neo4j import DcdError, clean, detect, read_result, update
from dcd_neo4j.errors import DcdWarning, UsageError
from tests.support import neo4j_graphs as g

BOTH = ("KNOWS", "RATED")


def run_of(driver):
    return g.one(driver, "MATCH (run:DcdRun) RETURN properties(run)")


@pytest.mark.parametrize(
    "options", [{}, {"directed": ["KNOWS"], "weight": "stars"}, {"simple": True}], ids=str
)
def test_a_property_graph_is_stored_read_back_and_cleaned(driver, options):
    g.load_shop(driver)
    before = g.snapshot(driver)
    result, simple = detect(driver, **options), "simple" in options
    kinds = ["Person"] * 60 + ["Film"] * 40
    assert g.by_key(result, "kind").tolist() == ([None] * 100 if simple else kinds)
    assert g.by_key(result, "caption")[[3, 70]].tolist() == ["P3", "F70"]
    assert g.same_partition(g.by_key(result, "group"), np.arange(100) % 2)
    assert result.summary["directed"] == options.get("directed", [])
    g.assert_consistent(driver, result, BOTH)
    run = run_of(driver)
    assert (run["format"], run["revision"]) == (1, 3)
    assert run["recommender"] == result.summary["advice"]["recommender"]
    assert run.get("types") == (None if simple else list(BOTH))
    stored = read_result(driver)
    g.assert_same_tables(stored, result)
    assert stored.summary == result.summary == json.loads(json.dumps(result.summary))
    again = update(driver)
    g.assert_same_tables(again, result)
    assert again.summary["groups_refitted"] == again.summary["relationships_written"] == 0
    clean(driver)
    assert g.snapshot(driver) == before


def test_one_label_with_one_type_takes_the_fast_way_beside_other_data(driver):
    g.load_shop(driver)
    g.ask(driver, "MATCH (n)-[loop]->(n) DELETE loop")
    result = detect(driver, label="Person")
    assert (result.summary["types"], result.summary["projection"]) == (["KNOWS"], "native")
    g.assert_consistent(driver, result, ("KNOWS",))


def test_a_simpler_run_leaves_nothing_of_a_richer_one(driver):
    g.load_shop(driver)
    detect(driver, weight="stars", where_relationship="stars > 1", key={"Film": "title"})
    with pytest.warns(DcdWarning, match="replaces.*where stars > 1.*--name"):
        result = detect(driver, simple=True)
    g.assert_consistent(driver, result, BOTH)
    left = ("filter", "key_", "schema", "kind", "weight", "where", "band", "unreported")
    assert run_of(driver)["extra_values"] == ["levels"]
    assert not [name for name in run_of(driver) if name.startswith(left)]
    assert g.one(driver, "RETURN COUNT { (c:DcdCommunity WHERE c.kind IS NOT NULL) }") == 0


@pytest.mark.keeps_indexes
@pytest.mark.parametrize("by", ["weight", "count", "negative"])
def test_gds_groups_by_weight(driver, by):
    """In a clique, only the weights can tell the two halves apart."""
    g.add_nodes(driver, range(24))
    pairs = [(a, b, (a + b) % 2 == 0) for a in range(24) for b in range(a)]
    if by == "count":
        rows = [(a, b, {}) for a, b, alike in pairs for _ in range(9 if alike else 1)]
    else:
        apart = 0.1 if by == "weight" else -50
        rows = [(a, b, {"w": 2 if alike else apart}) for a, b, alike in pairs]
    g.add_links(driver, "E", rows)
    weight = "count" if by == "count" else "w"
    result = detect(driver, weight=weight, refine=False, write="none")
    assert result.summary["projection"] == "cypher" and result.summary["weights_used"]
    assert g.same_partition(g.by_key(result, "group"), np.arange(24) % 2)


@pytest.mark.parametrize("value", [None, "3", float("nan"), float("inf"), [1], True], ids=str)
def test_bad_weights_are_counted_and_shown_before_anything_is_written(driver, value):
    g.add_nodes(driver, range(4))
    bad = {"w": value}
    g.add_links(driver, "E", [(0, 1, {"w": 1}), (1, 2, bad), (2, 3, bad), (3, 3, bad)])
    before = str(g.snapshot(driver))  # NaN equals itself only as text
    with pytest.raises(DcdError, match=r"on 2 relationships: .* E relationship .* has \S+"):
        detect(driver, weight="w")
    assert str(g.snapshot(driver)) == before and g.projections(driver) == []


def test_an_unused_weight_is_noted_once(driver):
    g.load(driver)
    g.ask(driver, "MATCH ()-[r]->() SET r.weight = id(r) % 3")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DcdWarning)
        notes = detect(driver, write="nodes").summary["notes"]
        update(driver)
        weighted = detect(driver, weight="weight")
    assert sum("--weight" in str(warning.message) for warning in caught) == 1
    assert sum("--weight" in note for note in notes) == 1
    assert weighted.summary["weightless"] > 0
    g.assert_consistent(driver, weighted, where="r.weight <> 0")


INSIDE = "MATCH (a:Person)-[r:KNOWS]->(b) WHERE a <> b AND a.id % 2 = 0 AND b.id % 2 = 0 "
ONE = f"{INSIDE} AND NOT (b)-->(a) WITH a, r, b LIMIT 1"
CHANGES = {
    "weight": f"{ONE} SET r.stars = r.stars + 1",
    "no weight left": f"{ONE} SET r.stars = 0",
    "direction": f"{ONE} CREATE (b)-[:KNOWS {{stars: r.stars}}]->(a) DELETE r",
    "type": f"{ONE} CREATE (a)-[:RATED {{stars: r.stars}}]->(b) DELETE r",
    "new type": f"{ONE} CREATE (a)-[:LIKES {{stars: 1}}]->(b)",
    "kind": "MATCH (n:Person {id: 2}) REMOVE n:Person SET n:Film",
    "new kind": "MATCH (n:Person {id: 2}) CREATE (n)-[:RATED {stars: 1}]->(:Book {id: 100})",
    "filtered out": f"{ONE} SET r.stars = 9",
    "node filtered out": "MATCH (n:Person {id: 2}) SET n.born = 1900",
}


@pytest.mark.keeps_indexes
@pytest.mark.parametrize("change", CHANGES)
def test_an_update_notices(driver, change):
    g.load_shop(driver)
    filters = {"where": "born IS NULL OR born > 1940", "where_relationship": "NOT stars > 8"}
    first = detect(driver, weight="stars", directed=True, **filters)
    g.ask(driver, CHANGES[change])
    result = update(driver)
    assert result.summary["groups_refitted"] >= 1
    assert first.summary["bands"][0] in result.summary["bands"]
    kinds = g.ask(driver, "MATCH (n) WHERE n.dcd_theta > 0 RETURN n.id, labels(n)")
    assert all(g.by_key(result, "kind")[key] in labels for key, labels in kinds)
    g.assert_consistent(driver, result, (*BOTH, "LIKES"), where="0 < r.stars <= 8")
    g.assert_same_tables(read_result(driver), result)


@pytest.mark.keeps_indexes
def test_an_update_from_one_channel_to_two_and_back(driver):
    g.load(driver)
    detect(driver)
    g.add_edges(driver, [(0, 1)], "F")
    g.assert_consistent(driver, update(driver), ("E", "F"))
    g.ask(driver, "MATCH ()-[r:F]->() DELETE r")
    g.assert_consistent(driver, update(driver))


def test_the_users_own_property_under_a_new_name_is_safe(driver):
    g.load_shop(driver)
    g.ask(driver, "MATCH (a)-[r:RATED]->() SET r.dcd_type_probability = 0.5, a.dcd_degree = 3")
    before = g.snapshot(driver)
    with pytest.raises(DcdError, match="did not write, one of dcd_type_probability"):
        detect(driver)
    detect(driver, simple=True)
    clean(driver)
    assert g.snapshot(driver) == before


@pytest.mark.keeps_indexes
def test_keys_by_label_and_keys_that_repeat(driver):
    g.load_shop(driver)
    result = detect(driver, key={"Person": "name", "Film": "title"}, caption={"Person": "born"})
    assert g.by_key(result, "caption")[["P1", "F61"]].tolist() == ["1951", "F61"]
    assert result.summary["nodes_written"] == 100
    g.assert_same_tables(read_result(driver), result)
    g.assert_same_tables(update(driver), result)

    g.ask(driver, "MATCH (n:Film) SET n.id = n.id - 60")
    again = detect(driver, write="none")
    told_apart = again.link_probability([(("Person", 1), ("Film", 1))])
    assert told_apart == result.link_probability([("P1", "F61")])
    with pytest.raises(UsageError, match="several kinds"):
        again.link_probability([(1, 2)])


@pytest.mark.keeps_indexes
def test_large_integers_stay_exact_and_a_list_is_no_key(driver):
    g.add_nodes(driver, range(3))
    g.add_edges(driver, [(0, 1), (1, 2)])
    big = [2**53 + 1, 2**53 + 3, None]
    g.ask(driver, "MATCH (n:N) SET n.big = $big[n.id]", big=big)
    result = detect(driver, key="big", write="none")
    assert set(result.nodes["id"]) == set(result.node_properties("big")["big"]) == set(big)
    g.ask(driver, "MATCH (n:N {id: 1}) SET n.id = [1, 2]")
    assert detect(driver, write="none").summary["key"] is None
    with pytest.raises(DcdError, match=r"single value.*\[1, 2\]"):
        detect(driver, key="id")
