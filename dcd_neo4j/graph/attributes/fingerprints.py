"""A hash of each node's raw values, by which an update notices a change. It is stored: keep it."""

from hashlib import blake2b
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from dcd_neo4j.graph.attributes.cells import cells_of


def fingerprints(table: pd.DataFrame) -> np.ndarray:
    """Return an int64 for each row, whatever the order of the columns; 0 if all is missing.

    A number hashes alike as an integer and as a float, and a vector as a list and as an array.
    """
    hashes = np.zeros(len(table), np.int64)
    for name, column in table.items():
        cells, present = cells_of(column)
        prefix = f"{name}\0".encode()
        digests = (blake2b(prefix + _bytes(cell), digest_size=8) for cell in cells[present])
        hashes[present] += np.frombuffer(b"".join(one.digest() for one in digests), "<i8")
    return hashes


def _bytes(cell: Any) -> bytes:
    if isinstance(cell, set | frozenset):
        cell = sorted(cell, key=str)
    if isinstance(cell, list | tuple | np.ndarray):
        if (items := np.asarray(cell)).dtype.kind in "biuf":
            with np.errstate(over="ignore"):
                return b"v" + items.astype("<f4").tobytes()
        return b"l" + b"\0".join(map(_bytes, cell))
    if isinstance(cell, Real | np.bool_):
        return b"n" + repr(float(cell)).encode()
    return b"s" + str(cell).encode(errors="surrogatepass")
