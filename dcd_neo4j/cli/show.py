"""``dcd show``: print the stored result, and export its tables."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dcd_neo4j.cli.connection_flags import add_connection_flags, add_name_flag, open_driver
from dcd_neo4j.cli.member_flags import add_member_flags
from dcd_neo4j.cli.run_flags import add_diagnostics_flag
from dcd_neo4j.errors import UsageError

if TYPE_CHECKING:
    import pandas as pd

    from dcd_neo4j.result import Result
    from dcd_neo4j.result.printing import Topic

_TOP = 10


def add_parser(commands: Any) -> None:
    """Add the command."""
    text = "print the stored result's summary, groups and communities, and export its tables"
    parser = commands.add_parser("show", help=text, description=text)
    parser.add_argument(
        "--top",
        type=int,
        metavar="N",
        help=f"describe this many communities, and list as many groups ({_TOP} with --by, "
        "--caption or --cut; by default only a screen's summary)",
    )
    parser.add_argument(
        "--cut", type=int, metavar="K", help="merge the communities into K clusters, and show those"
    )
    add_member_flags(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="export the tables to this folder")
    parser.add_argument("--format", choices=("csv", "parquet"), help="of the tables (default csv)")
    add_diagnostics_flag(parser)
    add_name_flag(parser)
    add_connection_flags(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Read the result, export it if asked, and print it."""
    from dcd_neo4j.describe import describe_communities
    from dcd_neo4j.describe.properties import with_caption
    from dcd_neo4j.describe.suspects import anomaly_topic
    from dcd_neo4j.report.tables import export_tables
    from dcd_neo4j.result.printing import answers, screen_text
    from dcd_neo4j.runs.in_neo4j import read_result

    _check(args)
    at_length = args.top is not None or args.cut or args.caption or args.by != "degree"
    with open_driver(args) as driver:
        result = with_caption(read_result(driver, name=args.name), args.caption)
        clusters = None if args.cut is None else result.cut(args.cut)
        words = describe_communities(result, by=args.by) if at_length or args.out else None
        anomalies = anomaly_topic(result)
    if words is not None and args.out:
        for path in export_tables(result, words, args.out, args.format or "csv", clusters):
            print(f"wrote {path}", file=sys.stderr)
    if words is not None and at_length:
        topics = _at_length(result, words, clusters, _TOP if args.top is None else args.top)
        print(screen_text(result, [*topics, anomalies], diagnose=args.diagnostics, lines=None))
    else:
        print(screen_text(result, [*answers(result), anomalies], diagnose=args.diagnostics))


def _at_length(result: "Result", words: "pd.DataFrame", clusters: Any, top: int) -> list["Topic"]:
    from dcd_neo4j.describe.clusters import describe_cut
    from dcd_neo4j.result.printing import Topic, answers

    if clusters is None:
        found = _communities(words[words["community"].notna()], top)
    else:
        found = _clusters(describe_cut(result, clusters), top)
    return answers(result, top, [Topic.of(title, *lines) for title, lines in found])


def _check(args: argparse.Namespace) -> None:
    if args.top is not None and args.top < 0:
        raise UsageError(f"--top {args.top} is not valid; give 0 or more.")
    if args.cut is not None and args.cut < 1:
        raise UsageError(f"--cut {args.cut} is not valid; give 1 or more.")
    if args.format and not args.out:
        raise UsageError("--format is for exported tables; name their folder with --out.")
    if args.out and (args.out.is_file() or args.out.suffix.lower() in (".csv", ".parquet")):
        raise UsageError(
            f"--out is a folder for several tables, but {str(args.out)!r} names a file; "
            "give, for example, --out tables --format parquet."
        )


def _communities(words: "pd.DataFrame", top: int) -> list[tuple[str, list[str]]]:
    from dcd_neo4j.wording import counted

    sections = []
    for row in words.head(top).itertuples():
        stable = f", stability {row.stability:.0%}" if "stability" in words else ""
        lines = [
            f"{row.name} ({counted(row.size, 'node')} in group {row.group}{stable})",
            row.description,
            f"Led by {row.leading_members}" if row.leading_members else "",
            f"Links to {row.links_to}",
        ]
        sections.append((f"Community {row.community}", lines))
    return sections + _rest(len(words), top)


def _clusters(table: "pd.DataFrame", top: int) -> list[tuple[str, list[str]]]:
    from dcd_neo4j.wording import counted

    sections = [("Cut", [f"into {counted(len(table), 'cluster')}"])]
    for row in table.head(top).itertuples():
        lines = [f"{counted(row.size, 'node')}: {row.holds}"]
        lines += [f"Led by {row.leading_members}"] if row.leading_members else []
        sections.append((f"Cluster {row.cluster}", lines))
    return sections + _rest(len(table), top)


def _rest(count: int, top: int) -> list[tuple[str, list[str]]]:
    text = f"{count - top:,} smaller ones; see --top, --out or `dcd report`"
    return [("Not shown", [text])] if count > top > 0 else []
