"""``dcd evaluate``: how well the method predicts hidden edges, on a file or a database."""

import argparse
from typing import Any

from dcd_neo4j.cli.connection_flags import (
    add_connection_flags,
    add_selection_flags,
    add_structure_flags,
    given_selection_flags,
    open_driver,
    selection,
    structure,
)
from dcd_neo4j.cli.file_flags import add_file_flags, given_file_flags, read_file
from dcd_neo4j.cli.method_flags import add_method_flags, method_settings
from dcd_neo4j.errors import UsageError


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "evaluate",
        help="hide some edges, and score their prediction",
        description="Hide a share of the edges, fit the rest in memory, and report the AUC of the "
        "hidden ones against non-edges. Nothing in the database changes.",
    )
    parser.add_argument("file", nargs="?", metavar="FILE", help="default: the network in Neo4j")
    parser.add_argument(
        "--mask",
        type=float,
        action="append",
        help="the share hidden; may be repeated (default 0.1)",
    )
    parser.add_argument(
        "--score",
        choices=("model", "block", "labels"),
        default="model",
        help="rank by the model's probability (default), the block matrix alone, or labels alone",
    )
    parser.add_argument("--json", action="store_true", help="print a list of JSON objects")
    add_selection_flags(parser)
    add_structure_flags(parser)
    add_method_flags(parser)
    add_file_flags(parser)
    add_connection_flags(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    settings = method_settings(args)
    graph = _from_file(args) if args.file else _from_database(args)

    from dcd_neo4j.estimator import DCD
    from dcd_neo4j.evaluate import masked_auc

    table = masked_auc(
        graph,
        DCD(**settings),
        masks=args.mask or [0.1],
        score=args.score,
        random_state=args.random_state,
    )
    print(table.to_json(orient="records") if args.json else table.to_string(index=False))


def _from_file(args: argparse.Namespace) -> Any:
    if flags := given_selection_flags(args):
        raise UsageError(f"{flags[0]} selects from Neo4j; leave it out with a FILE.")
    return read_file(args).graph(**structure(args))


def _from_database(args: argparse.Namespace) -> Any:
    if flags := given_file_flags(args):
        raise UsageError(f"{flags[0]} says how to read a FILE; give one, or leave the flag out.")

    from dcd_neo4j.runs.in_neo4j import read_selection
    from dcd_neo4j.source.selection import Selection

    selected = Selection.of(**selection(args))
    with open_driver(args) as driver:
        return read_selection(driver, selected)
