"""A ``CALL`` beside the Python call on the same server, an idle worker's cost, and estimates."""

import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

import neo4j
import numpy as np
import psutil

from benchmarks.measure import report, timed, verdict
from benchmarks.networks import PLANTED
from benchmarks.stores import SELECTION, driver_of, server_holding
from dcd_neo4j import detect

_CALL = "CALL dcd.detect({label: $label, relationshipType: $relationship_type, write: 'nodes'})"
_WARM_ROUNDS = 3
_ESTIMATED = {  # nodes, relationships for each, and the config
    "sparse": (50_000, 2, {}),
    "dense": (10_000, 30, {"write": "all"}),
    "through": (40_000, 3, {"through": "Between"}),
    "properties": (10_000, 5, {"properties": ["vector", "text"]}),
    "periods": (5_000, 30, {"time": "month", "period": 1}),
}
_NODES = """
UNWIND range(0, $nodes - 1) AS i
CREATE (n:Estimated {id: randomUUID(), name: 'Node number ' + i})
FOREACH (_ IN CASE WHEN $config.through IS NOT NULL AND i % 2 = 0 THEN [1] END | SET n:Between)
FOREACH (_ IN CASE WHEN $config.properties IS NOT NULL THEN [1] END |
    SET n.vector = [j IN range(1, 128) | sin(j * (i / 50)) + rand()],
        n.text = reduce(t = '', j IN range(1, 30) | t + ' w' + toInteger(i / 50 + rand() * 99)))
RETURN collect(id(n))
"""
_RELATIONSHIPS = """
UNWIND range(0, size($a) - 1) AS i MATCH (a) WHERE id(a) = $a[i] MATCH (b) WHERE id(b) = $b[i]
CREATE (a)-[:ESTIMATED {month: toInteger(rand() * 12)}]->(b)
"""


def run(quick: bool) -> None:
    with server_holding(PLANTED["n = 5,000, SBM"](0).adjacency) as server, driver_of(server) as d:
        rows = _call_rows(d, 5 if quick else 20)
        rows += _idle_rows(10 if quick else 60)
        report("The plugin", rows)
        report("Estimates", [estimate_row(d, name, 1 if quick else 10) for name in _ESTIMATED])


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
    worker = _worker()

    def used() -> float:
        return sum(sum(each.cpu_times()[:2]) for each in (worker, *worker.children()))

    time.sleep(3)  # it polls faster just after a job
    before = used()
    time.sleep(seconds)
    share = (used() - before) / seconds
    return [{"Measure": "an idle worker", "Value": f"{share:.2%} of a core"}]


def estimate_row(driver: neo4j.Driver, name: str, scale: int) -> dict[str, str]:
    """``dcd.estimate`` beside the largest resident size of the process that runs the job."""
    nodes, degree, own = _ESTIMATED[name]
    config, peak = {"label": "Estimated", "write": "nodes", "name": "estimated", **own}, 0
    with driver.session() as session, ThreadPoolExecutor(1) as pool:
        _load(session, nodes * scale, degree, config)
        needs = session.run("CALL dcd.estimate($config)", config=config).data()[0]
        running = pool.submit(driver.execute_query, "CALL dcd.detect($config)", config=config)
        children = _worker().children()
        while wait([running], 0.02).not_done:
            with suppress(psutil.Error):
                if not all(child.is_running() for child in children) or len(children) < 2:
                    children = _worker().children()  # listing them is slow
                peak = max(peak, *(child.memory_info().rss for child in children))
        running.result()
        session.run("CALL dcd.clean({name: 'estimated'})").consume()
        session.run("MATCH (n:Estimated) CALL (n) { DETACH DELETE n } IN TRANSACTIONS").consume()
    least, most = needs["bytesMin"], needs["bytesMax"]
    return {
        "Graph": name,
        "Nodes": f"{needs['nodeCount']:,}",
        "Relationships": f"{needs['relationshipCount']:,}",
        "Estimate (MB)": f"{least / 1e6:.0f} to {most / 1e6:.0f}",
        "Peak (MB)": f"{peak / 1e6:.0f}",
        "Within": verdict(least <= peak <= most),
    }


def _load(session: neo4j.Session, nodes: int, degree: int, config: dict[str, object]) -> None:
    """Groups of 50 nodes, which keep nine in ten of their relationships to themselves."""
    ids = np.array(session.run(_NODES, nodes=nodes, config=config).value()[0])
    random = np.random.default_rng(0)
    for rows in np.array_split(np.repeat(np.arange(nodes), degree), nodes * degree // 20_000):
        near = rows - rows % 50 + random.integers(50, size=len(rows))
        ends = np.where(random.random(len(rows)) < 0.9, near, random.permutation(nodes)[near])
        session.run(_RELATIONSHIPS, a=ids[rows], b=ids[ends]).consume()


def _worker() -> psutil.Process:
    """The worker is this process's child, and the process that runs its jobs is its own."""
    (worker,) = (child for child in psutil.Process().children() if "worker" in child.cmdline())
    return worker
