"""No worker, two workers, a killed one, and a server that restarts."""

import secrets
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import neo4j
import psutil
import pytest
from neo4j.exceptions import ClientError, DriverError

from dcd_neo4j import DcdError, read_result
from dcd_neo4j.database.connection import Database
from dcd_neo4j.runs.worker.jobs import Jobs
from dcd_neo4j.server.process import OwnProcess
from dcd_neo4j.store import claims
from tests.support import neo4j_graphs as g
from tests.support import workers as w


def test_with_no_worker_a_call_says_how_to_start_one(driver):
    def refused(procedure):
        with pytest.raises(ClientError, match=r"No worker answered.*`dcd worker --database neo4j`"):
            w.call(driver, procedure)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(refused, ["dcd.detect()", "dcd.stream()", "dcd.submit('clean')"]))
    assert g.one(driver, "MATCH (n) RETURN count(n)") == 0
    assert w.call(driver, "dcd.worker.open([])") == []


def test_of_several_workers_only_one_gets_a_job(driver):
    workers = [Jobs(Database(driver), f"worker {number}") for number in range(4)]
    for _ in range(10):
        w.create_job(driver)
    with ThreadPoolExecutor(len(workers)) as pool:
        for job in workers[0].open():
            took = list(pool.map(Jobs.take, workers, [job] * len(workers)))
            assert sum(took) == 1
            assert [worker.renew(job) for worker in workers] == took


def test_a_request_that_changed_after_it_was_checked_is_not_taken(driver):
    jobs = Jobs(Database(driver), "worker")
    w.create_job(driver)
    (job,) = jobs.open()
    g.ask(driver, "MATCH (job:DcdJob) SET job.command = 'clean'")
    assert not jobs.take(job)


def test_a_job_that_has_lapsed_stays_failed_when_its_worker_wakes(driver):
    jobs, name = Jobs(Database(driver), "worker"), w.create_job(driver)
    (job,) = jobs.open()
    assert jobs.take(job)
    for age, status in ((8_000, "running"), (10_001, "failed")):  # Java's lease and Python's agree
        g.ask(driver, "MATCH (job:DcdJob) SET job.seen_at = timestamp() - $age", age=age)
        assert w.status(driver, name)["status"] == status
        assert jobs.renew(job) == (status == "running")
    jobs.finish(job, status="complete")
    assert w.status(driver, name)["status"] == "failed"


def test_a_lock_on_one_job_holds_up_only_that_one(driver, neo4j_server):
    """For longer than the lease: one lock is on a job that runs, and one on a job that waits."""
    g.load(driver)
    with (
        w.running_worker(neo4j_server),
        driver.session() as session,
        session.begin_transaction() as holder,
    ):
        with w.held_at_writing(driver) as reached:
            jobs = [w.submit(driver, config=w.SELECTION | {"name": name}) for name in "abc"]
            reached()
            holder.run("MATCH (j:DcdJob WHERE j.id IN $ids) SET j.x = 1", ids=jobs[:2]).consume()
            locked = time.monotonic()
        assert w.ended(driver, jobs[2])["status"] == "complete"
        time.sleep(max(locked + 11 - time.monotonic(), 0))
        assert w.call(driver, "dcd.clean({name: 'other'}) YIELD nodes") == [{"nodes": 0}]
        assert [w.status(driver, job)["status"] for job in jobs[:2]] == ["running", "queued"]
        holder.rollback()
        stored = "MATCH (job:DcdJob) RETURN collect(DISTINCT job.status)"
        w.until(lambda: not {"queued", "running"} & set(g.one(driver, stored)))
        assert g.one(driver, stored) == ["complete"]


def test_a_worker_whose_password_is_changed_stops_and_locks_nobody_out(driver, neo4j_server):
    old, new = secrets.token_hex(8), secrets.token_hex(8)
    g.ask(driver, "CREATE OR REPLACE USER clerk SET PASSWORD $old CHANGE NOT REQUIRED", old=old)
    with w.running_worker(neo4j_server, NEO4J_USERNAME="clerk", NEO4J_PASSWORD=old) as worker:
        g.ask(driver, "ALTER USER clerk SET PASSWORD $new CHANGE NOT REQUIRED", new=new)
        g.ask(
            driver,
            "CALL dbms.listConnections() YIELD connectionId, username WHERE username = 'clerk' "
            "CALL dbms.killConnection(connectionId) YIELD message RETURN message",
        )
        assert worker.wait(60) == 1
        assert "refused the username or password" in worker.log.read_text()
    with neo4j.GraphDatabase.driver(neo4j_server.uri, auth=("clerk", new)) as clerks:
        assert g.one(clerks, "RETURN 1") == 1
    with neo4j.GraphDatabase.driver(neo4j_server.uri, auth=("clerk", old)) as stale:
        db = Database(stale)  # as a run's keeper has, which gives a sign of life each second
        for _ in range(10):
            with pytest.raises(DcdError, match="refused the username or password"):
                db.read("RETURN 1")
    with neo4j.GraphDatabase.driver(neo4j_server.uri, auth=("clerk", new)) as clerks:
        assert g.one(clerks, "RETURN 1") == 1
    g.ask(driver, "DROP USER clerk")


