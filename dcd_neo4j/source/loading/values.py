"""Attributes as the values that Neo4j can store."""

import datetime
import json
import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from dcd_neo4j.files.attributes import typed

_TYPED = re.compile(r"\d{4}-\d\d-\d\d|\[")
_NESTED = {list, tuple, dict, np.ndarray, type(None)}  # Neo4j's lists hold none of these
_PLAIN = bool | float | str | bytes | datetime.date | datetime.time | datetime.timedelta


def as_properties(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Return each row without its missing values."""
    return [
        {name: stored for name, value in row.items() if (stored := _as_property(value)) is not None}
        for row in table.to_dict("records")
    ]


def comparable(value: Any) -> Hashable:
    """Return a value in one form, whether it is yet to be stored or has been read back."""
    if isinstance(value, str) and _TYPED.match(value):  # earlier releases stored these as text
        value = _as_property(typed(pa.array([value]))[0].as_py())
    if isinstance(value, list):
        return tuple(map(comparable, value))
    if isinstance(value, pd.Timestamp):
        return value.to_pydatetime(warn=False)
    if isinstance(value, bytearray):
        return bytes(value)
    if hasattr(value, "to_native"):
        return value.to_native()
    return "NaN" if value != value else value


def _as_property(value: Any) -> Any:
    """Return a value that Neo4j can store, or ``None`` for a missing one."""
    if isinstance(value, np.ndarray | np.datetime64) and value.dtype.kind == "M":
        value = value.astype("datetime64[us]")  # nanoseconds would come out as integers
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple | dict):
        kinds = set(map(type, value))
        if isinstance(value, dict) or kinds & _NESTED or (len(kinds) > 1 and kinds != {int, float}):
            return json.dumps(value, default=str, ensure_ascii=False)
        return list(map(float if float in kinds else _as_property, value))
    if pd.isna(value):
        return None
    if isinstance(value, int):
        return value if -(2**63) <= value < 2**63 else str(value)
    return value if isinstance(value, _PLAIN) else str(value)
