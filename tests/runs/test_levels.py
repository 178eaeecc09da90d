"""Levels and overlap as they are stored, and the user's own data on clusters."""

import pandas as pd
import pytest

from dcd_neo4j import DcdError, clean, detect, read_result, update
from dcd_neo4j.errors import DcdWarning
from tests.support import neo4j_graphs as g

pytestmark = pytest.mark.keeps_indexes


def assert_tree_is_stored(driver, result):
    stored = g.ask(
        driver,
        "MATCH (c:DcdCluster) WHERE c.ended_at IS NULL OPTIONAL MATCH (c)-[:DCD_PART_OF]->(p) "
        "RETURN c.id, c.level, coalesce(p.id, -1), "
        "COUNT { (n) WHERE n.dcd_levels[c.level] = c.id }, c.name ORDER BY c.id",
    )
    assert stored == result.clusters[["id", "level", "parent", "size", "name"]].values.tolist()
    g.assert_same_tables(read_result(driver), result)


def test_levels_and_shares_are_stored_and_an_update_marks_what_changed(driver):
    g.load(driver)
    first = detect(driver, max_size=10, overlap=True, write="nodes")
    assert_tree_is_stored(driver, first)
    pd.testing.assert_frame_equal(read_result(driver).overlap, first.overlap)
    assert first.overlap.groupby("node")["share"].sum().tolist() == pytest.approx([1] * 180)

    same = update(driver)
    assert same.summary["nodes_written"] == 0
    pd.testing.assert_frame_equal(same.clusters, first.clusters)
    pd.testing.assert_frame_equal(read_result(driver).clusters, first.clusters)

    g.ask(driver, "MATCH (n:N {id: 0}) DETACH DELETE n")
    after = update(driver)
    assert_tree_is_stored(driver, after)
    changed = after.clusters.query("changed_at > @first.clusters.changed_at.max()")["id"]
    assert set(g.by_key(first, "levels")[0]) & set(after.clusters["id"]) <= set(changed)
    assert 0 < len(changed) < len(after.clusters) / 2

    assert detect(driver, write="nodes").overlap is None
    assert g.one(driver, "MATCH (n) RETURN count(n.dcd_shares)") == 0


def test_a_cluster_with_the_users_data_is_marked_and_never_deleted(driver):
    g.load(driver)
    first = detect(driver, write="nodes")
    level = first.summary["group_level"]
    ids = [g.by_key(first, "levels")[key][level] for key in (0, 60, 120)]
    g.ask(driver, "MATCH (c:DcdCluster) WHERE c.id IN $ids SET c.summary = 'mine'", ids=ids[:2])
    g.ask(driver, "MATCH (c:DcdCluster {id: $id}), (n:N {id: 70}) CREATE (n)-[:X]->(c)", id=ids[2])
    ended = "MATCH (c:DcdCluster) WHERE c.ended_at IS NOT NULL RETURN c.id, c.summary ORDER BY c.id"

    g.ask(driver, "MATCH (n:N) WHERE n.id < 60 DETACH DELETE n")
    with pytest.warns(DcdWarning, match="kept for the data of yours on them: 1 cluster"):
        assert_tree_is_stored(driver, update(driver))
    assert g.ask(driver, ended) == [[ids[0], "mine"]]

    with pytest.warns(DcdWarning, match="3 clusters"):
        clean(driver)
    assert dict(g.ask(driver, ended)) == dict(zip(ids, ["mine", "mine", None], strict=True))
    assert detect(driver, write="nodes").clusters["id"].min() > max(ids)


def test_a_property_of_the_users_named_like_the_levels_is_left_alone(driver):
    g.load(driver)
    g.ask(driver, "MATCH (n:N) SET n.game_levels = [1, 2]")
    with pytest.warns(DcdWarning, match="game_levels is a property of yours"):
        detect(driver, name="game", write="nodes")
    g.ask(driver, "MATCH (run:DcdRun) SET run.extra_values = ['levels']")
    clean(driver, name="game")
    assert g.ask(driver, "MATCH (n) RETURN DISTINCT n.game_levels") == [[[1, 2]]]


def test_an_edited_run_erases_nothing_and_hangs_nothing(driver):
    g.load(driver)
    g.ask(driver, "MATCH (n:N) SET n.in_degree = 7")
    first = detect(driver, name="in", write="nodes")
    assert update(driver, name="in", n_jobs=1).summary["settings"]["n_jobs"] is None
    assert g.one(driver, "MATCH (run:DcdRun) RETURN run.setting_n_jobs") is None
    for edit in ("setting_restarts = 1000000000", "summary = '{'", "knee = 'x'", "write = 'any'"):
        before = g.one(driver, "MATCH (run:DcdRun) RETURN properties(run)")
        g.ask(driver, f"MATCH (run:DcdRun) SET run.{edit}")
        for call in (update, read_result):
            with pytest.raises(DcdError, match=r"has been edited.*dcd detect"):
                call(driver, name="in")
        g.ask(driver, "MATCH (run:DcdRun) SET run = $before", before=before)
    g.ask(
        driver,
        "MATCH (run:DcdRun) SET run.extra_values = ['degree'], run.next_community_id = 0, "
        "run.labels = 3, run.unreported_community_changes = '[1'",
    )
    assert g.by_key(detect(driver, name="in", write="nodes")).equals(g.by_key(first))
    g.ask(driver, "MATCH (run:DcdRun) SET run.extra_values = ['degree']")
    clean(driver, name="in")
    assert g.ask(driver, "MATCH (n) RETURN DISTINCT n.in_degree, size(keys(n))") == [[7, 2]]


def test_a_recommender_that_runs_out_of_memory_leaves_a_complete_result(driver, monkeypatch):
    def too_large(*_):
        raise MemoryError

    g.load(driver)
    monkeypatch.setattr("dcd_neo4j.runs.concluding.learn_advice", too_large)
    with pytest.warns(DcdWarning, match="Memory ran out"):
        detect(driver, write="nodes")
    assert len(read_result(driver).recommend([0], k=3)) == 3
