"""The flags that say how a community's members are ranked and named."""

import argparse


def add_member_flags(parser: argparse.ArgumentParser) -> None:
    """Add ``args.by`` and ``args.caption``."""
    parser.add_argument(
        "--by",
        default="degree",
        metavar="PROPERTY",
        help="the numeric node property that ranks members (default degree)",
    )
    parser.add_argument(
        "--caption", metavar="PROPERTY", help="the node property that names them (default: the key)"
    )
