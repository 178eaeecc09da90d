"""What a node, an edge and a non-zero block each add to the peak memory of a run on Neo4j."""

import numpy as np
from scipy import sparse

from benchmarks.measure import report
from benchmarks.runs import KINDS, Measured, detect_alone
from benchmarks.stores import server_holding
from dcd_neo4j.simulate import sample_network

# Nodes, edges and communities: a base, and three networks that each have more of one.
_SHAPES = (
    (100_000, 2_000_000, 40),
    (400_000, 2_000_000, 40),
    (100_000, 6_000_000, 40),
    (100_000, 2_000_000, 1_000),
)


def run(quick: bool) -> None:
    runs: dict[str, list[Measured]] = {kind: [] for kind in KINDS}
    for shape in _SHAPES:
        with server_holding(_network(*(size // (10 if quick else 1) for size in shape))) as server:
            for kind, found in runs.items():
                found.append(detect_alone(server, kind))
    report("Memory on Neo4j", [_row(kind, found) for kind, found in runs.items()])


def _network(nodes: int, edges: int, communities: int) -> sparse.csr_array:
    """Equal communities, with about one edge in five between two of them."""
    matrix = (0.2 + 0.8 * communities * np.eye(communities)) * 2 * edges / nodes**2
    return sample_network(matrix, np.arange(nodes) % communities, random_state=0).adjacency


def _row(kind: str, runs: list[Measured]) -> dict[str, str]:
    """Solve the four peaks for a constant and three slopes."""
    sizes, peaks = [(1, *run.sizes) for run in runs], [run.peaks["all"] for run in runs]
    _, *slopes = np.linalg.solve(sizes, peaks) * 1e6
    parts = dict(zip(("node", "edge", "block"), slopes, strict=True))
    return {
        "Run": kind,
        **{f"Bytes for each {part}": f"{slope:.0f}" for part, slope in parts.items()},
        "The four peaks (MB)": ", ".join(f"{peak:.0f}" for peak in peaks),
    }
