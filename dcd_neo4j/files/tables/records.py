"""Turn a table's columns into edge records, whether it is text or Parquet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pyarrow as pa
import pyarrow.compute as pc

from dcd_neo4j.files import words
from dcd_neo4j.files.attributes import edge_frame
from dcd_neo4j.files.headers import Field, is_triple
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.tables.columns import Pair


@dataclass(frozen=True)
class Edges:
    """A network before its node tables are joined."""

    network: NetworkFile
    headings: Sequence[str] = ()
    """Those of the source and target columns, if they may tell whether there are two sides."""
    doubts: list[str] = field(default_factory=list)
    """What was assumed about the header."""


def key_columns(first: Sequence[str], ends: Pair) -> list[list[int]]:
    """Return the columns of each end: several where neo4j-admin's ids are composite."""
    kinds = [Field.parse(heading).kind for heading in first]
    return [
        [column for column, kind in enumerate(kinds) if kind == kinds[end]]
        if kinds[end] in ("start_id", "end_id") and kinds[ends[0]] != kinds[ends[1]]
        else [end]
        for end in ends
    ]


def composite(parts: Sequence[pa.Array]) -> pa.Array:
    """Join the parts of ids with a bar, so that ("a", "bc") is not ("ab", "c")."""
    if len(parts) == 1:
        return parts[0]
    escaped = [pc.replace_substring_regex(part, r"([\\|])", r"\\\1") for part in parts]
    return pc.binary_join_element_wise(*escaped, "|")


def attribute_fields(
    first: Sequence[str], header: bool, keys: Sequence[int], claimed: Mapping[int, str]
) -> dict[int, Field]:
    """Name the columns that describe an edge. With no header, only a third of three is known."""
    fields = {column: Field(name) for column, name in claimed.items()}
    others = [c for c in range(len(first)) if c not in keys and c not in claimed]
    if not header:
        if len(first) == 3 and others and not claimed:
            fields[others[0]] = Field("", "unnamed")
        return fields
    for column in others:
        parsed = Field.parse(first[column])
        if parsed.kind == "type" or is_triple(first):
            fields[column] = Field(":TYPE", "string")
        elif parsed.kind != "ignore" and not words.names_row_numbers(parsed.name):
            fields[column] = parsed
    return fields


def with_attributes(
    network: NetworkFile,
    fields: Mapping[int, Field],
    cells: Mapping[int, pa.ChunkedArray],
    as_text: bool = True,
) -> NetworkFile:
    """Add the columns that ``attribute_fields`` named."""
    columns = [(f.name, cells[c], f.kind if as_text else None) for c, f in fields.items()]
    return replace(network, edge_attributes=edge_frame(columns, len(network.source)))
