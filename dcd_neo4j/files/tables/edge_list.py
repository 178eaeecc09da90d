"""Edge lists as text: CSV, TSV, whitespace, KONECT, Gephi and neo4j-admin."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.files import dialect, headers
from dcd_neo4j.files.attributes import frame_of_records
from dcd_neo4j.files.headers import Field, FirstRow, listed
from dcd_neo4j.files.keys import EdgeCollector
from dcd_neo4j.files.literals import trailing_dictionaries
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.sides import in_spaces
from dcd_neo4j.files.tables import records
from dcd_neo4j.files.tables.columns import (
    Choices,
    Pair,
    check_third_column,
    choose_ends,
    is_by_position,
)
from dcd_neo4j.files.tables.layout import Hints, Layout, find_layout
from dcd_neo4j.files.tables.records import Edges
from dcd_neo4j.files.tables.rows import Batch, RowReader, comment_or_row
from dcd_neo4j.files.text import InputFile

KONECT = re.compile(r"\s*%\s*(sym|asym|bip)\b")
_TITLE_ROWS = 5


def read_edge_list(file: InputFile, choices: Choices, hints: Hints, node_spaces: set[str]) -> Edges:
    """Read an edge list. Keys carry their id space if it and ``node_spaces`` make several."""
    konect = KONECT.match(file.head)
    if konect:
        hints = replace(hints, header=bool(hints.header), comments=True)
    layout = find_layout(file, hints, choices.are_named_in)
    first, below = layout.first, list(layout.sample.values())
    if len(first) < 2:
        raise file.error(
            layout.first_line,
            f"found one column ({listed(first)}), but an edge has two ends. If the file has an "
            "unusual separator, name it with --delimiter.",
        )
    _check_for_tuples(file, layout)
    if konect:
        weight = choices.weight or (3 if len(first) > 2 and not choices.has_ends else None)
        choices = Choices(choices.source or 1, choices.target or 2, choices.type, weight)
    ends = choose_ends(file.path, first, below, choices)
    spaces = [Field.parse(first[column]).space for column in ends]
    if konect and konect[1] == "bip":  # each side is numbered from 1
        spaces = ["left" if column == 0 else "right" for column in ends]
    spaced = len({*spaces, *node_spaces}) > 1 and any(spaces)

    header = layout.known_header or hints.header
    maybe = header is None and headers.judge_first_row(first, below, ends) is not FirstRow.EDGE
    columns = _Columns(layout, ends, choices, header or maybe, spaces if spaced else ["", ""])
    reader = RowReader(file, layout, columns.read, keys=columns.keys, ragged=bool(konect))
    for batch in reader.batches():
        columns.add(batch)
    doubts: list[str] = []
    may_have_title = header is None and hints.skip_rows is None
    if header is None:
        header, doubts = _starts_with_header(file, layout, ends, columns.edges, may_have_title)
    if not header:
        _check_start(file, layout)
        columns.add(reader.first_row(), first=True)
    network = columns.edges.network()
    if may_have_title:
        _check_for_lower_header(file, layout, ends, network)

    fields = records.attribute_fields(first, header, columns.keys, choices.claimed(first))
    cells = {column: pa.chunked_array(columns.cells[column], pa.string()) for column in fields}
    if 2 in cells and is_by_position(first, ends, choices):
        check_third_column(file.path, network, cells[2])
    network = records.with_attributes(network, fields, cells)
    if columns.lines and len(first) == 2:
        data = trailing_dictionaries(file, np.concatenate(columns.lines))
        network = replace(network, edge_attributes=frame_of_records(file.path, data))
    if konect:
        network = replace(network, directed=konect[1] != "sym")
    if any(spaces):
        return Edges(in_spaces(network, spaces, prefixed=spaced))
    return Edges(network, [first[column] for column in ends] if header else (), doubts)


class _Columns:
    """Collects the batches: keys as row numbers, and the other columns as text."""

    def __init__(
        self, layout: Layout, ends: Pair, choices: Choices, header: bool, spaces: list[str]
    ) -> None:
        self._parts = records.key_columns(layout.first, ends)
        self.keys = [column for part in self._parts for column in part]
        claimed = choices.claimed(layout.first)
        others = {
            column
            for named in {header, False}  # what looks like a header may prove to be an edge
            for column in records.attribute_fields(layout.first, named, self.keys, claimed)
        }
        self.read = [*self.keys, *sorted(others)]
        self.edges = EdgeCollector(spaces)
        self.cells: dict[int, list[pa.Array]] = {column: [] for column in others}
        self.lines: list[np.ndarray] = []
        """Each record's line, only where NetworkX may have put its data after the cells."""
        self._has_tails = layout.has_dictionaries

    def add(self, batch: Batch, first: bool = False) -> None:
        """Add rows after, or ``first`` before, all others."""
        found = dict(zip(self.read, batch.columns, strict=True))
        ends = [records.composite([found[column] for column in part]) for part in self._parts]
        (self.edges.add_first if first else self.edges.add)(ends)
        for column, chunks in self.cells.items():
            chunks.insert(0 if first else len(chunks), found[column])
        if self._has_tails:
            self.lines.insert(0 if first else len(self.lines), batch.lines)


