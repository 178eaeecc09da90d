"""Fit a few small networks, so that Numba's cache holds the kernels that a run needs."""

from scipy import sparse

from dcd_neo4j import DCD
from dcd_neo4j.simulate import planted_network

for model in ("sbm", "dcsbm"):
    adjacency = planted_network(600, model=model, within=(0, 0.2), random_state=0).adjacency
    DCD().fit(adjacency).to_result()
DCD(directed=True).fit(sparse.triu(adjacency).tocsr()).to_result()
