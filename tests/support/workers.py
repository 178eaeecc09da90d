"""``dcd worker`` as a process of the test's own, and ways to watch its jobs."""

import json
import os
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from tests.support.command import DCD
from tests.support.neo4j_graphs import one

SELECTION = {"label": "N", "relationshipType": "E"}


def until(condition, seconds=300):
    """Return the first true value; a first fit may have to compile its kernels."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return value


@contextmanager
def running_worker(server, **variables):
    """Yield the process once it answers; its attribute ``log`` is the path of its output."""
    server.start()
    with tempfile.NamedTemporaryFile() as log:
        environment = os.environ | server.env | variables
        worker = subprocess.Popen([*DCD, "worker"], env=environment, stderr=log)
        worker.log = Path(log.name)
        try:
            until(lambda: worker.poll() is not None or "Waiting for" in worker.log.read_text())
            assert worker.poll() is None, worker.log.read_text()
            yield worker
        finally:
            worker.terminate()
            worker.wait(60)


def call(driver, procedure, **parameters):
    """Return the rows of a ``CALL`` as dictionaries."""
    with driver.session(notifications_min_severity="OFF") as session:
        return session.run(f"CALL {procedure}", parameters).data()


def submit(driver, command="detect", config=SELECTION):
    return call(driver, "dcd.submit($command, $config)", command=command, config=config)[0]["jobId"]


def create_job(driver, command="detect", config=SELECTION, **properties):
    """Store a request with no help from the jar, and return its id."""
    properties |= {"command": command, "config": json.dumps(config)}
    return one(driver, "CREATE (j:DcdJob $p) SET j.id = randomUUID() RETURN j.id", p=properties)


def status(driver, job):
    return call(driver, "dcd.status($job)", job=job)[0]


def ended(driver, job):
    until(lambda: status(driver, job)["status"] not in ("queued", "running"))
    return status(driver, job)


@contextmanager
def held_at_writing(driver):
    """Lock a relationship, so that a run stops half way; yield a function that waits for that."""
    blocked = "SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked' RETURN count(*)"
    with driver.session() as session, session.begin_transaction() as holder:
        holder.run("MATCH ()-[r:E]->() WITH r LIMIT 1 SET r.held = true").consume()
        yield lambda: until(lambda: one(driver, blocked))
        holder.rollback()
