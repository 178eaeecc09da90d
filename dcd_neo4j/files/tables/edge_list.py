"""Edge lists as text: CSV, TSV, whitespace, KONECT, Gephi and neo4j-admin."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np
import pyarrow as pa

from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.files import dialect
from dcd_neo4j.files.attributes import frame_of_records
from dcd_neo4j.files.headers import Field, listed
from dcd_neo4j.files.literals import trailing_dictionaries
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.shapes import Values
from dcd_neo4j.files.sides import in_spaces
from dcd_neo4j.files.tables import first_row
from dcd_neo4j.files.tables.columns import Choices, Sample
from dcd_neo4j.files.tables.layout import Hints, Layout, find_layout
from dcd_neo4j.files.tables.records import SAMPLE_ROWS, Records
from dcd_neo4j.files.tables.rows import RowReader, comment_or_row
from dcd_neo4j.files.text import BLOCK_BYTES, InputFile

KONECT = re.compile(r"\s*%\s*(sym|asym|bip)\b")
_TITLE_ROWS = 5


def read_edge_list(
    file: InputFile, choices: Choices, hints: Hints, node_spaces: set[str]
) -> NetworkFile:
    """Read an edge list. Keys carry their id space if it and ``node_spaces`` make several."""
    konect = KONECT.match(file.head)
    if konect:
        hints = replace(hints, header=bool(hints.header), comments=True)
    hints = replace(hints, weighted=str(choices.weight) == "3")
    layout = find_layout(file, hints, choices.are_named_in)
    first, place = layout.first, f"{file.path}, line {layout.first_line}"
    if len(first) < 2:
        raise DcdError(
            f"{place}: found one column ({listed(first)}), but an edge has two ends. If the file "
            "has an unusual separator, name it with --delimiter."
        )
    texts = [" ".join(row) for row in layout.sample.values()]
    if texts and all(re.fullmatch(r"[(\[][^][()]*[)\]]", text) for text in texts):
        raise DcdError(
            f"{file.path}, line {min(layout.sample)}: the rows are tuples, cut at the separator. "
            "Write them as (1, 2), with a comma, and pass --skip-rows N if lines stand above them."
        )
    if konect:
        layout = replace(layout, padding="")
        weight = choices.weight or (3 if len(first) > 2 and not choices.has_ends else None)
        source, target = choices.source or 1, choices.target or 2
        choices = replace(choices, source=source, target=target, weight=weight)
    below = _first_rows(file, layout)
    header = layout.known_header or hints.header
    unsaid = header is None and hints.skip_rows is None
    if unsaid:
        _check_for_lower_header(file, layout, below)
    if header is None:
        header = first_row.is_header(first, below, place)
    if not header:
        _check_start(file, layout)
        pairs = zip(first, below, strict=True)
        below = [Values(pa.concat_arrays([pa.array([cell]), v.cells])) for cell, v in pairs]
    records = Records(Sample(file.path, first, header, below), choices)
    spaces = [Field.parse(first[column]).space for column in records.ends]
    if konect and konect[1] == "bip":  # each side is numbered from 1
        spaces = ["left" if column == 0 else "right" for column in records.ends]
    spaced = len({*spaces, *node_spaces}) > 1 and any(spaces)
    reader = RowReader(file, layout, records.read, keys=records.keys)
    tails = layout.delimiter == dialect.WHITESPACE and len(first) == 2 and "}" in file.head
    lines = [np.empty(0, np.int64)]  # only where NetworkX may have put its data after the cells

    def batches() -> Iterator[list[pa.Array]]:
        for batch in chain([] if header else [reader.first_row()], reader.batches()):
            lines.extend([batch.lines] * tails)
            yield batch.columns

    network = records.network(batches(), spaces * spaced)
    if unsaid and not header:
        first_row.check_for_counts(first, network, place, layout.first_line)
    if tails and sum(map(len, lines)) == len(network.source):
        data = trailing_dictionaries(file, np.concatenate(lines))
        network = replace(network, edge_attributes=frame_of_records(file.path, data))
    if konect:
        network = replace(network, directed=konect[1] != "sym")
    return in_spaces(network, spaces, prefixed=spaced) if any(spaces) else network


def _first_rows(file: InputFile, layout: Layout) -> list[Values]:
    """Return the top of each column. Bad rows are reported later, when the ends are known."""
    batches: list[Sequence[pa.Array]] = []
    with suppress(DcdError):
        for batch in RowReader(file, layout, range(len(layout.first))).batches():
            batches.append(batch.columns)
            if sum(cells.nbytes for columns in batches for cells in columns) > BLOCK_BYTES / 2:
                break
    if not batches:
        return _columns(list(layout.sample.values()), len(layout.first))
    return [Values(pa.concat_arrays(parts)[:SAMPLE_ROWS]) for parts in zip(*batches, strict=True)]


def _columns(rows: list[list[str]], width: int) -> list[Values]:
    return [Values(pa.array([row[at] for row in rows], pa.string())) for at in range(width)]


def _check_for_lower_header(file: InputFile, layout: Layout, below: list[Values]) -> None:
    """A title can be as wide as the table, and must not turn the header below it into an edge."""
    rows = list(layout.sample.values())
    for at, (line, row) in enumerate(list(layout.sample.items())[:-1][:_TITLE_ROWS]):
        if first_row.could_head(row, below) and first_row.judged(
            row, _columns(rows[at + 1 :], len(row))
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
            f"or pass --skip-rows {layout.first_line - 1} if it is a title or a count."
            + layout.advice
        )
    if layout.comments is None and dialect.is_marked(layout.first[0]):
        raise comment_or_row(file, layout.first_line, layout.delimiter.join(layout.first))
