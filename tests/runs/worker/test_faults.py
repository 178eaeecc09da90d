"""No worker, two workers, a killed one, and a server that restarts."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest
from neo4j.exceptions import ClientError, DriverError

from dcd_neo4j import DcdError, read_result
from dcd_neo4j.database.connection import Database
from dcd_neo4j.runs.worker.jobs import Jobs
from dcd_neo4j.server.process import OwnProcess
from tests.support import neo4j_graphs as g
from tests.support import workers as w


def test_with_no_worker_a_call_says_how_to_start_one(driver):
    def refused(procedure):
        with pytest.raises(ClientError, match=r"No worker answered.*`dcd worker --database neo4j`"):
            w.call(driver, procedure)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(refused, ["dcd.detect()", "dcd.submit('clean')"]))
    assert g.one(driver, "MATCH (n) RETURN count(n)") == 0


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
