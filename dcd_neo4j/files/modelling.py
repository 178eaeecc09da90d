"""What of a network file counts in a fit: its labels, types, direction and weights."""

from collections import Counter
from shlex import quote
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.files import attributes, headers, text
from dcd_neo4j.files.shapes import Shape, Values
from dcd_neo4j.graph.kinds import rank_labels
from dcd_neo4j.graph.links import Links

_LOOKED_AT = 200_000  # records, which is quick beside any fit
_REPEATED = 0.1  # of the records; fewer repeats are an export's slips rather than weights


def kinds_of(labels: pd.Categorical) -> tuple[tuple[Any, ...], np.ndarray]:
    """Return the kinds, and the number of each node's own."""
    sets = [frozenset(written.split(":")) for written in labels.categories]
    counts: Counter[frozenset[str]] = Counter()
    for names, count in zip(sets, np.bincount(labels.codes).tolist(), strict=True):
        counts[names] += count
    place = {label: rank for rank, label in enumerate(rank_labels(counts))}
    own = [min(names, key=place.__getitem__) for names in sets]
    numbers, kinds = pd.factorize(pd.Series(own), sort=True)
    return tuple(kinds), numbers[labels.codes]


def directions(directed: Any, types: tuple[Any, ...], file_has_them: bool) -> tuple[bool, ...]:
    """Tell for each type whether its direction counts."""
    if directed and not file_has_them:
        text.warn("The file says that its edges have no direction, so --directed changes nothing.")
        directed = False
    if isinstance(directed, bool | np.bool_):
        return (bool(directed),) * len(types)
    names = [directed] if isinstance(directed, str) else list(directed)
    for name in names:
        if name not in types:
            known = ", ".join(filter(None, types[:12])) or "none; give --directed alone"
            raise UsageError(f"The file has no relationship type {name!r}. Its types: {known}.")
    return tuple(name in names for name in types)


def weights_in(table: pd.DataFrame, name: str, keys: np.ndarray, links: Links) -> np.ndarray:
    """Return an edge attribute as each link's weight."""
    column = column_named(table, name)
    if column is None and name in ("count", "*"):
        return np.ones(len(links.source))
    if column is None:
        raise UsageError(
            f"--weight {name}: the edges have no such attribute (they have "
            f"{', '.join(map(repr, table)) or 'none'}). For a column with no heading, pass "
            "--weight-column NUMBER --weight weight; --weight count counts repeated rows."
        )
    values = table[column]
    numbers = values if values.dtype.kind in "iuf" else values.astype("string")
    weights: np.ndarray = pd.to_numeric(numbers, errors="coerce").to_numpy(float, na_value=np.nan)
    if len(bad := np.flatnonzero(~np.isfinite(weights))):
        value = values.iloc[bad[:1]].tolist()[0]
        ends = keys[links.source[bad[0]]], keys[links.target[bad[0]]]
        shown = "none" if pd.isna(value) is True else repr(value)
        raise DcdError(
            f"{len(bad):,} of {len(values):,} edges have no finite number as {column!r}, such as "
            f"{ends[0]!r} to {ends[1]!r}, with {shown}. Give each one, or leave out --weight."
        )
    return weights


def warn_of_unused_weights(table: pd.DataFrame, links: Links) -> None:
    """Point out what a fit leaves out that could be weights: a column, or repeated records."""
    for name in sorted(table, key=lambda name: headers.meaning(str(name)) != "weight"):
        if _could_weigh(str(name), table[name]):
            flag = f"--weight {quote(str(name))}"
            return text.warn(f"The edges' {name!r} varies, and is not used; {flag} uses it.")
    ends = {at: end[:_LOOKED_AT] for at, end in enumerate(links[:3]) if at < 2 or len(end)}
    repeats = pd.DataFrame(ends).value_counts()
    if repeats.nunique() > 1 and len(repeats) < (1 - _REPEATED) * repeats.sum():
        text.warn("Many edges are repeated, and count once; --weight count uses their number.")


def _could_weigh(name: str, values: pd.Series) -> bool:
    if values.dtype.kind not in "iuf" or values.nunique() < 2:
        return False
    other = values.hasnans or headers.meaning(name) or headers.names_keys(name) or name == "id"
    shape = Values(attributes.as_text(pa.array(values[:_LOOKED_AT]))).shape
    return headers.meaning(name) == "weight" or (not other and shape in (None, Shape.FRACTIONS))


def column_named(table: pd.DataFrame, name: str) -> str | None:
    """Find a column as written, or else in any letter case."""
    alike = (column for column in table if str(column).casefold() == name.casefold())
    return name if name in table else next(alike, None)
