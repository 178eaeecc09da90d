"""Communities through time, beside leidenalg. All times are the processor's, on one thread."""

import os
import tracemalloc
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.measure import processor_time, report, seeds, spread, verdict, warm_kernels
from benchmarks.series import RECIPES, PlantedSeries, ceiling, drifting, eventful
from dcd_neo4j import DCD

_COUPLINGS = 0.5, 1, 2
_LUNCH = 12, 13  # o'clock


def run(quick: bool) -> None:
    warm_kernels()
    _fit(drifting(4, 0.1, 0, periods=6, n=400))
    recipes(quick)
    events(quick)
    school(quick)
    growth(quick)


def recipes(quick: bool) -> None:
    rows = []
    for name, recipe in RECIPES.items():
        drawn = [recipe(seed) for seed in seeds(quick)]
        fits = [processor_time(_fit, series, seed) for seed, series in enumerate(drawn)]
        scores = [s.score(model.timeline_) for s, (model, _) in zip(drawn, fits, strict=True)]
        best = np.mean([series.score(ceiling(series)) for series in drawn])
        peer, ratio = _beside_leidenalg(drawn[0], fits[0][1], quick)
        target = f"ceiling less 0.05: {verdict(np.mean(scores) >= best - 0.05)}; "
        target += f"10 times faster: {verdict(ratio >= 10)}"
        own = {"Recipe": name, "AMI": spread(scores, 3), "Ceiling": f"{best:.3f}"}
        rows.append({**own, **peer, "Target": target})
    report("Periods, planted", rows)


def events(quick: bool) -> None:
    rows = []
    for seed in seeds(quick):
        found = _fit(eventful(seed), seed).events_[["period", "event"]].to_numpy().tolist()
        still = _fit(drifting(4, 0, seed), seed).to_result()
        moving = still.timeline.groupby("period")["moved"].mean().max()
        met = found == [[4, "merge"], [8, "split"]] and still.events.empty and moving < 0.01
        rows.append(
            {
                "Seed": seed,
                "One merge, one split": found,
                "Events where nothing changes": len(still.events),
                "Most that move there": f"{moving:.2%}",
                "Target": f"those two; none; under 1%: {verdict(met)}",
            }
        )
    report("Periods, events", rows)


def school(quick: bool) -> None:
    folder = Path(os.environ.get("DCD_DATA_DIR", "")) / "temporal" / "primary-school"
    if not folder.is_dir():
        print(f"\nSkipped the school: {folder} is missing. Set DCD_DATA_DIR.")
        return
    nodes, edges = pd.read_csv(folder / "nodes.csv"), pd.read_csv(folder / "edges.csv.gz")
    hours, graphs, n = [], [], len(nodes)
    for hour, own in edges.groupby(edges["time"] // 3600):
        ends = tuple(pd.Index(nodes["id"]).get_indexer(own[end]) for end in ("source", "target"))
        arcs = sparse.csr_array((np.ones(len(own)), ends), (n, n))
        hours.append(hour % 24)
        graphs.append(((arcs + arcs.T) > 0).astype(np.int8))
    series = PlantedSeries(graphs, np.tile(pd.factorize(nodes["truth"])[0], (len(graphs), 1)))
    fits = [processor_time(_fit, series, seed) for seed in seeds(quick)]
    scores = [series.score(model.timeline_) for model, _ in fits]
    change = fits[0][0].to_result().periods["change"]
    top = [hours[at] for at in change.nlargest(2).index]
    row = {"AMI": spread(scores, 3), **_beside_leidenalg(series, fits[0][1], quick)[0]}
    row["Change"] = f"most at {top} o'clock: {change.max():.2f}; median {change.median():.2f}"
    met = np.mean(scores) >= 0.8 and set(top) <= set(_LUNCH)
    report("Periods, a school", [{**row, "Target": f"0.8; lunch: {verdict(met)}"}])


def growth(quick: bool) -> None:
    rows, n = [], 500 if quick else 2_000
    for moving in (0.0, 0.1):
        short, long = (_costs(drifting(4, moving, 0, periods=t, n=n)) for t in (12, 120))
        times = long / short
        rows.append(
            {
                "Share moving": moving,
                "12 periods": "{:.2f} s, {:.0f} MB".format(*short),
                "120 periods": "{:.2f} s, {:.0f} MB".format(*long),
                "Times": "{:.1f}, {:.1f}".format(*times),
                "Target": f"12: {verdict(times.max() <= 12)}",
            }
        )
    report("Periods, ten times as many", rows)


def _fit(series: PlantedSeries, seed: int = 0) -> DCD:
    return DCD(n_jobs=1, random_state=seed).fit_periods(series.graphs)


def _costs(series: PlantedSeries) -> np.ndarray:
    """Return the seconds of one fit, and the peak megabytes of another."""
    seconds = processor_time(_fit, series)[1]
    tracemalloc.start()
    _fit(series)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak / 1e6])


def _beside_leidenalg(
    series: PlantedSeries, seconds: float, quick: bool
) -> tuple[dict[str, Any], float]:
    """Return its score at each coupling, and how many times longer its quickest run took."""
    import igraph
    import leidenalg

    graphs, columns, quickest = [], {}, np.inf
    for matrix in series.graphs:
        graphs.append(igraph.Graph(matrix.shape[0], np.column_stack(sparse.triu(matrix).nonzero())))
        graphs[-1].vs["id"] = range(matrix.shape[0])
    for coupling in (1,) if quick else _COUPLINGS:
        (labels, _), took = processor_time(
            leidenalg.find_partition_temporal,
            graphs,
            leidenalg.RBConfigurationVertexPartition,
            interslice_weight=coupling,
            seed=0,
        )
        columns[f"leidenalg at {coupling}"] = f"{series.score(np.array(labels)):.3f}"
        quickest = min(quickest, took)
    columns["Seconds (leidenalg)"] = f"{seconds:.2f} ({quickest:.1f})"
    return columns, quickest / seconds
