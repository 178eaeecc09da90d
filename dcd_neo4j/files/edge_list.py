"""Edge lists as text: CSV, TSV, whitespace, KONECT, Gephi and neo4j-admin."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.files import dialect, headers
from dcd_neo4j.files.headers import Column, Field, FirstRow, listed
from dcd_neo4j.files.keys import EdgeCollector, warn
from dcd_neo4j.files.layout import Hints, Layout, find_layout
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.rows import RowReader, comment_or_row
from dcd_neo4j.files.text import InputFile

_KONECT = re.compile(r"\s*%\s*(sym|asym|bip)\b")
_TITLE_ROWS = 5
_ROW_NUMBER_NAMES = ("", "id", "index", "#", "no", "row", "edge", "edge_id", "unnamed: 0")


@dataclass(frozen=True)
class Ends:
    """The user's choice of source and target columns."""

    source: Column | None = None
    target: Column | None = None

    def __bool__(self) -> bool:
        return self.source is not None or self.target is not None

    def are_named_in(self, cells: Sequence[str]) -> bool:
        """Tell whether a row is the header: it has the user's names, or else the usual ones."""
        names = [str(column) for column in (self.source, self.target) if headers.is_name(column)]
        if names:
            return all(headers.position_of(name, cells) is not None for name in names)
        return headers.named_ends(cells) is not None

    def positions(self, path: Path, first: Sequence[str], weighted: bool) -> tuple[int, int]:
        """Choose the columns. ``weighted`` says that those after the first two are weights."""
        usual = headers.named_ends(first)
        if usual is None and (len(first) == 2 or weighted):
            usual = (0, 1)
        if usual is None and (self.source is None or self.target is None):
            raise UsageError(
                f"{path} has {len(first)} columns and no header that marks the two ends of an "
                "edge. Choose them with --source and --target, by name or by number from 1; the "
                f"first row is {listed(first)}."
            )
        source, target = usual or (0, 1)
        if self.source is not None:
            source = headers.choose_column(self.source, first, "--source")
        if self.target is not None:
            target = headers.choose_column(self.target, first, "--target")
        if source == target:
            raise UsageError(
                f"Source and target are both column {source + 1} of {path}; give two different "
                "columns with --source and --target."
            )
        return source, target


def read_edge_list(
    file: InputFile, ends: Ends, hints: Hints, node_spaces: set[str]
) -> tuple[NetworkFile, bool]:
    """Read an edge list; also tell whether keys carry their id space, as they do among several."""
    konect = _KONECT.match(file.head)
    if konect:
        hints = replace(hints, header=bool(hints.header), comments=True)
    layout = find_layout(file, hints, ends.are_named_in)
    if len(layout.first) < 2:
        raise file.error(
            layout.first_line,
            f"found one column ({listed(layout.first)}), but an edge has two ends. If the file "
            "has an unusual separator, name it with --delimiter.",
        )
    columns = ends.positions(file.path, layout.first, bool(konect) or _has_weights(layout))
    spaces = [Field.parse(layout.first[column]).space for column in columns]
    if konect and konect[1] == "bip":  # each side is numbered from 1
        spaces = ["left" if column == 0 else "right" for column in columns]
    spaced = len({*spaces, *node_spaces}) > 1 and any(spaces)

    edges = EdgeCollector(spaces if spaced else ("", ""))
    reader = RowReader(file, layout, columns, keys=columns, ragged=bool(konect))
    for batch in reader.batches():
        edges.add(batch.columns)
    header = layout.known_header or hints.header
    if header is None:
        header = _starts_with_header(file, layout, columns, edges)
    if not header:
        _check_start(file, layout)
        edges.add_first(reader.first_row().columns)
    network = edges.network()
    if not layout.known_header and hints.header is None and hints.skip_rows is None:
        _check_for_lower_header(file, layout, columns, network)
    return network, spaced


def _has_weights(layout: Layout) -> bool:
    if len(layout.first) != 3 or layout.first[0].lower() in _ROW_NUMBER_NAMES:
        return False
    return headers.holds_numbers([row[2] for row in layout.sample.values() or [layout.first]])


def _starts_with_header(
    file: InputFile, layout: Layout, columns: tuple[int, int], edges: EdgeCollector
) -> bool:
    recurs = edges.has_any(layout.first[column] for column in columns)
    verdict = headers.judge_first_row(layout.first, list(layout.sample.values()), columns, recurs)
    row = listed(layout.first)
    if verdict is FirstRow.UNCLEAR:
        raise UsageError(
            f"{file.path}, line {layout.first_line}: {row} could be a header or an edge; "
            "pass --header or --no-header."
        )
    if verdict is FirstRow.LIKELY_HEADER:
        warn(
            f"{file.path}, line {layout.first_line}: {row} was taken as the header; pass "
            "--no-header if it is an edge, or --header to confirm."
        )
    return verdict is not FirstRow.EDGE


def _check_for_lower_header(
    file: InputFile, layout: Layout, columns: tuple[int, int], network: NetworkFile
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


def _check_start(file: InputFile, layout: Layout) -> None:
    """With no header to mark the start of the table, nothing doubtful may be passed over."""
    if layout.titles:
        line, text = layout.titles[0]
        raise DcdError(
            f"{file.path}, line {line}: {text[:60]!r} is not like the rows below it. Correct it, "
            f"or pass --skip-rows {layout.first_line - 1} if it is a title."
        )
    if layout.comments is None and dialect.is_marked(layout.first[0]):
        raise comment_or_row(file, layout.first_line, layout.delimiter.join(layout.first))
