"""Edge lists as text: CSV, TSV, whitespace, KONECT, Gephi and neo4j-admin."""

import re
import string
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.files import attributes, dialect, literals, shapes, sides
from dcd_neo4j.files.headers import Field, are_twins, is_number, listed, names_an_end
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.shapes import DATE, ENOUGH_ROWS, MOST_COLUMNS, NO_NUMBER, Values, values_of
from dcd_neo4j.files.tables.columns import Choices, Sample
from dcd_neo4j.files.tables.layout import Hints, Layout, find_layout
from dcd_neo4j.files.tables.records import SAMPLE_ROWS, Records
from dcd_neo4j.files.tables.rows import RowReader, comment_or_row
from dcd_neo4j.files.text import BLOCK_BYTES, InputFile, warn

KONECT = re.compile(r"\s*%\s*(sym|asym|bip)\b")
_TITLE_ROWS = 5
_FORMS = 1000  # values of a column whose spelling is looked at
_FORM = str.maketrans(string.ascii_letters + string.digits, "a" * 26 + "A" * 26 + "0" * 10)
_LETTERS = ("xy", "uv", "ij")  # by which mathematics calls two ends
_RARE = 0.1  # of rows have no key that recurs; if more, such a first row proves nothing


def read_edge_list(file: InputFile, choices: Choices, hints: Hints, known: set[str]) -> NetworkFile:
    """Read an edge list. Keys carry their id space if it and those ``known`` are several."""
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
        header = _is_header(first, below, place)
    if not header:
        _check_start(file, layout)
        pairs = zip(first, below, strict=True)
        below = [Values(pa.concat_arrays([pa.array([cell]), v.cells])) for cell, v in pairs]
    records = Records(Sample(file.path, first, header, below), choices)
    spaces = [Field.parse(first[column]).space for column in records.ends]
    if konect and konect[1] == "bip":  # each side is numbered from 1
        spaces = ["left" if column == 0 else "right" for column in records.ends]
    spaced = len({*spaces, *known}) > 1 and any(spaces)
    reader = RowReader(file, layout, records.read, keys=records.keys)
    tails = layout.delimiter == dialect.WHITESPACE and len(first) == 2 and "}" in file.head
    lines = [np.empty(0, np.int64)]  # only where NetworkX may have put its data after the cells

    def batches() -> Iterator[list[pa.Array]]:
        for own, columns in chain([] if header else [reader.first_row()], reader.batches()):
            lines.extend([own] * tails)
            yield columns

    network = records.network(batches(), spaces * spaced)
    if unsaid and not header:
        _check_for_counts(first, network, place, layout.first_line)
    if tails and sum(map(len, lines)) == len(network.source):
        data = literals.trailing_dictionaries(file, np.concatenate(lines))
        network = replace(network, edge_attributes=attributes.frame_of_records(file.path, data))
    if konect:
        network = replace(network, directed=konect[1] != "sym")
    return sides.in_spaces(network, spaces, prefixed=spaced) if any(spaces) else network


def _first_rows(file: InputFile, layout: Layout) -> list[Values]:
    """Return the top of each column. Bad rows are reported later, when the ends are known."""
    batches: list[list[pa.Array]] = []
    with suppress(DcdError):
        for _, columns in RowReader(file, layout, range(len(layout.first))).batches():
            batches.append(columns)
            if sum(cells.nbytes for cells in chain(*batches)) > BLOCK_BYTES / 2:
                break
    if not batches:
        return [values_of(layout.sample.values(), column) for column in range(len(layout.first))]
    return [Values(pa.concat_arrays(parts)[:SAMPLE_ROWS]) for parts in zip(*batches, strict=True)]


def _check_for_lower_header(file: InputFile, layout: Layout, below: list[Values]) -> None:
    """A title can be as wide as the table, and must not turn the header below it into an edge."""
    rows = list(layout.sample.values())
    for at, (line, row) in enumerate(list(layout.sample.items())[:-1][:_TITLE_ROWS]):
        rest = (values_of(rows[at + 1 :], column) for column in range(len(row)))
        uses = sum(pc.equal(v.cells, cell).true_count for v in below[:3] for cell in row[:3])
        if uses <= len(row[:3]) and not any(map(is_number, row)) and _judged(row, list(rest)):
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


