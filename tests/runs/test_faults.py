"""Rival runs, a graph that changes during a run, and other things that get in a run's way."""

import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from dcd_neo4j import DcdError, clean, detect, update
from dcd_neo4j.database.connection import Database
from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.source.nodes import read_columns
from tests.support import neo4j_graphs as g
from tests.support import profiler


def test_a_second_run_is_refused_but_another_name_is_not(driver):
    g.load(driver)
    seen = {}

    def rivals():
        held = g.projections(driver)
        for rival in (detect, clean):
            try:
                rival(driver)
            except DcdError as error:
                seen[rival] = str(error)
        detect(driver, name="other")
        seen["projection spared"] = len(held) == 1 and g.projections(driver) == held

    with g.at_stage("group in GDS", rivals):
        g.assert_consistent(driver, detect(driver))
    assert "in progress" in seen[detect] and "in progress" in seen[clean]
    assert seen["projection spared"]


def test_of_first_runs_that_start_together_one_wins(driver):
    g.load(driver)
    refused = threading.Semaphore(0)

    def attempt(_):
        try:
            return detect(driver, write="nodes")
        except DcdError as error:
            assert "in progress" in str(error)
            refused.release()

    def wait_for_the_others():
        assert all(refused.acquire(timeout=30) for _ in range(3))

    with g.at_stage("read nodes", wait_for_the_others), ThreadPoolExecutor(4) as pool:
        (winner,) = filter(None, pool.map(attempt, range(4)))
    assert g.one(driver, "MATCH (r:DcdRun) RETURN count(r)") == 1
    g.assert_consistent(driver, winner)


@pytest.mark.keeps_indexes
def test_newcomers_do_not_inherit_the_results_of_deleted_elements(driver):
    g.load(driver)
    g.ask(driver, "MATCH (n:N) SET n.same = 1")  # a key that cannot tell nodes apart
    lost = g.one(driver, "MATCH (a:N)-[r]->(b) WHERE a.id < 10 OR b.id < 10 RETURN count(r)")

    def churn():
        g.ask(driver, "MATCH (n:N) WHERE n.id < 10 DETACH DELETE n")
        for _ in range(15):  # an idle server reuses ids after about a second
            g.ask(driver, "UNWIND range(1, 500) AS i CREATE (:N {same: 1})-[:E]->(:N {same: 1})")
            time.sleep(0.2)

    with g.at_stage("fit groups", churn), pytest.warns(DcdWarning, match="skipped"):
        summary = detect(driver, key="same").summary
    assert (summary["nodes_skipped"], summary["relationships_skipped"]) == (10, lost)
    given = "count(n.dcd_community) + count(r.dcd_pair_probability)"
    assert g.one(driver, f"MATCH (n:N)-[r]-() WHERE n.id IS NULL RETURN {given}") == 0


@pytest.mark.keeps_indexes
def test_runs_finish_while_nodes_and_relationships_come_and_go(driver):
    g.load(driver, g.planted(4, size=60))
    stop, rng = threading.Event(), np.random.default_rng(0)
    replace = """
        MATCH (old:N {id: $key}) CREATE (new:N {id: $key, newcomer: true})
        WITH old, new CALL (old, new) { MATCH (old)--(other) CREATE (new)-[:E]->(other) }
        DETACH DELETE old
    """

    def churn():
        with driver.session(notifications_min_severity="OFF") as session:
            while not stop.is_set():
                key = int(rng.integers(480))
                session.execute_write(lambda tx, key=key: tx.run(replace, key=key).consume())

    with ThreadPoolExecutor(1) as pool, warnings.catch_warnings():
        warnings.simplefilter("ignore", DcdWarning)
        churning = pool.submit(churn)
        try:
            skipped = [run(driver).summary["nodes_skipped"] for run in (detect, update) * 3]
        finally:
            stop.set()
        churning.result()
    assert sum(skipped) > 0
    g.assert_consistent(driver, update(driver))


def test_a_run_whose_transaction_is_ended_writes_nothing(driver):
    g.load(driver)
    detect(driver)
    story = g.snapshot(driver)

    def terminate():
        listing = "SHOW TRANSACTIONS YIELD transactionId, metaData WHERE metaData.dcd_run <> ''"
        g.ask(driver, "TERMINATE TRANSACTIONS $ids", ids=[row[0] for row in g.ask(driver, listing)])

    with g.at_stage("fit groups", terminate), pytest.raises(DcdError, match="no longer be trusted"):
        detect(driver)
    assert g.snapshot(driver) == story


def test_a_deadlock_is_retried(driver, caplog):
    g.load(driver)
    ids = [row[0] for row in g.ask(driver, "MATCH (n:N) RETURN id(n) AS id ORDER BY id")]
    lock = "MATCH (n) WHERE id(n) IN $ids SET n.busy = true"
    locked = threading.Event()

    def rival():
        """Hold the later nodes, wait for the run to block on them, then ask for an earlier one."""
        blocked = "SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked'"
        with driver.session(notifications_min_severity="OFF") as session:
            transaction = session.begin_transaction()
            transaction.run(lock, ids=ids[5:]).consume()
            locked.set()
            while not g.ask(driver, blocked):
                time.sleep(0.05)
            transaction.run(lock, ids=ids[:1]).consume()

    thread = threading.Thread(target=rival, daemon=True)
    with g.at_stage("write nodes", lambda: (thread.start(), locked.wait(30))):
        result = detect(driver)
    thread.join()
    assert "trying again" in caplog.text
    g.assert_consistent(driver, result)


def test_long_messages_arrive_whole_while_a_profiler_holds_the_drivers_frames(driver):
    sent = [list(range(size)) for size in (10, 100_000, 10, 300_000)]
    profiler.start()
    try:
        received = [Database(driver).read("RETURN $values", values=v)[0][0] for v in sent]
    finally:
        held = profiler.stop()
    assert held and received == sent


def test_a_node_that_is_deleted_while_it_is_read_does_not_change_the_key(driver, monkeypatch):
    def deleted_meanwhile(db, ids, terms):
        """Neo4j gives nulls for a node that goes between its match and its properties."""
        found, columns = read_columns(db, ids, terms)
        if terms == ["n.`id`"]:
            g.ask(driver, "MATCH (n:N {id: $key}) DETACH DELETE n", key=columns[0][0])
            columns[0][0] = None
        return found, columns

    g.load(driver)
    monkeypatch.setattr("dcd_neo4j.source.nodes.read_columns", deleted_meanwhile)
    result = detect(driver, write="none")
    assert (result.summary["key"], len(result.nodes)) == ("id", 179)
