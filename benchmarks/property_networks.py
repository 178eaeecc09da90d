"""Property graphs for the benchmarks: planted recipes, and real ones from ``DCD_DATA_DIR``."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.networks import data_folder
from dcd_neo4j import DCD

RECIPES = ("direction", "weights", "counts", "types", "two kinds")
LABELLED = (
    *("primary-school", "news-3cl1", "us-airports-2010", "mouse-dti", "wiki-lbc", "cstr"),
    *("malaria", "senate-bills", "acm", "codex-s", "flickr-7k"),
    "challenge-highOverlap_highBlockSizeVar_1k",
    "challenge-highOverlap_lowBlockSizeVar_5k",
    "challenge-lowOverlap_highBlockSizeVar_5k",
)


@dataclass(frozen=True)
class Case:
    """A matrix for each type, what counts in them, and each node's class; -1 where unknown."""

    layers: dict[Any, sparse.csr_array]
    truth: np.ndarray
    counts: dict[str, bool] = field(default_factory=dict)
    kinds: np.ndarray | None = None

    def fit(self, **settings: Any) -> DCD:
        return DCD(**self.counts, **settings).fit(self.layers, kinds=self.kinds)

    @property
    def summed(self) -> sparse.csr_array:
        """The symmetric sum of all layers."""
        total = sum(self.layers.values())
        return sparse.csr_array(total + total.T)

    @property
    def simple(self) -> sparse.csr_array:
        return (self.summed != 0).astype(np.int8)


def recipe(name: str, seed: int, groups: int = 6, size: int = 150) -> Case:
    """Draw groups of communities whose differences show only in what ``name`` says."""
    rng, k = np.random.default_rng(seed), 4 if name == "two kinds" else 3
    truth = rng.permutation(np.repeat(np.arange(groups * k), size))
    theta, same, ones = rng.gamma(4, 1 / 4, len(truth)), np.eye(3), np.ones((3, 3))
    members = [np.flatnonzero(truth == a) for a in range(groups * k)]

    def draw(sources: np.ndarray, targets: np.ndarray, rate: float) -> np.ndarray:
        source = np.repeat(sources, rng.poisson(rate * theta[sources]))
        target = rng.choice(targets, len(source), p=theta[targets] / theta[targets].sum())
        return np.array([source, target])

    def layer(rates: np.ndarray, spread: float, directed: bool = False) -> sparse.csr_array:
        part, everyone = 1 if directed else 0.5, np.arange(len(truth))
        ends = [
            draw(members[first + a], members[first + b], part * rate)
            for first in range(0, groups * k, k)
            for (a, b), rate in np.ndenumerate(rates)
        ]
        sides = [everyone] * 2 if k == 3 else [everyone[truth % 4 // 2 == side] for side in (0, 1)]
        ends = np.hstack([*ends, draw(*sides, spread * (part if k == 3 else 1))])
        i, j = np.unique(ends if directed else np.sort(ends, axis=0), axis=1)
        return sparse.csr_array((1.0 * (i != j), (i, j)), shape=(len(truth),) * 2)

    if name == "direction":
        rates = 4 * same + 7 * np.roll(same, 1, axis=1) + np.roll(same, 2, axis=1)
        return Case({None: layer(rates, 1.5, directed=True)}, truth, {"directed": True})
    if name == "types":
        return Case(
            {"a": layer(6 * same + ones, 0.75), "b": layer(7 * ones - 6 * same, 0.75)}, truth
        )
    if name == "two kinds":
        rates = np.kron([[0, 1], [1, 0]], [[8, 2], [2, 8]])
        return Case({None: layer(rates, 3)}, truth, kinds=truth % 4 // 2)
    matrix = layer(8 * ones, 1.5)
    matrix.eliminate_zeros()
    inside = np.equal(*truth[np.array(matrix.nonzero())])
    weights = np.exp(rng.normal(1.5 * inside)), 1.0 + rng.poisson(1 + 3 * inside)
    matrix.data = weights[name == "counts"]
    return Case({None: matrix}, truth, {"weighted": True})


def roles(seed: int, size: int = 70) -> Case:
    """Four layers of a circuit, which differ in whom they send to; weights are uneven noise."""
    rng = np.random.default_rng(seed)
    truth = rng.permutation(np.repeat(np.arange(4), [2 * size, size // 3, size // 2, size]))
    rates = np.array([[0.3, 0.4, 0.5, 0], [0.4, 0.05, 0.1, 0], [0, 0.05, 0.15, 0], [0.1, 0, 0, 0]])
    theta = rng.gamma(4, 1 / 4, len(truth))
    both = np.outer(theta, theta)
    linked = rng.random(both.shape) < rates[np.ix_(truth, truth)] * both
    weights = np.ceil(both * rng.lognormal(0.5, 1, both.shape)) * linked
    return Case({None: sparse.csr_array(weights)}, truth, {"directed": True, "weighted": True})


def of_tables(nodes: pd.DataFrame, links: pd.DataFrame) -> Case:
    """Turn the two tables of ``entities`` into a case."""
    source, target, types = (links[name].to_numpy() for name in ("source", "target", "type"))
    layers = _layers(source, target, np.ones(len(links)), types, len(nodes))
    return Case(layers, nodes["truth"].to_numpy(), kinds=nodes["label"].to_numpy(str))


def decorated(adjacency: sparse.csr_array, truth: np.ndarray, how: str, seed: int) -> Case:
    """Give a simple graph random ``weights``, ``directions``, or so many ``"N types"``."""
    rng, (i, j) = np.random.default_rng(seed), sparse.triu(adjacency).nonzero()
    turned = (how == "directions") & (rng.random(len(i)) < 0.5)
    i, j = np.where(turned, j, i), np.where(turned, i, j)
    weight = rng.lognormal(size=len(i)) if how == "weights" else np.ones(len(i))
    kind = rng.integers(int(how.split()[0]) if how.endswith("types") else 1, size=len(i))
    counts = {"directed": how == "directions", "weighted": how == "weights"}
    return Case(_layers(i, j, weight, kind, len(truth)), truth, counts)


@cache
def rich(name: str) -> Case:
    """Read a folder of ``rich/``, with its nodes shuffled, since some are ordered by class."""
    folder = data_folder() / "rich" / name
    nodes = pd.read_csv(folder / "nodes.csv", dtype=str, keep_default_na=False)
    nodes = nodes.sample(frac=1, random_state=0)
    edges = pd.read_csv(folder / "edges.csv.gz", dtype=str, keep_default_na=False)
    i, j = (pd.Index(nodes["id"]).get_indexer(edges[end]) for end in ("source", "target"))
    weight = edges["weight"].to_numpy(float) if "weight" in edges else np.ones(len(i))
    kind = edges["type"].to_numpy(str) if "type" in edges else np.zeros(len(i), int)
    classes = nodes.get("truth", pd.Series("", nodes.index))
    directed = "directed: yes" in (folder / "SOURCE.txt").read_text().lower()
    return Case(
        _layers(i, j, weight, kind, len(nodes)),
        pd.factorize(classes.where(classes != ""))[0],
        {"directed": directed, "weighted": "weight" in edges},
        nodes["label"].to_numpy(str) if "label" in nodes else None,
    )


def _layers(
    i: np.ndarray, j: np.ndarray, weight: np.ndarray, kind: np.ndarray, n: int
) -> dict[Any, sparse.csr_array]:
    places = pd.Series(kind).groupby(kind).indices
    return {t: sparse.csr_array((weight[at], (i[at], j[at])), (n, n)) for t, at in places.items()}
