"""Python and Cypher give the same advice on generated graphs, before and after random edits."""

import warnings

import numpy as np
import pytest

from dcd_neo4j import detect
from dcd_neo4j.database.connection import Database
from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.queries.library import request_check
from dcd_neo4j.result.advice.present import change_text
from tests.queries.agreement import assert_same, explanation_rows, pasted
from tests.support import neo4j_graphs as g

pytestmark = pytest.mark.keeps_indexes

NODES, KINDS = 70, "ABC"  # the same labels keep the indexes, and so Neo4j's plans
SHAPES = {
    "simple": ("RS", {"simple": True}),
    "kinds": ("R", {}),
    "directed": ("R", {"directed": True}),
    "weights": ("R", {"weight": "w"}),
    "counts": ("RS", {"weight": "count", "directed": ["S"]}),
    "all": ("RST", {"weight": "w", "directed": ["R", "T"], "where_relationship": "w > -2"}),
}


def draw_links(driver, rng, types, count):
    """Three teams, with loops and repeats; kinds link to the next, and the first also to itself."""
    for name in types:
        a, b = rng.integers(NODES, size=(2, 8 * count))
        step, inside = b % len(KINDS) - a % len(KINDS), a // 24 == b // 24
        allowed = (step == 1) | ((step == 0) & (a % len(KINDS) == 0))
        kept = np.flatnonzero(allowed & (rng.random(len(a)) < np.where(inside, 1, 0.1)))[:count]
        weights = rng.integers(1, 40, len(a)) / 10 + 2 * inside
        weights *= rng.choice([1, 1, 1, -1], len(a))
        g.add_links(driver, name, [(a[t], b[t], {"w": weights[t] / 1.0001**t}) for t in kept])


def assert_advice_agrees(driver, result, nodes):
    assert_same(pasted(driver, "anomalies"), result.anomalies())
    kinds, types = result.summary["kinds"], result.summary["types"]
    asked = [{}, {"label": kinds[-1]}, {"relationship_type": types[-1]}]
    for node, wanted in zip(nodes, asked * len(nodes), strict=False):
        table = pasted(driver, "recommendations", node=node, **wanted)
        assert_same(table, result.recommend(node, **wanted))
        table = pasted(driver, "explain", node=node, limit=100)
        assert_same(table, explanation_rows(result.explain(node), 100))


def refusal(driver, node, **wanted):
    given = {"node": pasted(driver, "find", node=node)["element_id"][0], **wanted}
    request = {"query": "recommendations", "needs": [], "given": given}
    rows = Database(driver).read(f"CYPHER replan=skip {request_check().text}", **request)
    return rows[0]["problem"] if rows else None


@pytest.mark.filterwarnings("ignore::dcd_neo4j.errors.DcdWarning")
@pytest.mark.parametrize(("seed", "shape"), list(enumerate(SHAPES)), ids=SHAPES)
def test_advice_agrees(driver, seed, shape):
    rng, (types, options) = np.random.default_rng(seed), SHAPES[shape]
    for at, kind in enumerate(KINDS):
        g.add_nodes(driver, range(at, NODES, len(KINDS)), kind)
    g.ask(driver, "MATCH (n) SET n:Thing")
    draw_links(driver, rng, types, 400 // len(types))
    result = detect(driver, write="nodes", use_gds=False, random_state=seed, **options)
    deleted, *nodes = rng.permutation(NODES)[:7].tolist()
    assert_advice_agrees(driver, result, nodes)
    assert not pasted(driver, "changes")["changed"][0]

    for label in KINDS if shape != "simple" else ():
        for node in range(len(KINDS)):
            with warnings.catch_warnings(record=True, action="always") as said:
                result.recommend(node, label=label)
            assert refusal(driver, node, label=label) == (str(said[0].message) if said else None)

    g.add_nodes(driver, [NODES], KINDS[0])
    draw_links(driver, rng, types, 10)
    g.ask(driver, "MATCH (a)-[r]->(b) WHERE (a.id * 7 + b.id) % 19 = 0 AND a:Thing DELETE r")
    g.ask(driver, "MATCH (a:Thing)-[r]->() WHERE a.id % 5 = 0 SET r.w = 1.5 * r.w")
    g.ask(driver, "MATCH (n:Thing {id: $id}) DETACH DELETE n", id=deleted)
    assert_advice_agrees(driver, result, nodes)
    changed, *counts = pasted(driver, "changes").iloc[0]
    with pytest.warns(DcdWarning) as said:
        result.anomalies()
    assert changed and counts[:2] == [1, 1] and str(said[0].message) == change_text(*counts)
