"""The flags that say how to read a network file."""

import argparse
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dcd_neo4j.files import NetworkFile

_KEYWORDS = (
    "source",
    "target",
    "nodes",
    "node_key",
    "delimiter",
    "encoding",
    "header",
    "skip_rows",
    "comments",
    "format",
    "source_label",
    "target_label",
    "type_column",
    "weight_column",
    "label_column",
    "split",
)
_SHOWN_COLUMNS = 8  # with these widths, a table fits a terminal
_SHOWN_CHARACTERS = 20


def add_file_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that ``read_file`` reads; the command adds the ``file`` argument itself."""
    flags = parser.add_argument_group("reading FILE")
    column = "a name, or a number from 1"
    flags.add_argument(
        "--format",
        metavar="F",
        help="edgelist, adjlist, matrix, sif, apoc, tuples, json, gml, graphml, gexf, pajek or mtx "
        "(default: told from the content)",
    )
    flags.add_argument("--source", metavar="COLUMN", help=f"where an edge starts: {column}")
    flags.add_argument("--target", metavar="COLUMN", help=f"where an edge ends: {column}")
    for end in ("source", "target"):
        text = f"the label of each {end}; two labels make two sides, each with its own ids"
        flags.add_argument(f"--{end}-label", metavar="L", help=text)
    flags.add_argument("--type-column", metavar="COLUMN", help="each edge's type, or 'none'")
    flags.add_argument("--weight-column", metavar="COLUMN", help="a column to read as 'weight'")
    flags.add_argument(
        "--nodes", action="append", metavar="TABLE", help="node attributes; may be repeated"
    )
    flags.add_argument("--node-key", metavar="COLUMN", help=f"the key in --nodes: {column}")
    flags.add_argument("--label-column", metavar="COLUMN", help="the labels in --nodes, or 'none'")
    flags.add_argument("--delimiter", metavar="CHAR", help="one character, 'tab' or 'space'")
    flags.add_argument("--split", metavar="CHAR", help="what parts nodes in one cell, or 'none'")
    flags.add_argument("--encoding", help="the code page of files not in Unicode, such as cp1252")
    flags.add_argument(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether the first row holds column names",
    )
    flags.add_argument("--skip-rows", type=int, metavar="N", help="lines above the table")
    flags.add_argument(
        "--comments",
        action=argparse.BooleanOptionalAction,
        help="whether lines that start with #, %% or // are comments",
    )


def given_file_flags(args: argparse.Namespace) -> list[str]:
    """Return the file flags that were used, for commands on which FILE is optional."""
    return [f"--{name.replace('_', '-')}" for name in _KEYWORDS if getattr(args, name) is not None]


def read_file(args: argparse.Namespace) -> "NetworkFile":
    """Read ``args.file`` and say how, after checking that ``args.out`` can be written, if given.

    A number in ``args.time`` is replaced by the name under which that column has been read.
    """
    from dcd_neo4j.files.reading import input_paths, read_network
    from dcd_neo4j.files.writing import check_destination
    from dcd_neo4j.progress import Stages

    if getattr(args, "out", None) not in (None, "-"):
        check_destination(args.out, input_paths(args.file, args.nodes))
    how = {name: getattr(args, name) for name in _KEYWORDS}
    if str(getattr(args, "time", None)).isdecimal():
        how["time_column"], args.time = args.time, "time"
    with Stages().stage("reading the file"):
        network = read_network(args.file, **how)
    print("\n".join(_as_read(network, args.file)), file=sys.stderr)
    return network


def _as_read(network: "NetworkFile", path: str) -> Iterator[str]:
    """Yield the counts, and for each table its columns with their roles and a sample row."""
    counts = f"Read {path}: {len(network.keys):,} nodes, {len(network.source):,} records"
    if network.labels is not None:
        counts += f"; labels {_cell(', '.join(network.labels.categories), 60)}"
    if len(network.source) and "source" not in set(network.columns["role"]):
        source, target = network.keys[[network.source[0], network.target[0]]]
        counts += f"; the first is from {_cell(source)} to {_cell(target)}"
    yield counts
    for file, table in network.columns.groupby("file", sort=False):
        if network.columns["file"].nunique() > 1:
            yield f"  {file}"
        minor = table["role"].isin(["attribute", "not read"])
        shown = table.loc[minor.sort_values(kind="stable").index[:_SHOWN_COLUMNS]].sort_index()
        columns = [("column", "read as", "sample")] + [
            (_cell(f"{row.number} {row.heading}"), row.role, _cell(row.sample))
            for row in shown.itertuples()
        ]
        if len(shown) < len(table):
            columns.append((f"and {len(table) - len(shown):,} more", "", ""))
        for line in range(3):
            cells = (column[line].ljust(max(map(len, column))) for column in columns)
            yield f"    {'  '.join(cells)}".rstrip()


def _cell(text: str, width: int = _SHOWN_CHARACTERS) -> str:
    """Shorten a file's text, and keep it from steering the terminal."""
    short = text if len(text) <= width else f"{text[: width - 3]}..."
    return "".join(character if character.isprintable() else "?" for character in short)
