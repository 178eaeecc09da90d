"""``update`` beside a full run, after 1% more nodes have joined three groups."""

from collections.abc import Iterator
from typing import Any

import neo4j
import numpy as np
from scipy import sparse

from benchmarks.database import scores_of
from benchmarks.measure import report, timed, verdict, warm_kernels
from benchmarks.networks import table_1
from benchmarks.stores import SELECTION, driver_of, server_holding
from dcd_neo4j import detect, update
from dcd_neo4j.simulate import PlantedNetwork

_THINNED = {"within": (0.0015, 0.15), "between": (0, 0.0002)}
# The least that the server must do to tell which groups have changed.
_SCAN = "MATCH (a)-[:E]->(b) RETURN sum(id(a) * id(b))"


def run(quick: bool) -> None:
    thinned(quick)
    if not quick:
        report("Update", _rows(table_1(50_000, "sbm", 0), rounds=1))


def thinned(quick: bool) -> None:
    """Runs are so short here that planning and compiling count, so later rounds are shown too."""
    network = table_1(5_000 if quick else 50_000, "sbm", 0, **_THINNED)
    report("Update, thinned", _rows(network, rounds=3))


def _late_last(network: PlantedNetwork) -> tuple[PlantedNetwork, int]:
    """Move the nodes that arrive late to the end, and return how many come before them."""
    n = len(network.labels)
    late = np.random.default_rng(0).choice(np.flatnonzero(network.groups < 3), n // 100, False)
    order = np.r_[np.setdiff1d(np.arange(n), late), late]
    by_node = network.labels[order], network.groups[order], network.theta[order]
    return PlantedNetwork(network.adjacency[order][:, order], *by_node, None), n - len(late)


def _add_late(driver: neo4j.Driver, adjacency: sparse.csr_array, n_old: int) -> None:
    last = adjacency.shape[0] - 1
    driver.execute_query("UNWIND range($a, $b) AS i CREATE (:N {id: i})", a=n_old, b=last)
    found = driver.execute_query("MATCH (n:N) WITH n ORDER BY n.id RETURN collect(id(n))").records
    ids, (new, other) = np.array(found[0][0]), sparse.tril(adjacency[n_old:], n_old).nonzero()
    driver.execute_query(
        "UNWIND range(0, size($s) - 1) AS i MATCH (a) WHERE id(a) = $s[i] "
        "MATCH (b) WHERE id(b) = $t[i] CREATE (a)-[:E]->(b)",
        s=ids[new + n_old],
        t=ids[other],
    )


def _rows(network: PlantedNetwork, rounds: int) -> list[dict[str, Any]]:
    warm_kernels()
    (network, n_old), rows = _late_last(network), []
    with server_holding(network.adjacency[:n_old, :n_old]) as server, driver_of(server) as driver:
        for done in range(rounds):
            driver.execute_query("MATCH (n:N) WHERE n.id >= $n DETACH DELETE n", n=n_old)
            rows += [{"Round": done + 1, **row} for row in _round(driver, network, n_old)]
    return sorted(rows, key=lambda row: row["`write`"])


def _round(driver: neo4j.Driver, network: PlantedNetwork, n_old: int) -> Iterator[dict[str, Any]]:
    """The peer is the faster of two full runs, one before the update and one after it."""
    full = {write: {**SELECTION, "name": write, "write": write} for write in ("all", "nodes")}
    first = {write: timed(detect, driver, **options) for write, options in full.items()}
    update(driver, name="all")  # warms the queries that only an update reads with
    _add_late(driver, network.adjacency, n_old)
    scan = min(timed(driver.execute_query, _SCAN)[1] for _ in range(3))
    for write, (before, first_seconds) in first.items():
        result, seconds = timed(update, driver, name=write)
        refit, again = timed(detect, driver, **full[write])
        peer, both = min(first_seconds, again), before.nodes.merge(result.nodes, on="id")
        faster = peer / seconds
        scores = scores_of(result, network)[0], scores_of(refit, network)[0]
        yield {
            "Edges": f"{network.adjacency.nnz // 2:,}",
            "`write`": write,
            "Update (s)": f"{seconds:.1f}",
            "Bare scan (s)": f"{scan:.1f}",
            "Full run (s)": f"{peer:.1f}",
            "Times faster": f"{faster:.1f} (target 5: {verdict(faster >= 5)})",
            "NMI (of a full run)": "{:.4f} ({:.4f})".format(*scores),
            "Ids kept": f"{(both.community_x == both.community_y).mean():.2%}",
        }
