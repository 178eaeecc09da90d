"""Topics whose lists grow shorter until all fit a screen."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from dcd_neo4j.wording import SECTION_ROOM, section, shortened

LINES = 24
Facts = list[tuple[str, list[str]]]
"""Titles, each with its lines."""


class Topic(NamedTuple):
    """A title, and its lines when so many of its items are listed and the rest summed up."""

    title: str
    lines: Callable[[int], list[str]]
    most: int = 0
    least: int = 1
    """It gives up these items only when all lists are down to their least."""

    @classmethod
    def of(cls, title: str, *lines: str) -> "Topic":
        """Return a topic with no list; empty lines are left out."""
        return cls(title, lambda _: [line for line in lines if line])


def fitted(topics: Sequence[Topic], room: int | None) -> Facts:
    """Return the topics that have lines, having shortened the longest lists to fit the room."""
    counts = [topic.most for topic in topics]
    texts = [topic.lines(topic.most) for topic in topics]
    while room is not None and any(counts) and sum(map(_height, texts)) > room:
        spare = [(n > 0, n - topics[at].least, at) for at, n in enumerate(counts)]
        at = max(spare)[-1]
        counts[at] -= 1
        texts[at] = topics[at].lines(counts[at])
    return [(topic.title, lines) for topic, lines in zip(topics, texts, strict=True) if lines]


def with_endings(names: Sequence[str], endings: Sequence[str]) -> list[str]:
    """Return a line for each name, which is cut to leave room for its ending."""
    short = shortened(names, SECTION_ROOM - max(map(len, endings), default=0))
    return [name + ending for name, ending in zip(short, endings, strict=True)]


def _height(lines: list[str]) -> int:
    return len(section("", lines).splitlines()) if lines else 0
