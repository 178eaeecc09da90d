"""graph-tool and igraph. They are GPL and LGPL, and the product never imports them."""

import os
import random
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import igraph
import numpy as np
from scipy import sparse

from benchmarks.measure import median_time
from benchmarks.property_networks import Case

# graph-tool is not on PyPI, so it runs in the Python that the system's package was built for.
_GRAPH_TOOL = """
import sys, time, numpy, graph_tool, graph_tool.inference as inference
given, seed = dict(numpy.load(sys.argv[1])), int(sys.argv[2])
graph_tool.seed_rng(seed + 1); numpy.random.seed(seed)
graph = graph_tool.Graph(directed=bool(given.get("directed")))
graph.add_vertex(int(given["n"])); graph.add_edge_list(given["edges"])
options, model = {}, inference.BlockState
if "weight" in given:
    logs = graph.new_ep("double", vals=numpy.log(given["weight"]))
    options.update(recs=[logs], rec_types=["real-normal"])
if "kinds" in given:
    kinds = graph.new_vp("int", vals=given["kinds"])
    options.update(clabel=kinds, pclabel=kinds)
if "layer" in given:
    model = inference.LayeredBlockState
    options.update(ec=graph.new_ep("int", vals=given["layer"]), layers=True)
started = time.process_time()
state = inference.minimize_blockmodel_dl(graph, state=model, state_args=options)
print(time.process_time() - started)
numpy.savez(sys.argv[1], labels=state.get_blocks().a)
"""


def edge_list(adjacency: sparse.csr_array) -> np.ndarray:
    return np.column_stack(sparse.triu(adjacency, format="csr").nonzero())


def graph_tool(adjacency: sparse.csr_array, seed: int) -> tuple[np.ndarray, float]:
    """Return the labels of ``minimize_blockmodel_dl`` with its defaults, and its processor time."""
    return _graph_tool(seed, n=adjacency.shape[0], edges=edge_list(adjacency))


def graph_tool_on(case: Case, seed: int) -> tuple[np.ndarray, float]:
    """The same with direction, normal covariates on log weights, layers, and kinds kept apart."""
    directed, layers = bool(case.counts.get("directed")), case.layers.values()
    cells = [m.tocoo() if directed else sparse.triu(m + m.T, 1, format="coo") for m in layers]
    given = {"edges": np.vstack([np.c_[m.row, m.col][m.data != 0] for m in cells])}
    if case.counts.get("weighted"):
        given["weight"] = np.concatenate([m.data[m.data != 0] for m in cells])
    if len(cells) > 1:
        given["layer"] = np.repeat(np.arange(len(cells)), [np.count_nonzero(m.data) for m in cells])
    if case.kinds is not None:
        given["kinds"] = np.unique(case.kinds, return_inverse=True)[1]
    return _graph_tool(seed, n=len(case.truth), directed=directed, **given)


def _graph_tool(seed: int, **given: Any) -> tuple[np.ndarray, float]:
    python = os.environ.get("GRAPH_TOOL_PYTHON", "/usr/bin/python3")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "exchange.npz")
        np.savez(path, **given)
        command, env = (
            [python, "-c", _GRAPH_TOOL, str(path), str(seed)],
            {**os.environ, "OMP_NUM_THREADS": "1"},
        )
        done = subprocess.run(command, capture_output=True, text=True, env=env)
        if done.returncode:
            raise SystemExit(
                f"graph-tool failed in {python}: {done.stderr[-300:]}\nInstall it (Debian: apt "
                "install python3-graph-tool), or name its Python in GRAPH_TOOL_PYTHON."
            )
        return np.load(path)["labels"], float(done.stdout)


def leiden(adjacency: sparse.csr_array, seed: int) -> np.ndarray:
    """Return igraph's Leiden on the modularity of a symmetric matrix, with its weights."""
    random.seed(seed)  # igraph draws from Python's generator
    cells = sparse.triu(adjacency, 1, format="coo")
    graph = igraph.Graph(adjacency.shape[0], np.c_[cells.row, cells.col])
    return np.array(graph.community_leiden("modularity", cells.data.astype(float)).membership)


def leiden_seconds(adjacency: sparse.csr_array) -> float:
    """Time two iterations of igraph's Leiden, its graph already built."""
    graph = igraph.Graph(adjacency.shape[0], edge_list(adjacency))
    return median_time(graph.community_leiden, "modularity", n_iterations=2)
