"""Recognise what a property holds from the types of its values."""

import datetime as dt
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from dcd_neo4j.errors import UsageError

NUMBER, BOOLEAN, TIME, STRING = "numbers", "booleans", "dates or times", "strings"
VECTOR, LIST = "vectors", "lists of categories"

_LISTS = list, tuple, set, frozenset, np.ndarray
_TIMES = dt.date, dt.time, dt.timedelta, np.datetime64, np.timedelta64
_EPOCH = dt.datetime(1970, 1, 1)


def cells_of(column: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return a column's values as objects, and mark those that are not None, NaN or empty."""
    if isinstance(column, pd.Series | pd.Index):
        cells = column.to_numpy(object)
    else:
        cells = np.fromiter(column, object, len(column))
    present = ~pd.isna(cells)
    if any(issubclass(kind, (str, *_LISTS)) for kind in set(map(type, cells))):
        present &= [not isinstance(cell, (str, *_LISTS)) or len(cell) > 0 for cell in cells]
    return cells, present


def sort_of(name: str, cells: np.ndarray) -> str:
    """Tell what these values are, none of which is missing."""
    examples = dict(zip(map(type, cells[::-1]), cells[::-1], strict=True))
    sorts = {_sort(name, cell): cell for cell in examples.values()}
    if sorts.keys() == {LIST, STRING}:  # a lone category stands for a list of one
        return LIST
    if len(sorts) > 1:
        found = " and ".join(f"{sort} ({cell!r:.30})" for sort, cell in sorted(sorts.items()))
        raise UsageError(f"The property {name!r} mixes {found}. Give it one type, or leave it out.")
    return _sort_of_lists(name, cells) if LIST in sorts else next(iter(sorts))


def _sort(name: str, cell: Any) -> str:
    sorts: tuple[tuple[Any, str], ...] = (
        (bool | np.bool_, BOOLEAN),
        (_TIMES, TIME),
        (Real | Decimal, NUMBER),
        (str, STRING),
        (_LISTS, LIST),
    )
    for types, sort in sorts:
        if isinstance(cell, types):
            return sort
    raise UsageError(
        f"The property {name!r} holds values of the type {type(cell).__name__}. Give numbers, "
        "booleans, dates, strings, or lists of numbers or of strings; or leave it out."
    )


def _sort_of_lists(name: str, cells: np.ndarray) -> str:
    """Lists of numbers are vectors, but for those of whole numbers whose lengths often differ."""
    types: set[type] = set()
    for cell in cells:
        typed = isinstance(cell, np.ndarray) and cell.dtype != object and cell.ndim == 1
        types.update([cell.dtype.type] if typed else map(type, cell))
    types.discard(type(None))
    if any(issubclass(kind, (dict, *_LISTS)) for kind in types):
        raise UsageError(f"The property {name!r} holds nested lists. Give flat ones.")
    numeric = [issubclass(kind, Real | np.bool_) for kind in types]
    if not any(numeric):
        return LIST
    if not all(numeric):
        raise UsageError(
            f"The property {name!r} mixes numbers with other values in its lists. Give it one "
            "type, or leave it out."
        )
    lengths, count = np.unique([len(cell) for cell in cells], return_counts=True)
    if len(lengths) == 1 and not isinstance(cells[0], set | frozenset):
        return VECTOR
    if all(issubclass(kind, int | np.integer) for kind in types) and count.max() < 0.9 * len(cells):
        return LIST
    usual, other = np.argsort(-count, kind="stable")[[0, min(1, len(count) - 1)]]
    raise UsageError(
        f"The property {name!r} holds vectors of unequal length: {lengths[usual]} numbers on "
        f"{count[usual]:,} nodes, and {lengths[other]} on {count[other]:,}. Give them one length, "
        "or leave it out."
    )


def seconds(cell: Any) -> float:
    """Return a date or time as seconds since 1970 or midnight, and a duration as its length."""
    if isinstance(cell, np.datetime64 | np.timedelta64):
        return float(cell.astype(f"{cell.dtype.kind}8[us]").astype(np.int64)) / 1e6
    if isinstance(cell, dt.timedelta):
        return cell.total_seconds()
    if isinstance(cell, dt.time):
        return 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
    if isinstance(cell, dt.datetime):
        offset = cell.utcoffset() or dt.timedelta()
        return (cell.toordinal() - _EPOCH.toordinal()) * 86400 + (
            seconds(cell.time()) - offset.total_seconds()
        )
    return float((cell.toordinal() - _EPOCH.toordinal()) * 86400)
