"""Find the table in a text file: its delimiter, its first row, and what lies above."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from dcd_neo4j.errors import DcdError
from dcd_neo4j.files import dialect, limits
from dcd_neo4j.files.headers import is_number, listed, meaning, names_an_end
from dcd_neo4j.files.shapes import ENOUGH_ROWS, values_of
from dcd_neo4j.files.text import InputFile

SAMPLE_LINES = 300
_TITLE_LINES = 30
EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)

Line = tuple[int, str]
Row = tuple[int, list[str]]
HeaderTest = Callable[[Sequence[str]], bool]
_NETWORKX = re.compile(r"#.*\n# GMT ")  # starts with the command that wrote it, as in "#app.py"


@dataclass(frozen=True)
class Hints:
    """What the user has said about a text table; ``None`` leaves a matter to the file."""

    delimiter: str | None = None
    header: bool | None = None
    skip_rows: int | None = None
    comments: bool | None = None
    weighted: bool = False

    def is_comment(self, text: str) -> bool:
        """Tell whether a line is surely a comment."""
        test = dialect.is_marked if self.comments else dialect.is_plain_comment
        return self.comments is not False and test(text)


@dataclass(frozen=True)
class Layout:
    """Where a table starts and how it is written."""

    delimiter: str
    first_line: int
    first: list[str]
    """The cells of the first row, which may be a header."""
    known_header: bool
    sample: dict[int, list[str]]
    """Some rows below the first, all as wide as it, by line."""
    titles: list[Line]
    """Lines above the first row that could be faulty rows, unless that row is a header."""
    comments: bool | None
    """Whether a full row that starts like ``#this`` is a comment; ``None`` if nothing tells."""
    padding: str | None
    """What stands for a missing cell, if rows may lack their last ones."""
    advice: str
    """Other readings of rows of unlike lengths, where the first rows bear them out."""


def find_layout(file: InputFile, hints: Hints, is_header: HeaderTest) -> Layout:
    """Work out a table's layout from its first lines; ``is_header`` knows its usual names."""
    lines = _first_lines(file, hints)
    delimiters: Sequence[str] = dialect.DELIMITERS
    if lines and (excel := EXCEL_HINT.fullmatch(lines[0][1])):
        delimiters, lines = [dialect.named_delimiter(excel[1])], lines[1:]
    if hints.delimiter is not None:
        delimiters = [dialect.named_delimiter(hints.delimiter)]
    unmarked = [line for line in lines if hints.comments is False or not dialect.is_marked(line[1])]
    rows = unmarked or [line for line in lines if not dialect.is_plain_comment(line[1])]
    if not rows:
        raise DcdError(f"{file.path} is empty: it has no rows.")

    found = hints.header is not False and _find_header(lines, rows, delimiters, is_header)
    if found:
        first_line, delimiter, first = found
    else:
        texts = [text for _, text in rows]
        delimiter = dialect.guess_delimiter(texts, file.path) if delimiters[1:] else delimiters[0]
        first_line, first = _find_first_row(lines, rows, delimiter, hints)
    if len(first) > limits.COLUMNS:
        raise file.error(first_line, f"it has more than the limit of {limits.COLUMNS:,} columns.")

    split = {number: dialect.split(text, delimiter) for number, text in rows}
    start = first_line if found else max((n for n in split if n < first_line), default=0)
    if hints.header is not False and start in split and _has_row_names(split, start, rows[-1][1]):
        first_line, first = start, ["", *split[start]]
    known = bool(found) or first_line == start
    table = [row for number, row in split.items() if number > first_line or not known]
    may_lack = not known or (len(first) == 3 and meaning(first[2]) == "weight")
    padding, advice = _uneven(table, known, hints.weighted) if may_lack else (None, "")
    if padding:
        split = {n: row + [padding] * (len(row) == 2) for n, row in split.items()}
        first_line, first = (first_line, first) if known else next(iter(split.items()))
    first, sample = _sample(first, {n: row for n, row in split.items() if n > first_line})
    numeric = values_of(sample.values(), 0).is_numeric
    above = [line for line in rows if line[0] < first_line]
    titles = [line for line in above if not (numeric and _is_prose(line[1], delimiter))]
    touching = split[first_line - 1] if titles and titles[-1][0] == first_line - 1 else []
    if found and dialect.filled_width(touching) == len(first) > 1 and all(touching[: len(first)]):
        raise file.error(
            first_line,
            f"{listed(first)} looks like a header, but the line above it looks like data. Pass "
            f"--skip-rows {first_line - 1} if that is a title, or else --no-header.",
        )
    comments = hints.comments
    if comments is None:
        comments = False if _has_marked_keys(lines, delimiter, len(first)) else numeric or None
    return Layout(delimiter, first_line, first, known, sample, titles, comments, padding, advice)


