"""Fill an empty kernel cache on several cores, since Numba compiles on one in each process.

Each helper process runs this module, and takes the kernels that no other has locked. Nothing
depends on the helpers: a kernel that they leave out is compiled when it is first called.
"""

import gc
import importlib
import os
import subprocess
import sys
import threading
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numba
import numpy as np
from filelock import FileLock, Timeout

from dcd_neo4j.graph.kernels import KERNELS
from dcd_neo4j.progress import Stages

_MOST_HELPERS = 6  # each takes half a gigabyte, and more would wait for the longest kernel
_PATIENCE = 120.0  # seconds to wait for a kernel that another process has locked

_one_at_a_time = threading.Lock()
_seen_to: set[Any] = set()


def compile_ahead(modules: Iterable[str], threads: int) -> bool:
    """Compile the imported kernels of these modules and packages; tell if the cache lacked any."""
    prefixes = tuple(f"dcd_neo4j.{name}" for name in modules)
    with _one_at_a_time:
        wanted = [k for k in KERNELS if k not in _seen_to and k.__module__.startswith(prefixes)]
        missing = [kernel for kernel in wanted if not _is_cached(kernel)]
        if len(missing) > 1 and sys.executable and not getattr(sys, "frozen", False):
            with Stages().stage("compile, once after installing"), suppress(OSError):
                _run_helpers(missing, min(threads, _MOST_HELPERS, len(missing)))
        _seen_to.update(wanted)
    return bool(missing)


def signature_of(kernel: Any) -> tuple[Any, ...]:
    """Return the types of a kernel's arguments, as its annotations give them."""
    return tuple(map(numba.typeof, _examples(kernel.py_func)))


def _examples(function_or_tuple: Any) -> list[Any]:
    hints = get_type_hints(function_or_tuple, include_extras=True)
    hints.pop("return", None)
    return [_example(hint) for hint in hints.values()]


def _example(hint: Any) -> Any:
    if get_origin(hint) is Annotated:
        _, entries, dimensions = get_args(hint)
        return np.zeros((2,) * dimensions, entries)
    return hint(*_examples(hint)) if issubclass(hint, tuple) else hint()


def _is_cached(kernel: Any) -> bool:
    return bool(kernel._cache.is_filled())


def _run_helpers(kernels: list[Any], count: int) -> None:
    """Those that others call go first, then their callers, then the rest from the longest down."""
    called = {callee for kernel in kernels for callee in _called_by(kernel)}
    kernels.sort(key=lambda k: (k not in called, not _called_by(k), -len(k.__code__.co_code)))
    command = [sys.executable, "-P", "-m", __name__, *map(_name, kernels)]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    quiet: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with ExitStack() as running:
        helpers = []
        for _ in range(count):
            helpers.append(subprocess.Popen(command, env=environment, **quiet))
            running.enter_context(helpers[-1])
            running.callback(helpers[-1].kill)
        for helper in helpers:
            helper.wait()


def _name(kernel: Any) -> str:
    return f"{kernel.__module__}.{kernel.__name__}"


def _called_by(kernel: Any) -> list[Any]:
    named = (kernel.py_func.__globals__.get(name) for name in kernel.__code__.co_names)
    return [value for value in named if any(value is other for other in KERNELS)]


def _lock(kernel: Any, patience: float) -> FileLock:
    return FileLock(Path(kernel.stats.cache_path, f"{_name(kernel)}.lock"), patience)


def _help(names: list[str]) -> None:
    gc.disable()  # collecting is an eighth of the time, and the process soon ends
    places = (name.rpartition(".") for name in names)
    kernels = [getattr(importlib.import_module(module), name) for module, _, name in places]
    for patience in (0.0, _PATIENCE):  # first take what is free, then wait for the rest
        for kernel in kernels:
            with suppress(Timeout), _lock(kernel, patience):
                if not _is_cached(kernel):
                    for callee in _called_by(kernel):
                        with _lock(callee, _PATIENCE):
                            pass
                    kernel.compile(signature_of(kernel))


if __name__ == "__main__":
    _help(sys.argv[1:])
    os._exit(0)  # freeing all that was compiled would take a second
