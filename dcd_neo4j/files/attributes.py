"""Give attributes their types, without spoiling text such as 007 or NA."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dcd_neo4j.files import limits
from dcd_neo4j.files.headers import NO_NUMBER, holds_numbers

_WHOLE = r"-?(0|[1-9][0-9]{0,18})"
_DECIMAL = r"-?((0|[1-9][0-9]{0,14})(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]{1,2})?"
_DECIMAL_COMMA = r"-?(0|[1-9][0-9]{0,14})(,[0-9]+)?"
_THOUSANDS = r"-?([0-9]+|[1-9][0-9]{0,2},[0-9]{3})"
_DECLARED = {
    **dict.fromkeys(["byte", "short", "int", "integer", "long"], pa.int64()),
    **dict.fromkeys(["float", "double"], pa.float64()),
    "boolean": pa.bool_(),
}
_WITH_GAPS = {"int64": "Int64", "uint64": "UInt64", "bool": "boolean"}
_NULLABLE = {
    **dict.fromkeys([pa.int8(), pa.int16(), pa.int32(), pa.int64()], pd.Int64Dtype()),
    **dict.fromkeys([pa.uint8(), pa.uint16(), pa.uint32(), pa.uint64()], pd.UInt64Dtype()),
    pa.bool_(): pd.BooleanDtype(),
}


def typed(cells: pa.Array, declared: str = "") -> pa.Array:
    """Convert text to the declared type, or to the one that all values have; else keep it."""
    text = _without(cells, cells, ["", "\\N"])
    values = _without(text, pc.utf8_lower(text), NO_NUMBER)
    if not declared and _all_match(values, _WHOLE):
        declared = "long"  # text again if one is beyond 64 bits
    if declared:
        try:
            return values.cast(_DECLARED[declared]) if declared in _DECLARED else text
        except pa.ArrowInvalid:
            return text
    if _all_match(values, _DECIMAL):
        return values.cast(pa.float64())
    if _all_match(values, _DECIMAL_COMMA) and not _all_match(values, _THOUSANDS):
        return pc.replace_substring(values, ",", ".").cast(pa.float64())
    return values.cast(pa.bool_()) if _all_match(values, "(?i)true|false") else text


def frame_of(columns: Mapping[str, pa.Array], n_rows: int) -> pd.DataFrame:
    """Build the table; whole numbers stay whole where some are missing."""
    series = {
        name: values.to_pandas(types_mapper=_NULLABLE.get if values.null_count else None)
        for name, values in columns.items()
        if values.null_count < len(values)
    }
    return pd.DataFrame(series, index=range(n_rows))


def edge_frame(columns: Sequence[tuple[str, Any, str | None]], n_rows: int) -> pd.DataFrame:
    """Build a table of edge attributes from names, Arrow values and declared types.

    A type of ``None`` leaves the values as they are. A column of type "unnamed" is the weight if
    it holds numbers, and is otherwise left out.
    """
    names, arrays = [], []
    for name, values, declared in columns:
        if pa.types.is_dictionary(values.type):
            values = values.cast(values.type.value_type)
        if declared == "unnamed":
            if not holds_numbers(values[:300].to_pylist()):
                continue
            name, declared = "weight", ""
        if declared is not None:
            distinct = pc.unique(values)  # most columns repeat a few values
            converted = typed(distinct, declared)
            if name.lower() == "weight" and not declared and pa.types.is_string(converted.type):
                converted = typed(distinct, "double")  # such as +1, which elsewhere is text
            values = converted.take(pc.index_in(values, distinct))
        names.append(name)
        arrays.append(values)
    return frame_of(dict(zip(distinct_names(names, taken=()), arrays, strict=True)), n_rows)


def frame_of_records(path: Path, records: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """Build a table from a dictionary of Python values for each row."""
    names = list(dict.fromkeys(name for record in records for name in record))
    limits.check_attributes(path, len(names), len(records))
    columns = {name: column_of([record.get(name) for record in records]) for name in names}
    return frame_of(columns, len(records))


def column_of(values: Sequence[Any]) -> pa.Array:
    """Return Python values in the type that holds them all exactly, which may be text."""
    with suppress(pa.ArrowException, OverflowError):
        return pa.array(values)
    return pa.array([None if value is None else str(value) for value in values], pa.string())


def merged(earlier: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    """Join two tables by row; where both have a value, the added one counts."""
    if len(added) > len(earlier):
        earlier = earlier.astype(
            {name: _WITH_GAPS.get(str(t), t) for name, t in earlier.dtypes.items()}
        )
    columns = dict(earlier.reindex(added.index).items())
    for name, values in added.items():
        if name in columns:
            old = columns[name]
            kind = values.dtype if values.dtype == old.dtype else object
            values = values.astype(kind).where(values.notna(), old.astype(kind))
        columns[name] = values
    return pd.DataFrame(columns, index=added.index)


def distinct_names(names: Iterable[str], taken: Sequence[str] = ("id",)) -> list[str]:
    """Number repeated names. On nodes ``id`` counts as taken, since it holds the key.

    >>> distinct_names(["id", "name", "name"])
    ['id_2', 'name', 'name_2']
    """
    used = dict.fromkeys(taken, 1)
    for name in names:
        candidate = name
        while candidate in used:
            used[name] += 1
            candidate = f"{name}_{used[name]}"
        used[candidate] = 1
    return list(used)[len(taken) :]


def _without(cells: pa.Array, spelled: pa.Array, missing: Iterable[str]) -> pa.Array:
    return pc.if_else(pc.is_in(spelled, pa.array(list(missing))), None, cells)


def _all_match(values: pa.Array, pattern: str) -> bool:
    return bool(pc.all(pc.match_substring_regex(values, f"^({pattern})$")).as_py())
