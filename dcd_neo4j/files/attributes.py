"""Give node attributes their types, without spoiling text such as 007 or NA."""

from collections.abc import Iterable, Mapping

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dcd_neo4j.files.headers import NO_NUMBER

_WHOLE = r"-?(0|[1-9][0-9]{0,17})"
_DECIMAL = r"-?((0|[1-9][0-9]{0,14})(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]{1,2})?"
_DECIMAL_COMMA = r"-?(0|[1-9][0-9]{0,14})(,[0-9]+)?"
_THOUSANDS = r"-?[0-9]+(,[0-9]{3})?"
_DECLARED = {
    **dict.fromkeys(["byte", "short", "int", "integer", "long"], pa.int64()),
    **dict.fromkeys(["float", "double"], pa.float64()),
    "boolean": pa.bool_(),
}
_NULLABLE = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}


def typed(cells: pa.Array, declared: str = "") -> pa.Array:
    """Convert text to the declared type, or to the one that all values have; else keep it."""
    text = _without(cells, cells, ["", "\\N"])
    values = _without(text, pc.utf8_lower(text), NO_NUMBER)
    if declared:
        try:
            return values.cast(_DECLARED[declared]) if declared in _DECLARED else text
        except pa.ArrowInvalid:
            return text
    if _all_match(values, _WHOLE):
        return values.cast(pa.int64())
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


def distinct_names(names: Iterable[str]) -> list[str]:
    """Number repeated names. ``id`` counts as taken, since it holds the key.

    >>> distinct_names(["id", "name", "name"])
    ['id_2', 'name', 'name_2']
    """
    taken = {"id": None}
    for name in names:
        candidate, number = name, 1
        while candidate in taken:
            number += 1
            candidate = f"{name}_{number}"
        taken[candidate] = None
    return list(taken)[1:]


def _without(cells: pa.Array, spelled: pa.Array, missing: Iterable[str]) -> pa.Array:
    return pc.if_else(pc.is_in(spelled, pa.array(list(missing))), None, cells)


def _all_match(values: pa.Array, pattern: str) -> bool:
    return bool(pc.all(pc.match_substring_regex(values, f"^({pattern})$")).as_py())
