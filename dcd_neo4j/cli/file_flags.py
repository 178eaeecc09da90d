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
)


def add_file_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that ``read_file`` reads; the command adds the ``file`` argument itself."""
    flags = parser.add_argument_group("reading FILE")
    column = "a name, or a number from 1"
    flags.add_argument("--source", metavar="COLUMN", help=f"where an edge starts: {column}")
    flags.add_argument("--target", metavar="COLUMN", help=f"where an edge ends: {column}")
    flags.add_argument(
        "--nodes", action="append", metavar="TABLE", help="node attributes; may be repeated"
    )
    flags.add_argument("--node-key", metavar="COLUMN", help=f"the key in --nodes: {column}")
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
    from dcd_neo4j.files import read_network
    from dcd_neo4j.files.writing import check_destination
    from dcd_neo4j.progress import Stages

    if getattr(args, "out", None) not in (None, "-"):
        check_destination(args.out, [args.file, *(args.nodes or ())])
    with Stages().stage("reading the file"):
        return read_network(args.file, **{name: getattr(args, name) for name in _KEYWORDS})
