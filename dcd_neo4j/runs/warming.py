"""Have the kernels of a run compiled before it needs them; as a script, those of any usual run."""

import warnings
from collections.abc import Iterator

import numpy as np

import dcd_neo4j.runs.concluding  # noqa: F401 (it imports all the modules that hold kernels)
from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.graph.compiling import compile_ahead
from dcd_neo4j.method.algorithm import kernel_modules
from dcd_neo4j.result import Result
from dcd_neo4j.settings import Settings

_FOR_ANY_RUN = "method.model.hierarchy", "result.advice", "store.fingerprints"


def compile_for_run(plain: bool, threads: int) -> None:
    """Compile what is not yet in the cache; a ``plain`` graph has one channel."""
    links = () if plain else ("graph.links",)
    compile_ahead((*kernel_modules(not plain), *links, *_FOR_ANY_RUN), threads)


def compile_for_any_run() -> None:
    """Fill the cache, unless it is full."""
    # First all that is imported, on several cores: some kernels need a database or a large graph.
    if compile_ahead([""], Settings().threads):
        fit_small_networks()


def fit_small_networks() -> None:
    """Do as a user would, which compiles whatever such fits call."""
    with warnings.catch_warnings(action="ignore", category=DcdWarning):
        for result in _small_results():
            result.cut(1)
            result.recommend([0])
            result.anomalies()
            result.explain(0)


def _small_results() -> Iterator[Result]:
    """One for each sort of network that takes its own way through the method."""
    from dcd_neo4j.estimator import DCD  # runs on Neo4j import this module, and do without both
    from dcd_neo4j.simulate import sample_network

    rng, labels = np.random.default_rng(0), np.arange(240) % 4
    clear = np.kron(np.eye(2), [[0.05, 0.4], [0.4, 0.05]]) + 0.01
    hubs = 1 + rng.pareto(2, len(labels))
    for blocks in (clear, clear / 12, np.full((4, 4), 0.03)):  # also sparse ones, and noise
        simple = sample_network(blocks, labels, theta=hubs / hubs.mean(), random_state=0).adjacency
        yield DCD().fit(simple).to_result()
        links = sample_network(blocks, labels, directed=True, random_state=0).adjacency
        weighted = links.astype(float)
        weighted.data = rng.lognormal(size=weighted.nnz)
        rich = DCD(directed=True, weighted=True)
        yield rich.fit({"A": simple, "B": weighted}, kinds=labels % 2).to_result()


if __name__ == "__main__":
    compile_for_any_run()
