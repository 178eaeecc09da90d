"""Awkward shapes: entity graphs beside igraph's Leiden, and ten times the edges of each shape."""

import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse

from benchmarks import entities, measure
from benchmarks.measure import median_time, report, verdict
from benchmarks.peers import leiden_seconds
from benchmarks.property_networks import Case, decorated, of_tables
from benchmarks.speed import ratio_row
from dcd_neo4j import DCD
from dcd_neo4j.simulate import planted_network, sample_network


def _unlabelled(matrix: sparse.sparray) -> Case:
    return Case({None: sparse.csr_array(matrix)}, np.full(matrix.shape[0], -1))


def _stars(scale: int) -> Case:
    """Twenty hubs in a row, each with its own leaves."""
    leaves = np.arange(20, 10_000 * scale)
    ends = np.r_[leaves, np.arange(19)], np.r_[leaves % 20, np.arange(1, 20)]
    return _unlabelled(sparse.coo_array((np.ones(len(ends[0])), ends), (leaves[-1] + 1,) * 2))


def _fragments(scale: int) -> Case:
    """A clear core, and separate paths of three."""
    core = sample_network(0.0005 + 0.02 * np.eye(4), np.arange(2_000) % 4, random_state=0)
    paths = sparse.kron(sparse.eye_array(5_000 * scale), sparse.eye_array(3, k=1))
    return _unlabelled(sparse.block_diag([core.adjacency, paths]))


def _weights(scale: int) -> Case:
    between = 0, 0.01 / scale
    network = planted_network(1_000 * scale, [5] * 2 * scale, between=between, random_state=0)
    return decorated(network.adjacency, network.labels, "weights", 0)


_ENTITIES: dict[str, Callable[[int], Case]] = {
    "fraud": lambda x: of_tables(*entities.fraud(0, 2_000 * x, 10 * x, 4 * x, 150 * x)),
    "shop": lambda x: of_tables(*entities.shop(0, 1_400 * x, 240 * x, 24)),
    "casts": lambda x: of_tables(*entities.casts(0, 450 * x)),
}
_SHAPES = _ENTITIES | {"stars": _stars, "fragments": _fragments, "weights": _weights}


def run(quick: bool) -> None:
    measure.warm_kernels()
    beside, growth = [], []
    for name, draw in _SHAPES.items():
        cases = draw(1), draw(10)
        seconds = [median_time(case.fit) for case in cases]
        if name in _ENTITIES:
            work, theirs = f"{name}, {len(cases[1].truth):,} nodes", leiden_seconds(cases[1].simple)
            beside.append(ratio_row(work, seconds[1], "igraph's Leiden", theirs, 5))
        shown = [median_time(partial(_show, case.fit())) for case in cases]
        ratios = {"Fit": seconds, "Result and cut": shown, "Memory": list(map(_peak, cases))}
        growth.append(
            {"Shape": name, "Edges": f"{cases[1].simple.nnz / cases[0].simple.nnz:.1f}"}
            | {key: f"{large / small:.1f}" for key, (small, large) in ratios.items()}
            | {"Target": verdict(all(large <= 12 * small for small, large in ratios.values()))}
        )
    report("Entity graphs beside igraph", beside)
    report("Ten times the size, for any shape", growth)


def _show(model: DCD) -> None:
    model.to_result().cut(2)


def _peak(case: Case) -> int:
    """Return the most bytes that a fit on one thread holds at once."""
    tracemalloc.start()
    case.fit(n_jobs=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
