"""The procedures and the plain ``CREATE``, served by one worker on the real server."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from neo4j import Query
from neo4j.exceptions import ClientError, Neo4jError

from dcd_neo4j import DcdError, detect, read_result
from tests.support import neo4j_graphs as g
from tests.support import workers as w

DOCS = Path(__file__).parents[3] / "docs"


@pytest.fixture(scope="module", autouse=True)
def worker(neo4j_server):
    with w.running_worker(neo4j_server) as worker:
        yield worker
        assert neo4j_server.password not in worker.log.read_text()
    assert worker.returncode == 0


def jobs(driver):
    return g.one(driver, "MATCH (job:DcdJob) RETURN count(job)")


def test_calls_give_what_python_gives_and_leave_nothing_behind(driver):
    g.load(driver)
    before = g.snapshot(driver)
    expected = detect(driver, write="none", random_state=3)
    (row,) = w.call(driver, "dcd.detect({randomState: 3})")  # all labels, but never the job's
    assert (row["nodes"], row["groups"], row["communities"]) == (180, 3, 6)
    stored = read_result(driver)
    assert row["summary"] == json.loads(json.dumps(stored.summary)) | {
        "timings": row["summary"]["timings"]
    }
    assert g.by_key(stored).equals(g.by_key(expected))

    g.add_nodes(driver, [1000])
    g.add_edges(driver, [(1000, other) for other in range(20)])
    assert w.call(driver, "dcd.update() YIELD nodes") == [{"nodes": 181}]
    g.ask(driver, "MATCH (n:N {id: 1000}) DETACH DELETE n")
    assert w.call(driver, "dcd.clean() YIELD nodes") == [{"nodes": 180}]
    assert w.call(driver, "dcd.clean()") == [{"nodes": 0, "relationships": 0, "summary": None}]
    assert g.snapshot(driver) == before


@pytest.mark.parametrize(
    ("procedure", "message"),
    [
        ("dcd.detect({lable: 'N'})", "no key 'lable'. Did you mean 'label'"),
        ("dcd.detect({scheduler: 'x'})", "no key 'scheduler'"),
        ("dcd.detect({label: 'n'})", "No node has the label 'n'. Did you mean 'N'"),
        ("dcd.detect({label: 'N`) DETACH DELETE n //'})", "No node has the label"),
        ("dcd.detect({label: 'DcdJob'})", "select your own data"),
        ("dcd.detect({label: date()})", "label is not valid"),
        ("dcd.detect({where: 'id > 0 DETACH DELETE n'})", "where.*DETACH"),
        ("dcd.detect({nGroups: 0})", "nGroups=0 is not valid"),
        ("dcd.detect({write: false})", "write=false is not known; choose one of all, nodes, none"),
        ("dcd.update({name: '100%s'})", "No result named '100%s'.* Run dcd.detect first"),
        ("dcd.stream({write: 'all'})", "never writes"),
        ("dcd.stream(3)", "give a projection's name or a map"),
        ("dcd.stats('g', {graph: 'h'})", "Both arguments give graph"),
        ("dcd.stats('g')", "no projection named 'g'.*the worker looks in its own"),
        ("dcd.estimate({maxCommunitySize: 5})", "Give maxSize"),
        ("dcd.estimate({nodeLabels: ['n']})", "Did you mean 'N'"),
        ("dcd.submit('stream')", "'stream' is not a command for a job"),
        ("dcd.submit('detect', {lable: 'N'})", "Did you mean 'label'"),
        ("dcd.submit('drop')", "'drop' is not a command"),
        ("dcd.status('nothing')", "There is no job nothing"),
        ("dcd.cancel(null)", "There is no job"),
    ],
)
def test_a_bad_call_says_why_and_changes_nothing(driver, procedure, message):
    g.add_nodes(driver, range(3))
    before = g.snapshot(driver)
    with pytest.raises(ClientError, match=message):
        w.call(driver, procedure)
    assert g.snapshot(driver) == before


def test_maps_lists_and_filters_reach_the_run(driver):
    g.load(driver)
    config = "label: ['N'], key: {N: 'id'}, where: 'id < 120', weight: 'weight', write: 'none'"
    (row,) = w.call(driver, f"dcd.detect({{{config}}})")
    assert (row["nodes"], row["summary"]["weights_used"]) == (120, True)


def test_the_workers_limits_hold_for_a_stored_run_too(driver):
    g.load(driver)
    detect(driver, write="nodes")
    g.ask(
        driver,
        "MATCH (run:DcdRun) SET run.setting_restarts = 1000000, run.status = 'writing', "
        """run.summary = replace(run.summary, '"restarts": 1,', '"restarts": 1000000,')""",
    )
    with pytest.raises(ClientError, match="at most 100 restarts"):
        w.call(driver, "dcd.update()")


def test_the_documented_create_needs_no_jar(driver):
    g.load(driver, label="Airport", kind="ROUTE")
    create, look = re.findall(r"```cypher\n(.*?)```", (DOCS / "aura.md").read_text(), re.S)[:2]
    job = g.one(driver, create)
    w.until(lambda: g.one(driver, look, jobId=job) in ("complete", "failed"))
    assert w.status(driver, job)["summary"]["communities"] == 6
    assert read_result(driver).summary["labels"] == ["Airport"]


def test_odd_job_nodes_fail_alone_and_the_users_nodes_are_never_jobs(driver):
    g.ask(driver, "CREATE (:Mine:DcdJob {command: 'clean'})")
    odd = [
        "{}",
        "{command: 'clean', config: ['name']}",
        "{command: 'clean', when: date('+999999-01-01')}",
        """{command: 'clean', config: '{"name": "\\\\ud800"}', seen_at: 'now', status: 1}""",
        "{command: 'clean', status: 'running'}",
    ]
    g.ask(driver, "CREATE " + ", ".join(f"(:DcdJob {properties})" for properties in odd))
    failed = "MATCH (job:DcdJob {status: 'failed'}) RETURN count(job.error)"
    w.until(lambda: g.one(driver, failed) == len(odd), 60)
    assert g.one(driver, "MATCH (n:Mine) RETURN properties(n)") == {"command": "clean"}


def test_jobs_show_their_progress_wait_their_turn_and_can_be_cancelled(driver):
    g.load(driver)
    with w.held_at_writing(driver) as reached:
        first, second, third = (w.submit(driver) for _ in range(3))
        reached()
        w.until(lambda: w.status(driver, first)["stage"] == "write relationships")
        listed = w.call(driver, "dcd.status() YIELD jobId, status, progress")
        assert [tuple(row.values()) for row in listed] == [
            (third, "queued", None),
            (second, "queued", None),
            (first, "running", 0.0),
        ]
        for job in (third, second, first):
            assert w.call(driver, "dcd.cancel($job)", job=job)[0]["status"] == "cancelled"
        with pytest.raises(DcdError, match="incomplete"):
            read_result(driver)
        assert not g.projections(driver)
    repair = w.ended(driver, w.submit(driver, "update", {}))
    assert (repair["status"], repair["progress"]) == ("complete", 1.0)
    g.assert_consistent(driver, read_result(driver))
    assert w.call(driver, "dcd.cancel($job)", job=repair["jobId"]) == [repair]


@pytest.mark.parametrize("ending", ["terminate", "time out"])
def test_ending_the_callers_query_cancels_its_job(driver, ending):
    g.load(driver)

    def wait():
        with driver.session() as session:
            timeout = 2 if ending == "time out" else None
            session.run(Query("CALL dcd.detect()", timeout=timeout)).consume()

    with ThreadPoolExecutor(1) as pool, w.held_at_writing(driver) as reached:
        waiting = pool.submit(wait)
        if ending == "terminate":
            reached()
            caller = g.one(driver, "MATCH (job:DcdJob) RETURN job.caller")
            g.ask(driver, "TERMINATE TRANSACTIONS $caller", caller=caller)
        with pytest.raises(Neo4jError, match="terminated"):
            waiting.result(60)
        w.until(lambda: not jobs(driver), 30)
        # The worker is free again while the lock is still held, so the run was stopped.
        assert w.call(driver, "dcd.clean({name: 'other'}) YIELD nodes") == [{"nodes": 0}]
    assert not g.ask(driver, "MATCH (run:DcdRun) WHERE run.status = 'complete' RETURN 1")


@pytest.mark.parametrize(
    ("locked", "behind_another_job"),
    [("(x:N)", False), ("()-[x:E]->()", False), ("()-[x:E]->()", True)],
    ids=["the index waits", "a write waits", "another job waits"],
)
def test_a_caller_whose_locks_block_the_worker_is_told_so(driver, locked, behind_another_job):
    g.load(driver)
    with driver.session() as session, session.begin_transaction(timeout=90) as caller:
        caller.run(f"MATCH {locked} SET x.touched = true").consume()
        other = w.submit(driver) if behind_another_job else None
        with pytest.raises(ClientError, match="holds locks that the worker needs"):
            caller.run("CALL dcd.detect()").consume()
        caller.rollback()
    if other:
        assert w.ended(driver, other)["status"] == "complete"
    assert not g.ask(driver, "MATCH (job:DcdJob) WHERE job.status <> 'complete' RETURN 1")


def test_many_callers_at_once_each_get_their_own_answer(driver):
    def refused(number):
        with pytest.raises(ClientError, match=f"No result named 'run {number}'"):
            w.call(driver, "dcd.update({name: $name})", name=f"run {number}")

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(refused, range(30)))
    assert not jobs(driver)


def test_a_call_can_be_part_of_a_query_that_reads_the_graph(driver):
    g.load(driver)
    query = """
    MATCH (n:N) WITH count(n) AS before
    CALL dcd.detect() YIELD communities
    MATCH (n:N) RETURN before, communities, count(DISTINCT n.dcd_community)
    """
    assert g.ask(driver, query) == [[180, 6, 6]]


def test_a_run_that_dies_fails_its_job_and_the_worker_goes_on(driver, worker):
    g.load(driver)
    with w.held_at_writing(driver) as reached:
        job = w.submit(driver)
        reached()
        children = psutil.Process(worker.pid).children()
        max(children, key=lambda child: child.memory_info().rss).kill()
        assert "enough memory" in w.ended(driver, job)["error"]
    assert w.call(driver, "dcd.clean({name: 'other'}) YIELD nodes") == [{"nodes": 0}]
