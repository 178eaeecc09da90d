"""``dcd server``: run a private Neo4j with GDS on this machine."""

import argparse
import logging
import shlex
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dcd_neo4j.errors import DcdError


def add_parser(commands: Any) -> None:
    """Add the command and its four actions."""
    parser = commands.add_parser(
        "server",
        help="start or stop a local Neo4j with GDS",
        description="Run Neo4j Community and OpenGDS (both GPL-3.0) on loopback, without Docker.",
    )
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)
    for name, run, purpose in (
        (
            "start",
            _start,
            "start the server, downloaded if need be, with the plugin and worker",
        ),
        ("stop", _stop, "stop the server and its worker; the data is kept"),
        ("status", _status, "say whether the server runs; the exit status is 1 if not"),
        ("env", _env, "print the NEO4J_* variables, password included, for `eval`"),
    ):
        action = actions.add_parser(name, help=purpose, description=purpose)
        action.set_defaults(run=run)
        add_home_flag(action)
    start = actions.choices["start"]
    start.add_argument(
        "--port",
        type=int,
        metavar="N",
        help="Bolt port (default: the last used, 7687, or any free)",
    )
    start.add_argument("--heap", metavar="SIZE", help="such as 4g (default: a quarter of memory)")
    start.add_argument(
        "--page-cache", metavar="SIZE", help="such as 512m (default: an eighth of memory)"
    )
    start.add_argument(
        "--no-worker", dest="worker", action="store_false", help="start no `dcd worker` with it"
    )


def add_home_flag(parser: argparse.ArgumentParser) -> None:
    """Add ``--home``."""
    parser.add_argument(
        "--home",
        metavar="DIR",
        help="the local server's folder (default: $DCD_HOME, or one in your data folder)",
    )


@contextmanager
def narrated(args: argparse.Namespace, part: str = "dcd_neo4j.server") -> Iterator[None]:
    """Show one part's few log lines on standard error, as ``--verbose`` does anyway."""
    logger = logging.getLogger(part)
    handler = logging.NullHandler() if args.verbose else logging.StreamHandler()
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(logging.NOTSET)


@contextmanager
def compiling_meanwhile() -> Iterator[None]:
    """Compile the kernels while a server is downloaded and starts, if that is still to be done."""
    from dcd_neo4j.progress import Stages

    command = [sys.executable, "-P", "-m", "dcd_neo4j.runs.warming"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as warming:
        try:
            yield
            with Stages().stage("compile, once after installing"):
                warming.wait()
        finally:
            warming.kill()


def _start(args: argparse.Namespace) -> int:
    from dcd_neo4j.server import LocalServer

    with narrated(args), compiling_meanwhile():
        LocalServer(
            args.home,
            port=args.port,
            heap=args.heap,
            page_cache=args.page_cache,
            worker=args.worker,
        ).start()
    return _status(args)


def _stop(args: argparse.Namespace) -> None:
    from dcd_neo4j.server import LocalServer

    with narrated(args):
        stopped = LocalServer(args.home).stop()
    print("Neo4j has stopped; its data is kept." if stopped else "Neo4j was not running.")


def _status(args: argparse.Namespace) -> int:
    from dcd_neo4j.server import LocalServer

    status = LocalServer(args.home).status()
    where = f" at {status.uri} (process {status.pid})" if status.pid else ""
    print(f"Neo4j is {status.state}{where}. Its home is {status.home}")
    if status.worker_pid:
        print(f"Its worker, which serves CALL dcd.detect, is process {status.worker_pid}.")
    return 0 if status.state == "running" else 1


def _env(args: argparse.Namespace) -> None:
    from dcd_neo4j.server import running_credentials

    credentials = running_credentials(args.home)
    if credentials is None:
        home = f" --home {shlex.quote(args.home)}" if args.home else ""
        raise DcdError(f"The local server is not running; run `dcd server start{home}`.")
    for name, value in credentials.environment().items():
        print(assignment(name, value, powershell=sys.platform == "win32"))


def assignment(name: str, value: str, *, powershell: bool) -> str:
    """Return a shell's command that sets a variable.

    >>> print(assignment("A", "it's", powershell=True))
    $env:A = 'it''s'
    """
    if powershell:
        return "$env:{} = '{}'".format(name, value.replace("'", "''"))
    return f"export {name}={shlex.quote(value)}"
