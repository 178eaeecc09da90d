"""Fit large planted networks, each in a process of its own so that its memory can be told."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from benchmarks import measure
from benchmarks.measure import timed, verdict
from benchmarks.networks import table_1
from dcd_neo4j import DCD
from dcd_neo4j.evaluate import nmi

_ROUNDS = 3


@dataclass(frozen=True)
class Trial:
    """One fit; ``peaks`` are megabytes by stage."""

    nodes: int
    edges: int
    nmi: float
    communities: int
    seconds: float
    stages: dict[str, float]
    peaks: dict[str, float]

    @property
    def added(self) -> float:
        return self.peaks["all"] - self.peaks["start"]

    def row(self, model: str) -> dict[str, Any]:
        stages = (f"{name} {s:.1f}, {self.peaks[name]:.0f}" for name, s in self.stages.items())
        return {
            "Model": model,
            "Nodes": f"{self.nodes:,}",
            "Edges": f"{self.edges:,}",
            "NMI": f"{self.nmi:.4f}",
            "K": f"{self.communities:,}",
            "Seconds": f"{self.seconds:.2f}",
            "Peak MB (added by network and fit)": f"{self.peaks['all']:.0f} ({self.added:.0f})",
            "Stages: seconds, peak MB": "; ".join(stages),
        }


def tenfold(n: int, model: str, between: float, *, memory_too: bool) -> list[dict[str, Any]]:
    """Fit networks of n and 10 n nodes with the same degree in turn, and report the median fits."""
    thinner = between * (n - 500) / (10 * n - 500)
    with drawn(n, model, between) as first, drawn(10 * n, model, thinner) as second:
        rounds = [(fit_alone(first), fit_alone(second)) for _ in range(_ROUNDS)]
    small, large = (
        sorted(trials, key=lambda trial: trial.seconds)[_ROUNDS // 2]
        for trials in zip(*rounds, strict=True)
    )
    each = ", ".join(f"{b.seconds / a.seconds:.1f}" for a, b in rounds)
    ratios = {"Time ratio": _judged(large.seconds / small.seconds), "By round": each}
    if memory_too:
        ratios["Memory ratio"] = _judged(large.added / small.added)
    return [small.row(model), large.row(model) | ratios]


@contextmanager
def drawn(n: int, model: str, between: float) -> Iterator[Path]:
    """Yield a temporary folder that holds a network by the recipe of Table 1."""
    with tempfile.TemporaryDirectory(prefix="dcd-benchmark-") as folder:
        measure.in_fresh_process(_draw, Path(folder), n, model, between)
        yield Path(folder)


def fit_alone(folder: Path) -> Trial:
    return measure.in_fresh_process(_fit, folder)


def _judged(ratio: float) -> str:
    return f"{ratio:.1f} (at most 12: {verdict(ratio <= 12)})"


def _draw(folder: Path, n: int, model: str, between: float) -> None:
    network = table_1(n, model, 0, between=(0, between))
    sparse.save_npz(folder / "network.npz", network.adjacency, compressed=False)
    np.save(folder / "labels.npy", network.labels)


def _fit(folder: Path) -> Trial:
    measure.warm_kernels()
    with measure.memory_by_stage() as peaks:
        adjacency = sparse.load_npz(folder / "network.npz")
        model, seconds = timed(DCD().fit, adjacency)
    labels = model.labels_
    score = nmi(np.load(folder / "labels.npy"), labels)
    sizes = len(labels), adjacency.nnz // 2
    return Trial(*sizes, score, labels.max() + 1, seconds, model.timings_, peaks)
