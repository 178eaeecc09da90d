"""Tell whether the first row of an edge list holds headings, an edge, or neither."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dcd_neo4j.errors import UsageError
from dcd_neo4j.files.headers import are_twins, is_number, listed, names_an_end
from dcd_neo4j.files.keys import warn
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.shapes import DATE, ENOUGH_ROWS, NO_NUMBER, Shape, Values

_FORMS = 1000  # values of a column whose spelling is looked at
_LETTERS = ("xy", "uv", "ij")  # by which mathematics calls two ends
_RARE = 0.1  # of rows have no key that recurs; if more, such a first row proves nothing


def is_header(first: Sequence[str], below: Sequence[Values], place: str) -> bool:
    """Judge a first row by the columns below it, or ask; ``place`` names its file and line."""
    if (verdict := judged(first, below)) is not None:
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


def judged(first: Sequence[str], below: Sequence[Values]) -> bool | None:
    """Return whether the row holds headings, or ``None`` if nothing settles it."""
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
    if all({_form(cell)} >= {*map(_form, v.distinct[:_FORMS].to_pylist())} for cell, v in columns):
        return False  # codes of one fixed form
    return True if first[0].islower() and any(map(_is_spelt_apart, first, below)) else None


def could_head(row: Sequence[str], table: Sequence[Values]) -> bool:
    """Tell whether a row of the table has no numbers, and none of its first cells recurs."""
    uses = (pc.sum(pc.equal(v.cells, cell)).as_py() or 0 for v in table[:3] for cell in row[:3])
    return not any(map(is_number, row)) and sum(uses) <= len(row[:3])


def check_for_counts(first: Sequence[str], network: NetworkFile, place: str, line: int) -> None:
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
    return one.count < len(one.cells) and _once(below[:2]).sum() <= _RARE * (
        one.count + other.count
    )


def _once(below: Sequence[Values]) -> np.ndarray:
    """Mark the cells whose value occurs nowhere else, in a row for each column."""
    codes = pa.concat_arrays([v.cells for v in below]).dictionary_encode().indices.to_numpy()
    return np.asarray(np.bincount(codes)[codes] == 1).reshape(len(below), -1)


def _heads_numbers(cell: str, values: Values) -> bool:
    measured = values.is_numeric or values.shape is Shape.DATES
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


def _form(cell: str) -> str:
    return re.sub("[A-Z]", "A", re.sub("[a-z]", "a", re.sub(r"\d", "0", cell)))
