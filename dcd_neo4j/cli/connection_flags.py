"""The flags that say which database, which part of it, and which analysis."""

import argparse
import sys
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from neo4j import Driver

SELECTION_FLAGS = {
    "label": "--label",
    "relationship_type": "--type",
    "where": "--where",
    "where_relationship": "--where-relationship",
    "graph": "--graph",
}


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
    """Add a flag for each of ``SELECTION_FLAGS``, which is ``None`` unless given."""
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
    flags.add_argument(
        "--where", metavar="FILTER", help="such as \"year >= 2020 AND country IN ['NO', 'SE']\""
    )
    flags.add_argument("--where-relationship", metavar="FILTER", help="the same for relationships")
    flags.add_argument(
        "--graph", metavar="NAME", help="your own GDS projection, in place of the database"
    )


def given_selection_flags(args: argparse.Namespace) -> list[str]:
    """Return the selection flags that were used, for commands on which FILE is optional."""
    return [flag for name, flag in SELECTION_FLAGS.items() if getattr(args, name) is not None]


def add_structure_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that ``structure`` reads."""
    flags = parser.add_argument_group("what counts", "Labels and relationship types do by default.")
    flags.add_argument(
        "--weight",
        metavar="PROPERTY",
        help="a numeric property of relationships, or 'count' for the number of parallel ones",
    )
    flags.add_argument("--directed", action="store_true", help="direction counts, for all types")
    flags.add_argument(
        "--directed-type",
        action="append",
        metavar="T",
        help="direction counts for this type; may be repeated",
    )
    flags.add_argument("--simple", action="store_true", help="ignore labels and types")


def structure(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords ``weight``, ``directed`` and ``simple``."""
    directed = args.directed or args.directed_type or False
    return {"weight": args.weight, "directed": directed, "simple": args.simple}


def selection(args: argparse.Namespace) -> dict[str, Any]:
    """Return those, and the keywords that select from Neo4j."""
    return {name: getattr(args, name) for name in SELECTION_FLAGS} | structure(args)


def confirm(question: str) -> bool | None:
    """Ask on standard error; ``None`` means that nobody answered."""
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline() if sys.stdin else ""
    if not answer:
        print(file=sys.stderr)
        return None
    return answer.strip().lower() in ("y", "yes")


def add_name_flag(parser: argparse.ArgumentParser) -> None:
    """Add ``args.name``."""
    parser.add_argument(
        "--name", default="dcd", help="the analysis, and its properties' prefix (default dcd)"
    )
