"""The n = 50,000 row through Neo4j: time and memory by stage, on a cluster too, and an update."""

from contextlib import nullcontext
from typing import Any

import neo4j
import numpy as np
from distributed import Client
from scipy import sparse

from benchmarks import measure, stores
from benchmarks.database import scores_of
from benchmarks.measure import report, timed, verdict
from benchmarks.networks import table_1
from benchmarks.speed import ratio_row
from benchmarks.stores import SELECTION, driver_of, server_holding
from dcd_neo4j import clean, detect, update
from dcd_neo4j.server import Credentials
from dcd_neo4j.simulate import PlantedNetwork


def run(quick: bool) -> None:
    network = table_1(5_000 if quick else 50_000, "sbm", 0)
    n = len(network.labels)
    # One node in a hundred, all from three groups, arrives after the first run.
    late = np.random.default_rng(0).choice(np.flatnonzero(network.groups < 3), n // 100, False)
    early = np.setdiff1d(np.arange(n), late)
    order = np.r_[early, late]
    network = PlantedNetwork(
        network.adjacency[order][:, order],
        network.labels[order],
        network.groups[order],
        np.ones(n),
        None,
    )
    before = network.adjacency[: len(early)][:, : len(early)]
    with server_holding(before) as server, driver_of(server) as driver:
        leiden = stores.gds_seconds(driver, "leiden", (1, 2))
        detect(driver, **SELECTION, write="nodes")  # warms the server, as the peer has done
        clean(driver)
        runs = {
            "Nodes written": measure.in_fresh_process(_detect, server, "nodes", "nodes", False),
            "Coordinator of 2 workers": measure.in_fresh_process(
                _detect, server, "far", "nodes", True
            ),
        }
        bare = stores.bare_set_seconds(driver)
        runs["All written"] = measure.in_fresh_process(_detect, server, "dcd", "all", False)
        _report_stages(runs, before)
        updates = _updates(driver, network, len(early), runs)
    writing = runs["All written"]["stages"]["write relationships"]
    rows = [
        ratio_row(
            "Nodes written",
            runs["Nodes written"]["seconds"],
            "projection + `leiden.write`",
            leiden,
            4,
        ),
        ratio_row("Relationships written", writing, "bare `SET`", bare, 1.25),
    ]
    report("Scale on Neo4j", rows)
    report("Update", updates)


def _detect(server: Credentials, name: str, write: str, cluster: bool) -> dict[str, Any]:
    measure.warm_kernels()
    workers = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with (
        Client(**workers) if cluster else nullcontext() as client,
        driver_of(server) as driver,
        measure.memory_by_stage() as peaks,
    ):
        result, seconds = timed(
            detect, driver, **SELECTION, name=name, write=write, scheduler=client
        )
    return {"seconds": seconds, "stages": result.timings, "peaks": peaks, "nodes": result.nodes}


def _report_stages(runs: dict[str, dict[str, Any]], adjacency: sparse.csr_array) -> None:
    rows: dict[str, dict[str, str]] = {}
    for title, found in reversed(runs.items()):
        peaks = found["peaks"]
        cells = {
            stage: f"{s:.1f} s, {peaks.get(stage, 0):.0f} MB"
            for stage, s in found["stages"].items()
        }
        cells["whole run"] = f"{found['seconds']:.1f} s, {peaks['all']:.0f} MB"
        cells["at the start"] = f"{peaks['start']:.0f} MB"
        cells["added per edge"] = (
            f"{(peaks['all'] - peaks['start']) * 2e6 / adjacency.nnz:.0f} bytes"
        )
        cells["under 1.5 GB"] = verdict(peaks["all"] < 1500)
        for stage, cell in cells.items():
            rows.setdefault(stage, {"Stage": stage})[title] = cell
    report("Stages on Neo4j", list(rows.values()))


def _updates(
    driver: neo4j.Driver, network: PlantedNetwork, n_old: int, runs: dict[str, dict[str, Any]]
) -> list[dict[str, Any]]:
    driver.execute_query(
        "UNWIND range($a, $b) AS i CREATE (:N {id: i})", a=n_old, b=len(network.labels) - 1
    )
    found = driver.execute_query("MATCH (n:N) WITH n ORDER BY n.id RETURN collect(id(n))").records
    ids, (new, other) = (
        np.array(found[0][0]),
        sparse.tril(network.adjacency[n_old:], n_old).nonzero(),
    )
    driver.execute_query(
        "UNWIND range(0, size($s) - 1) AS i MATCH (a) WHERE id(a) = $s[i] "
        "MATCH (b) WHERE id(b) = $t[i] CREATE (a)-[:E]->(b)",
        s=ids[new + n_old],
        t=ids[other],
    )
    refit = scores_of(detect(driver, **SELECTION, write="none", name="refit"), network)[0]
    rows = []
    for title, name in {"All written": "dcd", "Nodes written": "nodes"}.items():
        result, seconds = timed(update, driver, name=name)
        both = runs[title]["nodes"].merge(result.nodes, on="id")
        faster = runs[title]["seconds"] / seconds
        rows.append(
            {
                "Run": title,
                "Update (s)": f"{seconds:.1f}",
                "Times faster": f"{faster:.1f} (target 5: {verdict(faster >= 5)})",
                "NMI (of a full run)": f"{scores_of(result, network)[0]:.4f} ({refit:.4f})",
                "Ids kept": f"{(both.community_x == both.community_y).mean():.2%}",
            }
        )
    return rows
