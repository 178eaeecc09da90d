"""Tables of node attributes, and how they join a network."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.files import headers
from dcd_neo4j.files.attributes import distinct_names, frame_of, typed
from dcd_neo4j.files.headers import Column, Field
from dcd_neo4j.files.keys import composed, in_space, warn
from dcd_neo4j.files.layout import Hints, Layout, find_layout
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.parquet import as_text, is_parquet, read_parquet_table
from dcd_neo4j.files.rows import RowReader
from dcd_neo4j.files.text import InputFile

_WITH_GAPS = {"int64": "Int64", "bool": "boolean"}


@dataclass(frozen=True)
class NodeTable:
    """A table as read, before its key column is known."""

    path: Path
    first: list[str]
    """The headings, or the first row of data."""
    first_line: int
    known_header: bool
    columns: list[pa.Array]
    """The rows below the first."""
    lines: np.ndarray
    has_types: bool = False

    @property
    def space(self) -> str | None:
        """The id space of a neo4j-admin node file, which may be ""; ``None`` for other tables."""
        return next((f.space for f in map(Field.parse, self.first) if f.kind == "id"), None)


def read_node_table(file: InputFile, key: Column | None, hints: Hints) -> NodeTable:
    """Read a table of text or Parquet."""
    if is_parquet(file):
        table = read_parquet_table(file)
        columns = [column.combine_chunks() for column in table.columns]
        rows = np.arange(1, len(table) + 1)
        return NodeTable(file.path, table.column_names, 0, True, columns, rows, has_types=True)

    layout = _find_layout(file, key, hints)
    positions = range(len(layout.first))
    batches = list(RowReader(file, layout, positions).batches())
    if not batches and layout.known_header:
        raise DcdError(f"{file.path} has a header but no rows.")
    empty = pa.array([], pa.string())
    columns = [pa.concat_arrays([empty, *(b.columns[n] for b in batches)]) for n in positions]
    lines = np.concatenate([np.empty(0, np.int64), *(batch.lines for batch in batches)])
    return NodeTable(
        file.path, layout.first, layout.first_line, layout.known_header, columns, lines
    )


def _find_layout(file: InputFile, key: Column | None, hints: Hints) -> Layout:
    """Of the hints for the edge list, only those on comments and the delimiter can carry over."""

    def is_header(cells: Sequence[str]) -> bool:
        chosen = headers.is_name(key) and headers.position_of(str(key), cells) is not None
        return chosen or headers.named_key(cells) is not None

    try:
        layout = find_layout(file, Hints(comments=hints.comments), is_header)
        if len(layout.first) > 1 or hints.delimiter is None:
            return layout
        return find_layout(file, Hints(hints.delimiter, comments=hints.comments), is_header)
    except DcdError:  # the delimiter was unclear, or "id" was only a value
        return find_layout(file, Hints(hints.delimiter, False, None, hints.comments), is_header)


def join_nodes(
    network: NetworkFile, table: NodeTable, key: Column | None, spaced: bool
) -> NetworkFile:
    """Add a table's attributes. One whose key is headed ``id`` or ``:ID`` also adds its nodes."""
    known = pa.array(network.keys, pa.string())
    column = _key_column(table, key, known)
    if not table.known_header and _starts_with_data(table, column, known):
        table = _without_header(table)
    keys = in_space(composed(as_text(table.columns[column])), (spaced and table.space) or "")
    if table.space is None:
        _check_overlap(table, column, keys, known)

    unlinked = pc.invert(pc.is_in(keys, known))
    if column == headers.named_key(table.first):
        if (empty := pc.index(as_text(table.columns[column]), "").as_py()) >= 0:
            raise DcdError(f"{_place(table, empty)}: the id is empty. Correct or remove the row.")
        known = pa.concat_arrays([known, pc.unique(keys.filter(unlinked))])
    elif left_out := pc.sum(unlinked).as_py():
        warn(
            f"{table.path}: {left_out:,} of {len(keys):,} rows name no node of the network and are "
            "left out. To make them nodes, head the key column 'id'."
        )
    rows = pc.index_in(known, keys)
    _check_repeats(table, keys, known)
    added = frame_of({n: v.take(rows) for n, v in _attributes(table, column).items()}, len(known))
    attributes = _merged(network.attributes, added)
    return replace(network, keys=known.to_numpy(zero_copy_only=False), attributes=attributes)


