"""A flag for each setting."""

import argparse
from typing import Any

from dcd_neo4j.settings import DECLARED, FLAG, Settings


def add_method_flags(parser: argparse.ArgumentParser, *, neo4j: bool = False) -> None:
    """Add the flags that ``method_settings`` reads; with ``neo4j``, those of a run there too."""
    flags = parser.add_argument_group("method")
    for name, (default, form, text, _, alias, neo4j_only) in DECLARED.items():
        if neo4j or not neo4j_only:
            names = (f"--{one.replace('_', '-')}" for one in (alias, name) if one)
            how: dict[str, Any] = {"type": form.type, "choices": form.choices}
            if form is FLAG:
                how = {"action": argparse.BooleanOptionalAction}
            text += "" if default is None else f" (default {default})"
            flags.add_argument(*names, dest=name, default=default, help=text, **how)


def method_settings(args: argparse.Namespace) -> dict[str, Any]:
    """Return the checked keywords for ``DCD`` or ``detect``."""
    return Settings.among(vars(args)).keywords()
