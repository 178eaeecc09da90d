"""``dcd recommend``: the links that one node, or every node, is likeliest to gain."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dcd_neo4j.cli.connection_flags import add_connection_flags, add_name_flag, open_driver
from dcd_neo4j.cli.query import add_element_ids_flag, print_table
from dcd_neo4j.errors import UsageError

if TYPE_CHECKING:
    import pandas as pd

_SHOWN = ["rank", "caption", "other", "kind", "type", "score", "reason", "community_name"]


def add_parser(commands: Any) -> None:
    """Add the command."""
    text = "recommend new links for one node, or for all nodes to a file"
    parser = commands.add_parser(
        "recommend", help=text, description=text, epilog="example: dcd recommend --node FRA"
    )
    parser.add_argument("--node", metavar="KEY", help="its key or caption (default: all nodes)")
    parser.add_argument(
        "-k", "--top", type=int, default=10, metavar="N", help="links for each node (default 10)"
    )
    parser.add_argument(
        "--type",
        "--relationship-type",
        dest="relationship_type",
        metavar="T",
        help="offer only this relationship type",
    )
    parser.add_argument("--label", metavar="L", help="offer only nodes of this kind")
    parser.add_argument("--out", type=Path, metavar="TABLE", help="save the rows (.csv, .parquet)")
    add_element_ids_flag(parser)
    add_name_flag(parser)
    add_connection_flags(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Ask the database about one node if it can answer, or else read the result and rank here."""
    from dcd_neo4j.files.writing import check_destination, write_table

    if args.node is None and args.out is None:
        raise UsageError("Give --node KEY for one node, or --out TABLE for all nodes.")
    if args.top < 1:
        raise UsageError(f"-k {args.top} is not valid; give 1 or more.")
    if args.out:
        check_destination(args.out)
    table = _table(args)
    if args.out:
        write_table(table, args.out)
        print(f"wrote {len(table):,} rows to {args.out}", file=sys.stderr)
    elif len(table):
        repeated = (table["other"].map(str) == table["caption"]).all()
        shown = [name for name in _SHOWN if name != "other" or not repeated]
        print_table(table[shown], args.element_ids)
    if not len(table):
        print("Nothing to recommend.")


def _table(args: argparse.Namespace) -> "pd.DataFrame":
    from dcd_neo4j.database.connection import Database
    from dcd_neo4j.progress import Stages
    from dcd_neo4j.queries import run_query
    from dcd_neo4j.result.advice import recommend
    from dcd_neo4j.runs.in_neo4j import read_result
    from dcd_neo4j.store.stored import complete_run

    wanted = {"relationship_type": args.relationship_type, "label": args.label}
    with open_driver(args) as driver:
        if args.node is not None and _cypher_will_do(complete_run(Database(driver), args.name)):
            return run_query(
                driver, "recommendations", name=args.name, node=args.node, limit=args.top, **wanted
            )
        with Stages().stage("recommending"):
            return recommend(read_result(driver, name=args.name), args.node, args.top, **wanted)


def _cypher_will_do(run: dict[str, Any]) -> bool:
    """The query walks only stored relationships, and compares no properties."""
    return not any(map(run.get, ("graph", "through", "properties")))
