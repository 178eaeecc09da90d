"""``graph=``: the user's own GDS projection is read, and never changed."""

import numpy as np
import pytest

from dcd_neo4j import DcdError, clean, detect, read_result, update
from tests.support import neo4j_graphs as g

PATHS = """
MATCH (a:Person)-[:RATED]->(:Film)<-[:RATED]-(b:Person) WHERE a.id < b.id
WITH a, b, count(*) AS shared
WITH gds.graph.project('mine', a, b, {relationshipProperties: {shared: shared}},
                       {undirectedRelationshipTypes: ['*']}) AS graph
RETURN graph.relationshipCount / 2
"""
STATE = "CALL gds.graph.list() YIELD graphName, modificationTime, schemaWithOrientation"


def test_paths_are_analysed_and_only_nodes_are_written(driver):
    g.load_shop(driver)
    edges = g.one(driver, PATHS)
    before, projection = g.snapshot(driver), g.ask(driver, STATE)
    result = detect(driver, graph="mine")
    summary = result.summary
    assert (summary["nodes"], summary["edges"], summary["reciprocal"]) == (60, edges, 0)
    assert (summary["weight"], summary["write"], summary["kinds"]) == (
        "shared",
        "nodes",
        ["Person"],
    )
    assert g.same_partition(g.by_key(result, "group"), np.arange(60) % 2)
    assert g.one(driver, "RETURN COUNT { ()-[r]->() WHERE r.dcd_pair_probability > 0 }") == 0
    assert (read_result(driver).adjacency() != result.adjacency()).nnz == 0
    for options, message in (
        ({"directed": True}, "without direction"),
        ({"weight": "stars"}, "all have: shared"),
        ({"scheduler": "tcp://127.0.0.1:1"}, "leave out scheduler"),
    ):
        with pytest.raises(DcdError, match=message):
            detect(driver, graph="mine", **options)
    with pytest.raises(DcdError, match=r"snapshot.*Project again"):
        update(driver)
    assert g.ask(driver, STATE) == projection

    g.ask(driver, "CALL gds.graph.drop('mine') YIELD graphName")
    stored = read_result(driver)
    g.assert_same_tables(stored, result)
    with pytest.raises(DcdError, match="no projection named 'mine'"):
        stored.adjacency()
    clean(driver)
    assert g.snapshot(driver) == before


def test_a_projection_of_paths_with_one_property_has_it_for_a_weight(driver):
    g.ask(
        driver,
        """
        UNWIND range(0, 19) AS i CREATE (:Customer {id: i}), (:Product {id: i})
        WITH count(*) AS made MATCH (c:Customer), (p:Product) WHERE c.id % 2 = p.id % 2
        UNWIND range(0, c.id % 3) AS again CREATE (c)-[:PURCHASED]->(:Order)-[:ORDERS]->(p)
        """,
    )
    g.ask(
        driver,
        """
        MATCH (customer:Customer)-[:PURCHASED]->(:Order)-[:ORDERS]->(product:Product)
        WITH customer, product, count(*) AS orders
        RETURN gds.graph.project('bought', customer, product,
                                 {relationshipProperties: {orders: orders}})
        """,
    )
    result = detect(driver, graph="bought", name="taste")
    assert (result.summary["weight"], result.summary["kinds"]) == (
        "orders",
        ["Customer", "Product"],
    )
    assert g.same_partition(result.nodes["group"], result.nodes["id"] % 2)


def test_a_projection_of_everything_gives_what_the_database_gives(driver):
    g.load_shop(driver)
    detect(driver, name="other")  # its summary nodes are projected too
    types = {name: {"properties": "stars"} for name in ("KNOWS", "RATED")}
    g.ask(driver, "CALL gds.graph.project('mine', '*', $types)", types={**types, "DCD_FLOW": {}})
    options = {"directed": True, "weight": "stars", "write": "none", "use_gds": False}
    g.assert_same_tables(detect(driver, graph="mine", **options), detect(driver, **options))

    g.ask(driver, "MATCH ()-[r:RATED]->() WITH r LIMIT 3 REMOVE r.stars")
    g.ask(driver, "CALL gds.graph.project('holes', '*', $types)", types=types)
    with pytest.raises(DcdError, match="on 3 relationships of the projection"):
        detect(driver, graph="holes")
