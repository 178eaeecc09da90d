"""Tell a file's format from how it starts, since suffixes such as .txt mean many things."""

import re
from itertools import islice
from pathlib import Path

from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.files import dialect, headers
from dcd_neo4j.files.formats import lists, tuples
from dcd_neo4j.files.tables import edge_list, exports, matrix, parquet
from dcd_neo4j.files.tables.columns import Choices
from dcd_neo4j.files.tables.layout import SAMPLE_LINES, Hints, Lines
from dcd_neo4j.files.text import InputFile, warn

_STARTS = (
    (r"\s*%%?MatrixMarket", "mtx"),
    (r"\s*<(\?xml|!--|!doctype|(\w+:)?(graphml|gexf)\b|html\b)", "graphml"),
    (r"(\s*+[%#].*+)*+\s*\*(vertices|network)\b", "pajek"),
    (r"(?m)(.*+\n){0,99}?(.{0,200}[\"\d] )?[ \t]*graph\s*\[\s*([a-z#]|\]\s*\Z)", "gml"),
    (r'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:', "json"),
)
_NOT_READ = (  # each would pass for an edge list or an adjacency list, and give a wrong graph
    (r"(\s*+c\b.*+)*+\s*p +[a-z]+ +\d+ +\d+\s*\n", "in the DIMACS format"),
    (r"\s*(strict +)?(di)?graph\b[^\n,]*\s*\{", "in Graphviz's DOT format"),
    (r"\s*dl[\s,]+n\w* *=", "in UCINET's DL format"),
    (r"\s*\{\s*('[^']*'|\d+)\s*:", "a Python dictionary"),
)
_BY_SUFFIX = {".sif": "sif", ".adjlist": "adjlist"}  # their content is like an edge list's
_HEADER_LINES = 30
_METIS_ROWS = 50_000  # are counted; beyond that, their unlike lengths must tell


def recognise(file: InputFile, choices: Choices, hints: Hints) -> str:
    """Return the name of the file's format."""
    if parquet.is_parquet(file):
        return "parquet"
    for pattern, name in _STARTS:
        if re.match(pattern, file.head, re.IGNORECASE):
            return name
    if tuples.starts_with_tuples(file, hints):
        return "tuples"
    if not edge_list.KONECT.match(file.head) and (other := _not_read(file)):
        raise DcdError(f"{file.path} is {other}, which is not read; save it as CSV or GraphML.")
    if choices.has_ends or edge_list.KONECT.match(file.head):
        return "edgelist"
    top = Lines(file, hints).sample[:_HEADER_LINES]
    rows = [dialect.split(text, mark) for text in top for mark in dialect.DELIMITERS]
    for test, name in ((exports.is_apoc_header, "apoc"), (headers.named_ends, "edgelist")):
        if any(map(test, rows)):
            return name
    suffix = Path(file.path.name.lower().removesuffix(".gz")).suffix
    return _BY_SUFFIX.get(suffix) or _by_shape(file, hints)


def _not_read(file: InputFile) -> str | None:
    if name := next((n for start, n in _NOT_READ if re.match(start, file.head, re.I)), None):
        return name
    nodes, _, edges = file.head.partition("\n#\n")
    ids = [line.split()[0] for line in nodes.split("\n") if line.strip()] if edges else []
    ends = {cell for line in edges.split("\n")[:-1][:SAMPLE_LINES] for cell in line.split()[:2]}
    if ends and len(set(ids)) == len(ids) and ends <= set(ids):
        return "in the Trivial Graph Format (TGF)"
    return "in the METIS format" if _is_metis(file) else None


def _is_metis(file: InputFile) -> bool:
    """Look for the numbers of nodes and edges, and then each node's neighbours and any weights."""
    rows = (text.split() for _, text in Lines(file, Hints(comments=True)).texts())
    if not re.fullmatch(r"\d{1,18} \d{1,18}( [01]{1,3}( \d)?)?", first := " ".join(next(rows, []))):
        return False
    n_nodes, n_edges, form, own = (*map(int, first.split()), 0, 0)[:4]
    widths = [len(row) for row in islice(rows, min(n_nodes, _METIS_ROWS) + 1)]
    cells = 2 * n_edges * (1 + form % 10) + n_nodes * ((own or 1) * (form // 10 % 10) + form // 100)
    fits = len(set(widths)) > 2 if len(widths) > _METIS_ROWS else sum(widths) == cells
    return fits and len(widths) <= n_nodes > (2 * n_edges) ** 0.5 and max(widths, default=0) > 2


def _by_shape(file: InputFile, hints: Hints) -> str:
    try:
        if matrix.is_matrix(file, hints):
            return "matrix"
        if not lists.is_adjacency_list(file, hints):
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
