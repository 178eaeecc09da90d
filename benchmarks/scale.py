"""The n = 50,000 row through Neo4j: time and memory by stage, on a cluster too."""

from benchmarks import stores
from benchmarks.measure import report, verdict
from benchmarks.networks import table_1
from benchmarks.runs import Measured, detect_alone
from benchmarks.speed import ratio_row
from benchmarks.stores import SELECTION, driver_of, server_holding
from dcd_neo4j import clean, detect


def run(quick: bool) -> None:
    network = table_1(5_000 if quick else 50_000, "sbm", 0)
    with server_holding(network.adjacency) as server, driver_of(server) as driver:
        leiden = stores.gds_seconds(driver, "leiden", (1, 2))
        detect(driver, **SELECTION, write="nodes")  # warms the server, as the peer has done
        clean(driver)
        kinds = "Nodes written", "Coordinator of 2 workers"
        runs = {kind: detect_alone(server, kind) for kind in kinds}
        bare = stores.bare_set_seconds(driver)
        runs["All written"] = detect_alone(server, "All written")
    nodes = runs["Nodes written"].seconds
    relationships = runs["All written"].stages["write relationships"]
    rows = [
        ratio_row("Nodes written", nodes, "projection + `leiden.write`", leiden, 2),
        ratio_row("Relationships written", relationships, "bare `SET`", bare, 1.25),
    ]
    report("Scale on Neo4j", rows)
    _report_stages(runs)


def _report_stages(runs: dict[str, Measured]) -> None:
    rows: dict[str, dict[str, str]] = {}
    for title, found in reversed(runs.items()):
        peaks = found.peaks
        cells = {
            stage: f"{s:.1f} s, {peaks.get(stage, 0):.0f} MB" for stage, s in found.stages.items()
        }
        cells["whole run"] = f"{found.seconds:.1f} s, {peaks['all']:.0f} MB"
        cells["at the start"] = f"{peaks['start']:.0f} MB"
        cells["under 1.5 GB"] = verdict(peaks["all"] < 1500)
        for stage, cell in cells.items():
            rows.setdefault(stage, {"Stage": stage})[title] = cell
    report("Stages on Neo4j", list(rows.values()))
