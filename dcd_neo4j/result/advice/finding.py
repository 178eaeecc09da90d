"""Find a result's nodes by what people call them, as the query ``find`` does."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.result.advice.model import kinds_of, labels_of
from dcd_neo4j.result.contents import Contents
from dcd_neo4j.result.keys import node_rows
from dcd_neo4j.result.sources import Now
from dcd_neo4j.wording import one_line

MATCHES_LISTED = 10


class _Unknown(UsageError):
    """No node has the name."""


def named_rows(result: Contents, nodes: Any, now: Now) -> np.ndarray:
    """Return the rows of one node or several, each named by key, ``(label, key)`` or caption."""
    several = isinstance(nodes, Iterable) and not isinstance(nodes, str | bytes)
    readings = [list(nodes) if several else [nodes]]
    if _is_pair(nodes):  # two nodes, or a label and a key
        readings = [[nodes]] if str(nodes[0]) in set(kinds_of(result)) else [*readings, [nodes]]
    try:
        rows = _rows(result, readings[0])
    except _Unknown as error:
        if len(readings) == 1:
            raise
        try:
            rows = _rows(result, readings[1])
        except _Unknown:
            raise error from None
    for row in np.intersect1d(rows, now.gone):
        raise DcdError(
            f"The node {one_line(result.nodes['caption'].iloc[row])!r} has been deleted since the "
            "run, or has lost its key or its label."
        )
    return rows


def _is_pair(name: Any) -> bool:
    return isinstance(name, tuple) and len(name) == 2


def _rows(result: Contents, names: list[Any]) -> np.ndarray:
    with suppress(UsageError):
        return node_rows(result.nodes, names)
    keys, captions = result.nodes["id"].tolist(), result.nodes["caption"].tolist()
    kinds = kinds_of(result)[labels_of(result)]
    by_key, *by_text = map(_places, (keys, map(str, keys), captions))

    @cache
    def identities() -> dict[int, tuple[list[str], str]]:
        with suppress(DcdError):  # with the driver closed, a node still has its kind for a label
            return result._source.identities()
        return {}

    def matches(name: Any) -> Iterator[list[int]]:
        text = "{}:{}".format(*name) if _is_pair(name) else str(name)
        yield by_key.get(name, [])
        yield from (places.get(text, []) for places in by_text)
        splits = [(text[:at], text[at + 1 :]) for at, sign in enumerate(text) if sign == ":"]
        for places in by_text:
            yield [
                row
                for label, rest in splits
                for row in places.get(rest, ())
                if label == kinds[row] or label in identities().get(row, [()])[0]
            ]
        if splits:
            yield [row for row, (_, element) in identities().items() if element == text]

    chosen = []
    for name in names:
        rows = next(filter(None, matches(name)), [])
        if not rows:
            raise _Unknown(f"No node has the key or caption {name!r}; see result.nodes.")
        if len(rows) > 1:
            listed = "".join(
                f"\n  {one_line(kinds[row] or 'node')} {one_line(captions[row])}: "
                f"key {one_line(repr(keys[row]))}"
                for row in rows[:MATCHES_LISTED]
            )
            raise UsageError(
                f"{len(rows):,} nodes are called {name!r}. Name one by its key, or as "
                f"Label:key:{listed}"
            )
        chosen.append(rows[0])
    return np.array(chosen, np.int64)


def _places(values: Iterable[Any]) -> dict[Any, list[int]]:
    places: dict[Any, list[int]] = {}
    for row, value in enumerate(values):
        places.setdefault(tuple(value) if isinstance(value, list) else value, []).append(row)
    return places
