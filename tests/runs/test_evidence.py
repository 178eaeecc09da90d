"""Paths, node properties, known values and seeds, on Neo4j."""

import numpy as np
import pandas as pd
import pytest

from dcd_neo4j import DcdError, clean, detect, read_result, update
from tests.support import neo4j_graphs as g

pytestmark = [
    pytest.mark.keeps_indexes,
    pytest.mark.filterwarnings("ignore::dcd_neo4j.errors.DcdWarning"),
]


def test_orders_are_passed_through_and_an_update_sees_new_ones(driver):
    g.load_orders(driver)
    result = detect(driver, label=["Customer", "Product"], through="Order", where="id >= 0")
    assert set(result.nodes["kind"]) == {"Customer", "Product"}
    assert result.summary["types"] == ["through Order"]
    assert g.same_partition(g.by_key(result, "group"), np.arange(60) % 2)
    assert g.one(driver, "MATCH (o:Order) RETURN count(o.dcd_group)") == 0
    g.assert_same_tables(read_result(driver), result)
    assert update(driver).summary["groups_refitted"] == 0
    g.add_nodes(driver, [60], "Customer")
    g.ask(
        driver,
        "MATCH (c:Customer {id: 60}), (p:Product) WHERE p.id IN [41, 43, 45] "
        "CREATE (c)-[:PLACED]->(:Order)-[:CONTAINS]->(p)",
    )
    groups = g.by_key(update(driver), "group")
    assert groups[60] == groups[1] == g.by_key(result, "group")[1]


def test_a_projections_types_can_be_chosen_and_an_unnamed_one_gets_a_name(driver):
    g.load_shop(driver)
    g.ask(driver, "CALL gds.graph.project('typed', '*', ['KNOWS', 'RATED'])")
    g.ask(driver, "CALL gds.graph.project('any', '*', '*')")
    chosen = detect(driver, graph="typed", label="Person", relationship_type="KNOWS", write="none")
    plain = detect(driver, label="Person", relationship_type="KNOWS", write="none")
    assert (chosen.adjacency() != plain.adjacency()).nnz == 0
    whole = detect(driver, graph="any", write="none")
    assert "__ALL__" not in f"{whole} {whole.summary} {whole.flows} {whole.recommend([0])}"
    with pytest.raises(DcdError, match=r"no relationship type 'KNOW'. Did you mean 'KNOWS'"):
        detect(driver, graph="typed", relationship_type="KNOW")


def test_properties_and_known_values_are_read_stored_and_watched(driver):
    g.load(driver)
    g.ask(
        driver,
        "MATCH (n:N) SET n.vector = [toFloat(n.id / 30), 0.1 * (n.id % 7)], n.noise = n.id % 5, "
        "n.born = date('1990-01-01') + duration({years: n.id / 30, days: n.id % 11}), "
        "n.team = CASE WHEN n.id % 6 = 0 THEN 'team ' + n.id / 60 END",
    )
    before = g.snapshot(driver)
    result = detect(driver, properties=["vector", "noise", "born"], known="team", write="nodes")
    influence = result.property_influence
    assert influence["noise"] == 0 < min(influence["vector"], influence["born"])
    assert g.by_key(result, "predicted").tolist() == [f"team {key // 60}" for key in range(180)]
    stored = read_result(driver)
    g.assert_same_tables(stored, result)
    pd.testing.assert_series_equal(stored.property_influence, influence)
    assert update(driver).summary["groups_refitted"] == 0
    g.ask(driver, "MATCH (n:N {id: 3}) SET n.noise = 4")
    assert update(driver).summary["groups_refitted"] == 1
    g.ask(driver, "MATCH (n:N {id: 3}) SET n.noise = 3")
    clean(driver)
    assert g.snapshot(driver)[:2] == before[:2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"properties": ["mixd"]}, "Did you mean.*'mixed'"),
        ({"properties": "mixed"}, "mixed"),
        ({"properties": "ragged"}, "ragged"),
        ({"properties": "weight"}, "weight"),
        ({"known": "id", "properties": "id"}, "leave it out of properties"),
        ({"seed_property": "mixed"}, "whole number"),
        ({"time": "weight", "through": "N"}, "leave out graph and through"),
        ({"time": "id"}, "No selected relationship has the time"),
        ({"period": "month"}, "period needs time"),
        ({"time": "weight", "period": -1}, "above 0"),
        ({"min_size": 5, "max_size": 4}, "above max_size"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(driver, options, message):
    g.add_nodes(driver, range(4))
    g.add_edges(driver, [(0, 1), (2, 3)])
    g.ask(
        driver,
        "MATCH (n:N) SET n.mixed = CASE n.id WHEN 0 THEN 'a' ELSE 1 END, "
        "n.ragged = [x IN range(0, n.id + 1) | x + 0.5]",
    )
    before = g.snapshot(driver)
    with pytest.raises(DcdError, match=message):
        detect(driver, **options)
    assert g.snapshot(driver) == before


def test_seeds_give_the_groups_their_ids(driver):
    g.load(driver)
    g.ask(driver, "MATCH (n:N) WHERE n.id % 9 > 0 SET n.leiden = 700 + 10 * (n.id / 60)")
    g.ask(driver, "MATCH (n:N {id: 1}) SET n.leiden = 710")
    result = detect(driver, seed_property="leiden", write="nodes")
    assert g.by_key(result, "group").tolist() == [700 + 10 * (key // 60) for key in range(180)]
    assert result.communities["community"].tolist() == [700, 710, 720, 721, 722, 723]
