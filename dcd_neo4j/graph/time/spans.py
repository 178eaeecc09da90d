"""The arguments ``time`` and ``period``, and what is said of the periods that they give."""

from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.time.periods import CALENDAR, NO_TIME, Period, period_range
from dcd_neo4j.wording import counted


def checked_period(time: Any, period: Any) -> Period | None:
    """Return ``period`` as a name or a plain number, which a flag gives as text."""
    if period is None:
        return None
    if time is None:
        raise UsageError("period needs time, the property that holds each relationship's time.")
    if isinstance(period, str) and period.lower() in CALENDAR:
        return period.lower()
    try:
        length = float(period) if isinstance(period, str | Real) and period is not True else 0
    except (ValueError, OverflowError):
        length = 0
    if not 0 < length < 2**63:
        raise UsageError(
            f"period={period!r:.100} is not valid; give {', '.join(CALENDAR)}, or a number above 0."
        )
    return length if length % 1 else int(length)


class Span(NamedTuple):
    """The first and the last of some links' periods, if any, and how many links have none."""

    ends: np.ndarray
    untimed: int

    @classmethod
    def of(cls, numbers: np.ndarray) -> "Span":
        timed = numbers[numbers != NO_TIME]
        ends = np.array([timed.min(), timed.max()]) if len(timed) else timed
        return cls(ends, len(numbers) - len(timed))

    def periods(self, period: Period) -> tuple[range, list[str]]:
        """Return all periods from the first to the last, and notes."""
        periods, notes = period_range(self.ends, period), []
        if self.untimed:
            notes.append(
                f"In no period, for want of a time: {counted(self.untimed, 'relationship')}. They "
                "count only in the graph as a whole."
            )
        if len(periods) == 1:
            notes.append(f"All times lie in one period; give a shorter one than {period!r}.")
        return periods, notes


def from_first(numbers: np.ndarray, first: int) -> np.ndarray:
    """Count periods from the first; those before it, and missing ones, are -1."""
    return np.maximum(numbers, first - 1) - first
