"""``dcd notebook``: open JupyterLab on a copy of the notebooks, connected to Neo4j."""

import argparse
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from dcd_neo4j.cli.connection_flags import add_connection_flags, open_driver
from dcd_neo4j.errors import UsageError


def add_parser(commands: Any) -> None:
    """Add the command."""
    text = "open JupyterLab on a copy of the notebooks, connected to Neo4j"
    parser = commands.add_parser(
        "notebook",
        help=text,
        description=f"{text}. With no other database, the local server is started for the visit.",
    )
    parser.add_argument(
        "--dir",
        type=Path,
        default=Path("dcd-notebooks"),
        help="the folder of your copy; notebooks already there are kept (default dcd-notebooks)",
    )
    parser.add_argument("--port", type=int, help="JupyterLab's port (default: 8888, or the next)")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    add_connection_flags(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Copy the notebooks, find a database, and serve until interrupted."""
    from dcd_neo4j.server.jupyter import copy_notebooks, require_jupyterlab, run_jupyterlab

    if args.port is not None and not 0 <= args.port <= 65_535:
        raise UsageError(f"{args.port} is not a port; give one from 1 to 65535.")
    require_jupyterlab()
    copy_notebooks(args.dir)
    with _connection(args) as connection:
        print(f"Your notebooks are in {args.dir.resolve()}. Ctrl-C stops.", file=sys.stderr)
        run_jupyterlab(args.dir, connection, port=args.port, browser=not args.no_browser)


@contextmanager
def _connection(args: argparse.Namespace) -> Iterator[dict[str, str]]:
    """Yield the NEO4J_* variables to add; a server started here is stopped afterwards."""
    from dcd_neo4j.server import LocalServer, MissingToolError

    flags = {name: getattr(args, name) for name in ("uri", "username", "password", "database")}
    given = {f"NEO4J_{name.upper()}": value for name, value in flags.items() if value}
    if args.uri or os.environ.get("NEO4J_URI"):
        with open_driver(args):  # a wrong address is better told here than in a notebook
            pass
        yield given
        return
    server = LocalServer()
    ours = server.status().state == "stopped"
    if ours:
        print("Starting the local Neo4j server, until JupyterLab ends.", file=sys.stderr)
    try:
        given = server.start().environment() | given
    except MissingToolError as error:
        print(f"{error}\nWithout a database, only the simulation study runs.", file=sys.stderr)
    try:
        yield given
    finally:
        if ours:
            server.stop()
