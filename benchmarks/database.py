"""``detect`` on a real Neo4j, beside GDS and bare Cypher on the same store."""

from typing import Any

import numpy as np
from scipy import sparse

from benchmarks import entities, stores
from benchmarks.measure import median_time, report, seeds, spread, timed, verdict, warm_kernels
from benchmarks.networks import PLANTED, real
from benchmarks.speed import ratio_row
from benchmarks.stores import SELECTION, driver_of, server_holding
from dcd_neo4j import Result, clean, detect, load_network
from dcd_neo4j.evaluate import nmi
from dcd_neo4j.files import NetworkFile
from dcd_neo4j.simulate import PlantedNetwork


def run(quick: bool) -> None:
    speed(quick)
    accuracy(quick)


def speed(quick: bool) -> None:
    warm_kernels()
    first_row = PLANTED["n = 5,000, SBM"](0).adjacency
    rows = _speed_rows("n = 5,000", first_row, 1.5)
    if not quick:
        rows += _speed_rows("ego-twitter", real("ego-twitter"), 4)
    rows += _entity_rows()
    with server_holding(None) as server, driver_of(server) as driver:
        bare = min(stores.bare_create_seconds(driver, first_row, label) for label in ("A", "B"))
        ours = timed(load_network, driver, NetworkFile.from_adjacency(first_row), **SELECTION)[1]
    rows.append(ratio_row("n = 5,000: first load", ours, "bare `CREATE`", bare, 2))
    report("Speed on Neo4j", rows)


def _speed_rows(name: str, adjacency: sparse.csr_array, most: float) -> list[dict[str, Any]]:
    """Each side has a first run on a server of its own. Relationships start with no properties."""
    with server_holding(adjacency) as server, driver_of(server) as driver:
        first = stores.gds_once(driver, "louvain", 2)
    with server_holding(adjacency) as server, driver_of(server) as driver:
        first = min(first, stores.gds_once(driver, "louvain", 1))
        louvain = stores.gds_seconds(driver, "louvain", (1, 2))
    with server_holding(adjacency) as server, driver_of(server) as driver:
        runs = [timed(detect, driver, **SELECTION, write="nodes")[1] for _ in range(5)]
        bare, writing = [], []
        for _ in range(2):
            clean(driver)
            bare.append(stores.bare_set_seconds(driver))
            writing.append(detect(driver, **SELECTION).timings["write relationships"])
    peer = "projection + `louvain.write`"
    return [
        ratio_row(f"{name}: nodes written, first run", runs[0], f"first {peer}", first, 2),
        ratio_row(f"{name}: second run", runs[1], peer, louvain, most),
        ratio_row(f"{name}: later runs", float(np.median(runs[2:])), peer, louvain, most),
        ratio_row(f"{name}: relationships written", writing[-1], "bare `SET`", min(bare), 1.25),
    ]


def _entity_rows() -> list[dict[str, Any]]:
    """Both servers are warm. After ``clean`` a run also makes all summary nodes and indexes."""
    tables = entities.fraud(0, 20_000, 100, 40, 1_500)
    with server_holding(tables) as server, driver_of(server) as driver:
        leiden = stores.gds_seconds(driver, "leiden", (1, 2), whole=True)
    with server_holding(tables) as server, driver_of(server) as driver:
        afresh = []
        for _ in range(4):
            clean(driver)
            afresh.append(timed(detect, driver, write="nodes")[1])
        again = median_time(detect, driver, write="nodes")
    name, peer = "entity graph: nodes written", "projection + `leiden.write`"
    return [
        ratio_row(f"{name}, with no earlier result", float(np.median(afresh[1:])), peer, leiden, 4),
        ratio_row(f"{name}, over an earlier result", again, peer, leiden, 4),
    ]


def accuracy(quick: bool) -> None:
    rows = []
    for size in ("5,000",) if quick else ("5,000", "50,000"):
        for name in (f"n = {size}, SBM", f"n = {size}, DCSBM"):
            found = [_accuracy(PLANTED[name](seed), seed) for seed in seeds(quick)]
            scores, groups = zip(*found, strict=True)
            met = np.mean(scores) >= 0.997 and np.mean(groups) >= 0.995
            target = f"0.997; groups 0.995: {verdict(met)}"
            rows.append(
                {
                    "Network": name,
                    "NMI": spread(scores),
                    "Group NMI": spread(groups),
                    "Target": target,
                }
            )
    report("Accuracy on Neo4j", rows)


def _accuracy(network: PlantedNetwork, seed: int) -> tuple[float, float]:
    with server_holding(network.adjacency) as server, driver_of(server) as driver:
        return scores_of(detect(driver, **SELECTION, write="none", random_state=seed), network)


def scores_of(result: Result, network: PlantedNetwork) -> tuple[float, float]:
    """Return the NMI and the group NMI."""
    nodes, rows = result.nodes, result.nodes["id"].to_numpy(int)
    return nmi(network.labels[rows], nodes["community"]), nmi(network.groups[rows], nodes["group"])
