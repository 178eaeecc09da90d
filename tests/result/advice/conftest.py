"""Networks that the tests of advice share."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from dcd_neo4j import DCD
from dcd_neo4j.simulate import planted_network


@pytest.fixture(scope="session")
def planted():
    """A result on six communities and one isolated node, with its graph."""
    network = planted_network(240, [2, 2, 2], model="dcsbm", between=(0, 0.02), random_state=1)
    graph = nx.Graph(network.adjacency)
    graph.add_node(240)
    return DCD(model="dcsbm").fit(graph).to_result(), graph


@pytest.fixture(scope="session")
def travel():
    """Airports with directed routes, each in one country but the last; airlines serve some."""
    rng = np.random.default_rng(0)
    kinds = ["Airport"] * 90 + ["Country"] * 3 + ["Airline"] * 9
    region = np.r_[np.arange(90) // 30, np.arange(3), np.arange(9) % 3]
    near, links = region[:, None] == region, np.zeros((3, 102, 102))
    links[0, :90, :90] = rng.random((90, 90)) < np.where(near[:90, :90], 0.25, 0.01)
    links[1, :89, 90:93] = near[:89, 90:93]
    links[2, 93:, :90] = rng.random((9, 90)) < np.where(near[93:, :90], 0.7, 0.02)
    types = dict(zip(["ROUTE", "IN", "SERVES"], map(sparse.csr_array, links), strict=True))
    model = DCD(directed=["ROUTE"]).fit(types, kinds=kinds)
    names = pd.DataFrame({"name": [f"{kind} {at % 100}" for at, kind in enumerate(kinds)]})
    names.loc[[5, 95], "name"] = "Twin"
    return model.to_result(attributes=names), types
