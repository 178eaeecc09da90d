"""Small graphs for the tests of the mathematics."""

import networkx as nx
import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

from dcd_neo4j.graph.adjacency import from_edges
from dcd_neo4j.graph.conversion import as_adjacency

quick = settings(max_examples=60, deadline=None, derandomize=True, database=None)

AWKWARD = {
    "one node": nx.empty_graph(1),
    "two nodes": nx.empty_graph(2),
    "one edge": nx.path_graph(2),
    "no edges": nx.empty_graph(30),
    "star": nx.star_graph(40),
    "clique": nx.complete_graph(25),
    "ring": nx.cycle_graph(300),
    "complete bipartite": nx.complete_bipartite_graph(120, 130),
    "equal cliques": nx.disjoint_union_all([nx.complete_graph(30)] * 8),
    "fragments": nx.disjoint_union_all(
        [nx.path_graph(2), nx.empty_graph(2), nx.complete_graph(3), nx.star_graph(4)] * 10
    ),
}


def awkward(name):
    return as_adjacency(AWKWARD[name])


@st.composite
def graphs(draw, most_nodes=30):
    """Random graphs with uneven degrees, from nearly empty to nearly complete, with an edge."""
    n, density = draw(st.integers(2, most_nodes)), draw(st.sampled_from([0.05, 0.2, 0.5, 1.5]))
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    theta = rng.gamma(3, 1 / 3, n)
    linked = np.triu(rng.random((n, n)) < density * np.outer(theta, theta), 1)
    linked[0, 1] = True
    return from_edges(*linked.nonzero(), n)[0]


def random_labels(n, k, seed):
    drawn = np.random.default_rng(seed).integers(k, size=n)
    return np.unique(drawn, return_inverse=True)[1].astype(np.int32)
