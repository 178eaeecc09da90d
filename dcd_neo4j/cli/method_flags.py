"""A flag for each of the method's settings."""

import argparse
from dataclasses import fields
from typing import Any

from dcd_neo4j.settings import CHOICES, Settings

_CHOICE_HELP = {
    "model": "the block model; dcsbm allows for uneven degrees",
    "method": "how each group's communities are found",
    "grouping": "how the network is divided into groups",
    "modularity": "the null model of the grouping: degree-corrected or Erdos-Renyi",
}


def add_method_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that ``method_settings`` reads."""
    flags = parser.add_argument_group("method")
    for name, text in _CHOICE_HELP.items():
        flags.add_argument(f"--{name}", choices=CHOICES[name], help=f"{text} (default %(default)s)")
    flags.add_argument("--n-groups", type=int, metavar="G", help="make exactly G groups")
    flags.add_argument(
        "--delta", type=float, help="add groups while each gains more than this in modularity"
    )
    flags.add_argument(
        "--max-communities", type=int, metavar="K", help="at most K communities in a group"
    )
    flags.add_argument(
        "--lrbic-lambda", type=float, metavar="X", help="LRBIC's penalty (default 1 / group size)"
    )
    flags.add_argument(
        "--refine",
        action=argparse.BooleanOptionalAction,
        help="improve the model over the whole network afterwards (on by default)",
    )
    flags.add_argument(
        "--restarts",
        type=int,
        metavar="N",
        help="take the consensus of N fits, with each node's stability",
    )
    flags.add_argument("--n-jobs", type=int, metavar="N", help="threads (default: all cores)")
    flags.add_argument(
        "--seed", "--random-state", dest="random_state", type=int, metavar="N", help="default 0"
    )
    parser.set_defaults(**{field.name: field.default for field in fields(Settings)})


def method_settings(args: argparse.Namespace) -> dict[str, Any]:
    """Return the checked keywords for ``DCD`` or ``detect``."""
    keywords = {field.name: getattr(args, field.name) for field in fields(Settings)}
    Settings(**keywords)
    return keywords
