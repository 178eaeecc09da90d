"""What ``dcd detect`` and ``dcd update`` share: where they run, and how they report."""

import argparse
import json
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dcd_neo4j.result import Result


def add_run_flags(parser: argparse.ArgumentParser) -> None:
    """Add ``args.scheduler``, and the flags that ``check_out`` and ``report`` read."""
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    parser.add_argument(
        "--out", metavar="TABLE", help="save each node's labels as .csv, .tsv or .parquet"
    )
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")
    add_diagnostics_flag(parser)


def add_diagnostics_flag(parser: argparse.ArgumentParser) -> None:
    """Add ``args.diagnostics``."""
    parser.add_argument(
        "--diagnostics", action="store_true", help="also print the input, the model and the times"
    )


def check_out(args: argparse.Namespace) -> None:
    """Refuse a bad ``--out`` before the run, not after it."""
    if args.out is not None:
        from dcd_neo4j.files.writing import check_destination

        check_destination(args.out)


def report(result: "Result", args: argparse.Namespace) -> None:
    """Save the table of nodes if asked, and print the summary."""
    if args.out is not None:
        from dcd_neo4j.files import write_table

        write_table(result.nodes, args.out)
    if args.json:
        print(json.dumps({**result.summary, "timings": result.timings}))
    else:
        from dcd_neo4j.describe.suspects import run_text

        # Anomalies would bring the edges here, which a cluster is there to avoid.
        print(run_text(result, anomalies=not args.scheduler, diagnose=args.diagnostics))
