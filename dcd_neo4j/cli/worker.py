"""``dcd worker``: carry out the runs that are asked for from Cypher."""

import argparse
from typing import Any

from dcd_neo4j.cli.connection_flags import add_connection_flags
from dcd_neo4j.cli.server import narrated
from dcd_neo4j.errors import DcdError


def add_parser(commands: Any) -> None:
    """Add the command."""
    text = "carry out the runs that are asked for from Cypher, until interrupted"
    parser = commands.add_parser(
        "worker",
        help=text,
        description=f"{text}. It serves one database, with the privileges of its own account.",
    )
    parser.add_argument(
        "--home", metavar="DIR", help="serve the local server in this folder, and end when it does"
    )
    add_connection_flags(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Serve jobs, and log each on standard error."""
    from dcd_neo4j.runs.worker.serving import serve
    from dcd_neo4j.server.home import Home
    from dcd_neo4j.server.process import find_process

    login = {name: getattr(args, name) for name in ("uri", "username", "password", "database")}
    with narrated(args, "dcd_neo4j.runs.worker"):
        if args.home is None:
            serve(login)
        elif server := find_process(home := Home(args.home)):
            local = home.credentials(server.port)
            login = {name: login[name] or getattr(local, name) for name in login}
            serve(login, lambda: server.is_alive() and not home.worker_stop.exists())
        else:
            raise DcdError(f"No server is running in {home.path}; run `dcd server start`.")
