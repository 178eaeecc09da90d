"""Networks whose nodes have properties: a planted recipe, and real ones from ``DCD_DATA_DIR``."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.networks import data_folder
from dcd_neo4j.graph.adjacency import from_edges

REAL = "cora", "webkb-wisconsin", "cora-text", "amazon-photo", "flickr"


class Attributed(NamedTuple):
    adjacency: sparse.csr_array
    properties: Any
    truth: np.ndarray
    """-1 where there is none."""

    @property
    def k(self) -> int:
        return int(self.truth.max()) + 1

    def known(self, seed: int, share: float = 0.05) -> np.ndarray:
        """Return the truth for a share of each class, and ``None`` for the others."""
        rng, known = np.random.default_rng(seed), np.full(len(self.truth), None)
        for value in range(self.k):
            members = np.flatnonzero(self.truth == value)
            known[rng.permutation(members)[: max(round(share * len(members)), 1)]] = value
        return known


def planted(
    n: int = 1_200,
    k: int = 4,
    degree: int = 8,
    ratio: float = 5.0,
    apart: float = 1.6,
    *,
    opposite: bool = False,
    width: int = 32,
    seed: int = 0,
) -> Attributed:
    """Uneven degrees, and normal vectors whose centres lie so far from the middle.

    A pair in one community is ``ratio`` times as likely to link; or, if ``opposite``, a pair across
    two communities that are partners.
    """
    rng = np.random.default_rng(seed)
    truth, weight, m = rng.integers(k, size=n), rng.pareto(3, n) + 0.5, n * degree // 2
    order = np.argsort(truth, kind="stable")
    total = np.cumsum(weight[order])
    bounds = np.r_[0, np.cumsum(np.bincount(truth, weight))]
    source = order[np.searchsorted(total, total[-1] * rng.random(m))]
    far = np.where(rng.random(m) < (ratio - 1) / (ratio - 1 + k), truth[source] ^ opposite, -1)
    low, high = np.where(far < 0, [[0], [total[-1]]], [bounds[far], bounds[far + 1]])
    target = order[np.searchsorted(total, rng.uniform(low, high)).clip(0, n - 1)]
    centres = rng.standard_normal((k, width), np.float32) * np.float32(apart / np.sqrt(width))
    vectors = rng.standard_normal((n, width), np.float32)
    vectors += centres[truth]
    return Attributed(from_edges(source, target, n)[0], vectors, truth)


def real(name: str) -> Attributed:
    """Read a network with its words or its text, and shuffle the nodes."""
    folder = data_folder() / "attributed" / name
    nodes, edges = pd.read_csv(folder / "nodes.csv"), pd.read_csv(folder / "edges.csv.gz")
    order = np.random.default_rng(0).permutation(len(nodes))
    place = np.argsort(order)
    if "text" in nodes:
        properties = nodes[["text"]].iloc[order].reset_index(drop=True)
    else:
        node, word = pd.read_csv(folder / "words.csv.gz").to_numpy().T[:2]
        shape = len(nodes), word.max() + 1
        properties = sparse.csr_array((np.ones(len(node)), (place[node], word)), shape)
    adjacency = from_edges(place[edges.iloc[:, 0]], place[edges.iloc[:, 1]], len(nodes))[0]
    return Attributed(adjacency, properties, pd.factorize(nodes["truth"])[0][order])
