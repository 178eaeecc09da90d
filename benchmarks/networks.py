"""The networks that the benchmarks run on: planted recipes, and real ones from ``DCD_DATA_DIR``."""

import os
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.files import NetworkFile, read_network
from dcd_neo4j.graph.adjacency import from_edges
from dcd_neo4j.simulate import PlantedNetwork, planted_network, sample_network

_CHALLENGE = "simulated_blockmodel_graph"
_LARGE_CHALLENGE = f"graphchallenge-20k/{_CHALLENGE}_20000_nodes_edgeSample"
SYNTHETIC = "graphchallenge", "graphchallenge-20k"  # read like the real ones, but generated
REAL = {
    "Reed98": "facebook100/Reed98_edges.csv",
    "email-eu-core": "email-eu-core/email-Eu-core.txt",
    "polblogs": "polblogs/polblogs.gml",
    "cora": "cora/cora.cites",
    "openflights": "openflights/routes.dat.gz",
    "ego-facebook": "ego-facebook/facebook_combined.txt",
    "graphchallenge": f"graphchallenge/{_CHALLENGE}_5000_nodes.tsv.gz",
    "graphchallenge-20k": f"{_LARGE_CHALLENGE}_all.tsv.gz",
    "ego-twitter": "ego-twitter/twitter_combined.txt.gz",
}
CLASSES = {
    "polblogs": "value",
    "email-eu-core": "email-eu-core/email-Eu-core-department-labels.txt",
    "Reed98": "facebook100/Reed98_nodes.csv",
    "cora": "cora/cora_labels.tsv",
    "football": "value",
}
_TRUTH = {
    "graphchallenge": f"graphchallenge/{_CHALLENGE}_5000_nodes_truePartition.tsv",
    "graphchallenge-20k": f"{_LARGE_CHALLENGE}_truePartition.tsv",
}


def table_1(n: int, model: str, seed: int, **ranges: tuple[float, float]) -> PlantedNetwork:
    """The paper's large networks: groups of 500 nodes in 5 communities."""
    return planted_network(n, [5] * (n // 500), model=model, random_state=seed, **ranges)


def _one_group(matrix: list[list[float]], n: int, seed: int) -> PlantedNetwork:
    return sample_network(matrix, np.arange(n) % len(matrix), random_state=seed)


_THIN = (0.0015, 0.15)
PLANTED: dict[str, Callable[[int], PlantedNetwork]] = {
    "n = 5,000, SBM": partial(table_1, 5_000, "sbm"),
    "n = 5,000, DCSBM": partial(table_1, 5_000, "dcsbm"),
    "n = 50,000, SBM": partial(table_1, 50_000, "sbm"),
    "n = 50,000, DCSBM": partial(table_1, 50_000, "dcsbm"),
    "sparse": partial(table_1, 5_000, "dcsbm", within=_THIN, between=(0, 0.002)),
    "leaky": partial(table_1, 5_000, "dcsbm", within=_THIN, between=(0, 0.02)),
    "n = 600, DCSBM": lambda seed: planted_network(600, model="dcsbm", random_state=seed),
    "noise, 100 nodes": partial(_one_group, [[0.1]], 100),
    "noise, 5,000 nodes": partial(_one_group, [[10 / 5_000]], 5_000),
    "two sides": partial(_one_group, [[0.002, 0.018], [0.018, 0.002]], 2_000),
}


def data_folder() -> Path:
    folder = os.environ.get("DCD_DATA_DIR")
    if not folder:
        raise SystemExit("Set DCD_DATA_DIR to the real networks; docs/benchmarks.md lists them.")
    return Path(folder)


@cache
def real_file(name: str) -> NetworkFile:
    columns = {"source": 3, "target": 5} if name == "openflights" else {}
    return read_network(data_folder() / REAL.get(name, f"{name}/{name}.gml"), **columns)


@cache
def real(name: str) -> sparse.csr_array:
    return real_file(name).adjacency()


def real_truth(name: str) -> np.ndarray:
    """Return a Graph Challenge network's true blocks, in row order."""
    block = dict(np.loadtxt(data_folder() / _TRUTH[name], dtype=str))
    return np.array([block[key] for key in real_file(name).keys])


@cache
def classes(name: str) -> np.ndarray:
    """Return the published class of each node of a network in ``CLASSES``, in row order."""
    network, where = real_file(name), CLASSES[name]
    if where in network.attributes:
        return network.attributes[where].to_numpy(str)
    table = pd.read_csv(
        data_folder() / where, sep=r"[,\s]", engine="python", header=None, dtype=str
    )
    column = 6 if name == "Reed98" else 1  # the year of study
    return table.set_index(0)[column].loc[network.keys].to_numpy(str)


def lfr(
    mixing: float,
    seed: int,
    n: int = 10_000,
    degree: int = 10,
    sizes: tuple[int, int] = (50, 1_000),
) -> tuple[sparse.csr_array, np.ndarray]:
    """NetworKit's LFR, with a mean ``degree`` and a range of community ``sizes``."""
    import networkit

    networkit.setNumberOfThreads(1)
    networkit.setSeed(seed + 10, False)
    generator = networkit.generators.LFRGenerator(n)
    generator.generatePowerlawDegreeSequence(degree, min(50, sizes[1] // 3), -2)
    generator.generatePowerlawCommunitySizeSequence(*sizes, -1)
    generator.setMu(mixing)
    ends = np.array(list(generator.generate().iterEdges()))
    return from_edges(*ends.T, n)[0], np.array(generator.getPartition().getVector())
