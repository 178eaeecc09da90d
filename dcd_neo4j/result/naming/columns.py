"""Choose the node properties that may name a set of nodes, from a sample or from all."""

from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from dcd_neo4j.result.captions import SECRETS, plain_values, samples_by_kind
from dcd_neo4j.wording import words_in

PLACES = frozenset(
    {"country", "region", "state", "province", "county", "city", "town", "continent", "district"}
    | {"location", "department", "team", "division", "category", "conference"}
)
SAMPLED_LENGTH = 200
"""The characters of a text that tell what sort of property it is."""
_MOST_CLASSES, _MOST_TEXTS = 6, 3  # each costs a run one more column to read
_REPEATED = 0.3  # of the nodes must share their value with another, or it sorts nothing
_PROSE, _USED_PROSE = 6, 2  # words in the typical text; fewer are a name or an address
_LOOKED_AT = 200  # texts of a kind, which is plenty for a median


def choose_traits(sample: pd.DataFrame, kinds: Any) -> list[str]:
    """Return the few properties whose values sort nodes into classes, the most promising first."""
    ranks: dict[str, tuple[bool, bool, float]] = {}
    for _, table in samples_by_kind(sample, kinds):
        for name in filter(may_show, table):
            counts = Counter(plain_values(table[name]))
            repeated = sum(count for count in counts.values() if count > 1)
            if len(counts) > 1 and repeated >= _REPEATED * len(table):
                number = not isinstance(next(iter(counts)), str)
                rank = (number, PLACES.isdisjoint(words_in(name)), -repeated / len(sample))
                ranks[name] = min(rank, ranks.get(name, rank))
    return sorted(ranks, key=lambda name: (ranks[name], name))[:_MOST_CLASSES]


def choose_texts(sample: pd.DataFrame, kinds: Any, used: Collection[str] = ()) -> list[str]:
    """Return the properties that hold prose: those that the fit ``used``, and each kind's fullest.

    >>> notes = ["we prove a bound on the regret", "a planner that learns from its own failures"]
    >>> choose_texts(pd.DataFrame({"abstract": notes, "author": ["Ann Lee", "Bo Ek"]}), None)
    ['abstract']
    """
    chosen: Counter[tuple[bool, str]] = Counter()
    for _, table in samples_by_kind(sample, kinds):
        found = []
        for name in filter(may_show, table.select_dtypes(exclude="number")):
            column = table[name].dropna()
            some = column.iloc[:: len(column) // _LOOKED_AT + 1].tolist()
            texts = [text[:SAMPLED_LENGTH] for text in some if isinstance(text, str)]
            if 2 * len(set(texts)) <= len(some):
                continue
            words = np.median([sum(word[0].isalpha() for word in text.split()) for text in texts])
            if words >= (_USED_PROSE if name in used else _PROSE):
                found.append((name in used, words * len(column), name))
        for is_used, _, name in found:
            if is_used or name == max(found)[-1]:
                chosen[is_used, name] += len(table)
    ranked = sorted(chosen, key=lambda key: (not key[0], -chosen[key], key))
    return [name for _, name in ranked[:_MOST_TEXTS]]


def may_show(name: Any) -> bool:
    """Tell whether a property's values may stand in a name that nobody asked for."""
    return isinstance(name, str) and SECRETS.isdisjoint(words_in(name))
