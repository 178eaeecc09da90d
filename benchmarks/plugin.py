"""A ``CALL`` beside the Python call on the same server, and what an idle worker costs."""

import time

import neo4j
import numpy as np
import psutil

from benchmarks.measure import report, timed
from benchmarks.networks import PLANTED
from benchmarks.stores import SELECTION, driver_of, server_holding
from dcd_neo4j import detect

_CALL = "CALL dcd.detect({label: $label, relationshipType: $relationship_type, write: 'nodes'})"
_WARM_ROUNDS = 3


def run(quick: bool) -> None:
    with server_holding(PLANTED["n = 5,000, SBM"](0).adjacency) as server, driver_of(server) as d:
        rows = _call_rows(d, 5 if quick else 20)
        rows += _idle_rows(10 if quick else 60)
    report("The plugin", rows)


def _call_rows(driver: neo4j.Driver, rounds: int) -> list[dict[str, str]]:
    """The two take turns. A random pause lets each call find the worker idle, at any phase."""
    python, called, around = [], [], []
    for pause in np.random.default_rng(0).uniform(2, 2.5, _WARM_ROUNDS + rounds):
        result, seconds = timed(detect, driver, **SELECTION, write="nodes")
        python.append(seconds)
        outside = seconds - result.summary["seconds"]
        time.sleep(pause)
        answer, seconds = timed(driver.execute_query, _CALL, SELECTION)
        called.append(seconds)
        around.append(seconds - answer.records[0]["seconds"] - outside)
    measures = {
        "Python's `detect`, n = 5,000": python,
        "`CALL dcd.detect`": called,
        "what the call adds outside the run itself": around,
    }
    return [
        {"Measure": f"{name}, median", "Value": f"{np.median(seconds[_WARM_ROUNDS:]):.2f} s"}
        for name, seconds in measures.items()
    ]


def _idle_rows(seconds: float) -> list[dict[str, str]]:
    """The worker is this process's child, and the process that runs its jobs is its own."""
    (worker,) = (child for child in psutil.Process().children() if "worker" in child.cmdline())

    def used() -> float:
        return sum(sum(each.cpu_times()[:2]) for each in (worker, *worker.children()))

    time.sleep(3)  # it polls faster just after a job
    before = used()
    time.sleep(seconds)
    share = (used() - before) / seconds
    return [{"Measure": "an idle worker", "Value": f"{share:.2%} of a core"}]