def _has_row_names(rows: dict[int, list[str]], start: int, text: str) -> bool:
    """Tell R's tables, whose header has no cell for the quoted or numbered names of the rows."""
    top, below = rows[start], [row for number, row in rows.items() if number > start]
    names = {row[0] for row in below if len(row) == len(top) + 1}
    marked = text.startswith('"') or (len(names) >= ENOUGH_ROWS and all(map(is_number, names)))
    return marked and len(names) == len(below) > 1 and len(top) > 1 and not any(map(is_number, top))


def _uneven(rows: list[list[str]], known: bool, asked: bool) -> tuple[str | None, str]:
    """Return "1" if only some edges have a weight, and else how the rows could be read."""
    thirds = [row[2] for row in rows if len(row) == 3]
    bare = sum(len(row) == 2 for row in rows)
    fractions = any(is_number(cell) and not cell.isdecimal() for row in rows for cell in row[2:])
    lists = not (known or fractions) and len({tuple(row[:1]) for row in rows}) == len(rows)
    weights = len(thirds) + bare == len(rows) and all(map(is_number, thirds))
    some = bare >= min(2, len(thirds)) > 0  # a single short row may have been cut off
    if weights and (asked or (some and not lists)):
        return "1", ""
    advice = " If the third cells are weights, pass --weight-column 3." * weights
    widths = sorted(map(len, rows))  # one odd row among many is only a bad one
    lists = lists and widths[-1] > 2 and (len(rows) < ENOUGH_ROWS or widths[1] < widths[-2])
    return None, advice + " If each row lists a node's neighbours, pass --format adjlist." * lists


def _first_lines(file: InputFile, hints: Hints) -> list[Line]:
    """Return the first lines that hold anything; of a long run of comments, only its end."""
    lines: list[Line] = []
    for number, text in file.lines():
        if len(text) > limits.ROW_BYTES:
            raise file.error(number, "it is longer than the limit of 1 MiB; is this a table?")
        if number > (hints.skip_rows or 0) and text.strip(dialect.PADDING + ',;|"'):
            if lines and hints.is_comment(lines[-1][1]) and hints.is_comment(text):
                lines.pop()
            lines.append((number, text))
        if len(lines) == SAMPLE_LINES:
            break
    return lines


def _find_header(
    lines: list[Line], rows: list[Line], delimiters: Sequence[str], is_header: HeaderTest
) -> tuple[int, str, list[str]] | None:
    """Find a row of known names near the top. It may be written as a comment above the rows."""
    for number, text in rows[:_TITLE_LINES]:
        below = [other for later, other in rows[: 2 * _TITLE_LINES] if later > number]
        for delimiter in delimiters:
            cells = dialect.split(text, delimiter)
            if is_header(cells) and _heads(cells, below, delimiter):
                return number, delimiter, cells
    texts = [text for _, text in rows]
    for number, text in reversed([line for line in lines if line[0] < rows[0][0]]):
        for delimiter in delimiters:
            spellings = [text.lstrip("#%/ \t"), text][: 1 if delimiter == dialect.WHITESPACE else 2]
            for cells in (dialect.split(spelling, delimiter) for spelling in spellings):
                if is_header(cells) and dialect.usual_width(texts, delimiter)[0] == len(cells) > 1:
                    return number, delimiter, cells  # "# from,to", or "#,from,to"
    return None


def _heads(cells: list[str], below: list[str], delimiter: str) -> bool:
    """Tell a header from a title such as "Flights from Oslo to Rome"."""
    if delimiter != dialect.WHITESPACE or not below:
        return True
    if any(dialect.usual_width(below, other)[1] > 0.5 for other in ",;|"):
        return False
    return len(cells) == 2 or dialect.usual_width(below, delimiter)[0] - len(cells) in (0, 1)


