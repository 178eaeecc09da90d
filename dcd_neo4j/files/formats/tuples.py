"""Edges as Python prints them: ``(1, 2)`` on each line, or a whole list of tuples or lists."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pyarrow as pa

from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.files import limits, literals
from dcd_neo4j.files.attributes import frame_of_records
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.tables import matrix, records
from dcd_neo4j.files.tables.columns import Choices
from dcd_neo4j.files.tables.layout import SAMPLE_LINES, Hints
from dcd_neo4j.files.text import InputFile

_STRING = r"""'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+\""""
_WORD = r"""[^\s,()\[\]{}'"]++"""
_ATOM = rf"(?>{_STRING}|(?:np|numpy)\.\w+\((?:{_STRING}|{_WORD})\)|{_WORD}(?: ++{_WORD})*+)"
_DATA = rf"""\{{(?:{_STRING}|[^{{}}'"])*+\}}"""
_BLANK = r"(?:\s|#.*+)*+"
_EDGE = rf"[(\[]\s*+({_ATOM}(?:\s*+,\s*+{_ATOM})++)\s*+(?:,\s*+({_DATA})\s*+)?,?\s*+[)\]]"
_OPENING = rf"{_BLANK}(?:\w++\s*+=\s*+)?(\w++\((?=\[))?((?:[(\[{{]{_BLANK}(?=[(\[]))?)"
# Two tuples with only a space between them are the two ends of one edge, as in a grid's edge list.
_AFTER = r"[ \t\xa0]*+(?:[,;#\n\x1a)\]}]|\Z)"

_START = re.compile(rf"{_OPENING}{_EDGE}(?={_AFTER})")
_NEXT = re.compile(rf"(?:[\s,;]|#.*+)*+{_EDGE}(?={_AFTER})")
_CLOSING = re.compile(r"(?:[\s,;\x1a]|#.*+)*+([)\]}]*+)(?:[\s;\x1a]|#.*+)*+")
_ATOMS = re.compile(_ATOM)


def starts_with_tuples(file: InputFile, hints: Hints) -> bool:
    """Tell whether the file starts with an edge in brackets."""
    return hints.delimiter is None and _START.match(_below(file.head, hints)) is not None


def read_tuples(file: InputFile, choices: Choices, hints: Hints) -> NetworkFile:
    """Read pairs, which a weight or a dictionary may follow. Their places count as columns."""
    rows: list[list[str]] = []
    data = []
    for line, cells, attributes in _edges(file, hints):
        if rows and len(cells) != len(rows[0]):
            raise file.error(line, f"expected {len(rows[0])} values but found {len(cells)}.")
        if not all(cells):
            raise file.error(line, "a value is empty.")
        rows.append(cells)
        data.append(attributes)
    first = rows[0]
    if not choices.has_ends and matrix.are_entries(rows[:SAMPLE_LINES], len(rows) == len(first)):
        raise UsageError(
            f"{file.path} looks like a matrix in brackets, which is not read. Save it as CSV and "
            "pass --format matrix, or pass --source 1 --target 2 if its rows are edges."
        )
    columns = list(map(pa.array, zip(*rows, strict=True)))
    network = records.read_batches(file.path, None, [columns], choices, typed=False)
    if any(data):
        return replace(network, edge_attributes=frame_of_records(file.path, data))
    return network


def _below(text: str, hints: Hints) -> str:
    """Empty the lines that are to be skipped, and a header."""
    count = (hints.skip_rows or 0) + bool(hints.header)
    *skipped, rest = text.split("\n", count)
    return "\n" * len(skipped) + rest


def _edges(file: InputFile, hints: Hints) -> Iterator[tuple[int, list[str], dict[str, Any]]]:
    text = _below(b"".join(file.blocks(limits.GML_BYTES)).decode(), hints)
    opening = _START.match(text)
    if opening is None:
        raise DcdError(f"{file.path} does not start with an edge such as (1, 2); check --format.")
    position, line = opening.end(2), 1 + text.count("\n", 0, opening.end(2))
    while edge := _NEXT.match(text, position):
        line += text.count("\n", position, edge.start(1))
        if len(edge[1]) > limits.COLUMNS:
            raise file.error(line, "the tuple is far longer than an edge.")
        cells = [_cell(file, line, atom) for atom in _ATOMS.findall(edge[1])]
        yield line, cells, literals.attributes_in(edge[2] and literals.literal(file, line, edge[2]))
        line += text.count("\n", edge.start(1), edge.end())
        position = edge.end()
    closing = _CLOSING.match(text, position)
    assert closing is not None
    line += text.count("\n", position, closing.end())
    if rest := text[closing.end() : closing.end() + 60].partition("\n")[0]:
        raise file.error(line, f"{rest!r} is not an edge such as (1, 2).")
    if len(closing[1]) != bool(opening[1]) + bool(opening[2]):
        raise file.error(line, "the brackets do not pair up; the file may be incomplete.")


def _cell(file: InputFile, line: int, atom: str) -> str:
    if atom.endswith(")"):  # np.int64(7)
        atom = atom[atom.index("(") + 1 : -1]
    if atom[0] not in "'\"":
        return atom
    return literals.as_unicode(literals.literal(file, line, atom)) if "\\" in atom else atom[1:-1]
