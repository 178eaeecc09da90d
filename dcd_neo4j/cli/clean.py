"""``dcd clean``: remove an analysis from the database."""

import argparse
from typing import Any

from dcd_neo4j.cli.connection_flags import add_connection_flags, add_name_flag, confirm, open_driver
from dcd_neo4j.errors import DcdError, UsageError


def add_parser(commands: Any) -> None:
    """Add the command."""
    text = "remove an analysis's properties, summary nodes and indexes, and nothing else"
    parser = commands.add_parser("clean", help=text, description=text)
    parser.add_argument("-y", "--yes", action="store_true", help="do not ask first")
    add_name_flag(parser)
    add_connection_flags(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Ask, clean, and say what was removed."""
    with open_driver(args) as driver:
        if not args.yes:
            _confirm(args.name)
        from dcd_neo4j.store.cleaning import clean

        removed = clean(driver, name=args.name)
    if removed is None:
        print(f"Nothing is stored under the name {args.name!r}.")
    else:
        print(
            f"Removed the analysis {args.name!r}: its summary, its indexes, and its values on "
            f"{removed['nodes']:,} nodes and {removed['relationships']:,} relationships."
        )


def _confirm(name: str) -> None:
    agreed = confirm(f"Remove the analysis {name!r} and forget its ids?")
    if agreed is None:
        raise UsageError("Nothing was removed; add --yes to clean without being asked.")
    if not agreed:
        raise DcdError("Nothing was removed.")
