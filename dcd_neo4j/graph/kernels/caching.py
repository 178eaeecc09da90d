"""A cache for kernels that notices changes in other files.

Numba's own looks only at the kernel's file, though all that the kernel calls is compiled into it.
"""

import hashlib
import inspect
from collections.abc import Iterator, Mapping
from types import CodeType
from typing import Any

import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile


class KernelCache(FunctionCache):
    """Names its files by a hash of the code and the constants that the kernel reaches."""

    def __init__(self, compiled: Any) -> None:
        super().__init__(compiled.py_func)
        self._compiled, self._source_stamp = compiled, self._impl.locator.get_source_stamp()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba always tries this before it compiles and saves."""
        self._cache_file = self._index()
        return super().load_overload(sig, target_context)

    def is_filled(self) -> bool:
        try:
            return bool(self._index()._load_index())
        except OSError:
            return False

    def _index(self) -> IndexDataCacheFile:
        """Not at import, since a kernel may call what is defined below it."""
        digest = hashlib.sha256(repr([*_ingredients(self._compiled, set())]).encode()).hexdigest()
        name = f"{self._impl.filename_base}-{digest[:12]}"
        return IndexDataCacheFile(self.cache_path, name, self._source_stamp)


def _ingredients(thing: Any, seen: set[int]) -> Iterator[Any]:
    """Yield what shapes the machine code. It is read from memory: the files may be newer."""
    if isinstance(thing, np.ndarray):
        yield thing.dtype.str, thing.shape, thing.tobytes()
    elif isinstance(thing, int | float | str | np.generic | None):
        yield thing
    elif isinstance(thing, tuple | set | frozenset):
        for part in thing if isinstance(thing, tuple) else sorted(thing, key=repr):
            yield from _ingredients(part, seen)
    elif callable(thing) and id(thing) not in seen:
        seen.add(id(thing))
        function = inspect.unwrap(thing)
        if hasattr(thing, "_fields"):  # a named tuple
            yield thing.__module__, thing.__name__, thing._fields
            yield from _ingredients(tuple(inspect.get_annotations(thing).values()), seen)
        elif type(thing).__module__.startswith("numba.") and inspect.isfunction(function):
            options = tuple(sorted(getattr(thing, "targetoptions", {}).items()))
            hints = tuple(function.__annotations__.values())
            yield from _ingredients((options, hints, function.__defaults__), seen)
            yield from _of_code(function.__code__, function.__globals__, seen)


def _of_code(code: CodeType, known: Mapping[str, Any], seen: set[int]) -> Iterator[Any]:
    yield code.co_code, code.co_names
    for value in (*code.co_consts, *(known[name] for name in code.co_names if name in known)):
        if isinstance(value, CodeType):
            yield from _of_code(value, known, seen)
        elif inspect.ismodule(value):
            if value.__name__.partition(".")[0] == known["__name__"].partition(".")[0]:
                yield from _ingredients(tuple(map(vars(value).get, code.co_names)), seen)
        else:
            yield from _ingredients(value, seen)
