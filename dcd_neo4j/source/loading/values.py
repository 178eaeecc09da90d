"""Attributes as the values that Neo4j can store."""

import datetime
import json
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd


def as_properties(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Return each row without its missing values."""
    return [
        {name: stored for name, value in row.items() if (stored := _as_property(value)) is not None}
        for row in table.to_dict("records")
    ]


def comparable(value: Any) -> Hashable:
    """Return a value in one form, whether it is yet to be stored or has been read back."""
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
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple | dict):
        flat = not isinstance(value, dict) and set(map(type, value)) in ({int}, {float}, {str})
        return list(value) if flat else json.dumps(value, default=str, ensure_ascii=False)
    if pd.isna(value):
        return None
    if isinstance(value, int):
        return value if -(2**63) <= value < 2**63 else str(value)
    return value if isinstance(value, float | str | bytes | datetime.date) else str(value)
