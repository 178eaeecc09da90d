"""Tell a file's format from how it starts, since suffixes such as .txt mean many things."""

import re
from pathlib import Path

from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.files import dialect, headers
from dcd_neo4j.files.formats.lists import is_adjacency_list
from dcd_neo4j.files.formats.tuples import starts_with_tuples
from dcd_neo4j.files.keys import warn
from dcd_neo4j.files.tables.apoc import is_apoc_header
from dcd_neo4j.files.tables.columns import Choices
from dcd_neo4j.files.tables.edge_list import KONECT
from dcd_neo4j.files.tables.layout import Hints
from dcd_neo4j.files.tables.lines import Lines
from dcd_neo4j.files.tables.matrix import is_matrix
from dcd_neo4j.files.tables.parquet import is_parquet
from dcd_neo4j.files.text import InputFile

_STARTS = (
    (r"\s*%%?MatrixMarket", "mtx"),
    (r"\s*<(\?xml|!--|!doctype|(\w+:)?(graphml|gexf)\b|html\b)", "graphml"),
    (r"(\s*+[%#].*+)*+\s*\*(vertices|network)\b", "pajek"),
    (r"(?m)(.*+\n){0,99}?(.{0,200}[\"\d] )?[ \t]*graph\s*\[\s*([a-z#]|\]\s*\Z)", "gml"),
)
_BY_SUFFIX = {".sif": "sif", ".adjlist": "adjlist"}  # their content is like an edge list's
_HEADER_LINES = 30


def recognise(file: InputFile, choices: Choices, hints: Hints) -> str:
    """Return the name of the file's format."""
    if is_parquet(file):
        return "parquet"
    for pattern, name in _STARTS:
        if re.match(pattern, file.head, re.IGNORECASE):
            return name
    if starts_with_tuples(file, hints):
        return "tuples"
    if re.match(r'\s*(\{\s*"|\[\s*[\[{])', file.head):
        raise DcdError(f"{file.path} is JSON, which is not read; save it as CSV or GraphML.")
    if re.match(r"\s*\{\s*('[^']*'|\d+)\s*:", file.head):
        raise DcdError(f"{file.path} is a Python dictionary, which is not read; save its edges.")
    if choices.has_ends or KONECT.match(file.head):
        return "edgelist"
    top = Lines(file, hints).sample[:_HEADER_LINES]
    rows = [dialect.split(text, mark) for text in top for mark in dialect.DELIMITERS]
    if any(map(is_apoc_header, rows)):
        return "apoc"
    if any(map(headers.named_ends, rows)):
        return "edgelist"
    suffix = Path(file.path.name.lower().removesuffix(".gz")).suffix
    return _BY_SUFFIX.get(suffix) or _by_shape(file, hints)


def _by_shape(file: InputFile, hints: Hints) -> str:
    try:
        if is_matrix(file, hints):
            return "matrix"
        if not is_adjacency_list(file, hints):
            return "edgelist"
    except UsageError:
        raise
    except DcdError:  # such as a cell of several lines, which only an edge list may have
        return "edgelist"
    warn(
        f"{file.path}: each row was read as a node and its neighbours. Pass --format adjlist to "
        "confirm, or --format edgelist if each row is one edge."
    )
    return "adjlist"
