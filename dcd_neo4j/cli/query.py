"""``dcd query``: list, run or print the library's Cypher queries."""

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dcd_neo4j.cli.connection_flags import add_connection_flags, add_name_flag, open_driver
from dcd_neo4j.errors import DcdError, UsageError

if TYPE_CHECKING:
    import pandas as pd

_KEY_COLUMNS = ["node", "other", "for_node", "element_id"]


def add_parser(commands: Any) -> None:
    """Add the command."""
    text = "run a Cypher query of the library on the stored result, or list the library"
    parser = commands.add_parser(
        "query", help=text, description=text, epilog="example: dcd query members -p community=3"
    )
    parser.add_argument("query", nargs="?", metavar="QUERY", help="its name; leave out to list all")
    parser.add_argument(
        "-p",
        "--param",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a parameter of the query; may be repeated",
    )
    output = parser.add_mutually_exclusive_group()
    output.add_argument(
        "--print", action="store_true", help="print the Cypher, filled in for Neo4j Browser"
    )
    output.add_argument("--json", action="store_true", help="print the rows as JSON")
    output.add_argument("--out", type=Path, metavar="FILE", help="save the rows (.csv, .parquet)")
    add_element_ids_flag(parser)
    add_name_flag(parser)
    add_connection_flags(parser)
    parser.set_defaults(run=run)


def add_element_ids_flag(parser: argparse.ArgumentParser) -> None:
    """Add the flag that ``print_table`` takes."""
    parser.add_argument(
        "--element-ids", action="store_true", help="print element ids too; files always have them"
    )


def run(args: argparse.Namespace) -> None:
    """List the library, or check the request and then print or run one query."""
    from dcd_neo4j.queries.library import find_query

    if args.query in (None, "list"):
        if args.param or args.print or args.json or args.out:
            raise UsageError("Name a query; `dcd query` alone lists them.")
        _print_library()
        return
    parameters = _parameters(args.param)
    find_query(args.query).bind(parameters, partial=args.print)
    if args.print:
        print(_text(args, parameters), end="")
    else:
        _answer(args, parameters)


def print_table(table: "pd.DataFrame", element_ids: bool) -> None:
    """Print every row, less empty columns, with users' text made safe for a terminal."""
    from dcd_neo4j.result.captions import UNNAMED, is_readable
    from dcd_neo4j.wording import one_line

    def cell(value: Any) -> str:
        if value is None or value != value:
            return ""
        if isinstance(value, list):
            value = ", ".join(map(str, value)) or ("" if "event" in table else "(all)")
        text = f"{value:.4g}" if isinstance(value, float) else one_line(value, 1000)
        return text if element_ids or is_readable(text) else UNNAMED

    if not len(table):
        print("(no rows)")
        return
    cells = table.astype(object).map(cell)
    unnamed = cells.columns[cells.isin([UNNAMED, ""]).all()]
    cells = cells.drop(columns=unnamed.intersection(_KEY_COLUMNS))
    print(cells.loc[:, (cells != "").any()].to_string(index=False))
    if not element_ids and (cells == UNNAMED).any(axis=None):
        print("Some nodes have no name; --element-ids tells them apart.", file=sys.stderr)


def _parameters(assignments: list[str]) -> dict[str, str]:
    parameters = {}
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise UsageError(f"--param {assignment!r} has no value; write it as NAME=VALUE.")
        parameters[name.replace("-", "_")] = value
    return parameters


def _print_library() -> None:
    from dcd_neo4j.queries.library import all_queries

    for query in all_queries().values():
        print(f"{query.name}\n    {query.title}")
        for parameter in query.parameters:
            print(f"    -p {parameter.name}={parameter.default or '...'}  {parameter.meaning}")


def _text(args: argparse.Namespace, parameters: dict[str, Any]) -> str:
    from dcd_neo4j.queries import query_text

    try:
        with open_driver(args) as driver:
            return query_text(driver, args.query, name=args.name, **parameters)
    except UsageError:
        raise
    except DcdError as error:
        print(
            f"dcd: warning: the run's label is not filled in, so no index will apply. {error}",
            file=sys.stderr,
        )
    return query_text(None, args.query, name=args.name, **parameters)


def _answer(args: argparse.Namespace, parameters: dict[str, Any]) -> None:
    from dcd_neo4j.files import write_table
    from dcd_neo4j.queries import run_query
    from dcd_neo4j.result.advice import NOTABLE

    with open_driver(args) as driver:
        table = run_query(driver, args.query, name=args.name, **parameters)
    if args.out:
        write_table(table, args.out)
        print(f"wrote {args.out}", file=sys.stderr)
    elif args.json:
        rows = table.astype(object).where(table.notna(), None).to_dict("records")
        print(json.dumps(rows, indent=2, default=str))
    else:
        print_table(table, args.element_ids)
        if "suspect" in table and not table["suspect"].all():
            usual = f"The last {(~table['suspect']).sum():,}" if table["suspect"].any() else "All"
            print(f"{usual} of these score under {NOTABLE}, and so are not suspect.")
