"""``dcd report``: write the stored result, or that of a file, as one offline HTML page."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dcd_neo4j.cli.connection_flags import (
    add_connection_flags,
    add_name_flag,
    add_structure_flags,
    open_driver,
    structure,
)
from dcd_neo4j.cli.evidence_flags import add_evidence_flags, evidence
from dcd_neo4j.cli.file_flags import add_file_flags, given_file_flags, read_file
from dcd_neo4j.cli.member_flags import add_member_flags
from dcd_neo4j.cli.method_flags import add_method_flags, method_settings
from dcd_neo4j.errors import UsageError
from dcd_neo4j.settings import Settings

if TYPE_CHECKING:
    from dcd_neo4j.result import Result


def add_parser(commands: Any) -> None:
    """Add the command."""
    text = "write the stored result, or that of FILE, as one HTML page that works offline"
    parser = commands.add_parser("report", help=text, description=text)
    parser.add_argument("file", nargs="?", metavar="FILE", help="a network file; needs no database")
    parser.add_argument(
        "--out", dest="page", type=Path, default=Path("report.html"), help="default report.html"
    )
    parser.add_argument("--title", default="Groups and communities", help="the page's heading")
    add_member_flags(parser)
    parser.add_argument(
        "--scatter", nargs=2, metavar=("X", "Y"), help="two node properties to draw the nodes by"
    )
    parser.add_argument(
        "--auc",
        action=argparse.BooleanOptionalAction,
        help="test link prediction, with four more fits (default: up to 250,000 edges)",
    )
    add_name_flag(parser)
    add_structure_flags(parser)
    add_evidence_flags(parser)
    add_method_flags(parser)
    add_file_flags(parser)
    add_connection_flags(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Get the result, write the page, and print its path."""
    if args.page.suffix.lower() not in (".html", ".htm") or not args.page.parent.is_dir():
        raise UsageError(f"Cannot write {args.page}; name a .html file in a folder that exists.")
    with _result(args) as result:
        from dcd_neo4j.report import write_report

        options = {
            name: getattr(args, name) for name in ("title", "by", "caption", "scatter", "auc")
        }
        write_report(result, args.page, **options)
    print(args.page)


@contextmanager
def _result(args: argparse.Namespace) -> Iterator["Result"]:
    """Yield the result, with the connection that its pictures read from still open."""
    settings, counted = Settings(**method_settings(args)), structure(args) | evidence(args)
    if args.file is not None:
        if args.uri or args.database:
            raise UsageError("A report on FILE uses no database; leave out --uri and --database.")
        network = read_file(args)
        from dcd_neo4j.runs.in_file import detect_in_file

        yield detect_in_file(network, settings, **counted, caption=args.caption)
        return
    if flags := given_file_flags(args):
        raise UsageError(f"{flags[0]} needs a FILE; give one, or leave the flag out.")
    if settings != Settings() or any(counted.values()):
        raise UsageError(
            "A stored result is reported as it is; give the method's flags to `dcd detect`, or "
            "give a FILE."
        )
    with open_driver(args) as driver:
        from dcd_neo4j.runs.in_neo4j import read_result

        yield read_result(driver, name=args.name)
