"""Find the property values that a community holds far above the other nodes of its kind."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import rel_entr

from dcd_neo4j.result.captions import SECRETS, as_text, plain_values, samples_by_kind
from dcd_neo4j.wording import listed, one_line, words_in

_MOST_PROPERTIES = 6  # each costs a run one more column to read
_REPEATED = 0.3  # of the nodes must share their value with another, or it sorts nothing
_COVERS = 0.6  # of the members have one of the values in a new name: clearly most
_STILL_COVERS = 0.5  # an older name stays while it is true of half, so that it does not flicker
_PART = 0.15  # a value that fewer members have is not worth a place in a name
_MOST_VALUES = 3  # more do not read as a name
_MARGIN = 0.3  # by which the members' share must exceed the share among the rest
_EVIDENCE = 7.0  # nats against chance for each value: about one in a thousand
_NUMBER = 0.4  # a number is often a count and not a class, so text of equal merit goes first
_PLACES = frozenset(
    {"country", "region", "state", "province", "county", "city", "town", "continent", "district"}
    | {"location", "department", "team", "division", "category", "conference"}
)


@dataclass(frozen=True, order=True)
class Trait:
    """Words such as "in BR", how much they tell, and whether they are fit for a new name."""

    strong: bool
    merit: float
    words: str


def choose_traits(sample: pd.DataFrame, kinds: Any) -> list[str]:
    """Return the few properties whose values sort nodes into classes, the most promising first."""
    ranks: dict[str, tuple[bool, bool, float]] = {}
    for _, table in samples_by_kind(sample, kinds):
        for name in table:
            if not isinstance(name, str) or SECRETS.intersection(words_in(name)):
                continue
            counts = Counter(plain_values(table[name]))
            repeated = sum(count for count in counts.values() if count > 1)
            if len(counts) > 1 and repeated >= _REPEATED * len(table):
                number = not isinstance(next(iter(counts)), str)
                rank = (number, _PLACES.isdisjoint(words_in(name)), -repeated / len(sample))
                ranks[name] = min(rank, ranks.get(name, rank))
    return sorted(ranks, key=lambda name: (ranks[name], name))[:_MOST_PROPERTIES]


def community_traits(
    properties: pd.DataFrame, labels: np.ndarray, kinds: np.ndarray
) -> dict[int, list[Trait]]:
    """Return each community's traits, best first; ``kinds`` numbers each community's kind."""
    found: dict[int, list[Trait]] = defaultdict(list)
    for name, column in properties.items():
        codes, values = _factorize(column)
        shares = _shares(codes, labels, kinds)
        for row in shares.itertuples():
            texts = [values[code] for code in row.values_so_far]
            merit = row.merit * (1 if isinstance(texts[0], str) else _NUMBER)
            words = _words(str(name), sorted(one_line(as_text(text), 30) for text in texts))
            found[row.community].append(Trait(row.share >= _COVERS, merit, words))
    return {community: sorted(traits, reverse=True) for community, traits in found.items()}


def _factorize(column: pd.Series) -> tuple[np.ndarray, list[Any]]:
    """Number the values in their order as text, so that ties do not depend on the rows' order."""
    if column.dtype == object:
        column = column.where([isinstance(value, str | int | float) for value in column])
    codes, found = pd.factorize(column)
    values = found.tolist()
    order = sorted((str(value), at) for at, value in enumerate(values) if str(value).strip())
    place = np.full(len(values) + 1, -1)
    place[[at for _, at in order]] = np.arange(len(order))
    return place[codes], [values[at] for _, at in order]


def _shares(codes: np.ndarray, labels: np.ndarray, kinds: np.ndarray) -> pd.DataFrame:
    """Return a row for a community's commonest value, its two commonest, and so on, if telling."""
    sizes = np.bincount(labels, minlength=len(kinds))
    nodes = pd.DataFrame({"community": labels, "value": codes})[codes >= 0]
    table = nodes.groupby(["community", "value"]).size().reset_index(name="held")
    table["kind"] = kinds[table["community"]]
    table["all"] = table.groupby(["kind", "value"])["held"].transform("sum")
    table["size"] = sizes[table["community"]]
    table["rest"] = np.bincount(kinds, sizes)[table["kind"]] - table["size"]
    common = table["held"] >= np.maximum(_PART * table["size"], 2)
    above = table["held"] * table["rest"] > (table["all"] - table["held"]) * table["size"]
    table = table[common & above].sort_values(["community", "held"], ascending=[True, False])
    table = table.groupby("community").head(_MOST_VALUES)

    sums = table.groupby("community")[["held", "all"]].cumsum()
    count = table.groupby("community").cumcount().to_numpy() + 1
    share = sums["held"] / table["size"]
    elsewhere = (sums["all"] - sums["held"]) / table["rest"]
    overall = sums["all"] / (table["size"] + table["rest"])
    evidence = rel_entr(share, overall) + rel_entr(1 - share, 1 - overall)
    values = table["value"].tolist()
    table = table.assign(
        share=share,
        merit=evidence / count,
        values_so_far=[values[at + 1 - n : at + 1] for at, n in enumerate(count)],
    )
    telling = (share - elsewhere >= _MARGIN) & (evidence * table["size"] >= _EVIDENCE * count)
    return table[telling & (share >= _STILL_COVERS)]


def _words(name: str, values: list[str]) -> str:
    words = [word for word in words_in(name) if word not in ("name", "code", "iso")]
    if len(words) == 1 and words[0] in _PLACES:
        numbers = all(value.lstrip("-").isdigit() for value in values)
        return f"in {words[0]} {listed(values)}" if numbers else f"in {listed(values)}"
    return f"with {one_line(name, 30)} {listed(values, 'or')}"
