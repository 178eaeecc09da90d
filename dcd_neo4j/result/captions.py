"""Find the property that a person would call each kind of node by, and give nodes captions."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from dcd_neo4j.errors import UsageError
from dcd_neo4j.wording import words_in

Caption = str | Mapping[str, str] | None
"""A user's choice: one property, a property for each label, or ``None`` to leave it to us."""
Captions = Mapping[str, list[str]]
"""For each kind, or "" for nodes of no kind, the properties to try in turn."""

UNNAMED = "(unnamed)"
SECRETS = frozenset({"password", "passwd", "pwd", "secret", "token", "hash", "salt", "ssn", "pin"})
"""Properties with one of these words are never shown unasked."""

_SAMPLE = 1_000  # nodes of a kind that tell well enough what its properties are like
_DISTINCT = 0.5  # below this share of different values, a property sorts nodes and names none
_LONGEST = 80  # characters in the typical value, beyond which it is prose
_MOST = 6  # properties for one kind, which needs several only if its nodes are of several sorts
_NAMES = ("name", "title", "caption", "label")
_PLAIN = ("", "full", "display", "screen", "user", "company", "common", "short")
_CODES = ("username", "login", "handle", "headline", "subject", "symbol", "code", "iata", "sku")
_IDS = ("id", "key", "number", "no")
_ANY_TEXT = 9  # the last rank, which a number does not earn
_ELEMENT_ID = re.compile(r"\d+:[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}:\d+")


def choose_captions(
    sample: pd.DataFrame, kinds: Any, caption: Caption = None, keyed: bool = True
) -> dict[str, list[str]]:
    """Return the caption properties of each kind, judged on a sample of nodes or on all.

    The user's ``caption`` comes first. For the nodes that lack it, the best of these is taken:
    ``name`` or ``title``, or one that repeats the kind (``productName``); another name; a code;
    the kind's own id (``orderID``); a short description. Where the keys are only element ids
    (``keyed=False``), any other id or short text follows. Most values must differ, except in
    ``name``.

    >>> table = pd.DataFrame({"title": ["Dr", "Dr", "Up"], "name": ["Ann", "Bo", None]})
    >>> choose_captions(table, ["Person", "Person", "Movie"])
    {'Movie': ['title'], 'Person': ['name']}
    """
    chosen = given_captions(sample, kinds, caption)
    for kind, table in samples_by_kind(sample, kinds):
        if names := chosen[kind]:
            table = table[~_present(table[names[0]])]
        while len(table) and len(names) < _MOST and (best := _best(table, kind, keyed)):
            names.append(best)
            table = table[~_present(table[best])]
    return chosen


def given_captions(sample: pd.DataFrame, kinds: Any, caption: Caption) -> dict[str, list[str]]:
    """Return the user's own choice for each kind, having checked it."""
    known = list(rows_by_kind(kinds, len(sample)))
    if caption is not None:
        _check(caption, sample, known)
    given = caption if isinstance(caption, Mapping) else dict.fromkeys(known, caption or "")
    return {kind: [given[kind]] if given.get(kind) else [] for kind in known}


def caption_column(
    properties: pd.DataFrame, kinds: Any, captions: Captions, keys: Any
) -> list[str]:
    """Return each node's caption: the first of its kind's properties that it has, else its key."""
    if not any(captions.values()) and np.asarray(keys).dtype.kind == "i":
        return list(map(str, np.asarray(keys).tolist()))
    values = np.array(pd.Series(keys, dtype=object))
    for kind, rows in rows_by_kind(kinds, len(values)).items():
        for name in reversed(captions.get(kind, [])):
            if name in properties:
                column = properties[name].iloc[rows]
                present = _present(column)
                values[rows[present]] = column.to_numpy(object)[present]
    return [str(v) if type(v) in (str, int) else as_text(v) for v in values.tolist()]


