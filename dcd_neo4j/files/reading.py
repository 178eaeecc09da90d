"""Read a network from a file of any supported format."""

from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.files import dialect, keys, recognising, roles, sides
from dcd_neo4j.files.formats import gml, graph_xml, lists, pajek, tuples
from dcd_neo4j.files.network_file import NetworkFile
from dcd_neo4j.files.tables import edge_list, exports, matrix, node_table, parquet
from dcd_neo4j.files.tables.columns import Choices
from dcd_neo4j.files.tables.layout import Hints
from dcd_neo4j.files.text import InputFile

FilePath = str | PathLike[str]

_EDGE_LISTS = ("edgelist", "csv", "tsv", "parquet")
_OTHER_FORMATS: dict[str, Callable[[InputFile, Hints], NetworkFile]] = {
    "adjlist": lists.read_adjacency_list,
    "matrix": matrix.read_matrix,
    "sif": lists.read_sif,
    "apoc": exports.read_apoc,
    "gml": lambda file, _: gml.read_gml(file),
    **dict.fromkeys(["graphml", "gexf"], lambda file, _: graph_xml.read_xml(file)),
    "pajek": lambda file, _: pajek.read_pajek(file),
    "mtx": lambda file, _: matrix.read_matrix_market(file),
}
FORMATS = (*_EDGE_LISTS, "tuples", "json", *_OTHER_FORMATS)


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
    format: str | None = None,
    source_label: str | None = None,
    target_label: str | None = None,
    type_column: str | int | None = None,
    weight_column: str | int | None = None,
    label_column: str | int | None = None,
    time_column: str | int | None = None,
    split: str | None = None,
) -> NetworkFile:
    """Read a network file, or a folder with ``nodes.csv`` and ``edges.csv``.

    The format, gzip and the encoding are recognised from the content. Where a file is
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
        The code page of files that are neither Unicode nor Windows-1252, such as ``"cp932"``.
    header, skip_rows
        Whether the edge list starts with column names, and how many lines lie above it.
    comments
        Whether lines that start with ``#``, ``%`` or ``//`` are comments.
    format
        ``"edgelist"`` (text or Parquet), ``"adjlist"``, ``"matrix"``, ``"sif"``, ``"apoc"``,
        ``"tuples"``, ``"json"``, ``"gml"``, ``"graphml"``, ``"gexf"``, ``"pajek"`` or ``"mtx"``.
    source_label, target_label
        The labels of the two ends. If they differ, each end has ids of its own.
    type_column, weight_column, time_column, label_column
        The columns of an edge's type, ``weight`` and ``time``, and of a node's labels; ``"none"``
        reads no types, or no labels.
    split
        What parts several nodes in one cell: one character, ``"space"``, or ``"none"``.
    """
    if skip_rows is not None and skip_rows < 0:
        raise UsageError(f"--skip-rows {skip_rows}: give a number of lines, 0 or more.")
    path, *node_paths = input_paths(path, nodes)
    file = InputFile(path, encoding)
    if node_key is not None and not node_paths:
        raise UsageError("--node-key names a column of the --nodes table; give that too.")
    hints = Hints(delimiter, header, skip_rows, comments)
    split = split if split in (None, "none") else dialect.named_delimiter(str(split), "--split")
    choices = Choices(source, target, type_column, weight_column, time_column, split)
    node_files = [InputFile(other, encoding) for other in node_paths]
    tables = [node_table.read_node_table(other, node_key, hints) for other in node_files]
    spaces = {table.space for table in tables if table.space is not None}
    edges = _read_edges(file, format, choices, hints, spaces)

    network = sides.with_sides(edges, source_label, target_label, path)
    network = roles.with_own_labels(network, label_column, path)
    before_tables = network.labels
    our_sides = edges.ids is None and network.ids is not None
    for table in tables:
        network = node_table.join_nodes(network, table, node_key, label_column, our_sides)
    if our_sides:
        network = sides.with_short_keys(network)
    if not len(network.keys):
        raise DcdError(f"{path} is empty: it has no nodes and no edges.")
    if label_column not in (None, "none") and network.labels is None:
        raise UsageError(
            f"--label-column {label_column}: the nodes have no such column (they have "
            f"{', '.join(map(repr, network.attributes)) or 'none; give --nodes TABLE'})."
        )
    if label_column is None and before_tables is None and not spaces:
        roles.warn_of_classes(network, path)
    for other in (file, *node_files):
        other.warn_of_guessed_encoding()
    keys.warn_of_spoilt_keys(network, path)
    return roles.with_columns(network, type_column, weight_column, path)


def input_paths(path: FilePath, nodes: FilePath | Sequence[FilePath] | None) -> list[Path]:
    """Return the file of edges, and then the node tables; a folder stands for one of each."""
    others = [nodes] if isinstance(nodes, str | PathLike) else list(nodes or ())
    first, *tables = (Path(other).expanduser() for other in (path, *others))
    if not first.is_dir():
        return [first, *tables]
    edges = sorted([*first.glob("edges.*"), *first.glob("relationships.*")])
    if len(edges) != 1:
        raise DcdError(
            f"{first} is a folder without exactly one file such as edges.csv or "
            "relationships.csv; give the path of a file."
        )
    return [*edges, *sorted(first.glob("nodes.*")), *tables]


def _read_edges(
    file: InputFile, format: str | None, choices: Choices, hints: Hints, spaces: set[str]
) -> NetworkFile:
    name = recognising.recognise(file, choices, hints) if format is None else str(format).lower()
    if name not in FORMATS:
        raise UsageError(f"--format {format}: choose from {', '.join(FORMATS)}.")
    if name == "parquet" or (name in _EDGE_LISTS and parquet.is_parquet(file)):
        return parquet.read_parquet_edges(file, choices)
    if name in _EDGE_LISTS:
        return edge_list.read_edge_list(file, choices, hints, spaces)
    if name == "tuples":
        return tuples.read_tuples(file, choices, hints)
    if name == "json":
        return exports.read_json(file, choices)
    if choices.has_ends:
        raise UsageError(f"{file.path} has no columns; leave out --source and --target.")
    return _OTHER_FORMATS[name](file, hints)
