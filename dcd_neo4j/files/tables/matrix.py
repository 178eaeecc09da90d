"""Adjacency matrices: as text, with or without labels, and in Matrix Market's format."""

import io
import re
import unicodedata
from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import io as scipy_io
from scipy import sparse

from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.files import attributes, dialect, limits, shapes, sides
from dcd_neo4j.files.headers import is_number, listed, meaning, names_an_end, plain
from dcd_neo4j.files.keys import TOTALS, network_of, numbered_keys
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.tables.layout import SAMPLE_LINES, Hints, Lines
from dcd_neo4j.files.text import InputFile, warn

_NO_EDGE = frozenset([*shapes.NO_NUMBER, "-", "0", "0.0", "false"])
_BANNER = re.compile(rb"(\s*)%+MatrixMarket(.*)", re.IGNORECASE)


@dataclass(frozen=True)
class _Frame:
    """How the first rows of a file would make a matrix."""

    start: int
    """How many rows, of titles and labels, lie above the entries."""
    width: int
    corner: str
    columns: list[str] | None
    rows: list[str] | None
    entries: list[list[str]]

    @classmethod
    def of(cls, sample: Sequence[list[str]], header: bool | None) -> "_Frame":
        """Find the labels."""
        width = max(map(dialect.filled_width, sample))
        start = next(n for n, row in enumerate(sample) if dialect.filled_width(row) >= width - 1)
        if all(map(_is_entry, chain.from_iterable(sample[:start]))):
            start = 0
        top, *below = (row[:width] for row in sample[start:])
        if len(top) == width - 1:  # R writes no corner
            top = ["", *top]
        numbered = top == [str(n) for n in range(width)] and len(below) == width  # as by pandas
        cornered = not is_number(top[0]) and (not top[0] or len(below) == width - 1)
        if header is None:
            header = bool(below) and (numbered or cornered or not all(map(_is_entry, top[1:])))
        body = below if header else [top, *below]
        labelled = (header and cornered) or not all(_is_entry(row[0]) for row in body)
        columns = top[labelled:] if header else None
        rows = [row[0] for row in body] if labelled else None
        return cls(start + header, width, top[0], columns, rows, [row[labelled:] for row in body])


def is_matrix(file: InputFile, hints: Hints) -> bool:
    """Tell a matrix from an edge list; one that could be either is refused."""
    try:
        _, sample = Lines(file, hints).table()
    except UsageError:  # reading it as an edge list will say so, if more lines do not settle it
        return False
    if len(sample) < 3:
        return False
    frame = _Frame.of(sample, hints.header)
    size, entries = frame.width - (frame.rows is not None), frame.entries
    cells = Counter(chain.from_iterable(entries))
    strays = sum(count for cell, count in cells.items() if not _is_entry(cell))
    if frame.width < 3 or 4 * strays > cells.total():
        return False
    binary = all(_value(cell) in (0, 1) for cell in cells)
    square = len(entries) == size or (len(sample) == SAMPLE_LINES and len(entries) < size)
    if frame.rows is not None and frame.columns is not None:
        rows, columns = (set(map(_loosely, names)) for names in (frame.rows, frame.columns))
        if square and len(rows) == len(frame.rows) and rows <= columns:
            return True
    usual = any(names_an_end(h) or meaning(h) for h in frame.columns or () if len(h) > 1)
    if strays or {*map(len, entries)} - {size} or (usual and (size < 5 or frame.rows is None)):
        return False
    if frame.rows is not None:
        if frame.columns is None or len(set(frame.rows)) < len(frame.rows):
            return False
        numbered = any(map(is_number, frame.rows))  # perhaps the row numbers of an edge list
        return binary and size > 3 if numbered else binary or not frame.corner
    if not are_entries(entries, square):
        return False
    if size == 3:
        raise UsageError(
            f"{file.path} could be an adjacency matrix, or edges with their weights; pass "
            "--format matrix or --format edgelist."
        )
    return True


