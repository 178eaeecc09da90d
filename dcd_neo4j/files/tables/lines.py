"""The cells of each line, for text whose rows need not be alike."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from dcd_neo4j.files import dialect
from dcd_neo4j.files.tables.layout import EXCEL_HINT, SAMPLE_LINES, Hints
from dcd_neo4j.files.text import InputFile


@dataclass(frozen=True)
class Lines:
    """A file's lines, other than comments and those that are empty or to be skipped."""

    file: InputFile
    hints: Hints

    def texts(self) -> Iterator[tuple[int, str]]:
        """Yield each line with its number."""
        is_comment = dialect.is_marked if self.hints.comments else dialect.is_plain_comment
        for start, block in self.file.line_blocks():
            for line, text in enumerate(block.decode().split("\n"), start):
                if line <= (self.hints.skip_rows or 0) or not text.strip(dialect.PADDING + ',;|"'):
                    continue
                if line == 1 and EXCEL_HINT.fullmatch(text):
                    continue
                # NetworkX starts its files with the command that wrote them, as in "#app.py".
                opening = line == 1 and text.startswith("#") and "\n# GMT " in self.file.head[:999]
                if self.hints.comments is False or not (is_comment(text) or opening):
                    yield line, text

    def cells(self, delimiter: str) -> Iterator[tuple[int, list[str]]]:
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

    def usual_delimiter(self) -> str:
        """Return the delimiter that was given, or that makes the rows of a table alike."""
        if self.hints.delimiter is not None:
            return dialect.named_delimiter(self.hints.delimiter)
        return dialect.guess_delimiter(self.sample[:30], self.file.path)
