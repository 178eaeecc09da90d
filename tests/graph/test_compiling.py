"""Compiling the kernels ahead, side by side."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse

from dcd_neo4j import DCD
from dcd_neo4j.graph import compiling
from dcd_neo4j.graph.kernels import KERNELS
from dcd_neo4j.result.advice import learn_advice
from dcd_neo4j.simulate import planted_network

FIRST_FIT = """
import json, sys
from scipy import sparse
from dcd_neo4j import DCD
from dcd_neo4j.graph.kernels import KERNELS
labels = DCD().fit(sparse.load_npz(sys.argv[1])).labels_
print(json.dumps([labels.tolist(), [k.__name__ for k in KERNELS if k.stats.cache_misses]]))
"""


def test_helpers_compile_all_that_a_first_fit_needs(tmp_path):
    adjacency = planted_network(600, model="dcsbm", within=(0, 0.1), random_state=0).adjacency
    sparse.save_npz(tmp_path / "network.npz", adjacency)
    printed = subprocess.check_output(
        [sys.executable, "-c", FIRST_FIT, tmp_path / "network.npz"],
        env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")},
    )
    labels, compiled_by_the_fit = json.loads(printed)
    assert labels == DCD().fit(adjacency).labels_.tolist()
    assert compiled_by_the_fit == []
    assert not list(tmp_path.rglob("*.2.nbc"))  # no kernel was compiled for two signatures


def test_a_warm_cache_is_recognised():
    DCD().fit(planted_network(300, [2, 2], random_state=0).adjacency)
    assert all(compiling._is_cached(kernel) for kernel in KERNELS if kernel.signatures)


def test_kernels_are_called_with_the_types_that_they_are_annotated_with():
    rng = np.random.default_rng(0)
    links = sparse.triu(planted_network(600, random_state=0).adjacency, format="csr").astype(float)
    links.data = rng.lognormal(size=links.nnz)
    learn_advice(DCD(directed=True, weighted=True).fit(links).to_result())
    used = [k for k in KERNELS if k.signatures and k.__module__ != "dcd_neo4j.simulate"]
    assert len(used) > 30
    assert [k.__name__ for k in used if compiling.signature_of(k) not in k.signatures] == []


@pytest.mark.parametrize("executable", ["", "/no/such/python", shutil.which("false")])
def test_a_fit_does_without_helpers_that_fail(monkeypatch, executable):
    network = planted_network(300, [2, 2], random_state=0)
    expected = DCD().fit(network.adjacency).labels_
    monkeypatch.setattr(compiling, "_seen_to", set())
    monkeypatch.setattr(compiling, "_is_cached", lambda kernel: False)
    monkeypatch.setattr(sys, "executable", executable)
    assert (DCD().fit(network.adjacency).labels_ == expected).all()
