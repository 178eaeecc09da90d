"""Cut labels into lives, and tell where each life's members came from and went.

A label's life ends with its last period, or where most of its members turn up elsewhere while it
has none, or give way to others. Members who are only silent for a while end nothing.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dcd_neo4j.method.periods.slots import FEWEST, Calendar, Slots, majorities, ranks_within

_ASKED = 20  # members at least, where a life's first or last period is too sparse to go by


class Direction(NamedTuple):
    """A series read forwards or backwards, so that one function serves both ends of a life."""

    rows: slice
    period: np.ndarray
    follows: np.ndarray
    """Marks the rows that are not their node's first."""

    @classmethod
    def both(cls, calendar: Calendar) -> tuple["Direction", "Direction"]:
        follows, back = calendar.gap > 0, slice(None, None, -1)
        return (
            cls(slice(None), calendar.period, follows),
            cls(back, -calendar.period[back], np.roll(follows, -1)[back]),
        )


@dataclass(frozen=True)
class Lives:
    """The slots, with lives for their communities."""

    slots: Slots
    first: np.ndarray
    last: np.ndarray
    """Each life's first and last period."""
    source: np.ndarray
    target: np.ndarray
    """The life from which most of its first members came, and to which its last went; or -1."""

    @classmethod
    def of(cls, calendar: Calendar, slots: Slots) -> "Lives":
        later, n = calendar.later, len(slots.size)
        opens = np.diff(slots.community, prepend=-1) > 0
        resumes = np.where(np.roll(opens, -1), 0, np.roll(slots.period, -1))
        before = slots.of_row[later - 1]
        left = np.bincount(before[calendar.period[later] < resumes[before]], minlength=n)
        moved = slots.labels[later] != slots.labels[later - 1]
        gone, come = (np.bincount(s[moved], minlength=n) for s in (before, slots.of_row[later]))
        away, emptied, filled = ((2 * x > slots.size) & (x >= FEWEST) for x in (left, gone, come))
        opens |= np.roll(away, 1) | np.roll(emptied, 1) & filled
        slots = Slots.of(calendar, (np.cumsum(opens, dtype=np.int32) - 1)[slots.of_row])
        heads, tails = slots.bounds[:-1], slots.bounds[1:] - 1
        first, last = slots.period[heads], slots.period[tails]
        forwards, backwards = Direction.both(calendar)
        source = _origins(forwards, slots.labels, first, slots.size[heads])
        return cls(
            slots, first, last, source, _origins(backwards, slots.labels, -last, slots.size[tails])
        )


def prolonged(calendar: Calendar, slots: Slots) -> np.ndarray:
    """Return the labels with each merge and split undone, so that its time can be found anew.

    Those who came into a community by a merge keep their old label while they stay in it, and
    those who will split off have their new one already.
    """
    lives, labels = Lives.of(calendar, slots), slots.labels.copy()
    ends = (lives.target, lives.last), (lives.source, -lives.first)
    for (rows, period, follows), (heir, end) in zip(Direction.both(calendar), ends, strict=True):
        life = lives.slots.labels[rows]
        opens = ~follows | (np.diff(life, prepend=-1) != 0)
        head = np.flatnonzero(opens)[np.cumsum(opens) - 1]
        before = life[head - 1]
        taken = follows[head] & (heir[before] == life) & (period[head] > end[before])
        taken &= ~calendar.fixed[rows]
        labels[rows][taken] = slots.labels[rows][head[taken] - 1]
    return labels


def _origins(way: Direction, life: np.ndarray, start: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Ask each life's earliest members, who have been nowhere else since it began."""
    life = life[way.rows]
    founders = np.flatnonzero(~way.follows | (np.roll(way.period, 1) < start[life]))
    own = life[founders]
    asked = founders[ranks_within(own, -way.period[founders]) < np.maximum(size, _ASKED)[own]]
    return majorities(life[asked], np.where(way.follows[asked], life[asked - 1], -1), len(start))
