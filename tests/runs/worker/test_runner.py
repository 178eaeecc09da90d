"""The process for jobs and the worker's errands, with no database."""

import time

import pytest

from dcd_neo4j.runs.worker.commands import Order
from dcd_neo4j.runs.worker.errands import Errands
from dcd_neo4j.runs.worker.requests import Request
from dcd_neo4j.runs.worker.runner import Runner
from tests.support.workers import until


def test_a_process_that_is_always_killed_while_loading_fails_the_job(monkeypatch):
    def launch_and_kill(self):
        launch(self)
        launched.append(self._process)
        self._process.kill()

    launch, launched = Runner._launch, []
    monkeypatch.setattr(Runner, "_launch", launch_and_kill)
    runner = Runner({})
    until(lambda: runner.listen(0.05) or runner.idle, 30)
    runner.start(Order(Request("clean", {}), "job", frozenset()))
    until(lambda: runner.listen(0.05) or runner.outcome, 30)
    runner.listen(0.5)
    runner.close()
    assert "enough memory" in runner.outcome["error"] and len(launched) == 2


def test_a_write_that_keeps_failing_is_tried_ever_less_often(monkeypatch):
    errands, tried = Errands(), []
    for second in range(100):
        monkeypatch.setattr(time, "monotonic", lambda now=second: now + 0.001 * now)
        if failing := errands.offer("bad", lambda: 1 / 0):
            with pytest.raises(ZeroDivisionError):
                failing.result()
            tried.append(second)
        assert errands.offer("good", lambda: 1).result() == 1
    assert tried == [0, 1, 3, 7, 15, 31, 63]
