"""The networks that ``score`` runs on, by family. Each is a function from a seed to a ``Case``."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.datasets import load_digits
from sklearn.neighbors import kneighbors_graph

from benchmarks import entities, networks
from benchmarks.property_networks import LABELLED, RECIPES, Case, of_tables, recipe, rich, roles
from dcd_neo4j.simulate import sample_network

Draw = Callable[[int], Case]


def _simple(adjacency: Any, truth: Any = None) -> Case:
    classes = np.full(adjacency.shape[0], -1) if truth is None else pd.factorize(truth)[0]
    return Case({None: sparse.csr_array(adjacency)}, classes)


def _planted(name: str, seed: int) -> Case:
    network = networks.PLANTED[name](seed)
    return _simple(network.adjacency, network.labels)


def _equal_blocks(k: int, degree: float, mixing: float, seed: int, n: int = 3_000) -> Case:
    """A share ``mixing`` of the edges falls at random; over 1, communities avoid themselves."""
    truth = np.arange(n) % k
    matrix = degree / n * (mixing + (1 - mixing) * k * np.eye(k))
    return _simple(sample_network(matrix, truth, random_state=seed).adjacency, truth)


def _beside_a_clear_component(seed: int) -> Case:
    faint, clear = _equal_blocks(4, 8, 0.55, seed, 5_000), _equal_blocks(2, 20, 0.1, seed, 100)
    both = sparse.block_diag([faint.simple, clear.simple])
    return _simple(both, np.r_[faint.truth, [np.nan] * 100])


def _entities(draw: Any, seed: int, **options: Any) -> Case:
    return of_tables(*draw(seed, **options))


def rewired(case: Case, seed: int) -> Case:
    """Shuffle the targets of each type, which keeps degrees and kinds and nothing else."""
    rng, layers = np.random.default_rng(seed), {}
    for name, matrix in case.layers.items():
        source, target = matrix.nonzero()
        cells = np.ones(len(source)), (source, rng.permutation(target))
        layers[name] = sparse.csr_array(cells, matrix.shape)
    return replace(case, layers=layers, truth=np.full(len(case.truth), -1))


def _noise(graph: nx.Graph) -> Case:
    giant = graph.subgraph(max(nx.connected_components(graph), key=len))
    return _simple(nx.to_scipy_sparse_array(giant))


def _hanging_rings(seed: int) -> Case:
    """Twenty squares, each by one edge on a clear network; modularity leaves them in its groups."""
    core = _equal_blocks(20, 12, 0.2, seed)
    graph = nx.from_scipy_sparse_array(core.simple)
    for ring in range(20):
        nx.add_cycle(graph, [(ring, place) for place in range(4)])
        graph.add_edge((ring, 0), 20 * ring)
    return _simple(nx.to_scipy_sparse_array(graph), np.r_[[np.nan] * 3_000, np.arange(80) // 4])


def _digits(_: int) -> Case:
    points, truth = load_digits(return_X_y=True)
    return _simple(kneighbors_graph(points, 10), truth)


def _northwind(_: int) -> Case:
    folder = networks.data_folder() / "named" / "northwind"
    nodes, links = (pd.read_csv(folder / name) for name in ("nodes.csv", "relationships.csv.gz"))
    ends = {end: pd.Index(nodes["node"]).get_indexer(links[end]) for end in ("source", "target")}
    return of_tables(nodes.assign(truth=-1), links.assign(**ends))


def _real(name: str, _: int) -> Case:
    truth = networks.classes(name) if name in networks.CLASSES else None
    return _simple(networks.real(name), truth)


def _lfr(seed: int, **recipe: Any) -> Case:
    return _simple(*networks.lfr(seed=seed, **recipe))


_SMALL_LFR = {"n": 5_000, "degree": 5, "sizes": (20, 100)}
FAMILIES: dict[str, dict[str, Draw]] = {
    "planted": {
        **{
            name: partial(_planted, name)
            for name in ("n = 5,000, DCSBM", "sparse", "leaky", "n = 600, DCSBM", "two sides")
        },
        "faint, 2 blocks": partial(_equal_blocks, 2, 7, 0.45),
        "faint, dense": partial(_equal_blocks, 5, 50, 0.82),
        "faint, avoiding": partial(_equal_blocks, 3, 8, 1.47),
        "faint beside clear": _beside_a_clear_component,
        "hanging rings": _hanging_rings,
    },
    "LFR": {
        **{f"mixing {m}": partial(_lfr, mixing=m) for m in (0.3, 0.5, 0.55, 0.6, 0.7)},
        **{
            f"degree 5, small, mixing {m}": partial(_lfr, mixing=m, **_SMALL_LFR)
            for m in (0.3, 0.45, 0.6)
        },
        "degree 6, mixing 0.5": partial(_lfr, mixing=0.5, degree=6),
    },
    "property": {**{name: partial(recipe, name) for name in RECIPES}, "roles": roles},
    "entity": {
        "fraud": partial(_entities, entities.fraud),
        "casts": partial(_entities, entities.casts),
        **{f"shop {x}": partial(_entities, entities.shop, loyalty=x) for x in (0.6, 0.45, 0.35)},
    },
    "noise": {
        "150 nodes, degree 6": lambda seed: _noise(nx.gnm_random_graph(150, 450, seed)),
        "2,000 nodes, degree 3": lambda seed: _noise(nx.gnm_random_graph(2_000, 3_000, seed)),
        "5,000 nodes, degree 10": lambda seed: _noise(nx.gnm_random_graph(5_000, 25_000, seed)),
        "regular": lambda seed: _noise(nx.random_regular_graph(3, 200, seed)),
        "preferential": lambda seed: _noise(nx.barabasi_albert_graph(1_000, 3, seed)),
        "shop rewired": lambda seed: rewired(_entities(entities.shop, seed), seed),
        "northwind": _northwind,
    },
    "real": {
        **{name: partial(_real, name) for name in (*list(networks.REAL)[:6], "football")},
        "digits": _digits,
    },
    "rich": {name: lambda _, name=name: rich(name) for name in LABELLED},
}
