"""The flags that say how a community's members are ranked and named."""

import argparse
from typing import Any


def add_member_flags(parser: argparse.ArgumentParser) -> None:
    """Add ``args.by`` and ``args.caption``."""
    parser.add_argument(
        "--by",
        default="degree",
        metavar="PROPERTY",
        help="the numeric node property that ranks members (default degree)",
    )
    add_caption_flag(parser)


def add_caption_flag(parser: argparse.ArgumentParser) -> None:
    """Add ``args.caption``: ``None``, a property, or a property for each label."""
    parser.add_argument(
        "--caption",
        action=_Captions,
        metavar="[LABEL=]PROPERTY",
        help="the property that names nodes; repeat it for several labels (default: name, title, "
        "code or the like)",
    )


class _Captions(argparse.Action):
    def __call__(self, parser: Any, args: Any, text: Any, flag: str | None = None) -> None:
        label, _, name = text.partition("=")
        if args.caption is not None and not (name and isinstance(args.caption, dict)):
            parser.error("give --caption once, or each time as LABEL=PROPERTY")
        args.caption = {**(args.caption or {}), label: name} if name else text
