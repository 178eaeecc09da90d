"""The flags for what counts beside the links: paths, node properties, known values and time."""

import argparse
from typing import Any

_NAMES = "through", "properties", "known", "time", "period"


def add_evidence_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that ``evidence`` reads."""
    flags = parser.add_argument_group("what else counts")
    several: dict[str, Any] = {"action": "append"}
    flags.add_argument(
        "--through",
        metavar="L",
        help="take out the nodes of this label, and link their neighbours; may be repeated",
        **several,
    )
    flags.add_argument(
        "--properties",
        "--property",
        metavar="P",
        help="a node property that shapes the communities; repeat it, or give a,b,c",
        **several,
    )
    flags.add_argument(
        "--known", metavar="P", help="a property that some nodes have, to predict for the others"
    )
    flags.add_argument("--time", metavar="P", help="the relationships' time: follow the periods")
    flags.add_argument(
        "--period", help="hour, day, week, month, quarter, year, or a length in the time's own unit"
    )


def evidence(args: argparse.Namespace) -> dict[str, Any]:
    """Return them as keywords of ``detect``."""
    given = {name: getattr(args, name) for name in _NAMES}
    for name in ("through", "properties"):
        given[name] = given[name] and [part for text in given[name] for part in _parts(text)]
    return given


def _parts(text: str) -> list[str]:
    """A name that holds a comma stands in backticks, as in Cypher."""
    quoted = len(text) > 2 and text[0] == text[-1] == "`"
    return [text[1:-1]] if quoted else [part.strip() for part in text.split(",")]