def as_text(value: Any) -> str:
    """Return a value as text; a whole number that a table has made a float loses its ".0"."""
    if value is None or value is pd.NA or (isinstance(value, float) and np.isnan(value)):
        return UNNAMED
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def is_readable(caption: str) -> bool:
    """Tell whether a caption says more than that the node has none."""
    return caption != UNNAMED and not (":" in caption and _ELEMENT_ID.fullmatch(caption))


def rows_by_kind(kinds: Any, n_rows: int) -> dict[str, np.ndarray]:
    """Return the rows of each kind, with "" for no kind."""
    if kinds is None:
        return {"": np.arange(n_rows)}
    codes, names = pd.factorize(pd.Series(kinds), sort=True)
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes + 1))[:-1])
    return {str(name): part for name, part in zip(["", *names], rows, strict=False) if len(part)}


def samples_by_kind(table: pd.DataFrame, kinds: Any) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each kind with some of its rows, evenly spread."""
    table = table.loc[:, ~table.columns.duplicated()]
    for kind, rows in rows_by_kind(kinds, len(table)).items() if table.shape[1] else ():
        yield kind, table.iloc[rows[:: max(len(rows) // _SAMPLE, 1)]]


def plain_values(column: pd.Series) -> list[str | int]:
    """Return a column's values if they are short texts or whole numbers, and else none."""
    values = column[_present(column)].tolist()
    values = [int(v) if isinstance(v, float) and v.is_integer() else v for v in values]
    if not values or not all(isinstance(value, str | int) for value in values):
        return []
    return values if np.median([len(str(value)) for value in values]) <= _LONGEST else []


def _present(column: pd.Series) -> np.ndarray:
    present = column.notna().to_numpy().copy()
    if column.dtype.kind == "O":
        values = column.to_numpy(object)[present]
        present[present] = [not isinstance(v, str) or bool(v.strip()) for v in values]
    return present


def _best(table: pd.DataFrame, kind: str, keyed: bool) -> str | None:
    ranked = []
    for name in table:
        if not isinstance(name, str) or (rank := _rank(name, kind, keyed)) is None:
            continue
        if not (values := plain_values(table[name])):
            continue
        distinct, text = len(set(values)) / len(values), isinstance(values[0], str)
        if (distinct > _DISTINCT or rank == 0) and (text or rank != _ANY_TEXT):
            # What few nodes have comes after what most have, however good its name.
            ranked.append((2 * len(values) < len(table) and rank > 1, rank, -distinct, name))
    return min(ranked)[-1] if ranked else None


def _rank(name: str, kind: str, keyed: bool) -> int | None:
    """Return how well a property's own name suits a caption: 0 is best."""
    *first, last = words_in(name) or [""]
    if SECRETS.intersection([*first, last]):
        return None
    start, own = "".join(first), {"".join(words_in(kind)), *words_in(kind)}
    if last.endswith("name") and not first:
        start, last = last.removesuffix("name"), "name"
    tests = (
        last == "name" and (not start or start in own),
        last in _NAMES[:2] and (start in _PLAIN or start in own),
        last in _NAMES and (not start or start in own),
        last in _CODES and (not start or start in own),
        last == "name" and start in ("last", "sur", "family"),
        last in _NAMES[:2],
        last in _IDS and bool(start) and start in own,
        last in ("desc", "description") and not start,
        last in _IDS and not keyed,
        not keyed,
    )
    return tests.index(True) if any(tests) else None


def _check(caption: str | Mapping[str, str], sample: pd.DataFrame, known: list[str]) -> None:
    if isinstance(caption, Mapping):
        for label in set(caption) - set(known):
            raise UsageError(
                f"caption names the label {label!r}, but the kinds of node are: "
                f"{', '.join(known) or 'none'}. Name one of them, or give one property for all."
            )
    for name in caption.values() if isinstance(caption, Mapping) else [caption]:
        if not isinstance(name, str) or name not in sample:
            raise UsageError(
                f"The nodes have no attribute {name!r} to use as a caption; they have: "
                f"{', '.join(map(str, sample)) or 'none'}."
            )