def _is_header(first: Sequence[str], below: Sequence[Values], place: str) -> bool:
    """Judge a first row by the columns below it, or ask; ``place`` names its file and line."""
    if (verdict := _judged(first, below)) is not None:
        return verdict
    rows = len(below[0].cells)
    if rows < ENOUGH_ROWS or is_number(first[0]) or _once(below).all(axis=0).mean() > _RARE:
        raise UsageError(
            f"{place}: {listed(first)} could be a header or an edge; pass --header or --no-header."
        )
    if any(map(Values.has, below, first)) or not any(map(_is_spelt_apart, first, below)):
        warn(
            f"{place}: {listed(first)} was taken as the header, as it is unlike the other rows; "
            "pass --no-header if it is an edge, or --header to confirm."
        )
    return True


def _judged(first: Sequence[str], below: Sequence[Values]) -> bool | None:
    """Return whether the row holds headings, or ``None`` if nothing settles it."""
    first, below = first[:MOST_COLUMNS], below[:MOST_COLUMNS]
    columns, pair = list(zip(first, below, strict=True)), list(first[:2])
    counted = [str(n) for n in range(len(first))]  # as pandas heads its columns
    if list(first[1:]) == counted[:-1] and (not first[0] or _heads_numbers(*columns[0])):
        return True
    if list(first) == counted and _is_out_of_place(below):
        return None if all(values.is_numeric for values in below) else True
    if any(is_number(cell) or re.fullmatch(DATE, cell) for cell in first):
        return False
    recurs = any(map(Values.has, below, first)) or any(map(Values.has, below, pair[::-1]))
    if misfits := sum(map(_heads_numbers, first, below)):
        return None if recurs and misfits == 1 else True
    if recurs or any(_is_like(cell, values) for cell, values in columns):
        return False
    if any(map(names_an_end, first)) or are_twins(*pair) or "".join(pair).lower() in _LETTERS:
        return True
    spelt = ([cell, *values.distinct[:_FORMS].to_pylist()] for cell, values in columns)
    if all(len({cell.translate(_FORM) for cell in cells}) == 1 for cells in spelt):
        return False  # codes of one fixed form
    return True if first[0].islower() and any(map(_is_spelt_apart, first, below)) else None


def _check_for_counts(first: Sequence[str], network: NetworkFile, place: str, line: int) -> None:
    """Refuse a first record that gives the numbers of the nodes and of the other records."""
    counts = [int(cell) for cell in first if cell.isdecimal() and len(cell) < 19]
    records = len(network.source) - 1
    if edges := {records, records / 2} & {*counts} if records > 2 else None:  # or listed both ways
        counts.remove(int(max(edges)))
        nodes = len(np.union1d(network.source[1:], network.target[1:]))
        if nodes <= max(counts, default=0) <= 2 * nodes:
            raise UsageError(
                f"{place}: {listed(first)} looks like the numbers of nodes and edges. Pass "
                f"--skip-rows {line} to leave it out; only if it is an edge, pass --no-header."
            )


def _is_out_of_place(below: Sequence[Values]) -> bool:
    """Tell whether an edge from 0 to 1 would be the only repeated one, or make a rare leaf."""
    one, other = below[:2]
    if not (one.is_numeric and other.is_numeric) or len(one.cells) < ENOUGH_ROWS:
        return bool(one.count) and not (one.is_numeric and other.is_numeric)
    pairs = Values(pc.binary_join_element_wise(one.cells, other.cells, " "))
    if one.has("0") or other.has("0"):
        return pairs.has("0 1") and pairs.count == len(pairs.cells)
    leaves = _once(below[:2]).sum() / (one.count + other.count)
    return one.count < len(one.cells) and bool(leaves <= _RARE)


def _once(below: Sequence[Values]) -> np.ndarray:
    """Mark the cells whose value occurs nowhere else, in a row for each column."""
    codes = pa.concat_arrays([v.cells for v in below]).dictionary_encode().indices.to_numpy()
    return np.asarray(np.bincount(codes)[codes] == 1).reshape(len(below), -1)


def _heads_numbers(cell: str, values: Values) -> bool:
    measured = values.is_numeric or values.shape is shapes.Shape.DATES
    return measured and not is_number(cell) and cell.lower() not in NO_NUMBER


def _is_like(cell: str, values: Values) -> bool:
    """Tell whether a cell differs from a value only in its digits, as node1 from node3."""
    if cell.lower() in NO_NUMBER:
        return cell != "" and values.is_numeric
    stems = Values(pc.replace_substring_regex(values.distinct[:_FORMS], "[0-9]+", "0"))
    return stems.has(re.sub("[0-9]+", "0", cell))


def _is_spelt_apart(cell: str, values: Values) -> bool:
    """Tell whether all values have a digit, a capital or an @, and the cell has none."""
    marks = [mark for mark in ("[0-9]", "[A-Z]", "@") if not re.search(mark, cell)]
    return any(pc.all(pc.match_substring_regex(values.distinct, mark)).as_py() for mark in marks)
