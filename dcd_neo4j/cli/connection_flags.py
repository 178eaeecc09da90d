"""The flags that say which database, which part of it, and which analysis."""

import argparse
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from neo4j import Driver


def add_connection_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that ``open_driver`` reads."""
    flags = parser.add_argument_group(
        "connection", "With neither --uri nor NEO4J_URI, the local server is used if it is running."
    )
    flags.add_argument("--uri", help="such as bolt://localhost:7687 (default: NEO4J_URI)")
    flags.add_argument("--username", help="default: NEO4J_USERNAME, else neo4j")
    flags.add_argument(
        "--password", help="default: NEO4J_PASSWORD, which unlike a flag is hidden from other users"
    )
    flags.add_argument("--database", help="default: NEO4J_DATABASE, else the account's home")


def open_driver(args: argparse.Namespace) -> AbstractContextManager["Driver"]:
    """Connect as the flags say; the chosen database is the driver's default."""
    from dcd_neo4j.database.connection import connect

    return connect(args.uri, args.username, args.password, args.database)


def add_selection_flags(parser: argparse.ArgumentParser) -> None:
    """Add ``args.label`` and ``args.relationship_type``: each a list, or ``None`` for all."""
    flags = parser.add_argument_group("selection")
    flags.add_argument(
        "--label", action="append", metavar="L", help="a node label; may be repeated (default: all)"
    )
    flags.add_argument(
        "--type",
        "--relationship-type",
        dest="relationship_type",
        action="append",
        metavar="T",
        help="a relationship type; may be repeated (default: all)",
    )


def add_name_flag(parser: argparse.ArgumentParser) -> None:
    """Add ``args.name``."""
    parser.add_argument(
        "--name", default="dcd", help="the analysis, and its properties' prefix (default dcd)"
    )
