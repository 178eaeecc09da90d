"""Read a table of node attributes."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from dcd_neo4j.errors import DcdError
from dcd_neo4j.files import headers
from dcd_neo4j.files.headers import Column, Field
from dcd_neo4j.files.tables.layout import Hints, Layout, find_layout
from dcd_neo4j.files.tables.parquet import is_parquet, read_parquet_table
from dcd_neo4j.files.tables.rows import RowReader
from dcd_neo4j.files.text import InputFile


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
    lines, columns = RowReader(file, layout, range(len(layout.first))).whole()
    if not len(lines) and layout.known_header:
        raise DcdError(f"{file.path} has a header but no rows.")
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
