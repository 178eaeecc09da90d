"""Read a network from a file of any supported format."""

import re
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.files.edge_list import Ends, read_edge_list
from dcd_neo4j.files.gml import read_gml
from dcd_neo4j.files.graph_xml import read_xml
from dcd_neo4j.files.keys import warn_of_spoilt_keys
from dcd_neo4j.files.layout import Hints
from dcd_neo4j.files.matrix_market import read_matrix_market
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.node_table import join_nodes, read_node_table
from dcd_neo4j.files.pajek import read_pajek
from dcd_neo4j.files.parquet import is_parquet, read_parquet_edges
from dcd_neo4j.files.text import InputFile

FilePath = str | PathLike[str]

# Each format is known by how it starts, since suffixes such as .net and .txt mean many things.
_GRAPH_FORMATS: tuple[tuple[str, Callable[[InputFile], NetworkFile]], ...] = (
    (r"\s*%%?MatrixMarket", read_matrix_market),
    (r"\s*<(\?xml|!--|!doctype|(\w+:)?(graphml|gexf)\b|html\b)", read_xml),
    (r"(\s*+[%#].*+)*+\s*\*(vertices|network)\b", read_pajek),
    (r"(?m)(.*+\n){0,99}?(.{0,200}[\"\d] )?[ \t]*graph\s*\[\s*([a-z#]|\]\s*\Z)", read_gml),
)


def read_network(
    path: FilePath,
    *,
    source: str | int | None = None,
    target: str | int | None = None,
    nodes: FilePath | Sequence[FilePath] | None = None,
    node_key: str | int | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    skip_rows: int | None = None,
    comments: bool | None = None,
) -> NetworkFile:
    """Read an edge list (text or Parquet), GML, GraphML, GEXF, Pajek or Matrix Market file.

    The format, gzip and Unicode encodings are recognised from the content. Where a file is
    ambiguous, the error names the argument that settles it, spelt as a command-line flag.

    Parameters
    ----------
    source, target
        The columns of an edge's ends, by name or by number from 1.
    nodes, node_key
        One or more tables of node attributes, and their key column.
    delimiter
        One character, ``"tab"``, or ``"space"`` for any run of spaces and tabs.
    encoding
        The code page of files that are not Unicode, such as ``"cp1252"``.
    header, skip_rows
        Whether the edge list starts with column names, and how many lines lie above it.
    comments
        Whether lines that start with ``#``, ``%`` or ``//`` are comments.
    """
    if skip_rows is not None and skip_rows < 0:
        raise UsageError(f"--skip-rows {skip_rows}: give a number of lines, 0 or more.")
    file = InputFile(Path(path).expanduser(), encoding)
    node_paths = [nodes] if isinstance(nodes, str | PathLike) else list(nodes or ())
    if node_key is not None and not node_paths:
        raise UsageError("--node-key names a column of the --nodes table; give that too.")
    hints = Hints(delimiter, header, skip_rows, comments)
    node_files = [InputFile(Path(other).expanduser(), encoding) for other in node_paths]
    tables = [read_node_table(other, node_key, hints) for other in node_files]
    spaces = {table.space for table in tables if table.space is not None}
    network, spaced = _read_edges(file, Ends(source, target), hints, spaces)
    for table in tables:
        network = join_nodes(network, table, node_key, spaced)
    if not len(network.keys):
        raise DcdError(f"{file.path} is empty: it has no nodes and no edges.")
    warn_of_spoilt_keys(network, file.path)
    return network


def _read_edges(
    file: InputFile, ends: Ends, hints: Hints, spaces: set[str]
) -> tuple[NetworkFile, bool]:
    if is_parquet(file):
        return read_parquet_edges(file, ends), False
    for pattern, read in _GRAPH_FORMATS:
        if re.match(pattern, file.head, re.IGNORECASE):
            if ends:
                raise UsageError(f"{file.path} has no columns; leave out --source and --target.")
            return read(file), False
    if re.match(r'\s*(\{\s*"|\[\s*[\[{])', file.head):
        raise DcdError(f"{file.path} is JSON, which is not read; save it as CSV or GraphML.")
    return read_edge_list(file, ends, hints, spaces)
