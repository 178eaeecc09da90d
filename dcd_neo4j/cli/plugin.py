"""``dcd plugin``: build the jar of Cypher procedures for one's own server."""

import argparse
import shutil
from pathlib import Path
from typing import Any

from dcd_neo4j.cli.server import narrated
from dcd_neo4j.errors import UsageError

_NEXT_STEPS = """\
Wrote {jar}. Next:
  1. Copy it into the plugins folder of Neo4j 5.26 or later, on every member of a cluster.
  2. If dbms.security.procedures.allowlist is set, add dcd.* to it. Restart Neo4j.
  3. Set NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD, and keep `dcd worker` running.
     Whoever may create a DcdJob node can then start runs with that account's privileges.
  4. In Cypher: CALL dcd.detect({{label: 'Person', relationshipType: 'KNOWS'}})"""


def add_parser(commands: Any) -> None:
    """Add the command."""
    text = "build the jar that lets Cypher call dcd.detect, for your own server"
    parser = commands.add_parser(
        "plugin",
        help=text,
        description=f"{text}. It needs Maven, and JDK 17 or later.",
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="such as Neo4j's plugins folder"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Build the jar unless it is cached, copy it, and say what to do with it."""
    from dcd_neo4j.server.plugin import cached_plugin

    if args.out.exists() and not args.out.is_dir():
        raise UsageError(f"{args.out} is a file; give --out a folder.")
    with narrated(args):
        built = cached_plugin()
    args.out.mkdir(parents=True, exist_ok=True)
    # A running server may have the old jar open, so that is replaced and not written over.
    draft = shutil.copyfile(built, args.out / f"{built.name}.new")
    print(_NEXT_STEPS.format(jar=draft.replace(args.out / built.name)))
