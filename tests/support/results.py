"""Results built from a known truth, so that these tests do not depend on what the method finds."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.graph.links import Links
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.graph.schema import Schema
from dcd_neo4j.method.model.blocks import Blocks
from dcd_neo4j.method.model.fitted import Curve, Fit
from dcd_neo4j.method.model.flows import Flows
from dcd_neo4j.result.building import build_result
from dcd_neo4j.result.sources import MemorySource
from dcd_neo4j.settings import Settings
from dcd_neo4j.simulate import sample_network

KINDS = ("Buyer", "Product", "Maker")
HOSTILE = [
    "<img src=x onerror='window.hacked=1'>",
    "</script><script>window.hacked=1</script>",
    '"><!-- &amp; {{ 7*7 }}',
    r"$\notacommand$ costs $5",
    "=1+1",
    "_underscore",
]


def _true_fit(adjacency, labels, groups):
    sizes = np.bincount(labels)
    member = sparse.csr_array((np.ones(len(labels), int), (np.arange(len(labels)), labels)))
    ends = member.T @ adjacency @ member
    edges = sparse.csr_array(ends - sparse.diags_array(ends.diagonal() // 2, dtype=int))
    prior = np.full(len(sizes), 0.1)
    return Fit(
        labels=labels,
        groups=groups[labels],
        degrees=np.diff(adjacency.indptr).astype(np.int64),
        theta=np.ones(len(labels)),
        confidence=np.ones(len(labels)),
        memberships=member,
        blocks=Blocks(sizes, groups, edges, prior, prior, 0.5, 0.9),
        model="sbm",
        model_reason="degrees are even",
        curves=[Curve((1, 2, 3), (-90, -40, -50), n, n) for n in np.bincount(groups[labels])],
        modularity=0.5,
        dendrogram=SimpleNamespace(modularity=0.5 * np.sqrt(np.linspace(0, 1, groups.max() + 1))),
        criterion=(),
        notes=(),
    )


def planted_result(matrix, sizes, groups=None, *, isolated=0, attributes=None, **overrides):
    """Draw a network and tabulate its truth. Community ids are 10, 20, ...; group ids 7, 14, ..."""
    groups = np.zeros(len(sizes), int) if groups is None else np.asarray(groups)
    sizes = np.r_[sizes, np.ones(isolated, int)]
    groups = np.r_[groups, groups.max() + 1 + np.arange(isolated)]
    matrix = sparse.csr_array(matrix, dtype=float)
    matrix.resize(len(sizes), len(sizes))
    labels = np.random.default_rng(0).permutation(np.repeat(np.arange(len(sizes)), sizes))
    adjacency = sample_network(matrix, labels, random_state=0).adjacency
    fit = _true_fit(adjacency, labels, groups)
    arguments = {
        "keys": [f"n{row}" for row in range(len(labels))],
        "source": MemorySource(PropertyGraph.simple(adjacency), pd.DataFrame(attributes)),
        "settings": Settings(),
        "timings": {"grouping": 0.25, "fitting": 1.5},
        "community_ids": 10 * np.arange(1, len(sizes) + 1),
        "group_ids": 7 * np.arange(1, groups.max() + 2),
    }
    return build_result(fit, **(arguments | overrides))


def grouped_result(communities=(2, 3, 3, 4), size=25, **options):
    """Draw dense blocks within groups of so many communities, and a few links between groups."""
    rng = np.random.default_rng(1)
    within = sparse.block_diag([rng.uniform(0.02, 0.8, (k, k)) for k in communities])
    total = sum(communities)
    between = sparse.random_array((total, total), density=min(1, 6 / total), rng=rng) * 0.01
    upper = sparse.triu(within + between)
    groups = np.repeat(np.arange(len(communities)), communities)
    return planted_result(upper + sparse.triu(upper, 1).T, [size] * total, groups, **options)


def shop_result(directed=True, **overrides):
    """Tabulate the truth of a property graph: two sets of buyers, their products, and a maker.

    Buyers (communities 0 and 1) BUY products (2 and 3) and KNOW each other; 4 MAKES the products.
    """
    rng, sizes = np.random.default_rng(3), [40, 30, 12, 10, 1]
    labels = np.repeat(range(5), sizes)
    chances = np.zeros((3, 5, 5))
    chances[0, [0, 1], [2, 3]], chances[1, [0, 1], [0, 1]], chances[2, 4, 2:4] = 0.6, 0.03, 1
    kind, source, target = np.nonzero(rng.random((3, 93, 93)) < chances[:, labels][:, :, labels])
    kinds = np.array([0, 0, 1, 1, 2])
    schema = Schema(("BUYS", "KNOWS", "MAKES"), (directed, False, directed), KINDS)
    graph = PropertyGraph.of(Links(source, target, kind, np.zeros(0)), 93, schema, kinds[labels])
    links = graph.links()
    ends = pd.DataFrame({"a": labels[links.source], "b": labels[links.target], "t": links.type})
    counts = ends.value_counts().reset_index().to_numpy().T
    fit = replace(
        _true_fit(graph.matrix, labels, np.zeros(5, int)),
        schema=graph.schema,
        kinds=kinds[labels],
        flows=Flows(*counts),
    )
    attributes = {
        "name": [f"buyer {row}" if row < 70 else None for row in range(93)],
        "title": [None if row < 70 else f"item {row}" for row in range(93)],
        "country": np.array(["NO", "SE", None, None, None])[labels],
    }
    arguments = {
        "keys": list(range(93)),
        "source": MemorySource(graph, pd.DataFrame(attributes)),
        "settings": Settings(),
        "timings": {},
    }
    return build_result(fit, **(arguments | overrides))


def hostile_result(**options):
    """Name every node, in its key and in a property, with text that means something somewhere."""
    rng = np.random.default_rng(2)
    attributes = {
        "name": np.resize(HOSTILE, 300),
        "latitude": rng.uniform(-50, 70, 300),
        "longitude": rng.uniform(-170, 170, 300),
        HOSTILE[3]: rng.random(300),
    }
    keys = [f"{name}{row}" for row, name in enumerate(attributes["name"])]
    return grouped_result(attributes=attributes, keys=keys, **options)