def read_matrix(file: InputFile, hints: Hints) -> NetworkFile:
    """Read each entry that is not 0 as an edge; rows and columns are matched by their labels."""
    lines = Lines(file, hints)
    delimiter, sample = lines.table()
    if not sample:
        raise DcdError(f"{file.path} is empty: it has no rows.")
    frame = _Frame.of(sample, hints.header)
    labelled = frame.rows is not None
    names, ends, weights = [], array("i"), []
    for row, (line, cells) in enumerate(islice(lines.cells(delimiter), frame.start, None)):
        if len(cells) < frame.width or any(cells[frame.width :]):
            raise file.error(line, f"expected {frame.width} cells, as in the matrix's other rows.")
        names.append(cells[0])
        for column, cell in enumerate(cells[labelled : frame.width]):
            if cell != "0" and not _is_entry(cell):
                raise file.error(line, f"the matrix has {cell[:40]!r}, which is not a number.")
            if cell != "0" and _value(cell):
                ends.extend([row, column])
                weights.append(cell if is_number(cell) else "1")
    source, target = np.array(ends, np.int32).reshape(-1, 2).T
    size = frame.width - labelled
    rows = _keys(file, names) if labelled else None
    columns = None if frame.columns is None else _keys(file, frame.columns)
    if len(names) == size and (rows is None or columns is None):
        rows = columns = columns if rows is None else rows
    rows = numbered_keys(len(names)) if rows is None else rows
    columns = numbered_keys(size) if columns is None else columns

    for axis, keys in (("row", rows), ("column", columns)):
        if keys[-1:].size and keys[-1].lower() in TOTALS:
            warn(f"{file.path}: {keys[-1]!r} is read as a node; remove its {axis} if it is a sum.")
    spell = str if set(rows) == set(columns) else _loosely
    place = {spell(key): row for row, key in enumerate(rows)}
    one_side = len(place) == len(rows) == size and place.keys() == set(map(spell, columns))
    kept, symmetric, square = np.ones(len(source), bool), False, len(rows) == size
    if one_side:
        target = np.array([place[spell(key)] for key in columns], np.int32)[target]
        matrix = sparse.csr_array((list(map(_value, weights)), (source, target)), (size, size))
        if symmetric := not (matrix != matrix.T).nnz:
            kept = source <= target
    elif shared := [k for k in columns if spell(k) in place and (square or not k.isdecimal())]:
        warn(
            f"{file.path}: rows and columns have different labels, so {shared[0]!r} is two nodes. "
            "If they are the same nodes, label them alike."
        )
    network = _network(rows, None if one_side else columns, source[kept], target[kept])
    values = [("weight", pa.array(weights).filter(kept), "")] if set(weights) - {"1"} else []
    described = attributes.edge_frame(values, len(network.source))
    return replace(network, edge_attributes=described, directed=not symmetric)


def _keys(file: InputFile, labels: list[str]) -> np.ndarray:
    keys = [unicodedata.normalize("NFC", label) for label in labels]
    if len(set(keys) - {""}) < len(keys):
        raise DcdError(f"{file.path}: give each row and column its own label, not {listed(keys)}.")
    return np.array(keys, object)


def _loosely(label: str) -> str:
    """Return a label as it is compared: R heads the columns of "1" and "A b" as X1 and A.b."""
    return re.sub(r"^x(?=\d)", "", plain(unicodedata.normalize("NFC", label)))


def are_entries(rows: Sequence[Sequence[str]], square: bool) -> bool:
    """Tell rows of a matrix from edges: all 0 or 1, an empty diagonal, or symmetric."""
    if len(rows) < 3 or len(rows[0]) < 3 or not all(map(_is_entry, set(chain.from_iterable(rows)))):
        return False
    values = np.array([[_value(cell) for cell in row] for row in rows])
    if (binary := bool(np.isin(values, (0, 1)).all())) or not square:
        return binary
    values = values[:, : len(rows)]
    keys_alone = values.all() and (values == np.round(values)).all()
    return bool(not values.diagonal().any() or ((values == values.T).all() and not keys_alone))


def _is_entry(cell: str) -> bool:
    return is_number(cell) or cell.lower() in _NO_EDGE or cell.lower() == "true"


def _value(cell: str) -> float:
    return float(cell.replace(",", ".")) if is_number(cell) else float(cell.lower() == "true")


def read_matrix_market(file: InputFile) -> NetworkFile:
    """Read each non-zero entry as an edge. A matrix that is not square has two sets of nodes."""
    data = b"".join([*file.blocks(limits.MATRIX_MARKET_BYTES), b"\n"])
    data = _BANNER.sub(lambda m: b"%%MatrixMarket" + m[2] + b"\n%" * m[1].count(b"\n"), data, 1)
    try:
        n_rows, n_columns, entries, _, field, symmetry = scipy_io.mminfo(io.BytesIO(data))
        if entries > len(data):
            raise DcdError(f"{file.path} declares {entries:,} entries, but is far too short.")
        limits.check_declared_nodes(file.path, max(n_rows, n_columns), 2 * entries)
        matrix = sparse.coo_array(scipy_io.mmread(io.BytesIO(data)))
    except (ValueError, OverflowError) as error:
        reason = str(error).replace("Line ", "line ")
        raise DcdError(f"{file.path} is not a valid Matrix Market file: {reason}") from error
    keep = matrix.data != 0
    if symmetry != "general":  # SciPy adds the mirror image of each entry
        keep &= matrix.row >= matrix.col
    rows, columns = numbered_keys(n_rows), None if n_rows == n_columns else numbered_keys(n_columns)
    network = _network(rows, columns, matrix.row[keep], matrix.col[keep])
    weights = {} if field in ("pattern", "complex") else {"weight": matrix.data[keep]}
    return replace(network, edge_attributes=pd.DataFrame(weights), directed=symmetry == "general")


def _network(rows: np.ndarray, columns: Any, source: np.ndarray, target: np.ndarray) -> NetworkFile:
    """Return a matrix's entries as records. It has two sides if ``columns`` have their own keys."""
    if columns is None:
        return network_of(rows, source, target)
    keys = np.concatenate(["row:" + rows, "column:" + columns])
    return sides.in_spaces(network_of(keys, source, target + len(rows)), ["row", "column"])
