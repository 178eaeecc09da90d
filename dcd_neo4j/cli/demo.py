"""``dcd demo``: the whole job on a generated network, on the local server only."""

import argparse
import shlex
import sys
from typing import TYPE_CHECKING, Any

from dcd_neo4j.cli.query import print_table
from dcd_neo4j.cli.server import add_home_flag, compiling_meanwhile, narrated

if TYPE_CHECKING:
    import pandas as pd

    from dcd_neo4j.result import Result
    from dcd_neo4j.server import Credentials
    from dcd_neo4j.simulate import PlantedNetwork

_QUERIES: dict[str, dict[str, Any]] = {
    "pair-probability": {"node": "0", "other": "1"},
    "missing-links": {"node": "0", "limit": 5},
    "surprising-relationships": {"limit": 5},
    "bridges": {"limit": 5},
}


def add_parser(commands: Any) -> None:
    """Add the command."""
    text = "start the local server, load a generated network, detect its communities and query them"
    parser = commands.add_parser(
        "demo", help=text, description=f"{text}. It ignores NEO4J_URI, and uses no other database."
    )
    add_home_flag(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Run on the local server, or in memory if this machine cannot have one."""
    from dcd_neo4j.server import LocalServer, MissingToolError

    try:
        with narrated(args), compiling_meanwhile():
            credentials = LocalServer(args.home).start()
    except MissingToolError as error:
        print(f"{error}\nThe demo runs in memory instead, without Neo4j.", file=sys.stderr)
        _in_memory()
    else:
        _on_neo4j(credentials)
        _print_next_steps(args.home)


def _on_neo4j(credentials: "Credentials") -> None:
    from dcd_neo4j.database.failures import Unsupported
    from dcd_neo4j.queries import run_query
    from dcd_neo4j.queries.library import find_query
    from dcd_neo4j.runs import demo

    print(f"Loading a generated network into {credentials.uri}, and fitting it.", file=sys.stderr)
    planted = demo.demo_network()
    with demo.local_driver(credentials) as driver:
        result = demo.load_and_detect(driver, planted)
        scores = demo.compare(planted, result, demo.leiden_in_gds(driver), "GDS Leiden alone")
        _print_outcome(planted, result, scores)
        for query, parameters in _QUERIES.items():
            flags = " ".join(f"-p {name}={value}" for name, value in parameters.items())
            print(
                f"\n{find_query(query).title}\n$ dcd query {query} {flags} --name {demo.ANALYSIS}"
            )
            print_table(run_query(driver, query, name=demo.ANALYSIS, **parameters))
        print(f"\nThe same run from Cypher, through the plugin:\n{demo.CALL}", flush=True)
        try:
            print_table(demo.detect_from_cypher(driver))
        except Unsupported:
            print(
                "This server has no dcd.* procedures. With a JDK and Maven installed, run "
                "`dcd server stop` and then the demo again."
            )


def _in_memory() -> None:
    from dcd_neo4j.runs import demo

    planted = demo.demo_network()
    result = demo.detect_in_memory(planted)
    scores = demo.compare(planted, result, demo.leiden_in_memory(planted), "Leiden alone")
    _print_outcome(planted, result, scores)
    print("\nThis ran in memory, so nothing was stored and no Cypher query was run.")


def _print_outcome(planted: "PlantedNetwork", result: "Result", scores: "pd.DataFrame") -> None:
    print(result)
    print(
        f"\nThe network was drawn with {planted.labels.max() + 1} communities in "
        f"{planted.groups.max() + 1} groups. An NMI of 1 means that all were found."
    )
    print_table(scores)


def _print_next_steps(home: str | None) -> None:
    from dcd_neo4j.runs.demo import ANALYSIS, LABEL

    print(f"\nThe demo's nodes have the label {LABEL}, and the server is still running. Next:")
    if home:
        print(f"  export DCD_HOME={shlex.quote(home)}")
    print(f"  dcd report --name {ANALYSIS} --out report.html")
    print("  dcd load FILE --label L --type T && dcd detect --label L")
    print("  dcd server stop")
