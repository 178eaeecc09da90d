"""Find the values, or the range of a number, that a part holds far above the rest of its kind."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import rel_entr

from dcd_neo4j.result.captions import as_text
from dcd_neo4j.result.naming.columns import PLACES
from dcd_neo4j.result.naming.parts import Parts, places
from dcd_neo4j.result.naming.traits import MOST, MOST_ITEMS, STILL_MOST, Trait, Traits, Wording
from dcd_neo4j.wording import one_line, shortened, words_in

_PART = 0.15  # a value that fewer members have is not worth a place in a name
_MARGIN = 0.3  # by which the members' share must exceed the share among the rest
_EVIDENCE = 7.0  # nats against chance for each value: about one in a thousand
_NO_ACCIDENT = 20.0  # nats that none of a million parts has by chance
# How well values must follow the partition, from 0 by chance to 1. A number is often a count that
# merely grows with a node's degree, so it needs more, and text of equal merit goes first.
_FOLLOWS, _NUMBER_FOLLOWS, _NUMBER_MERIT = 0.2, 0.5, 0.4
_OUTSIDE = 0.1  # of the members lie below a range, and as many above
_WIDTH = 30


class Classes:
    """A property whose values sort nodes: "in BR", or "mostly with plan free or trial"."""

    def __init__(self, name: str, column: pd.Series, used: bool) -> None:
        if column.dtype == object:
            column = column.where([isinstance(value, str | int | float) for value in column])
        codes, found = pd.factorize(column)
        values: list[Any] = found.tolist()
        # Values are numbered in their order as text, so that ties do not depend on the rows'.
        order = sorted(
            (as_text(value), at) for at, value in enumerate(values) if str(value).strip()
        )
        place = np.full(len(values) + 1, -1)
        place[[at for _, at in order]] = np.arange(len(order))
        self._codes, self._texts = place[codes], shortened([text for text, _ in order], _WIDTH)
        self._numbers = np.array([not isinstance(values[at], str | bool) for _, at in order], bool)
        self._name, self._used = name, used

    def traits(self, parts: Parts) -> Traits:
        """Return each part's commonest value, its two commonest, and so on, where they tell."""
        table = self._common(parts)
        rows, values = table["row"].to_numpy(), table["value"].to_numpy()
        sums, count = table.drop(columns="value").groupby("row").cumsum(), places(rows) + 1
        of_kind = parts.members.kind_sizes[parts.kind[rows]]
        held, total, beside = (sums[name].to_numpy() for name in ("held", "all", "beside"))
        share, merit = _contrast(held, total, parts.size[rows], of_kind, count)
        number = self._numbers[values] & (not self._used)
        needed = np.where(number, _NUMBER_FOLLOWS, 0 if self._used else _FOLLOWS)
        follows = beside - total / of_kind >= needed * (1 - total / of_kind)
        follows |= ~number & (merit * parts.size[rows] >= _NO_ACCIDENT)
        merit *= np.where(number, _NUMBER_MERIT, 1)
        found: Traits = defaultdict(list)
        for at in np.flatnonzero(follows & (merit > 0)).tolist():
            texts = [self._texts[value] for value in np.sort(values[at + 1 - count[at] : at + 1])]
            found[rows[at]].append(_trait(self._wording(texts), texts, share[at], merit[at]))
        return found

    def _common(self, parts: Parts) -> pd.DataFrame:
        """Return each part's few commonest values, among those above their share in its kind.

        ``beside`` is the chance that a holder's fellow member holds the value too.
        """
        has, n_values = self._codes >= 0, max(len(self._texts), 1)
        of_kind, _ = pd.factorize(parts.members.kinds[has] * np.int64(n_values) + self._codes[has])
        inside = parts.rows[has] >= 0
        keys = (parts.rows[has] * np.int64(n_values) + self._codes[has])[inside]
        keys, first, held = np.unique(keys, return_index=True, return_counts=True)
        (rows, values), same = np.divmod(keys, n_values), of_kind[inside][first]
        size, total = parts.size[rows], np.bincount(of_kind)[same]
        pairs = np.bincount(same, held * (held - 1) / np.maximum(size - 1, 1))
        beside = pairs[same] / np.maximum(np.bincount(same, held * (size > 1))[same], 1)
        above = held * parts.members.kind_sizes[parts.kind[rows]] > total * size
        kept = np.flatnonzero(above & (held >= np.maximum(_PART * size, 2)))
        kept = kept[np.lexsort((-held[kept], rows[kept]))]
        kept = kept[places(rows[kept]) < MOST_ITEMS]
        table = {"row": rows, "value": values, "held": held, "all": total, "beside": beside}
        return pd.DataFrame({name: column[kept] for name, column in table.items()})

    def _wording(self, texts: list[str]) -> Wording:
        words = [word for word in words_in(self._name) if word not in ("name", "code", "iso")]
        if len(words) == 1 and words[0] in PLACES:
            numbers = all(text.lstrip("-").isdigit() for text in texts)
            return Wording(f"in {words[0]}" if numbers else "in", "and")
        return with_property(self._name)


