"""graph-tool and igraph. They are GPL and LGPL, and the product never imports them."""

import os
import subprocess
import tempfile
from pathlib import Path

import igraph
import numpy as np
from scipy import sparse

from benchmarks.measure import median_time

# graph-tool is not on PyPI, so it runs in the Python that the system's package was built for.
_GRAPH_TOOL = """
import sys, time, numpy, graph_tool, graph_tool.inference
edges, n, seed = numpy.load(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
graph_tool.seed_rng(seed + 1); numpy.random.seed(seed)
graph = graph_tool.Graph(directed=False); graph.add_vertex(n); graph.add_edge_list(edges)
started = time.perf_counter()
state = graph_tool.inference.minimize_blockmodel_dl(graph)
print(time.perf_counter() - started)
numpy.save(sys.argv[1], state.get_blocks().a)
"""


def edge_list(adjacency: sparse.csr_array) -> np.ndarray:
    return np.column_stack(sparse.triu(adjacency, format="csr").nonzero())


def graph_tool(adjacency: sparse.csr_array, seed: int) -> tuple[np.ndarray, float]:
    """Return the labels of ``minimize_blockmodel_dl`` with its defaults, and its seconds alone."""
    python = os.environ.get("GRAPH_TOOL_PYTHON", "/usr/bin/python3")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "exchange.npy")
        np.save(path, edge_list(adjacency))
        command = [python, "-c", _GRAPH_TOOL, str(path), str(adjacency.shape[0]), str(seed)]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(
                f"graph-tool failed in {python}: {done.stderr[-300:]}\nInstall it (Debian: apt "
                "install python3-graph-tool), or name its Python in GRAPH_TOOL_PYTHON."
            )
        return np.load(path), float(done.stdout)


def leiden_seconds(adjacency: sparse.csr_array) -> float:
    """Time two iterations of igraph's Leiden, its graph already built."""
    graph = igraph.Graph(adjacency.shape[0], edge_list(adjacency))
    return median_time(graph.community_leiden, "modularity", n_iterations=2)