def _key_column(table: NodeTable, key: Column | None, known: pa.Array) -> int:
    """Take the user's choice, or the ``id`` column, or the one that names the most nodes."""
    named = headers.named_key(table.first)
    if table.space is not None and named is not None:
        return named
    if key is not None:
        return headers.choose_column(key, table.first, "--node-key")
    matches = [_count_matches(values, known) for values in table.columns]
    if not table.known_header:
        firsts = pc.is_in(composed(pa.array(table.first)), known).to_pylist()
        matches = [count + first for count, first in zip(matches, firsts, strict=True)]
    if named is not None and 2 * matches[named] >= max(matches):
        return named
    best = [column for column, count in enumerate(matches) if count == max(matches)]
    if best[0] == 0 or len(best) == 1:
        return best[0]
    raise UsageError(
        f"{table.path}: columns {best[0] + 1} and {best[1] + 1} could both hold the nodes' keys; "
        "choose one with --node-key."
    )


def _count_matches(values: pa.Array, known: pa.Array) -> int:
    try:
        return int(pc.sum(pc.is_in(known, composed(as_text(values)))).as_py() or 0)
    except pa.ArrowException:  # lists and the like are never keys
        return 0


def _starts_with_data(table: NodeTable, column: int, known: pa.Array) -> bool:
    key = table.first[column]
    if pc.is_in(composed(pa.array([key])), known)[0].as_py() or headers.is_number(key):
        return True
    above_numbers = [
        cell
        for cell, values in zip(table.first, table.columns, strict=True)
        if headers.holds_numbers(values[:300].to_pylist())
    ]
    return bool(above_numbers) and all(map(headers.is_number, above_numbers))


def _without_header(table: NodeTable) -> NodeTable:
    pairs = zip(table.first, table.columns, strict=True)
    return replace(
        table,
        first=[""] * len(table.first),
        columns=[pa.concat_arrays([pa.array([cell]), values]) for cell, values in pairs],
        lines=np.append(table.first_line, table.lines),
    )


def _check_overlap(table: NodeTable, column: int, keys: pa.Array, known: pa.Array) -> None:
    if len(known) and not pc.any(pc.is_in(keys, known)).as_py():
        raise UsageError(
            f"{table.path}: column {column + 1} ({headers.listed(keys[:3].to_pylist())}) names no "
            f"node of the network ({headers.listed(known[:3].to_pylist())}); choose the key "
            "column with --node-key."
        )


def _check_repeats(table: NodeTable, keys: pa.Array, known: pa.Array) -> None:
    """Refuse two rows that say different things about one node."""
    first = pc.index_in(keys, keys).to_numpy()
    used = pc.is_in(keys, known).to_numpy(zero_copy_only=False)
    for row in np.flatnonzero(used & (first != np.arange(len(keys)))).tolist():
        if any(not values[row].equals(values[first[row]]) for values in table.columns):
            raise DcdError(
                f"{_place(table, row)}: the key {keys[row].as_py()!r} was already given other "
                f"values ({_place(table, first[row])}); keep one row for each node."
            )


def _place(table: NodeTable, row: int) -> str:
    return f"{table.path}, {'row' if table.has_types else 'line'} {table.lines[row]}"


def _attributes(table: NodeTable, key_column: int) -> dict[str, pa.Array]:
    names, columns = [], []
    for position, (heading, values) in enumerate(zip(table.first, table.columns, strict=True)):
        field = Field.parse(heading)
        if position == key_column or field.kind == "ignore" or heading.startswith("__index_level_"):
            continue
        names.append(field.name or ("label" if field.kind == "label" else f"column_{position + 1}"))
        if pa.types.is_dictionary(values.type):
            values = values.dictionary_decode()
        columns.append(values if table.has_types else typed(values, field.kind))
    return dict(zip(distinct_names(names), columns, strict=True))


def _merged(earlier: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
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
