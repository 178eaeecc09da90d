"""Read the node properties that a fit is to use, in whole and in little memory."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
from neo4j.time import Duration

from dcd_neo4j.database.connection import Database
from dcd_neo4j.errors import UsageError
from dcd_neo4j.source.catalog import Catalog, advice
from dcd_neo4j.source.nodes import key_term, read_columns

_FIRST_READ, _ENTRIES_PER_READ = 200, 1_000_000  # nodes; and numbers or letters, of 32 bytes each
_MOST_NODES_PER_READ, _DAYS_PER_MONTH = 50_000, 30.44


def check_names(argument: str, names: Sequence[str], catalog: Catalog) -> None:
    """Refuse a property that nothing ever had."""
    for name in names:
        if name not in catalog.properties:
            raise UsageError(
                f"No node has the property {name!r}, which {argument} names. "
                + advice(name, catalog.properties)
            )


def read_attributes(db: Database, ids: np.ndarray, names: Sequence[str]) -> pd.DataFrame:
    """Return Python's own values for each id, and a float32 array for each vector."""
    return pd.DataFrame({name: _column(db, ids, name) for name in names}, index=range(len(ids)))


def _column(db: Database, ids: np.ndarray, name: str) -> pd.Series:
    cells, start, size, widest = np.full(len(ids), None, object), 0, _FIRST_READ, 1
    while start < len(ids):
        found, (values,) = read_columns(db, ids[start : start + size], [key_term(name)])
        cells[np.searchsorted(ids, found)] = np.fromiter(map(_plain, values), object, len(values))
        widest = max([widest, *(len(x) for x in values if isinstance(x, list | str))])
        start, size = (
            start + size,
            min(4 * size, _ENTRIES_PER_READ // widest + 1, _MOST_NODES_PER_READ),
        )
    return pd.Series(cells, dtype=object)


def _plain(value: Any) -> Any:
    if isinstance(value, Duration):
        return timedelta(value.months * _DAYS_PER_MONTH + value.days, value.seconds)
    if hasattr(value, "to_native"):  # a date, a time or a VECTOR
        value = value.to_native()
    if isinstance(value, list | tuple) and value and isinstance(value[0], float):  # a point too
        with np.errstate(over="ignore"):
            return np.array(value, np.float32)
    return value
