"""What a set of nodes has in common, in words that are true of as many members as they claim."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy.special import rel_entr

from dcd_neo4j.result.naming.parts import Parts, places
from dcd_neo4j.wording import listed

MOST = 0.6  # of the members have what a new name says that they "mostly" have
STILL_MOST = 0.5  # an older name stays while it is true of more, so that it does not flicker
MOST_ITEMS = 3  # more values, words or neighbours do not read as a name
SHORTLIST = 8  # an older name stays while its items are among so many of the best
_OFTEN, _STILL_OFTEN = 0.25, 0.2
_OFTEN_ITEMS = 2  # where no few items cover most members, more of them only lengthen the name
_LIFT = 2.0  # an item sets a part apart if it is so many times commoner there than elsewhere


class Trait(NamedTuple):
    """Words such as "mostly in BR", with what decides between the traits of one part."""

    words: str
    fresh: bool
    """Whether it is fit for a new name, and not only for keeping an old one."""
    firm: bool
    """Whether it holds for most members."""
    merit: float
    """The nats that it tells of each member."""
    fuller: str = ""
    """A longer form, for when other parts have the same words."""
    others: Callable[[str], Iterable[str]] = lambda name: ()
    """Given an earlier name, the other true wordings that it may hold."""


Traits = dict[int, list[Trait]]
"""By row of the parts, best first."""


class Wording(NamedTuple):
    """How items are put in words: "linked to", and "or" between them."""

    start: str
    joint: str = "or"
    exact: bool = True
    """Whether the bare words would claim every member. A topic claims only most."""

    def is_most(self, share: float, still: bool = False) -> bool:
        """Tell whether a share is most of the members, for a new name or ``still`` for an old."""
        return share > STILL_MOST if still or not self.exact else share >= MOST

    def of(self, items: list[str], share: float, still: bool = False) -> list[str]:
        """Return what may be said of items that this share of the members have, strongest first."""
        words = f"{self.start} {listed(items, self.joint)}"
        most = self.is_most(share, still)
        claims = {
            words: share == 1 or (most and not self.exact),
            f"mostly {words}": most,
            f"often {words}": share >= (_STILL_OFTEN if still else _OFTEN),
        }
        return [claim for claim, true in claims.items() if true]


def unqualified(words: str) -> str:
    """Return a trait's words without saying of how many they are true."""
    return words.removeprefix("mostly ").removeprefix("often ")


def excess(held: np.ndarray, total: np.ndarray, fair: np.ndarray) -> np.ndarray:
    """Return the nats against chance that a part holds so many, if clearly above its fair share."""
    evidence = rel_entr(held, total * fair) + rel_entr(total - held, total * (1 - fair))
    return np.where((held * (1 - fair) >= _LIFT * (total - held) * fair) & (fair < 1), evidence, 0)


class Shortlist:
    """Each part's most telling items, of which a node may have several: words, or neighbours.

    Parameters
    ----------
    rows, items, evidence
        The part, text and nats of each item; ascending by part, and then best first.
    entries, nodes
        Pairs of an item, by its place in those arrays, and a member that has it.
    sizes
        For each part, the members that could have had an item.
    """

    def __init__(
        self,
        parts: Parts,
        wording: Wording,
        *,
        rows: np.ndarray,
        items: list[str],
        evidence: np.ndarray,
        entries: np.ndarray,
        nodes: np.ndarray,
        sizes: np.ndarray,
    ) -> None:
        self._wording, self._items, self._evidence, self._sizes = wording, items, evidence, sizes
        self._bounds = np.searchsorted(rows, np.arange(len(sizes) + 1))
        has = np.bincount(nodes, 1 << places(rows)[entries]).astype(np.int64)
        nodes = np.flatnonzero(has)
        keys = parts.rows[nodes].astype(np.int64) << SHORTLIST | has[nodes]
        keys, self._counts = np.unique(keys, return_counts=True)
        self._owners, self._sets = np.divmod(keys, 1 << SHORTLIST)

    def traits(self) -> Traits:
        """Return, for each part, the fewest items that cover most members, or else the best."""
        n_parts, subsets = len(self._sizes), range(1 << MOST_ITEMS)
        covered = [self._counts * (self._sets & subset > 0) for subset in subsets]
        shares = np.array([np.bincount(self._owners, held, n_parts) for held in covered])
        shares = shares / np.maximum(self._sizes, 1)
        rows = np.flatnonzero(shares[-1] >= _STILL_OFTEN)
        pairs = zip(rows.tolist(), shares.T[rows].tolist(), strict=True)
        return {row: [self._trait(row, own)] for row, own in pairs}

    def _trait(self, row: int, shares: list[float]) -> Trait:
        """``shares`` has the members' share for each subset of the best items, by its bits."""
        start, wording = self._bounds[row], self._wording
        items = self._items[start : min(start + MOST_ITEMS, self._bounds[row + 1])]

        def words(count: int) -> str:
            some = (1 << min(count, len(items))) - 1
            for place in reversed(range(len(items) if wording.exact and some > 1 else 0)):
                if shares[some & ~(1 << place)] == shares[some]:  # "Europe or France" is Europe
                    some &= ~(1 << place)
            named = [item for place, item in enumerate(items) if some >> place & 1]
            return next(iter(wording.of(named, shares[some])), "")

        firm = [n for n in range(1, len(items) + 1) if wording.is_most(shares[(1 << n) - 1])]
        count = firm[0] if firm else _OFTEN_ITEMS + (not words(_OFTEN_ITEMS))
        if not wording.exact and " " not in items[0]:  # one word alone is seldom a topic
            count = max(count, 2)
        best, fuller = words(count), words(count + 1) if count < len(items) else ""
        merit = self._evidence[start] / self._sizes[row]
        return Trait(best, bool(best), bool(firm), merit, fuller, partial(self._true, row))

    def _true(self, row: int, name: str) -> Iterator[str]:
        items = self._items[slice(*self._bounds[row : row + 2])]
        own = slice(*np.searchsorted(self._owners, [row, row + 1]))
        named = [place for place, item in enumerate(items) if item in name]
        for count in range(1, MOST_ITEMS + 1):
            for some in permutations(named, count):
                held = self._counts[own] @ (self._sets[own] & sum(1 << at for at in some) > 0)
                words = [items[place] for place in some]
                yield from self._wording.of(words, held / self._sizes[row], still=True)
