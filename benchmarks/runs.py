"""One ``detect`` in a process of its own, with its time and memory by stage."""

from contextlib import nullcontext
from dataclasses import dataclass

from distributed import Client

from benchmarks import measure
from benchmarks.stores import SELECTION, driver_of
from dcd_neo4j import detect
from dcd_neo4j.server import Credentials

KINDS = {
    "Nodes written": ("nodes", False),
    "Coordinator of 2 workers": ("nodes", True),
    "All written": ("all", False),
}
_WORKERS = {
    "n_workers": 2,
    "threads_per_worker": 1,
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},  # else it takes port 8787
}


@dataclass(frozen=True)
class Measured:
    """``peaks`` are the megabytes of the process that called ``detect``."""

    seconds: float
    stages: dict[str, float]
    peaks: dict[str, float]
    sizes: tuple[int, int, int]
    """Nodes, edges and non-zero blocks."""


def detect_alone(server: Credentials, kind: str) -> Measured:
    """Run one of the ``KINDS``, which is also the name of its analysis."""
    return measure.in_fresh_process(_detect, server, kind)


def _detect(server: Credentials, kind: str) -> Measured:
    write, cluster = KINDS[kind]
    measure.warm_kernels()
    with (
        Client(**_WORKERS) if cluster else nullcontext() as client,
        driver_of(server) as driver,
        measure.memory_by_stage() as peaks,
    ):
        result, seconds = measure.timed(
            detect, driver, **SELECTION, name=kind, write=write, scheduler=client
        )
    sizes = len(result.nodes), result.summary["edges"], len(result.blocks)
    return Measured(seconds, result.timings, peaks, sizes)
