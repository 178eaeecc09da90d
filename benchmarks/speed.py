"""``DCD().fit`` beside graph-tool and igraph, how it grows, and what its first run costs."""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from scipy.stats import gmean

from benchmarks import measure
from benchmarks.growth import tenfold
from benchmarks.measure import median_time, report, verdict
from benchmarks.networks import PLANTED, REAL, SYNTHETIC, real
from benchmarks.peers import graph_tool, leiden_seconds
from benchmarks.property_networks import rich
from dcd_neo4j import DCD
from dcd_neo4j.evaluate import nmi

_LARGER = "acm", "flickr-7k", "senate-bills"  # property graphs, here taken as simple
_IMPORTS = """
import time
started = time.perf_counter(); import numpy, scipy.sparse, pandas
print(time.perf_counter() - started)
"""
_FIRST_FIT = """
import time, warnings, numpy
warnings.simplefilter("ignore")
from dcd_neo4j import DCD
linked = numpy.random.default_rng(0).random((300, 300)) < 0.02
started = time.perf_counter(); DCD().fit(linked); print(time.perf_counter() - started)
"""


def run(quick: bool) -> None:
    measure.warm_kernels()
    beside_graph_tool(quick)
    beside_igraph(quick)
    growth(quick)
    start_up(quick)


def ratio_row(
    work: str, ours: float, peer: str, theirs: float, most: float | None = None
) -> dict[str, Any]:
    return {
        "Work": work,
        "Ours (s)": f"{ours:.3g}",
        "Peer": peer,
        "Peer (s)": f"{theirs:.3g}",
        "Ratio": f"{ours / theirs:.2f}",
        "Target": f"at most {most}: {verdict(ours / theirs <= most)}" if most else "",
    }


def beside_graph_tool(quick: bool) -> None:
    rows = []
    for name in ["sparse"] if quick else ["n = 5,000, SBM", "n = 5,000, DCSBM", "sparse"]:
        network = PLANTED[name](0)
        ours, (labels, theirs) = (
            median_time(DCD(n_jobs=1).fit, network.adjacency),
            graph_tool(network.adjacency, 0),
        )
        target = f" (target 100: {verdict(theirs >= 100 * ours)})" if "5,000" in name else ""
        rows.append(
            {
                "Network": name,
                "Ours (s)": f"{ours:.2f}",
                "graph-tool (s)": f"{theirs:.0f}",
                "Times faster": f"{theirs / ours:.0f}{target}",
                "Our NMI": f"{nmi(network.labels, DCD().fit_predict(network.adjacency)):.4f}",
                "graph-tool's NMI": f"{nmi(network.labels, labels):.4f}",
            }
        )
    report("Beside graph-tool", rows)


def beside_igraph(quick: bool) -> None:
    networks = {name: real(name) for name in REAL} | {name: rich(name).simple for name in _LARGER}
    rows, ratios = [], []
    for name in () if quick else ("n = 50,000, SBM", "n = 50,000, DCSBM"):
        networks[name] = PLANTED[name](0).adjacency
    for name, adjacency in networks.items():
        ours, theirs = median_time(DCD().fit, adjacency), leiden_seconds(adjacency)
        most = 1 if name in PLANTED else 3 if name == "ego-twitter" else None
        rows.append(ratio_row(name, ours, "igraph's Leiden", theirs, most))
        if name not in (*PLANTED, *SYNTHETIC) and adjacency.shape[0] >= 5_000:
            ratios.append(ours / theirs)
    mean = gmean(ratios)
    work = "geometric mean of the real ones from 5,000 nodes"
    rows.append({"Work": work, "Ratio": f"{mean:.2f}", "Target": f"3.5: {verdict(mean <= 3.5)}"})
    report("Beside igraph", rows)


def growth(quick: bool) -> None:
    report("Ten times the edges", tenfold(5_000, "dcsbm", 0.01, memory_too=True))


def start_up(quick: bool) -> None:
    with tempfile.TemporaryDirectory() as cache:
        command, env = [sys.executable, "-c", _FIRST_FIT], {**os.environ, "NUMBA_CACHE_DIR": cache}
        cold, cached = (float(subprocess.check_output(command, env=env)) for _ in range(2))
    imports = statistics.median(
        float(subprocess.check_output([sys.executable, "-c", _IMPORTS])) for _ in range(3)
    )
    helped = median_time(subprocess.check_output, [Path(sys.executable).with_name("dcd"), "--help"])
    peer = "importing NumPy, SciPy and pandas"
    rows = [
        ratio_row("The first fit ever, which compiles", cold, peer, imports, 15),
        ratio_row("The first fit of a later process", cached, peer, imports),
        ratio_row("`dcd --help`", helped, peer, imports),
    ]
    report("Start-up", rows)
