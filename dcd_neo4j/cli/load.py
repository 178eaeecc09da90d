"""``dcd load``: add a network file to Neo4j."""

import argparse
import os
from typing import Any

from dcd_neo4j.cli.connection_flags import add_connection_flags, open_driver
from dcd_neo4j.cli.file_flags import add_file_flags, read_file

_QUICK_FILE_BYTES = 2**21


def add_parser(commands: Any) -> None:
    """Add the command."""
    parser = commands.add_parser(
        "load",
        help="add a network file to Neo4j",
        description="Add a network file to Neo4j. A node's key becomes its id property, as a "
        "string. What is already there is kept, so loading twice makes no duplicates.",
    )
    parser.add_argument(
        "file",
        metavar="FILE",
        help="an edge list (text or Parquet), GML, GraphML, GEXF, Pajek or Matrix Market file",
    )
    parser.add_argument("--label", default="Node", metavar="L", help="default: %(default)s")
    parser.add_argument(
        "--type",
        "--relationship-type",
        dest="relationship_type",
        default="LINK",
        metavar="T",
        help="default: %(default)s",
    )
    add_file_flags(parser)
    add_connection_flags(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Read the whole file, then write it."""
    from dcd_neo4j.source.loading import check_names, load_network

    label, kind = args.label, args.relationship_type
    check_names(label, kind)
    if os.path.isfile(args.file) and os.path.getsize(args.file) > _QUICK_FILE_BYTES:
        with open_driver(args):
            pass  # a wrong password should not wait for a long read
    network = read_file(args)
    with open_driver(args) as driver:
        done = load_network(driver, network, label=label, relationship_type=kind)
    print(f"{label} nodes: {done.nodes:,} ({done.nodes_created:,} new)")
    print(f"{kind} relationships: {done.relationships:,} ({done.relationships_created:,} new)")
    if done.repeated_rows:
        print(f"Repeated rows, merged: {done.repeated_rows:,} of {len(network.source):,}")
    if done.values_added:
        print(f"Property values added: {done.values_added:,}")
    if done.values_kept:
        print(f"Property values that differ from the file, left as they were: {done.values_kept:,}")
