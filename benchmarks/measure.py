"""Time things, watch their memory, and report the tables."""

import logging
import statistics
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from dcd_neo4j import DCD
from dcd_neo4j.runs.warming import compile_for_any_run
from dcd_neo4j.simulate import planted_network

RESULTS = Path(__file__).parent / "results"


def seeds(quick: bool) -> range:
    return range(1 if quick else 5)


def timed(work: Callable[..., Any], *args: Any, **keywords: Any) -> tuple[Any, float]:
    started = time.perf_counter()
    return work(*args, **keywords), time.perf_counter() - started


def median_time(work: Callable[..., Any], *args: Any, repeats: int = 3, **keywords: Any) -> float:
    return statistics.median(timed(work, *args, **keywords)[1] for _ in range(repeats))


def warm_kernels() -> None:
    compile_for_any_run()
    for model in ("sbm", "dcsbm"):
        DCD().fit(planted_network(600, model=model, within=(0, 0.2), random_state=0).adjacency)


def in_fresh_process(work: Callable[..., Any], *args: Any) -> Any:
    """Call a module-level function in a new interpreter, so that its memory is its own."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(work, *args).result()


@contextmanager
def memory_by_stage() -> Iterator[dict[str, float]]:
    """Yield this process's resident megabytes at the ``start``, and their peak in each stage."""
    process, running, finished = psutil.Process(), {"all"}, threading.Event()
    peaks = {"start": process.memory_info().rss / 1e6}

    def sample() -> None:
        megabytes = process.memory_info().rss / 1e6
        for stage in running.copy():
            peaks[stage] = max(peaks.get(stage, 0.0), megabytes)

    def note(record: logging.LogRecord) -> bool:
        stage, _, event = record.getMessage().partition(": ")
        running.add(stage)
        sample()
        if event != "started":
            running.discard(stage)
        return False

    def watch() -> None:
        while not finished.wait(0.02):
            sample()

    logger, watcher = logging.getLogger("dcd_neo4j.progress"), threading.Thread(target=watch)
    logger.setLevel(logging.INFO)
    logger.addFilter(note)
    watcher.start()
    try:
        yield peaks
    finally:
        finished.set()
        watcher.join()
        logger.removeFilter(note)


def spread(values: Sequence[float], digits: int = 4) -> str:
    """Format a mean, with the standard deviation in brackets."""
    deviation = f" ({np.std(values, ddof=1):.{digits}f})" if len(values) > 1 else ""
    return f"{np.mean(values):.{digits}f}{deviation}"


def verdict(met: Any) -> str:
    return "met" if met else "**missed**"


def report(title: str, rows: Sequence[dict[str, Any]]) -> None:
    """Print a Markdown table, and keep it under ``results/``."""
    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines = [columns, ["---"] * len(columns)]
    lines += [[str(row.get(column, "")) for column in columns] for row in rows]
    table = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    print(f"\n## {title}\n\n{table}", flush=True)
    result_path(f"{title.lower().replace(' ', '-')}.md").write_text(table)


def result_path(name: str) -> Path:
    RESULTS.mkdir(exist_ok=True)
    return RESULTS / name


def processor_time(work: Callable[..., Any], *args: Any, **keywords: Any) -> tuple[Any, float]:
    started = time.process_time()
    return work(*args, **keywords), time.process_time() - started
