"""Stale values go, and the user's own stay."""

import pytest

from dcd_neo4j import DcdError, detect, read_result, update
from dcd_neo4j.store.cleaning import clean
from tests.support import neo4j_graphs as g


def test_a_narrower_run_leaves_no_stale_values(driver):
    g.load(driver)
    g.add_edges(driver, [(0, 100), (5, 70)], "F")
    g.assert_consistent(driver, detect(driver), types=("E", "F"))
    g.ask(driver, "MATCH (n:N) WHERE n.id >= 120 REMOVE n:N")
    result = detect(driver, label="N", relationship_type="E")
    assert len(result.nodes) == 120
    g.assert_consistent(driver, result)
    g.assert_consistent(driver, detect(driver, label="N", relationship_type="E", write="nodes"))


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize(
    "mine",
    [
        "CREATE (:N {id: 900, dcd_community: 3})",
        "MATCH (n:N {id: 4}) SET n.dcd_group = 'north'",
        "MATCH (a:N {id: 1}), (b:N {id: 2}) CREATE (a)-[:E {dcd_pair_probability: 0.5}]->(b)",
    ],
)
def test_foreign_properties_are_not_overwritten(driver, stored, mine):
    g.load(driver)
    if stored:
        detect(driver)
    g.ask(driver, mine)
    before = g.snapshot(driver)
    for run in (detect, update) if stored else (detect,):
        with pytest.raises(DcdError, match="did not write"):
            run(driver)
    assert g.snapshot(driver) == before
    assert detect(driver, name="other").summary["nodes_written"] >= 180


def test_clean_restores_the_database_and_spares_other_analyses(driver):
    g.load(driver)
    g.ask(driver, "CREATE INDEX mine FOR (n:N) ON (n.dcd_community)")
    g.ask(driver, "CREATE (:Other {dcd_note: 'mine'})")
    original = g.snapshot(driver)
    other = detect(driver, label="N", name="dcd_2")
    with_other = g.snapshot(driver)
    detect(driver, label="N")
    g.ask(driver, "MATCH (n:Other) SET n.dcd_group = 'mine'")
    assert clean(driver) == {"nodes": 180, "relationships": other.summary["relationships"]}
    assert g.one(driver, "MATCH (n:Other) WITH n, n.dcd_group AS v REMOVE n.dcd_group RETURN v")
    assert g.snapshot(driver) == with_other
    clean(driver, name="dcd_2")
    assert clean(driver) is None
    assert g.snapshot(driver) == original


@pytest.mark.parametrize("action", [detect, update, read_result, clean])
def test_a_newer_format_is_refused_untouched(driver, action):
    g.add_nodes(driver, [0])
    g.ask(driver, "CREATE (:DcdRun {analysis: 'dcd', format: 2, status: 'complete'})")
    before = g.snapshot(driver)
    with pytest.raises(DcdError, match=r"format 2.*upgrade"):
        action(driver)
    assert g.snapshot(driver) == before