@pytest.mark.parametrize("stamp", ["timestamp() + 3600000", "'soon'", "[date('+999999-01-01')]"])
def test_a_claim_that_never_runs_out_is_named(driver, monkeypatch, stamp):
    monkeypatch.setattr(claims, "_POLL_SECONDS", 0.0)
    g.ask(driver, f"CREATE (:DcdRun {{analysis: 'a', claim: ['x'], claim_renewed: {stamp}}})")
    with pytest.raises(DcdError, match="remove the property claim"):
        claims.Claim("a", "mine").take(Database(driver))
    g.ask(driver, "MATCH (run:DcdRun) REMOVE run.claim")
    assert claims.Claim("a", "mine").take(Database(driver)) is None


def test_old_jobs_are_pruned_and_nothing_else(driver):
    g.ask(
        driver,
        "WITH datetime() - duration({days: 8}) AS old "
        "CREATE (:DcdJob {id: 'old', status: 'failed', finished_at: old}), "
        "(:DcdJob {id: 'waiting', submitted_at: old}), "
        "(:DcdJob:Mine {id: 'labelled', status: 'complete', finished_at: old}), "
        "(:DcdJob {id: 'linked', status: 'complete', finished_at: old})<-[:RAN]-()",
    )
    kept = {"waiting", "labelled", "linked"}
    for more, newest in ((0, 0), (250, 200)):
        g.ask(
            driver,
            "UNWIND range(1, $more) AS age CREATE (:DcdJob "
            "{id: age, status: 'complete', finished_at: datetime() - duration({minutes: age})})",
            more=more,
        )
        Jobs(Database(driver), "worker").prune()
        left = g.one(driver, "MATCH (job:DcdJob) RETURN collect(job.id)")
        assert set(left) == kept | set(range(1, newest + 1))


def test_a_killed_worker_ends_its_run_and_the_call_and_the_next_repairs(driver, neo4j_server):
    g.load(driver)
    with (
        ThreadPoolExecutor(1) as pool,
        w.running_worker(neo4j_server) as worker,
        w.held_at_writing(driver) as reached,
    ):
        waiting = pool.submit(w.call, driver, "dcd.detect()")
        reached()
        queued = w.submit(driver)
        children = [OwnProcess(child) for child in psutil.Process(worker.pid).children()]
        worker.kill()
        with pytest.raises(ClientError, match="The worker stopped before the job ended"):
            waiting.result(60)
        assert w.ended(driver, queued)["status"] == "failed"
        w.until(lambda: not any(child.is_alive() for child in children), 30)
    with pytest.raises(DcdError, match="incomplete"):
        read_result(driver)
    with w.running_worker(neo4j_server):
        assert w.call(driver, "dcd.update() YIELD communities") == [{"communities": 6}]
        assert g.ask(driver, "MATCH (job:DcdJob) RETURN job.status") == [["failed"]]
    g.assert_consistent(driver, read_result(driver))


def test_a_worker_outlasts_a_crash_of_the_server_and_fails_its_job_when_stopped(
    driver, neo4j_server
):
    g.load(driver)
    with w.running_worker(neo4j_server) as worker:
        with suppress(DriverError), w.held_at_writing(driver) as reached:
            job = w.submit(driver)
            reached()
            neo4j_server.kill()
        neo4j_server.start()
        with neo4j_server.driver() as driver:
            stored = "MATCH (job:DcdJob {id: $job}) RETURN job.status"
            w.until(lambda: g.one(driver, stored, job=job) == "failed", 120)
            with pytest.raises(DcdError, match="incomplete"):
                read_result(driver)
            with w.held_at_writing(driver) as reached:
                job = w.submit(driver)
                reached()
                worker.terminate()
                assert worker.wait(60) == 0
            assert "The worker was stopped" in w.status(driver, job)["error"]