class Ranges:
    """A number that the fit used: "mostly with age 18 to 25"."""

    def __init__(self, name: str, column: pd.Series) -> None:
        self._name, self._values = name, column.to_numpy(float, na_value=np.nan)
        self._known = np.flatnonzero(np.isfinite(self._values))
        self._known = self._known[np.argsort(self._values[self._known])]

    def traits(self, parts: Parts) -> Traits:
        """Return the range that holds most of each part's members, where it tells."""
        nodes = self._known[parts.rows[self._known] >= 0]
        nodes = nodes[np.argsort(parts.rows[nodes], kind="stable")]
        rows, starts, counts = np.unique(parts.rows[nodes], return_index=True, return_counts=True)
        left_out = (_OUTSIDE * counts).astype(int)
        low, high = self._values[nodes[[starts + left_out, starts + counts - 1 - left_out]]]
        spread = np.where(high > low, high - low, np.abs(high) + (high == 0))
        step = np.where(high > low, 10 ** np.floor(np.log10(spread / 2)), spread / 1e9)
        low, high = np.floor(low / step) * step, np.ceil(high / step) * step
        held, total = np.zeros((2, len(rows)))
        values, owners = self._values[nodes], np.repeat(np.arange(len(rows)), counts)
        held += np.bincount(owners, (low[owners] <= values) & (values <= high[owners]), len(rows))
        for kind in np.unique(parts.kind[rows]):
            own = parts.kind[rows] == kind
            every = self._values[self._known[parts.members.kinds[self._known] == kind]]
            total[own] = every.searchsorted(high[own], "right") - every.searchsorted(low[own])
        of_kind = parts.members.kind_sizes[parts.kind[rows]]
        share, merit = _contrast(held, total, parts.size[rows], of_kind, 2)
        wording, found = with_property(self._name), {}
        for at in np.flatnonzero(merit).tolist():
            ends = dict.fromkeys(_number(end[at]) for end in (low, high))
            found[rows[at]] = [_trait(wording, [" to ".join(ends)], share[at], merit[at])]
        return found


def with_property(name: str) -> Wording:
    """Return the wording for any property's values."""
    return Wording(f"with {one_line(name, _WIDTH)}")


def _number(value: float) -> str:
    return np.format_float_positional(value + 0.0, 8, fractional=bool(abs(value) >= 1e8), trim="-")


def _contrast(
    held: np.ndarray, total: np.ndarray, size: np.ndarray, of_kind: np.ndarray, count: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Return the members' share, and its nats for each member and value; 0 unless it tells."""
    share, overall = held / size, total / of_kind
    merit = (rel_entr(share, overall) + rel_entr(1 - share, 1 - overall)) / count
    apart = share - (total - held) / np.maximum(of_kind - size, 1) >= _MARGIN
    return share, np.where(apart & (merit * size >= _EVIDENCE) & (share > STILL_MOST), merit, 0)


def _trait(wording: Wording, texts: list[str], share: float, merit: float) -> Trait:
    words, *weaker = wording.of(texts, share, still=True)
    return Trait(words, share >= MOST, True, merit, others=lambda _: weaker)
