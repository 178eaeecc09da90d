"""The benchmarks take too long to run here, but a change to the package must not strand them."""

from importlib import import_module

import pytest

from benchmarks.__main__ import PARTS


@pytest.mark.parametrize("part", PARTS)
def test_each_part_imports_and_has_its_entry_point(part):
    assert callable(import_module(f"benchmarks.{part}").run)
