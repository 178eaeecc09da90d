"""The flags that say how to read a network file."""

import argparse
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
)


def add_file_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that ``read_file`` reads; the command adds the ``file`` argument itself."""
    flags = parser.add_argument_group("reading FILE")
    column = "a name, or a number from 1"
    flags.add_argument(
        "--format",
        metavar="F",
        help="edgelist, adjlist, matrix, sif, apoc, tuples, gml, graphml, gexf, pajek or mtx "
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
    """Read ``args.file``, after checking that a table can be written to ``args.out``, if given."""
    from dcd_neo4j.files.reading import input_paths, read_network
    from dcd_neo4j.files.writing import check_destination
    from dcd_neo4j.progress import Stages

    if getattr(args, "out", None) not in (None, "-"):
        check_destination(args.out, input_paths(args.file, args.nodes))
    with Stages().stage("reading the file"):
        return read_network(args.file, **{name: getattr(args, name) for name in _KEYWORDS})
