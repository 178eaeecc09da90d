"""Read a table of node attributes, and join it to a network."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.files import headers, sides
from dcd_neo4j.files.attributes import as_text, distinct_names, frame_of, merged, typed
from dcd_neo4j.files.headers import Column, Field
from dcd_neo4j.files.keys import composed, in_space
from dcd_neo4j.files.network_file import NetworkFile, taken
from dcd_neo4j.files.roles import holds_labels, labels_in
from dcd_neo4j.files.shapes import Values
from dcd_neo4j.files.tables import parquet, records
from dcd_neo4j.files.tables.layout import SAMPLE_LINES, Hints, find_layout
from dcd_neo4j.files.tables.rows import RowReader
from dcd_neo4j.files.text import InputFile, warn


@dataclass(frozen=True)
class NodeTable:
    """A table as read, before its key column is known."""

    path: Path
    first: list[str]
    """The headings, or the first row of data."""
    columns: list[pa.Array]
    """The rows below the first."""
    lines: np.ndarray | None = None
    """The line of the first row and of each other, if the cells are text."""
    known_header: bool = True

    @property
    def space(self) -> str | None:
        """The id space of a neo4j-admin node file, which may be ""; ``None`` for other tables."""
        return next((f.space for f in map(Field.parse, self.first) if f.kind == "id"), None)


def read_node_table(file: InputFile, key: Column | None, hints: Hints) -> NodeTable:
    """Read a table of text or Parquet."""
    if parquet.is_parquet(file):
        table = parquet.read_parquet_table(file)
        return NodeTable(file.path, table.column_names, [c.combine_chunks() for c in table.columns])

    def is_header(cells: Sequence[str]) -> bool:
        chosen = headers.is_name(key) and headers.position_of(str(key), cells) is not None
        return chosen or headers.named_key(cells) is not None

    try:  # of the hints for the edge list, only those on comments and the delimiter can carry over
        layout = find_layout(file, Hints(comments=hints.comments), is_header)
        if len(layout.first) < 2 and hints.delimiter is not None:
            layout = find_layout(file, Hints(hints.delimiter, comments=hints.comments), is_header)
    except DcdError:  # the delimiter was unclear, or "id" was only a value
        layout = find_layout(file, Hints(hints.delimiter, False, None, hints.comments), is_header)
    lines, columns = RowReader(file, layout, range(len(layout.first))).whole()
    if not len(lines) and layout.known_header:
        raise DcdError(f"{file.path} has a header but no rows.")
    lines = np.append(layout.first_line, lines)
    return NodeTable(file.path, layout.first, columns, lines, layout.known_header)


def join_nodes(
    network: NetworkFile, table: NodeTable, key: Column | None, label: Column | None, ours: bool
) -> NetworkFile:
    """Add a table's attributes and labels. One with labels or an ``id`` key also adds its nodes.

    ``ours`` says that keys start with sides which the file does not declare as id spaces.
    """
    known = pa.array(network.keys, pa.string())
    known_ids = known if network.ids is None else pa.array(network.ids, pa.string())
    either = known if network.ids is None else pc.unique(pa.concat_arrays([known, known_ids]))
    column = _key_column(table, key, either, sides.spaces_of(network))
    if not table.known_header and _starts_with_data(table, column, either):
        pairs = zip(table.first, table.columns, strict=True)
        whole = [pa.concat_arrays([pa.array([cell]), values]) for cell, values in pairs]
        table = replace(table, first=[""] * len(whole), columns=whole)
    ids = _ids(table, column, known_ids)
    marked = _label_columns(table, column, label)
    written = [as_text(table.columns[at]) for at in marked]
    labels = labels_in(pc.binary_join_element_wise(*written, ":")) if marked else None
    if table.space is not None and not ours:
        keys = in_space(ids, table.space if network.ids is not None else "")
    else:
        keys = sides.row_keys(network, table.path, table.first[column], ids, labels)
        if len(known) and not pc.is_in(keys, known).true_count:
            given, wanted = (headers.listed(some[:3].to_pylist()) for some in (keys, known))
            raise UsageError(
                f"{table.path}: column {column + 1} ({given}) names no node of the network "
                f"({wanted}); choose the key column with --node-key."
            )

    unlinked = pc.invert(pc.is_in(keys, known))
    if column == headers.named_key(table.first) or labels is not None:
        if (empty := pc.index(as_text(table.columns[column]), "").as_py()) >= 0:
            raise DcdError(f"{_place(table, empty)}: the id is empty. Correct the row.")
        new = pc.unique(keys.filter(unlinked))
        known = pa.concat_arrays([known, new])
        known_ids = pa.concat_arrays([known_ids, ids.take(pc.index_in(new, keys))])
    elif left_out := pc.sum(unlinked).as_py():
        warn(
            f"{table.path}: {left_out:,} of {len(keys):,} rows name no node of the network and are "
            "left out. To make them nodes, head the key column 'id'."
        )
    rows = pc.index_in(known, keys)
    _check_repeats(table, keys, known)
    added = frame_of({n: v.take(rows) for n, v in _attributes(table, column).items()}, len(known))
    roles = dict.fromkeys(range(len(table.first)), ":attribute") | dict.fromkeys(marked, ":labels")
    roles |= dict.fromkeys(_id_columns(table, column), ":key")
    shown = taken(table.path, table.first, roles, [as_text(v[:1]) for v in table.columns])
    network = replace(
        network,
        columns=pd.concat([network.columns, shown], ignore_index=True),
        keys=known.to_numpy(zero_copy_only=False),
        ids=None if network.ids is None else known_ids.to_numpy(zero_copy_only=False),
        attributes=merged(network.attributes, added),
    )
    named = None if labels is None else labels.take(rows)
    return sides.labelled(network, named, table.space)


def _ids(table: NodeTable, column: int, known: pa.Array) -> pa.Array:
    """Return each row's id. Edges give a composite one in several columns, or run together."""
    positions = _id_columns(table, column)
    parts = [composed(as_text(table.columns[position])) for position in positions]
    apart = records.composite(parts)
    if len(parts) == 1 or pc.any(pc.is_in(apart, known)).as_py():
        return apart
    return pc.binary_join_element_wise(*parts, "")


