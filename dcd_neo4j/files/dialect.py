"""How a line of a text table splits into cells, and which lines are comments."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from dcd_neo4j.errors import UsageError
from dcd_neo4j.files.headers import is_number

WHITESPACE = " "
DELIMITERS = ("\t", ",", ";", "|", WHITESPACE)
PADDING = " \t\n\x0b\x0c\x1a\xa0\u2007\u200b\u202f\u3000\ufeff"
MARKERS = ("#", "%", "//")
FORMULA_ERRORS = ("#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!")

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": WHITESPACE}
_PLAIN_COMMENT = re.compile(r"\s*(#+|%+|//+)(\s|$|[-=*]{2})")
_DATA = re.compile(r"""\s\{(['"]|\}\s*$)""")
_REMARK = re.compile(r"\s#\s")


def named_delimiter(name: str, flag: str = "--delimiter") -> str:
    """Return the character that the user means."""
    delimiter = _DELIMITER_NAMES.get(name.lower(), name)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n\0':
        raise UsageError(f"{flag} {name!r}: give one ASCII character, or 'tab' or 'space'.")
    return delimiter


def is_marked(line: str) -> bool:
    """Tell whether a line starts as a comment does; so do keys such as ``#python``."""
    return line.lstrip().startswith(MARKERS) and not line.lstrip().startswith(FORMULA_ERRORS)


def is_plain_comment(line: str) -> bool:
    """Tell whether a line can only be a comment."""
    return _PLAIN_COMMENT.match(line) is not None


def prepared(line: str, delimiter: str) -> str:
    """Return a line as the ``csv`` module should see it."""
    if delimiter != WHITESPACE:
        return line
    if "{" in line or "#" in line:
        line = line[: _tail(line)]
    return line.replace("\t", " ").strip()


def split(line: str, delimiter: str) -> list[str]:
    """Return the trimmed cells of one line."""
    line = prepared(line[: csv.field_size_limit()], delimiter)
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip(PADDING) for cell in cells]


def filled_width(cells: Sequence[str]) -> int:
    """Count cells up to the last that is not empty."""
    return next((n for n in range(len(cells), 0, -1) if cells[n - 1]), 0)


def usual_width(lines: Sequence[str], delimiter: str) -> tuple[int, float]:
    """Return the commonest number of cells above one, and the share of lines that have it."""
    widths = Counter(len(split(line, delimiter)) for line in lines)
    common = [(width, count / len(lines)) for width, count in widths.most_common() if width > 1]
    return common[0] if common else (1, 0.0)


def guess_delimiter(lines: Sequence[str], path: Path) -> str:
    """Choose the delimiter that gives most lines the same number of cells."""
    if all(_tail(line) < len(line) and "," not in line.split("{")[0] for line in lines):
        return WHITESPACE
    shares = {delimiter: usual_width(lines, delimiter)[1] for delimiter in DELIMITERS}
    best = max(DELIMITERS[:-1], key=shares.__getitem__)
    if shares[WHITESPACE] > shares[best] and (shares[best] < 0.5 or best == "\t"):
        return WHITESPACE
    if shares[WHITESPACE] >= shares[best] and _parts_numbers(lines, best):
        return WHITESPACE
    rivals = [delimiter for delimiter in DELIMITERS[:-1] if shares[delimiter] == shares[best]]
    if len(rivals) == 1 or best == "\t" or not shares[best]:
        return best
    with_commas = [cell for line in lines for cell in split(line, ";") if "," in cell]
    if rivals == [",", ";"] and all(map(is_number, with_commas)):
        return ";"
    raise UsageError(
        f"{path}: both {rivals[0]!r} and {rivals[1]!r} could be the separator; "
        f"choose one, as in --delimiter '{rivals[1]}'."
    )


def _tail(line: str) -> int:
    """Return where NetworkX's data or a remark starts, or else the line's length."""
    data = _DATA.search(line) if line.rstrip().endswith("}") else None
    remark = _REMARK.search(line, line.rfind('"') + 1)
    return min((found.start() for found in (data, remark) if found), default=len(line))


def _parts_numbers(lines: Sequence[str], rival: str) -> bool:
    """Tell whether spaces are the separator in lines such as "1 2<tab>5" and "a b 0,5"."""
    rows = [split(line, WHITESPACE) for line in lines]
    cells = [cell for row in rows for cell in row]
    if rival == "," and all(len(row) > 1 and "," not in row[0] + row[1] for row in rows):
        cells = [cell for cell in cells if "," in cell]
    return all(is_number(cell) and not cell.endswith(",") for cell in cells)
