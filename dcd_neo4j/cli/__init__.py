"""The ``dcd`` command. It parses, calls and prints.

Each command is a module with ``add_parser(commands)``, which sets ``run`` as a default. Modules
import numerical and database libraries inside ``run``, so that ``dcd --help`` answers at once.
"""

import argparse
import io
import logging
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from dcd_neo4j import __version__
from dcd_neo4j.errors import DcdError, DcdWarning, UsageError

_COMMANDS = (
    "demo",
    "server",
    "load",
    "detect",
    "update",
    "show",
    "report",
    "query",
    "recommend",
    "graphrag",
    "evaluate",
    "notebook",
    "clean",
    "worker",
    "plugin",
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status: 0 done, 1 failed, 2 bad usage."""
    for stream in (sys.stdout, sys.stderr):  # a name that the console lacks must not end the run
        if isinstance(stream, io.TextIOWrapper) and stream.errors == "strict":
            stream.reconfigure(errors="replace")
    args = _parser().parse_args(argv)
    if args.verbose:
        logging.basicConfig(format="%(asctime)s %(name)s: %(message)s")
        logging.getLogger("dcd_neo4j").setLevel(logging.INFO)
    # SIGTERM unwinds as Ctrl-C does, so that projections and claims are released.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", DcdWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            status: int | None = args.run(args)
        sys.stdout.flush()
        return status or 0
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (DcdError, OSError) as error:
        _say(str(error))
        return 2 if isinstance(error, UsageError) else 1
    except KeyboardInterrupt:
        _say("interrupted.")
        return 1
    finally:
        signal.signal(signal.SIGTERM, previous)


def _say(message: str) -> None:
    print(f"dcd: {message}", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="dcd",
        description="Stochastic block models for Neo4j: communities of any pattern, and link "
        "probabilities.",
    )
    parser.add_argument("--version", action="version", version=f"dcd {__version__}")
    parser.add_argument("-v", "--verbose", action="store_true", help="log each stage")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _COMMANDS:
        import_module(f"{__name__}.{name}").add_parser(commands)
    return parser
