"""Find nodes by the keys that the user gives."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np
import pandas as pd

from dcd_neo4j.errors import UsageError


def keys_in_pairs(pairs: Any) -> list[Any]:
    """Return the keys of (m, 2) pairs, one after another. Text is a key, and never a pair."""
    if isinstance(pairs, pd.DataFrame):
        pairs = pairs.itertuples(index=False)
    flat: list[Any] = []
    for pair in pairs if _is_row(pairs) or isinstance(pairs, Set) else [pairs]:
        keys = list(pair) if _is_row(pair) else []
        if len(keys) != 2:
            raise UsageError(
                f"{pair!r} is not a pair of nodes. Give rows of two node keys each, such as "
                "[('FRA', 'JFK')]."
            )
        flat += keys
    return flat


def node_rows(nodes: pd.DataFrame, keys: list[Any]) -> np.ndarray:
    """Return the row of each key in ``Result.nodes``; ``(kind, key)`` tells equal keys apart."""
    known = pd.Index(nodes["id"].to_numpy(object), dtype=object, tupleize_cols=False)
    single = np.flatnonzero(~known.duplicated(keep=False))
    found = known[single].get_indexer(pd.Index(keys, dtype=object, tupleize_cols=False))
    rows = np.append(single, -1)[found]
    if (rows >= 0).all():
        return rows
    kinds = nodes["kind"].tolist() if "kind" in nodes else [None] * len(nodes)
    by_kind: dict[Any, int] = {}
    for row, node in enumerate(zip(kinds, known, strict=True)):
        by_kind[node] = -1 if node in by_kind else row
    for at in np.flatnonzero(rows < 0):
        rows[at] = by_kind.get(keys[at], -1)
        if rows[at] < 0:
            raise _not_one_node(keys[at], by_kind)
    return rows


def _is_row(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | Set)


def _not_one_node(key: Any, by_kind: dict[Any, int]) -> UsageError:
    holders = [node for node in by_kind if key in (node, node[1])]
    if not holders:
        return UsageError(f"No node has the key {key!r}; keys are in result.nodes['id'].")
    if len(holders) == 1:
        return UsageError(
            f"Several nodes share the key {key!r}; run again with a unique `key` property."
        )
    return UsageError(f"Nodes of several kinds have the key {key!r}; give one of {holders}.")
