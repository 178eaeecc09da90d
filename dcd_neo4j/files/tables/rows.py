"""Read the rows of a text table in batches.

Arrow parses a block of regular rows at once. A block with anything irregular goes through the
``csv`` module instead, which can tell the line of each row.
"""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from dcd_neo4j.errors import DcdError
from dcd_neo4j.files import dialect, limits
from dcd_neo4j.files.headers import listed
from dcd_neo4j.files.tables.layout import Layout
from dcd_neo4j.files.text import InputFile, arrow_reader

_MOST_REPORTED = 5
Batch = tuple[np.ndarray, list[pa.Array]]  # some rows' lines, and chosen columns as trimmed text


@dataclass
class RowReader:
    """Reads the rows below a table's first. Cells in the ``keys`` columns must not be empty."""

    file: InputFile
    layout: Layout
    columns: Sequence[int]
    keys: Sequence[int] = ()
    _problems: list[str] = field(default_factory=list)

    def batches(self) -> Iterator[Batch]:
        """Yield the rows, then raise an error that lists the first bad ones, if there are any."""
        unfinished = b""  # a quoted cell may run on into the next block
        for line, block in self.file.line_blocks():
            if (above := self.layout.first_line + 1 - line) > 0:
                block, line = b"".join(block.split(b"\n", above)[above:]), line + above
            line, block = line - unfinished.count(b"\n"), unfinished + block
            if not block:
                continue
            batch, unfinished = self._regular(line, block), b""
            if batch is None:
                batch, unfinished = self._irregular(line, block)
            yield batch
            if unfinished:
                opened = line + block.count(b"\n") - unfinished.count(b"\n")
                if len(unfinished) > limits.ROW_BYTES:
                    break
        if unfinished:
            self._report(opened, "a quote opens and never closes")
        if self._problems:
            raise self._error()

    def whole(self) -> Batch:
        """Return all rows at once."""
        lines, columns = zip(self._batch([], []), *self.batches(), strict=True)
        return np.concatenate(lines), list(map(pa.concat_arrays, zip(*columns, strict=True)))

    def first_row(self) -> Batch:
        """Return the first row as data."""
        line = self.layout.first_line
        if problem := self._problem(self.layout.first):
            raise self.file.error(line, f"{problem}. Correct it.")
        return self._batch([line], [self.layout.first])

    def _regular(self, line: int, block: bytes) -> Batch | None:
        """Parse a block in which every line is one good row; otherwise return ``None``."""
        delimiter = self.layout.delimiter
        if self.layout.comments is not False and _has_marked_line(block):
            return None
        if delimiter == dialect.WHITESPACE:
            if b'"' in block or b"{" in block or b"# " in block:
                return None
            block = _single_spaced(block)
        elif b'"' in block and re.search(rb'(?m)(^|%b) +"' % re.escape(delimiter.encode()), block):
            return None
        names = list(map(str, range(len(self.layout.first))))
        if len(dialect.split(block[: block.index(b"\n")].decode(), delimiter)) != len(names):
            return None
        wanted = dict.fromkeys((names[column] for column in self.columns), pa.string())
        try:
            table = arrow_csv.read_csv(
                arrow_reader([block, delimiter.encode() * (len(names) - 1), b"\n"]),
                arrow_csv.ReadOptions(column_names=names, block_size=2 * len(block) + len(names)),
                arrow_csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
                arrow_csv.ConvertOptions(column_types=wanted, include_columns=list(wanted)),
            )
        except pa.ArrowInvalid:
            return None
        count = block.count(b"\n")
        if table.num_rows != count + 1:  # an open quote would swallow the row added above
            return None
        cells = [pc.utf8_trim(c.combine_chunks()[:count], dialect.PADDING) for c in table.columns]
        for column, values in zip(self.columns, cells, strict=True):
            if column in (self.keys or self.columns[:1]) and self._needs_a_look(column, values):
                return None
        return np.arange(line, line + count), cells

    def _needs_a_look(self, column: int, values: pa.Array) -> bool:
        shortest, longest = pc.min_max(pc.binary_length(values)).as_py().values()
        if shortest == 0 or longest > csv.field_size_limit():
            return True
        return self.layout.known_header and pc.index(values, self.layout.first[column]).as_py() >= 0

    def _irregular(self, line: int, block: bytes) -> tuple[Batch, bytes]:
        """Parse row by row; also return the last lines if they end inside quotes."""
        delimiter = self.layout.delimiter
        lines = block.decode().split("\n")[:-1]
        numbers, rows = [], []
        start = position = 0

        def feed() -> Iterator[str]:
            nonlocal start, position
            while position < len(lines):
                position += 1
                if start == position - 1 and self._is_skipped(line + start, lines[start]):
                    start = position
                else:
                    yield dialect.prepared(lines[position - 1], delimiter) + "\n"
            position += 1

        try:
            for cells in csv.reader(feed(), delimiter=delimiter, skipinitialspace=True):
                if position > len(lines):
                    break
                cells = [cell.strip(dialect.PADDING) for cell in cells]
                if self.layout.padding is not None and len(cells) > 1 and any(cells):
                    cells += [self.layout.padding] * (len(self.layout.first) - len(cells))
                if position - start > 1 and not _well_quoted(lines[start:position], delimiter):
                    self._report(line + start, "a quote opens and is not closed properly")
                elif any(cells) and not (self.layout.known_header and cells == self.layout.first):
                    if problem := self._problem(cells):
                        self._report(line + start, problem)
                    else:
                        numbers.append(line + start)
                        rows.append(cells)
                start = position
        except csv.Error as error:
            limit = f"limit of {csv.field_size_limit():,} characters"
            self._report(line + start, f"a quote never closes, or a cell is past the {limit}")
            raise self._error() from error
        return self._batch(numbers, rows), "".join(f"{text}\n" for text in lines[start:]).encode()

    def _is_skipped(self, number: int, text: str) -> bool:
        comments = self.layout.comments
        if comments is False or not dialect.is_marked(text):
            return not text.strip()
        cells = dialect.split(text, self.layout.delimiter)
        if comments or dialect.is_plain_comment(text) or self._problem(cells):
            return True
        raise comment_or_row(self.file, number, text)

    def _problem(self, cells: list[str]) -> str | None:
        width = len(self.layout.first)
        if len(cells) < width or (any(cells[width:]) and self.layout.padding != ""):
            return f"expected {width} cells but found {len(cells)} ({listed(cells)})"
        for column in self.keys:
            if not cells[column]:
                return f"column {column + 1} is empty, but should name a node ({listed(cells)})"
            if "\n" in cells[column]:
                return f"the key in column {column + 1} has a line break; check the quotes"
        return None

    def _batch(self, numbers: list[int], rows: list[list[str]]) -> Batch:
        columns = [pa.array([row[column] for row in rows], pa.string()) for column in self.columns]
        return np.array(numbers, np.int64), columns

    def _report(self, line: int, problem: str) -> None:
        self._problems.append(f"line {line}: {problem}")
        if len(self._problems) == _MOST_REPORTED:
            raise self._error()

    def _error(self) -> DcdError:
        problems = ";\n  ".join(self._problems)
        more = " There may be more." if len(self._problems) >= _MOST_REPORTED else ""
        advice = self.layout.advice if self.keys and "cells but found" in problems else ""
        return DcdError(f"{self.file.path}, {problems}.{more} Correct such rows.{advice}")


def comment_or_row(file: InputFile, line: int, text: str) -> DcdError:
    """Return the error for a line that could be either."""
    fix = "pass --comments to skip such lines, or --no-comments to read them"
    return file.error(line, f"{text[:60]!r} could be a comment or a row; {fix}.")


def _has_marked_line(block: bytes) -> bool:
    marks = any(mark in block for mark in (b"#", b"%", b"/"))  # far quicker than the search
    return marks and re.search(rb"\n[ \t]*(#|%|//)", b"\n" + block) is not None


def _single_spaced(block: bytes) -> bytes:
    block = block.replace(b"\t", b" ")
    while b"  " in block:
        block = block.replace(b"  ", b" ")
    return block.replace(b" \n", b"\n").replace(b"\n ", b"\n").removeprefix(b" ")


def _well_quoted(lines: list[str], delimiter: str) -> bool:
    """Tell a cell with line breaks from a stray quote that swallows the rows after it."""
    try:
        list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True
