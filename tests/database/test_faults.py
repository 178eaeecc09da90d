"""Killed clients and servers, rival runs, and a graph that changes during a run."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from dcd_neo4j import DcdError, detect, read_result, update
from dcd_neo4j.database import claims
from dcd_neo4j.database.cleaning import clean
from dcd_neo4j.errors import DcdWarning
from tests.database import graphs as g

WRITING = ("write nodes", "write summary", "write relationships")

# The command, which sends itself a signal as it starts a stage.
SIGNALLED = """
import logging, os, signal, sys, time
from dcd_neo4j.cli import main

class Hook(logging.Handler):
    def handle(self, record):
        if record.getMessage() == sys.argv[1] + ": started":
            os.kill(os.getpid(), int(sys.argv[2]))
            time.sleep(0.5)

signal.signal(signal.SIGINT, signal.default_int_handler)
logging.getLogger("dcd_neo4j").addHandler(Hook())
logging.getLogger("dcd_neo4j").setLevel(logging.INFO)
sys.exit(main(sys.argv[3:]))
"""


@pytest.fixture
def story(driver):
    """A stored result that a change has made out of date: the graph before and with it."""
    g.load(driver, g.planted(4))
    detect(driver)
    g.ask(driver, "MATCH (n:N) WHERE n.id < 70 DETACH DELETE n")
    return g.snapshot(driver)


def signalled(stage, number, env, command="detect"):
    arguments = [sys.executable, "-c", SIGNALLED, stage, str(int(number)), command]
    return subprocess.Popen(arguments, env=env, stderr=subprocess.PIPE, text=True)


def users_data(state):
    nodes, relationships, _ = state
    return [
        [*row[:-1], {name: v for name, v in row[-1].items() if not name.startswith("dcd_")}]
        for row in nodes + relationships
        if "analysis" not in row[-1] and "DCD_BLOCK" not in row
    ]


def assert_safe_and_recovers(driver, stage, story, rerun=detect):
    if stage in WRITING:
        with pytest.raises(DcdError, match="incomplete"):
            read_result(driver)
    else:
        assert g.snapshot(driver) == story
    assert users_data(g.snapshot(driver)) == users_data(story)
    g.assert_consistent(driver, rerun(driver))
    assert g.ask(driver, "MATCH (r:DcdRun) RETURN r.status, r.claim") == [["complete", None]]


@pytest.fixture
def environment(neo4j_env):
    return {**os.environ, **neo4j_env}


@pytest.mark.parametrize(
    ("stage", "number"),
    [
        ("read relationships", signal.SIGINT),
        ("group in GDS", signal.SIGTERM),
        ("fit groups", signal.SIGINT),
        ("write summary", signal.SIGTERM),
    ],
)
def test_an_interrupted_client_clears_up(driver, environment, story, stage, number):
    process = signalled(stage, number, environment)
    assert process.communicate()[1] == "dcd: interrupted.\n"
    assert process.returncode == 1
    assert g.projections(driver) == []
    assert g.one(driver, "MATCH (r:DcdRun) RETURN r.claim") is None
    assert_safe_and_recovers(driver, stage, story)


@pytest.mark.parametrize(
    ("stage", "rerun"), [("group in GDS", detect), ("write relationships", update)]
)
def test_a_killed_client_is_taken_over(driver, environment, story, stage, rerun):
    g.ask(driver, "CALL gds.graph.project('dcd_neo4j_mine', 'N', 'E')")
    signalled(stage, signal.SIGKILL, environment, rerun.__name__).communicate()
    assert len(g.projections(driver)) == (2 if stage == "group in GDS" else 1)
    assert g.one(driver, "MATCH (r:DcdRun) RETURN r.claim")
    assert_safe_and_recovers(driver, stage, story, rerun)
    assert g.projections(driver) == ["dcd_neo4j_mine"]


def test_a_stalled_client_cannot_write_once_taken_over(driver, environment, story, monkeypatch):
    monkeypatch.setattr(claims, "_LEASE_MILLISECONDS", 500)
    process = signalled("write nodes", signal.SIGSTOP, environment)
    try:
        while g.one(driver, "MATCH (r:DcdRun) RETURN r.status") == "complete":
            assert process.poll() is None
            time.sleep(0.1)
        detect(driver, model="dcsbm")
        finished = g.snapshot(driver)
    finally:
        process.send_signal(signal.SIGCONT)
    assert "run the command again" in process.communicate()[1]
    assert g.snapshot(driver) == finished


@pytest.mark.parametrize("stage", ["group in GDS", "write summary"])
def test_a_killed_server_fails_the_run_and_the_next_one_finishes(
    driver, neo4j_server, story, stage
):
    killed = []

    def kill():
        neo4j_server.kill()
        killed.append(time.monotonic())

    with g.at_stage(stage, kill), pytest.raises(DcdError, match="command again"):
        detect(driver)
    assert time.monotonic() - killed[0] < 30
    neo4j_server.start()
    with neo4j_server.driver() as fresh:
        assert_safe_and_recovers(fresh, stage, story)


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


def test_a_run_whose_transaction_is_ended_writes_nothing(driver, story):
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