def _find_first_row(lines: list[Line], rows: list[Line], delimiter: str, hints: Hints) -> Row:
    """Return the first row that is as wide as most, and is not a title."""
    split = [(number, dialect.split(text, delimiter)) for number, text in rows]
    width, _ = dialect.usual_width([text for _, text in rows], delimiter)
    full = [row for row in split if len(row[1]) == width and sum(map(bool, row[1])) > 1]
    if hints.skip_rows is not None or not full:
        full = split
    number, cells = full[0]
    for earlier, text in lines:  # a row such as "#python,#java" must not be passed over
        if earlier < number and hints.comments is None and not dialect.is_plain_comment(text):
            marked = dialect.split(text, delimiter)
            numeric = values_of((row for _, row in full), 0).is_numeric
            if dialect.is_marked(text) and len(marked) == width and not numeric:
                return earlier, marked
    return number, cells


def _sample(first: list[str], rows: dict[int, list[str]]) -> tuple[list[str], dict[int, list[str]]]:
    """Return the first row and the good ones below it, without empty columns at the end."""
    alike = [row for row in [first, *rows.values()] if len(row) == len(first)]
    width = min(max(2, *map(dialect.filled_width, alike)), len(first))
    good = {n: row for n, row in rows.items() if dialect.filled_width(row) <= width <= len(row)}
    return first[:width], {number: row[:width] for number, row in good.items()}


def _is_prose(text: str, delimiter: str) -> bool:
    """Tell whether a line above rows of numbers can only be a title."""
    cells = dialect.split(text, delimiter)[:2]
    numbers = text.lstrip()[0].isdigit() or any(map(is_number, cells))
    return not numbers and not all(map(names_an_end, cells))


def _has_marked_keys(lines: list[Line], delimiter: str, width: int) -> bool:
    """Tell whether keys start like comments, from those that do not start a line."""
    rows = (dialect.split(t, delimiter) for _, t in lines if not dialect.is_plain_comment(t))
    return any(len(row) == width > 1 and re.match(r"[#%]\w", row[1]) for row in rows)


@dataclass(frozen=True)
class Lines:
    """A file's lines, other than comments and those that are empty or to be skipped."""

    file: InputFile
    hints: Hints

    def texts(self) -> Iterator[Line]:
        """Yield each line with its number."""
        for line, text in self.file.lines():
            if line == 1 and (EXCEL_HINT.fullmatch(text) or _NETWORKX.match(self.file.head)):
                continue
            filled = text.strip(dialect.PADDING + ',;|"') and not self.hints.is_comment(text)
            if filled and line > (self.hints.skip_rows or 0):
                yield line, text

    def cells(self, delimiter: str) -> Iterator[Row]:
        """Yield each line's trimmed cells, with its number."""
        for line, text in self.texts():
            if any(cells := self.split(line, text, delimiter)):
                yield line, cells

    def split(self, line: int, text: str, delimiter: str) -> list[str]:
        """Return the trimmed cells of one whole line."""
        prepared = [dialect.prepared(text, delimiter), "\0"]
        reader = csv.reader(prepared, delimiter=delimiter, skipinitialspace=True)
        try:
            cells = next(reader)
        except csv.Error as error:
            raise self.file.error(line, "a cell is longer than the limit.") from error
        if reader.line_num > 1:
            raise self.file.error(line, "a quote opens and never closes.")
        return [cell.strip(dialect.PADDING) for cell in cells]

    @cached_property
    def sample(self) -> list[str]:
        """The first lines."""
        return [text for _, text in islice(self.texts(), SAMPLE_LINES)]

    def table(self) -> tuple[str, list[list[str]]]:
        """Return the delimiter that was given or that makes rows alike, and the first rows."""
        name = self.hints.delimiter or dialect.guess_delimiter(self.sample[:30], self.file.path)
        delimiter = dialect.named_delimiter(name)
        return delimiter, [cells for _, cells in islice(self.cells(delimiter), SAMPLE_LINES)]
