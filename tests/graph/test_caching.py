"""The kernels' cache, when another file changes."""

import importlib
import sys

import pytest

from dcd_neo4j.graph import kernels

PARTS = """
from typing import NamedTuple
from dcd_neo4j.graph.kernels import inlined, kernel
STEP, FACTOR = 1, 2
class Pair(NamedTuple):
    first: int; second: int
@inlined
def inner(x):
    return x * FACTOR
@kernel
def called(x: int):
    return inner(x) + 10
"""
CALLER = """
from dcd_neo4j.graph.kernels import kernel
from cached_parts import STEP, Pair, called
@kernel
def caller(pair: Pair):
    return called(pair.first) + STEP
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Import both files afresh; return the answer, and whether it came from the cache."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(kernels, "KERNELS", [])
    (tmp_path / "cached_caller.py").write_text(CALLER)

    def run(parts):
        (tmp_path / "cached_parts.py").write_text(parts)
        importlib.invalidate_caches()
        module = importlib.import_module("cached_caller")
        answer = module.caller(module.Pair(3, 4))
        del sys.modules["cached_caller"], sys.modules["cached_parts"]
        return answer, bool(module.caller.stats.cache_hits)

    return run


def test_a_kernel_is_compiled_again_when_anything_that_it_reaches_changes(run):
    assert run(PARTS) == (17, False)
    assert run(PARTS + "# a remark") == (17, True)
    for old, new, answer in [
        ("+ 10", "+ 20", 27),
        ("x * FACTOR", "x - FACTOR", 12),
        ("= 1, 2", "= 1, 3", 20),
        ("= 1, 2", "= 5, 2", 21),
        ("first: int; second: int", "second: int; first: int", 19),
    ]:
        assert run(PARTS.replace(old, new)) == (answer, False)
