"""How the numerical kernels are compiled: cached on disk, and free of the GIL."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import config, njit, types
from numba.core import cgutils
from numba.extending import intrinsic

from dcd_neo4j.graph.kernels.caching import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

# A kernel's arrays are contiguous. These give their usual entries and dimensions, from which
# ``compiling`` knows what to compile before the kernel is first called.
Int32s = Annotated[np.ndarray, np.int32, 1]
Int64s = Annotated[np.ndarray, np.int64, 1]
UInt16s = Annotated[np.ndarray, np.uint16, 1]
UInt32s = Annotated[np.ndarray, np.uint32, 1]
Float32s = Annotated[np.ndarray, np.float32, 1]
Floats = Annotated[np.ndarray, np.float64, 1]
Bools = Annotated[np.ndarray, np.bool_, 1]
Int32Table = Annotated[np.ndarray, np.int32, 2]
Int64Table = Annotated[np.ndarray, np.int64, 2]
Float32Table = Annotated[np.ndarray, np.float32, 2]
FloatTable = Annotated[np.ndarray, np.float64, 2]
BoolTable = Annotated[np.ndarray, np.bool_, 2]
Float32Cube = Annotated[np.ndarray, np.float32, 3]
FloatCube = Annotated[np.ndarray, np.float64, 3]

KERNELS: list[Any] = []
"""Those of the modules that have been imported."""

_COMPILED = not getattr(config, "DISABLE_JIT", False)
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    # Sums may be reordered, which lets them vectorise; infinities keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz"},
}
_INLINED: dict[str, Any] = {
    "forceinline": True,
    "no_cpython_wrapper": True,
    "_nrt": False,
}


as_int = cast(Callable[[Any], int], np.int64)
"""Widens a constant or a narrow integer, for which a part would otherwise be compiled once more."""


def kernel(function: F) -> F:
    """Compile a function with Numba, on first use at the latest."""
    compiled = njit(**_OPTIONS)(function)
    if _COMPILED:
        compiled._cache = KernelCache(compiled)
        KERNELS.append(compiled)
    return cast(F, compiled)


def inlined(function: F) -> F:
    """Mark a small part of a kernel, which is compiled into each kernel that calls it.

    It counts no references, which would cost more than its work, so it can make no array.
    Python cannot call it.
    """
    return cast(F, njit(**_OPTIONS | _INLINED)(function))


@inlined
def keep_best(items: Any, values: Any, found: int, item: int, value: float) -> int:
    """Enter an item among the ``found`` best so far, which fall in value; return their number."""
    if found == len(items) and value <= values[found - 1]:
        return found
    t = min(found, len(items) - 1)
    while t > 0 and values[t - 1] < value:
        items[t], values[t] = items[t - 1], values[t - 1]
        t -= 1
    items[t], values[t] = item, value
    return min(found + 1, len(items))


def _prefetch(_: Any, array: Any, position: Any) -> tuple[Any, Callable[..., Any]]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        flags = [cgutils.int32_t(flag) for flag in (0, 3, 1)]  # to read, to keep, and data
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(flag.type for flag in flags)])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(hint, [address, *flags])
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


prefetch: Callable[..., None] = intrinsic(_prefetch) if _COMPILED else lambda *_: None
"""In a kernel, ``prefetch(array, position)`` has the processor start to load that entry."""
