"""``dcd update``: bring the stored result up to date with the graph."""

import argparse
from typing import Any

from dcd_neo4j.cli.connection_flags import add_connection_flags, add_name_flag, open_driver
from dcd_neo4j.cli.run_flags import add_run_flags, check_out, report


def add_parser(commands: Any) -> None:
    """Add the command."""
    text = "label new nodes and refit the groups that changed, with the stored run's settings"
    parser = commands.add_parser("update", help=text, description=text)
    add_name_flag(parser)
    parser.add_argument("--n-jobs", type=int, metavar="N", help="threads (default: as stored)")
    add_run_flags(parser)
    add_connection_flags(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Update, and print the summary."""
    check_out(args)
    with open_driver(args) as driver:
        from dcd_neo4j.runs.in_neo4j import update

        result = update(driver, name=args.name, scheduler=args.scheduler, n_jobs=args.n_jobs)
    report(result, args)
