"""After the warm-up, a user's first runs have nothing to compile."""

import json
import os
import subprocess
import sys

import pytest

from dcd_neo4j.graph import compiling
from dcd_neo4j.runs import warming
from tests.support import neo4j_graphs as g

# A kernel that the warm-up neither called nor asked the helpers for would be compiled by the run.
FIRST_RUNS = """
import json
import networkx as nx
from dcd_neo4j import DCD, connect, detect, update
from dcd_neo4j.graph import compiling
from dcd_neo4j.graph.kernels import KERNELS
from dcd_neo4j.runs.warming import compile_for_any_run, fit_small_networks

compile_for_any_run()
fit_small_networks()  # which a full cache spares
ready = {(k, signature) for k in KERNELS for signature in k.signatures}
ready |= {(k, compiling.signature_of(k)) for k in compiling._seen_to}

DCD().fit(nx.planted_partition_graph(4, 500, 0.009, 0.002, seed=0)).recommend([0, 1])
DCD(weighted=True).fit(nx.les_miserables_graph()).to_result().recommend()
with connect() as driver:
    detect(driver, weight="stars", directed=["KNOWS"])
    driver.execute_query("MATCH (:Person {id: 0})-[r]-() DELETE r")
    update(driver)
used = [(k, signature) for k in KERNELS for signature in k.signatures]
print(json.dumps([len(used), [k.__name__ for k, signature in used if (k, signature) not in ready]]))
"""


def test_the_warm_up_covers_fits_in_memory_and_runs_on_neo4j(driver, neo4j_env):
    g.load_shop(driver)
    command = [sys.executable, "-c", FIRST_RUNS]
    n_used, left_out = json.loads(subprocess.check_output(command, env=os.environ | neo4j_env))
    assert n_used > 10 and left_out == []


@pytest.mark.parametrize("full", [False, True])
def test_only_a_cache_that_lacked_something_is_worth_the_fits(monkeypatch, full):
    fits = []
    monkeypatch.setattr(compiling, "_seen_to", set())
    monkeypatch.setattr(compiling, "_is_cached", lambda kernel: full)
    monkeypatch.setattr(compiling, "_run_helpers", lambda kernels, count: None)
    monkeypatch.setattr(warming, "fit_small_networks", lambda: fits.append(1))
    warming.compile_for_any_run()
    assert len(fits) == (0 if full else 1)