def _starts_with_header(
    file: InputFile, layout: Layout, columns: Pair, edges: EdgeCollector, may_have_title: bool
) -> tuple[bool, list[str]]:
    """Tell whether the first row is a header, and what was assumed."""
    recurs = edges.has_any(layout.first[column] for column in columns)
    verdict = headers.judge_first_row(layout.first, list(layout.sample.values()), columns, recurs)
    row = listed(layout.first)
    if verdict is FirstRow.UNCLEAR:
        if may_have_title:
            _check_for_lower_header(file, layout, columns, edges.network())
        raise UsageError(
            f"{file.path}, line {layout.first_line}: {row} could be a header or an edge; "
            "pass --header or --no-header."
        )
    if verdict is FirstRow.LIKELY_HEADER:
        return True, [
            f"{file.path}, line {layout.first_line}: {row} was taken as the header; pass "
            "--no-header if it is an edge, or --header to confirm."
        ]
    return verdict is not FirstRow.EDGE, []


def _check_for_lower_header(
    file: InputFile, layout: Layout, columns: Pair, network: NetworkFile
) -> None:
    """A title can be as wide as the table, and must not turn the header below it into an edge."""
    rows = list(layout.sample.values())
    for position, (line, row) in enumerate(list(layout.sample.items())[:-1][:_TITLE_ROWS]):
        verdict = headers.judge_first_row(row, rows[position + 1 :], columns)
        if verdict in (FirstRow.HEADER, FirstRow.LIKELY_HEADER):
            nodes = np.flatnonzero(np.isin(network.keys, [row[column] for column in columns]))
            if (
                np.count_nonzero(np.isin(network.source, nodes) | np.isin(network.target, nodes))
                < 2
            ):
                raise UsageError(
                    f"{file.path}, line {line}: {listed(row)} looks like a header. Pass "
                    f"--skip-rows {line - 1} if the lines above are a title, or else --skip-rows 0."
                )


def _check_for_tuples(file: InputFile, layout: Layout) -> None:
    """Refuse to make nodes of "(1" and "2)", where something kept tuples from being recognised."""
    rows = layout.sample.values()
    if rows and all(
        re.fullmatch(r"[(\[][^)\]]*", row[0]) and re.fullmatch(r"[^(\[]*[)\]]", row[-1])
        for row in rows
    ):
        raise file.error(
            min(layout.sample),
            "the rows are tuples, cut at the separator. Write them as (1, 2), with a comma, and "
            "pass --skip-rows N if lines stand above them.",
        )


def _check_start(file: InputFile, layout: Layout) -> None:
    """With no header to mark the start of the table, nothing doubtful may be passed over."""
    if layout.titles:
        line, text = layout.titles[0]
        raise DcdError(
            f"{file.path}, line {line}: {text[:60]!r} is not like the rows below it. Correct it, "
            f"or pass --skip-rows {layout.first_line - 1} if it is a title, or --format adjlist if "
            "each row is a node and its neighbours."
        )
    if layout.comments is None and dialect.is_marked(layout.first[0]):
        raise comment_or_row(file, layout.first_line, layout.delimiter.join(layout.first))
