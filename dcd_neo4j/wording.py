"""Small pieces of English that the summary, the descriptions and the pictures share."""

import re

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def counted(count: int, noun: str) -> str:
    """Return a count with its noun.

    >>> counted(1, "node"), counted(1500, "community")
    ('1 node', '1,500 communities')
    """
    plural = f"{noun[:-1]}ies" if noun.endswith("y") else f"{noun}s"
    return f"{count:,} {noun if count == 1 else plural}"


def percent(share: float) -> str:
    """Return a share as a percentage that is 0% or 100% only when it is exactly so.

    >>> percent(0.25), percent(0.001), percent(0.999), percent(1)
    ('25%', 'under 1%', 'over 99%', '100%')
    """
    if 0 < share < 0.01:
        return "under 1%"
    return "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def one_line(value: object, width: int = 60) -> str:
    """Return a user's value as short text that cannot move a terminal's cursor."""
    text = _CONTROL.sub(" ", str(value))
    return text if len(text) <= width else f"{text[: width - 1]}…"
