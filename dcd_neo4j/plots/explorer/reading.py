"""Read what a page says of each node: a caption that is no element id, and its other names."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dcd_neo4j.describe.properties import network_if_any, with_caption
from dcd_neo4j.errors import UsageError
from dcd_neo4j.result import Result, captions
from dcd_neo4j.result.advice.learning import advice_of
from dcd_neo4j.wording import one_line, words_in

_OTHER_NAMES = 4  # properties of a kind that are searched, beside its caption
_DISTINCT = 0.5  # below this share of different values, a property sorts nodes and names none
_NAME_WIDTH = 120  # characters of such a name that are kept


def for_readers(result: Result, caption: captions.Caption) -> Result:
    """Return the result with the user's captions; a node that has none is "Account #3"."""
    nodes = result.nodes
    nameless = ~np.fromiter(map(captions.is_readable, nodes["caption"]), bool, len(nodes))
    if nameless.any():
        kinds = nodes["kind"].astype(object).fillna("Node").astype(str)
        numbered = kinds + " #" + (kinds.groupby(kinds).cumcount() + 1).astype(str)
        nodes = nodes.assign(caption=nodes["caption"].mask(nameless, numbered))
    return with_caption(replace(result, nodes=nodes), caption)


def by_row(result: Result) -> Result:
    """Return the result with row numbers for keys, since the user's keys may repeat."""
    summary = result.summary.copy()
    if summary["edges"] and network_if_any(result) is not None:
        summary["advice"] = dict(advice_of(result))  # or each copy would learn it anew
    nodes = result.nodes.assign(id=np.arange(len(result.nodes)))
    return replace(result, nodes=nodes, summary=summary)


def other_names(result: Result, rows: np.ndarray) -> tuple[list[str], list[str]]:
    """Return the name-like properties, and these nodes' values of them, joined by tabs."""
    sample, kinds = result._source.sample(), result.nodes["kind"]
    of_kind = captions.rows_by_kind(kinds.iloc[rows], len(rows))
    shown = result.nodes["caption"].to_numpy()[rows]
    used, found = set(), [""] * len(rows)
    for kind, names in _name_like(sample, kinds.to_numpy(object)[sample.index]).items():
        places = of_kind.get(kind, np.zeros(0, int))
        for name in names:
            with suppress(UsageError):  # the nodes that had it may have gone
                values = result.node_properties(name)[name].iloc[rows[places]]
                for at, value in zip(places[values.notna()], values.dropna(), strict=True):
                    if (text := captions.as_text(value)) != shown[at] and text.strip():
                        found[at] += "\t" + one_line(text, _NAME_WIDTH)
                        used.add(name)
    return sorted(used), [text[1:] for text in found]


def _name_like(sample: pd.DataFrame, kinds: Any) -> Mapping[str, list[str]]:
    """Return for each kind the properties that could be captions, and those made of words."""
    chosen = captions.choose_captions(sample, kinds)
    for kind, table in captions.samples_by_kind(sample, kinds):
        more = [name for name in table if name not in chosen[kind] and _is_name(table[name])]
        chosen[kind] += more[:_OTHER_NAMES]
    return chosen


def _is_name(column: pd.Series) -> bool:
    """Tell names from categories, which repeat, and from addresses and numbers, which have digits.

    >>> [_is_name(pd.Series(v, name="x")) for v in (["Oslo", "Rome"], ["a@b.c"], ["m", "m", "m"])]
    [True, False, False]
    """
    words = words_in(column.name) if isinstance(column.name, str) else []
    values = captions.plain_values(column)
    if not words or not values or captions.SECRETS.intersection(words):
        return False
    wordy = ~pd.Series(values).astype(str).str.contains(r"[\d@]")
    named = words[-1].endswith("name") or len(set(values)) > _DISTINCT * len(values)
    return bool(named and wordy.mean() > 1 / 2)