def _id_columns(table: NodeTable, column: int) -> list[int]:
    kinds = [Field.parse(heading).kind for heading in table.first]
    return [position for position, kind in enumerate(kinds) if kind == "id"] or [column]


def _label_columns(table: NodeTable, key_column: int, chosen: Column | None) -> list[int]:
    """Return the chosen column, the declared ones, or one that plainly holds labels."""
    if chosen is not None:
        absent = headers.is_name(chosen) and headers.position_of(str(chosen), table.first) is None
        if chosen == "none" or absent:  # another table may have it
            return []
        return [headers.choose_column(chosen, table.first, "--label-column")]
    others = [(at, heading) for at, heading in enumerate(table.first) if at != key_column]
    declared = [at for at, heading in others if Field.parse(heading).kind == "label"]
    plain = (at for at, name in others if holds_labels(name, table.columns[at], table.path))
    return declared or list(islice(plain, 1))


def _key_column(table: NodeTable, key: Column | None, known: pa.Array, spaces: list[str]) -> int:
    """Take the user's choice, or the ``id`` column, or the one that names the most nodes."""
    named = headers.named_key(table.first)
    if table.space is not None and named is not None:
        return named
    if key is not None:
        return headers.choose_column(key, table.first, "--node-key")
    matches = [pc.is_in(known, composed(as_text(cells))).true_count for cells in table.columns]
    if not table.known_header:
        firsts = pc.is_in(composed(pa.array(table.first)), known).to_pylist()
        matches = [count + first for count, first in zip(matches, firsts, strict=True)]
    if named is not None and 2 * matches[named] >= max(matches):
        return named
    for column, heading in enumerate(table.first):  # user_id, in a network of users and movies
        if matches[column] and sides.side_named(heading, spaces):
            return column
    best = [column for column, count in enumerate(matches) if count == max(matches)]
    if best[0] == 0 or len(best) == 1:
        return best[0]
    raise UsageError(
        f"{table.path}: columns {best[0] + 1} and {best[1] + 1} could both hold the nodes' keys; "
        "choose one with --node-key."
    )


def _starts_with_data(table: NodeTable, column: int, known: pa.Array) -> bool:
    key = table.first[column]
    if pc.is_in(composed(pa.array([key])), known)[0].as_py() or headers.is_number(key):
        return True
    pairs = zip(table.first, table.columns, strict=True)
    above_numbers = [cell for cell, values in pairs if Values(values[:SAMPLE_LINES]).is_numeric]
    return bool(above_numbers) and all(map(headers.is_number, above_numbers))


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
    from_end = row - len(table.columns[0])
    place = f"row {row + 1}" if table.lines is None else f"line {table.lines[from_end]}"
    return f"{table.path}, {place}"


def _attributes(table: NodeTable, key_column: int) -> dict[str, pa.Array]:
    names, columns = [], []
    for position, (heading, values) in enumerate(zip(table.first, table.columns, strict=True)):
        field = Field.parse(heading)
        is_key = position == key_column and not (field.name and len(_id_columns(table, 0)) > 1)
        if is_key or field.kind == "ignore" or heading.startswith("__index_level_"):
            continue
        names.append(field.name or ("label" if field.kind == "label" else f"column_{position + 1}"))
        if pa.types.is_dictionary(values.type):
            values = values.dictionary_decode()
        columns.append(values if table.lines is None else typed(values, field.kind))
    return dict(zip(distinct_names(names), columns, strict=True))
