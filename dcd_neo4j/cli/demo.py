"""``dcd demo``: the whole job on a generated bank, on the local server only."""

import argparse
import shlex
import shutil
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dcd_neo4j.cli.server import add_home_flag, compiling_meanwhile, narrated

if TYPE_CHECKING:
    import pandas as pd

    from dcd_neo4j.result import Result
    from dcd_neo4j.runs.demo.bank import Bank
    from dcd_neo4j.server import Credentials

_REPORT = "demo-report.html"


def add_parser(commands: Any) -> None:
    """Add the command."""
    text = "start the local server, load a generated bank, and find its frauds beside GDS's Leiden"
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
        _on_neo4j(credentials, args.home)


def _on_neo4j(credentials: "Credentials", home: str | None) -> None:
    from dcd_neo4j.runs import demo
    from dcd_neo4j.server.home import Home

    print(f"Loading a generated bank into {credentials.uri}, and fitting it.", file=sys.stderr)
    bank = demo.demo_bank()
    with demo.local_driver(credentials) as driver:
        result = demo.load_and_detect(driver, bank)
        _tell(bank, result, demo.leiden_in_gds(driver), "GDS's Leiden", Home(home).path)
    _print_queries(bank, result, home)


def _in_memory() -> None:
    from dcd_neo4j.runs import demo

    bank, folder = demo.demo_bank(), Path(tempfile.mkdtemp(prefix="dcd-"))
    _tell(bank, demo.detect_in_memory(bank), demo.leiden_in_memory(bank), "Leiden", folder)
    print("This ran in memory, so nothing was stored and there is nothing to query.")


def _tell(bank: "Bank", result: "Result", leiden: "pd.Series", rival: str, folder: Path) -> None:
    from dcd_neo4j.report import write_report
    from dcd_neo4j.runs.demo.story import story

    write_report(result, folder / _REPORT, title="A generated bank", auc=False)
    print(f"{story(bank, result, leiden, rival)}\n\nThe report: {folder / _REPORT}")


def _print_queries(bank: "Bank", result: "Result", home: str | None) -> None:
    from dcd_neo4j.runs.demo import ANALYSIS
    from dcd_neo4j.runs.demo.story import questions

    program = _program()
    calls = questions(bank, result)
    print("Neo4j runs until `dcd server stop`. Three queries to paste; --print gives their Cypher.")
    print(" ".join(calls))
    if home:
        print(f"  export DCD_HOME={shlex.quote(home)}")
    for words in calls.values():
        print(f"  {program} query {shlex.join(words)} --name {ANALYSIS}")


def _program() -> str:
    """Return how to call this command again: `make demo` does not put it on the PATH."""
    if shutil.which("dcd"):
        return "dcd"
    if Path(sys.argv[0]).name == "dcd":
        return shlex.quote(sys.argv[0])
    return f"{shlex.quote(sys.executable)} -m dcd_neo4j"
