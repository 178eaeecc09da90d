"""Join a table of node attributes to a network."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.files import headers, sides
from dcd_neo4j.files.attributes import as_text, distinct_names, frame_of, merged, typed
from dcd_neo4j.files.headers import Column, Field
from dcd_neo4j.files.keys import composed, in_space, warn
from dcd_neo4j.files.network_file import NetworkFile, taken
from dcd_neo4j.files.roles import holds_labels, labels_in
from dcd_neo4j.files.tables.node_table import NodeTable
from dcd_neo4j.files.tables.records import composite


def join_nodes(
    network: NetworkFile,
    table: NodeTable,
    key: Column | None,
    label: Column | None,
    our_sides: bool = False,
) -> NetworkFile:
    """Add a table's attributes and labels. One with labels or an ``id`` key also adds its nodes.

    ``our_sides`` says that keys start with sides which the file does not declare as id spaces.
    """
    known = pa.array(network.keys, pa.string())
    known_ids = known if network.ids is None else pa.array(network.ids, pa.string())
    either = known if network.ids is None else pc.unique(pa.concat_arrays([known, known_ids]))
    column = _key_column(table, key, either, sides.spaces_of(network))
    if not table.known_header and _starts_with_data(table, column, either):
        table = _without_header(table)
    ids = _ids(table, column, known_ids)
    marked = _label_columns(table, column, label)
    written = [as_text(table.columns[at]) for at in marked]
    labels = labels_in(pc.binary_join_element_wise(*written, ":")) if marked else None
    if table.space is not None and not our_sides:
        keys = in_space(ids, table.space if network.ids is not None else "")
    else:
        keys = sides.keys_in_table(network, table.path, table.first[column], ids, labels)
        _check_overlap(table, column, keys, known)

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
    roles = dict.fromkeys(marked, ":labels") | dict.fromkeys(_id_columns(table, column), ":key")
    shown = taken(
        table.path, table.first, roles, [as_text(v[:1]) for v in table.columns], "attribute"
    )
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
    apart = composite(parts)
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
    return (
        declared
        or [at for at, name in others if holds_labels(name, table.columns[at], table.path)][:1]
    )


def _key_column(table: NodeTable, key: Column | None, known: pa.Array, spaces: list[str]) -> int:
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


def _count_matches(values: pa.Array, known: pa.Array) -> int:
    return int(pc.sum(pc.is_in(known, composed(as_text(values)))).as_py() or 0)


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
        is_key = position == key_column and not (field.name and len(_id_columns(table, 0)) > 1)
        if is_key or field.kind == "ignore" or heading.startswith("__index_level_"):
            continue
        names.append(field.name or ("label" if field.kind == "label" else f"column_{position + 1}"))
        if pa.types.is_dictionary(values.type):
            values = values.dictionary_decode()
        columns.append(values if table.has_types else typed(values, field.kind))
    return dict(zip(distinct_names(names), columns, strict=True))
