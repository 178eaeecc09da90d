"""Give attributes their types, without spoiling text such as 007 or NA."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dcd_neo4j.files import limits, literals
from dcd_neo4j.files.shapes import NO_NUMBER, NUMBER

_WHOLE = r"-?(0|[1-9][0-9]{0,18})"
_DECIMAL = r"-?((0|[1-9][0-9]{0,14})(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]{1,2})?"
_DECIMAL_COMMA = r"-?(0|[1-9][0-9]{0,14})(,[0-9]+)?"
_THOUSANDS = r"-?([0-9]+|[1-9][0-9]{0,2},[0-9]{3})"
_DAY = r"\d{4}-\d\d-\d\d"
_TIMES = (pa.date32(), pa.timestamp("us"), pa.timestamp("us", "UTC"))
_ITEM = r"""'[^'\\,]*'|"[^"\\,]*\""""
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
    if declared.endswith("[]"):  # neo4j-admin's arrays
        return _lists(text, ";", declared[:-2])
    if declared in ("", "date", "datetime", "localdatetime") and _all_match(values, f"{_DAY}.*"):
        for kind in _TIMES:
            with suppress(pa.ArrowInvalid):
                return values.cast(kind)
    if not declared and _all_match(values, r"(?s)\[.*\]"):
        inner = pc.utf8_trim_whitespace(pc.utf8_slice_codeunits(values, 1, -1))
        if _all_match(inner, rf"({NUMBER}([,\s]+|$))*"):  # as JSON, Python or NumPy prints them
            return _lists(inner, r"[,\s]+", "long" if _all_match(inner, r"[-\d,\s]*") else "double")
        if _all_match(inner, rf"(({_ITEM})(,\s*|$))*"):
            return _lists(inner, ",", "string")
    if not declared and _all_match(values, _WHOLE):
        declared = "long"  # text again if one is beyond 64 bits
    if declared:
        with suppress(KeyError, pa.ArrowInvalid):
            return values.cast(_DECLARED[declared])
        return text
    if _all_match(values, _DECIMAL):
        return values.cast(pa.float64())
    if _all_match(values, _DECIMAL_COMMA) and not _all_match(values, _THOUSANDS):
        return pc.replace_substring(values, ",", ".").cast(pa.float64())
    return values.cast(pa.bool_()) if _all_match(values, "(?i)true|false") else text


def as_text(values: pa.Array) -> pa.Array:
    """Return keys as strings, with "" for a missing one and for lists and the like."""
    if pa.types.is_floating(values.type):  # pandas turns whole numbers into these
        values = pc.if_else(pc.is_nan(values), None, values)
        whole = pc.and_(pc.equal(pc.floor(values), values), pc.less(pc.abs(values), 2e15))
        if pc.all(whole).as_py():
            values = values.cast(pa.int64())
    with suppress(pa.ArrowException):
        return values.cast(pa.string()).fill_null("")
    return pa.array([""] * len(values), pa.string())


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

    A type of ``None`` leaves the values as they are.
    """
    names, arrays = [], []
    for name, values, declared in columns:
        if pa.types.is_dictionary(values.type):
            values = values.cast(values.type.value_type)
        if declared is not None:
            distinct = pc.unique(values)  # most columns repeat a few values
            converted = typed(distinct, declared)
            if name.lower() == "weight" and not declared and pa.types.is_string(converted.type):
                converted = typed(distinct, "double")  # such as +1, which elsewhere is text
            values = converted.take(pc.index_in(values, distinct))
        names.append(name)
        arrays.append(values)
    return frame_of(dict(zip(distinct_names(names, taken=()), arrays, strict=True)), n_rows)


def columns_of(path: Path, records: Sequence[Mapping[str, Any]]) -> dict[str, pa.Array]:
    """Turn a dictionary for each row into columns, each of a type that holds all its values."""
    names = dict.fromkeys(name for record in records for name in record)
    limits.check_attributes(path, len(names), len(records))
    columns = {}
    for name in names:
        values = [record.get(name) for record in records]
        try:
            columns[literals.as_unicode(name)] = pa.array(values)
        except (pa.ArrowException, OverflowError, UnicodeError):
            texts = [value if value is None else literals.as_unicode(value) for value in values]
            columns[literals.as_unicode(name)] = pa.array(texts)
    return columns


def frame_of_records(path: Path, records: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """Build a table from a dictionary of Python values for each row."""
    return frame_of(columns_of(path, records), len(records))


def merged(earlier: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    """Join two tables by row; where both have a value, the added one counts."""
    if len(added) > len(earlier):
        earlier = earlier.astype({n: _WITH_GAPS.get(str(t), t) for n, t in earlier.dtypes.items()})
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


def _lists(cells: pa.Array, separator: str, declared: str) -> pa.Array:
    parts = pc.split_pattern_regex(cells.fill_null(""), separator)
    items = pc.utf8_trim(parts.flatten(), " '\"")
    filled = pc.not_equal(items, "").to_numpy(zero_copy_only=False)
    offsets = pa.array(np.append(0, filled.cumsum())[parts.offsets.to_numpy()], pa.int32())
    values = typed(items.filter(filled), declared)
    return pa.ListArray.from_arrays(offsets, values, mask=cells.is_null())


def _without(cells: pa.Array, spelled: pa.Array, missing: Iterable[str]) -> pa.Array:
    return pc.if_else(pc.is_in(spelled, pa.array(list(missing))), None, cells)


def _all_match(values: pa.Array, pattern: str) -> bool:
    return bool(pc.all(pc.match_substring_regex(values, f"^({pattern})$")).as_py())
