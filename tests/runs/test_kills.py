"""The client or the server is killed at each stage, and the same command then finishes the job."""

import itertools
import os
import signal
import time
from dataclasses import dataclass

import psutil
import pytest

from dcd_neo4j import DcdError, clean, detect, read_result, update
from dcd_neo4j.queries import query_text
from dcd_neo4j.store import claims
from tests.support import empty_database
from tests.support import neo4j_graphs as g
from tests.support.clients import Client

pytestmark = pytest.mark.keeps_indexes

FITTING = ("fit groups", "refine")
WRITING = ("remove stale values", "write nodes", "write summary", "write relationships", "index")
LIKE_THE_ONE_BEFORE = {"levels", "tabulate", "advise", "other"}  # these write nothing
STAGES = {
    detect: (
        *("read nodes", "check properties", "read relationships", "project", "group in GDS"),
        *("group", *FITTING, *WRITING),
    ),
    update: (
        *("read nodes", "read relationships", "place new nodes", *FITTING),
        *("find new relationships", *WRITING),
    ),
}
EVERY_STAGE = [(run, stage) for run, stages in STAGES.items() for stage in stages]
# An update's other stages run the same code as those of a full run.
DISTINCT_STAGES = [
    (run, stage) for run, stage in EVERY_STAGE if run is detect or stage not in STAGES[detect]
]


@dataclass
class Story:
    """A stored result that is out of date: one group has gone, one has come, and one has shrunk."""

    original: tuple
    labels: dict
    gone: list


@pytest.fixture
def story(driver):
    edges = g.edges_of(g.planted(4))
    g.add_nodes(driver, range(180))
    g.add_edges(driver, edges[(edges < 180).all(axis=1)])
    labels = g.by_key(detect(driver))
    g.ask(driver, "MATCH (n:N) WHERE n.id < 65 DETACH DELETE n")
    g.add_nodes(driver, range(180, 240))
    g.add_edges(driver, edges[(edges >= 180).all(axis=1)])
    g.ask(driver, "CALL gds.graph.project('dcd_neo4j_mine', 'N', 'E')")
    return Story(g.snapshot(driver), labels.loc[65:].to_dict(), sorted(set(labels.loc[:59])))


@pytest.fixture
def short_lease(monkeypatch):
    monkeypatch.setattr(claims, "_LEASE_MILLISECONDS", 0)


def users_data(state):
    nodes, relationships, _ = state
    return [
        [*row[:-1], {name: v for name, v in row[-1].items() if not name.startswith("dcd_")}]
        for row in nodes + relationships
        if "analysis" not in row[-1] and "DCD_BLOCK" not in row
    ]


def assert_safe(driver, story, writing):
    now = g.snapshot(driver)
    assert users_data(now) == users_data(story.original)
    assert bool(g.ask(driver, query_text(None, "communities"))) != writing
    if writing:
        with pytest.raises(DcdError, match="incomplete"):
            read_result(driver)
    else:
        assert now == story.original


def assert_finishes(driver, story, run):
    result = run(driver)
    g.assert_consistent(driver, result)
    labels, changes = g.by_key(result), result.summary["changes"]
    assert labels.loc[:179].to_dict() == story.labels
    assert (changes["births"], changes["deaths"]) == (sorted(set(labels.loc[180:])), story.gone)
    assert g.ask(driver, "MATCH (r:DcdRun) RETURN r.status, r.claim") == [["complete", None]]
    assert set(g.projections(driver)) <= {"dcd_neo4j_mine"}


@pytest.mark.parametrize("run", STAGES)
def test_no_stage_is_left_out_here(driver, story, run):
    assert set(run(driver).timings) == set(STAGES[run]) | LIKE_THE_ONE_BEFORE


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda s: s.name)
@pytest.mark.parametrize(("run", "stage"), DISTINCT_STAGES)
def test_an_interrupted_client_clears_up(driver, neo4j_env, story, run, stage, number):
    assert Client([run.__name__], stage, number, neo4j_env).wait() == (1, "dcd: interrupted.\n")
    assert g.projections(driver) == ["dcd_neo4j_mine"]
    assert g.one(driver, "MATCH (r:DcdRun) RETURN r.claim") is None
    assert_safe(driver, story, stage in WRITING)
    assert_finishes(driver, story, run)


@pytest.mark.parametrize(("run", "stage"), EVERY_STAGE)
def test_a_killed_client_is_taken_over(driver, neo4j_env, story, short_lease, run, stage):
    assert Client([run.__name__], stage, signal.SIGKILL, neo4j_env).wait()[0] == -signal.SIGKILL
    assert g.one(driver, "MATCH (r:DcdRun) RETURN r.claim")
    if stage == "group in GDS":
        assert len(g.projections(driver)) == 2
    assert_safe(driver, story, stage in WRITING)
    assert_finishes(driver, story, run)
    assert g.projections(driver) == ["dcd_neo4j_mine"]


@pytest.mark.parametrize("run", STAGES)
def test_a_client_killed_in_the_midst_of_writing_again_and_again(driver, neo4j_env, story, run):
    """Each attempt gets one batch further than the last, and starts from what that one left."""
    for batches in itertools.count(1):
        g.ask(driver, "MATCH (r:DcdRun) WHERE r.claim IS NOT NULL SET r.claim_renewed = 0")
        status, _ = Client([run.__name__], batches, signal.SIGKILL, neo4j_env).wait()
        if status != -signal.SIGKILL:
            break
        assert_safe(driver, story, writing=True)
    assert status == 0 and batches > 5
    assert_finishes(driver, story, read_result)


def test_an_interrupted_first_run_and_an_interrupted_clean_are_finished(driver, neo4j_env):
    """The claims here expire by themselves."""
    empty_database(driver)  # of indexes too
    g.load(driver)
    original = g.snapshot(driver)
    assert Client(["detect"], 1, signal.SIGKILL, neo4j_env).wait()[0] == -signal.SIGKILL
    result = detect(driver)
    assert result.summary["changes"] is None
    g.assert_consistent(driver, result)
    assert Client(["clean", "--yes"], 3, signal.SIGKILL, neo4j_env).wait()[0] == -signal.SIGKILL
    with pytest.raises(DcdError, match="incomplete"):
        read_result(driver)
    clean(driver)
    assert g.snapshot(driver) == original


def test_a_stalled_client_cannot_write_once_taken_over(driver, neo4j_env, story, monkeypatch):
    monkeypatch.setattr(claims, "_LEASE_MILLISECONDS", 1_500)
    client = Client(["detect"], "write nodes", signal.SIGSTOP, neo4j_env)
    try:
        while psutil.Process(client.process.pid).status() != psutil.STATUS_STOPPED:
            assert client.process.is_alive()
            time.sleep(0.1)
        detect(driver, model="dcsbm")
        finished = g.snapshot(driver)
    finally:
        os.kill(client.process.pid, signal.SIGCONT)
    assert "run the command again" in client.wait()[1]
    assert g.snapshot(driver) == finished


@pytest.mark.parametrize(("run", "stage"), DISTINCT_STAGES)
def test_a_killed_server_fails_the_run_and_the_next_one_finishes(
    driver, neo4j_server, story, run, stage
):
    with g.at_stage(stage, neo4j_server.kill), pytest.raises(DcdError, match="command again"):
        run(driver)
    neo4j_server.start()
    with neo4j_server.driver() as fresh:
        assert_safe(fresh, story, stage in WRITING)
        assert_finishes(fresh, story, run)
