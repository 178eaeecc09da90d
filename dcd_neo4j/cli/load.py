"""``dcd load``: add a network file to Neo4j."""

import argparse
import os
from dataclasses import replace
from typing import Any

from dcd_neo4j.cli.connection_flags import add_connection_flags, open_driver
from dcd_neo4j.cli.file_flags import add_file_flags, read_file

_QUICK_FILE_BYTES = 2**21
_MOST_LINES = 12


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
        help="a network file, or a folder with nodes.csv and edges.csv or relationships.csv",
    )
    parser.add_argument(
        "--label", metavar="L", help="one label for all nodes (default: the file's own, else Node)"
    )
    parser.add_argument(
        "--type",
        "--relationship-type",
        dest="relationship_type",
        metavar="T",
        help="one type for all relationships (default: the file's own, else LINK)",
    )
    add_file_flags(parser)
    add_connection_flags(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Read the whole file, then write it."""
    from dcd_neo4j.source.loading import check_names, load_network

    label, kind = args.label, args.relationship_type
    check_names([label], [kind])
    if label is not None and (args.source_label or args.target_label):
        args.source_label, args.target_label = (
            args.source_label or label,
            args.target_label or label,
        )
        label = None
    if os.path.isfile(args.file) and os.path.getsize(args.file) > _QUICK_FILE_BYTES:
        with open_driver(args):
            pass  # a wrong password should not wait for a long read
    network = read_file(args)
    # Beside a column that the user chose, a name serves the rows that have none.
    if label is not None and args.label_column not in (None, "none"):
        network, label = replace(network, labels=network.all_labels(label)), None
    if kind is not None and args.type_column not in (None, "none"):
        network, kind = replace(network, types=network.all_types(kind)), None
    with open_driver(args) as driver:
        done = load_network(driver, network, label=label, relationship_type=kind)
    _print_counts(done.by_label, "nodes", "labels")
    _print_counts(done.by_type, "relationships", "types")
    if done.repeated_rows:
        print(f"Repeated rows, merged: {done.repeated_rows:,} of {len(network.source):,}")
    if done.values_added:
        print(f"Property values added: {done.values_added:,}")
    if done.values_kept:
        print(f"Property values that differ from the file, left as they were: {done.values_kept:,}")


def _print_counts(counts: dict[str, tuple[int, int]], things: str, names: str) -> None:
    lines = sorted(counts.items(), key=lambda item: -item[1][0])
    if len(lines) > _MOST_LINES:
        rest = [count for _, count in lines[_MOST_LINES - 1 :]]
        total = sum(count for count, _ in rest), sum(new for _, new in rest)
        lines[_MOST_LINES - 1 :] = [(f"{len(rest):,} other {names} of", total)]
    for name, (count, new) in lines:
        print(f"{name} {things}: {count:,} ({new:,} new)")
