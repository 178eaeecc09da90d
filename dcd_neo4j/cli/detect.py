"""``dcd detect``: find the groups and communities of a graph in Neo4j, or of a file."""

import argparse
import sys
from typing import TYPE_CHECKING, Any

from dcd_neo4j.cli.connection_flags import (
    add_connection_flags,
    add_name_flag,
    add_selection_flags,
    add_structure_flags,
    confirm,
    given_selection_flags,
    open_driver,
    selection,
    structure,
)
from dcd_neo4j.cli.evidence_flags import add_evidence_flags, evidence
from dcd_neo4j.cli.file_flags import add_file_flags, given_file_flags, read_file
from dcd_neo4j.cli.member_flags import add_caption_flag
from dcd_neo4j.cli.method_flags import add_method_flags, method_settings
from dcd_neo4j.cli.run_flags import add_run_flags, check_out, report
from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.settings import DECLARED, Settings

if TYPE_CHECKING:
    from dcd_neo4j.result import Result

_ONLY_FOR_NEO4J = ("key", "seed_property", "scheduler", "uri", "database")


def add_parser(commands: Any) -> None:
    """Add the command."""
    text = "find groups and communities in Neo4j and write them back, or in FILE"
    parser = commands.add_parser("detect", help=text, description=text)
    parser.add_argument("file", nargs="?", metavar="FILE", help="a network file; needs no database")
    parser.add_argument(
        "--key",
        action="append",
        metavar="[LABEL=]PROPERTY",
        help="identifies a node in tables; repeat it for several labels (default: id, else "
        "element ids)",
    )
    add_caption_flag(parser)
    parser.add_argument(
        "--write",
        choices=("all", "nodes", "none"),
        help="what to write back (default all); nodes is much faster than all",
    )
    parser.add_argument(
        "--no-gds", dest="use_gds", action="store_false", help="group in Python, without GDS"
    )
    parser.add_argument(
        "--seed-property", metavar="P", help="start from these community ids, and keep them"
    )
    add_name_flag(parser)
    parser.add_argument(
        "-y", "--yes", action="store_true", help="replace another selection's result unasked"
    )
    add_run_flags(parser)
    add_selection_flags(parser)
    add_structure_flags(parser)
    add_evidence_flags(parser)
    add_method_flags(parser, neo4j=True)
    add_file_flags(parser)
    add_connection_flags(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Detect, and print the summary."""
    settings = method_settings(args)
    check_out(args)
    report(_in_neo4j(args, settings) if args.file is None else _in_file(args, settings), args)
    if args.out is None and (args.file is not None or args.write == "none"):
        print("dcd: the labels were not saved; add --out labels.csv to keep them.", file=sys.stderr)


def _in_neo4j(args: argparse.Namespace, settings: dict[str, Any]) -> "Result":
    if flags := given_file_flags(args):
        raise UsageError(f"{flags[0]} says how to read a file; give FILE, or leave it out.")
    with open_driver(args) as driver:
        from dcd_neo4j.runs.in_neo4j import detect

        if not args.yes and args.write != "none" and sys.stdin and sys.stdin.isatty():
            _ask_before_replacing(driver, args)
        return detect(
            driver,
            **selection(args),
            **evidence(args),
            seed_property=args.seed_property,
            key=_key(driver, args.key),
            caption=args.caption,
            name=args.name,
            write=args.write or "all",
            use_gds=args.use_gds,
            scheduler=args.scheduler,
            **settings,
        )


def _ask_before_replacing(driver: Any, args: argparse.Namespace) -> None:
    from dcd_neo4j.database.connection import Database
    from dcd_neo4j.runs.checks import replacement
    from dcd_neo4j.store.job import selection_among
    from dcd_neo4j.store.stored import read_run

    selected = selection_among(selection(args) | evidence(args))
    warning = replacement(read_run(Database(driver), args.name), selected)
    if warning and not confirm(f"{warning} Replace it?"):
        raise DcdError("Nothing was changed.")


def _key(driver: Any, given: list[str] | None) -> str | dict[str, str] | None:
    from dcd_neo4j.database.connection import Database
    from dcd_neo4j.source.catalog import Catalog

    if not given:
        return None
    known = Catalog.read(Database(driver)).properties  # a property's own name may hold "="
    by_label = [text.split("=", 1) for text in given if "=" in text and text not in known]
    if by_label and len(by_label) < len(given):
        raise UsageError("Give --key once, or each time as LABEL=PROPERTY.")
    return dict(by_label) or given[-1]


def _in_file(args: argparse.Namespace, settings: dict[str, Any]) -> "Result":
    flags = given_selection_flags(args)
    names = [name for name in _ONLY_FOR_NEO4J if getattr(args, name) is not None]
    names += [name for name in settings if DECLARED[name].neo4j_only]
    flags += [f"--{name.replace('_', '-')}" for name in names]
    if args.write in ("all", "nodes"):
        flags.append("--write")
    if flags:
        raise UsageError(
            f"{flags[0]} is for a graph in Neo4j, not for FILE; leave it out, or `dcd load` the "
            "file first."
        )
    network = read_file(args)
    from dcd_neo4j.runs.in_file import detect_in_file

    counted = structure(args) | evidence(args)
    return detect_in_file(network, Settings(**settings), **counted, caption=args.caption)
