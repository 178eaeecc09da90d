"""Put facts into unique names, and tell whether an earlier name is still true."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import combinations, permutations, product

import numpy as np
import pandas as pd

from dcd_neo4j.result.naming.facts import Facts, places
from dcd_neo4j.wording import listed, plural

_BRIEF = 20  # characters in two captions, beyond which one example is enough
_COMPANY, _STILL_COMPANY = 3, 5  # other kinds in a group's name, which stays while they are so high

_plural = lru_cache(plural)


def unique_names(facts: Facts, previous: Mapping[int, str]) -> list[str]:
    """Return a name for each id: its old one if that is still true, else the shortest free one."""
    choices = _Choices(facts)
    everyone = np.arange(len(choices.rows))
    names = choices.at(everyone, 0)
    old = np.array([previous.get(id_) for id_ in facts.id[choices.rows].tolist()], object)
    settled = names == old
    for at in np.flatnonzero(~settled & pd.notna(old)).tolist():
        settled[at] = isinstance(old[at], str) and _is_true(old[at], facts, choices.rows[at])
    settled[settled] = ~_index(old[settled]).duplicated()
    names[settled] = old[settled]

    waiting, step = everyone[~settled], 0
    while True:
        wanted = _index(names[waiting])
        waiting = waiting[wanted.duplicated(keep=False) | wanted.isin(names[settled])]
        if not len(waiting):
            return names.tolist()
        settled, step = ~np.isin(everyone, waiting), step + 1
        names[waiting] = choices.at(waiting, step)


class _Choices:
    """The names that each community or group would take, from the shortest to those with its id.

    Of the kinds that hold many of a group's links, it is named after one with a trait, or else
    after the smallest; that is its row of the facts.
    """

    def __init__(self, facts: Facts) -> None:
        traits, (first, second) = facts.trait != "", facts.leaders[:, :2].T
        order = np.lexsort((facts.size, first == "", ~traits, ~facts.main, facts.id))
        self.facts, self.rows = facts, order[places(facts.id) == 0]
        rows = self.rows
        known = (facts.leaders[rows, :2] != "").sum(axis=1)
        # A trait that others of the kind have too is no name on its own.
        held = pd.DataFrame({"kind": facts.kind[rows], "trait": facts.trait[rows]}, dtype=object)
        shared = held.duplicated(keep=False).to_numpy()
        brief = np.fromiter(map(len, first[rows] + second[rows]), int) <= _BRIEF
        cases = [facts.whole_kind[rows], traits[rows]]
        pair = brief | (facts.size[rows] == 2)
        self._fewest = np.select(cases, [0, shared & (facts.role[rows] == "")], 1 + pair)
        self._most = np.select(cases, [0, known], 2 * (known > 0))
        self._endings = _endings(facts, rows)

    def at(self, which: np.ndarray, step: int) -> np.ndarray:
        """Return a later choice for each ``step``; they never run out."""
        facts, rows = self.facts, self.rows[which]
        count = self._fewest[which] + step
        numbered = count > self._most[which]
        bare = facts.whole_kind[rows] & ~numbered
        columns = (
            facts.kind[rows],
            facts.size[rows],
            np.where(bare, "", facts.trait[rows]),
            np.where(bare, "", facts.role[rows]),
            np.where(numbered | (count > 0), facts.leaders[rows, 0], ""),
            np.where(~numbered & (count > 1), facts.leaders[rows, 1], ""),
        )
        names = np.array(list(map(_name, *(column.tolist() for column in columns))), object)
        # Only a caption that imitates an id can make one id too few.
        times = np.minimum(count - self._most[which], step + 1)[numbered]
        ids = np.array([f" #{id_}" for id_ in facts.id[rows[numbered]].tolist()], object)
        names[numbered] += ids * times
        return names + self._endings[which]


def _name(kind: str, size: int, trait: str, role: str, first: str = "", second: str = "") -> str:
    members = f"{first} and {second}" if second else first
    if size == 1 and first:
        name = f"{kind} {first}" if kind else first
    elif size == 2 and second:
        name = f"{_plural(kind or 'Node')} {members}"
    else:
        name = _plural(kind or "Node") + (trait and f" {trait}") + (members and f" like {members}")
    return f"{name}: {role.removesuffix('s') if size == 1 else role}" if role else name


def _endings(facts: Facts, rows: np.ndarray) -> np.ndarray:
    """Return the words for the largest of the other kinds that go with each of these rows."""
    others = np.delete(np.arange(len(facts.id)), rows)
    others = others[np.lexsort((-facts.size[others], facts.id[others]))]
    others = np.sort(others[places(facts.id[others]) < _COMPANY])
    company = np.full((_COMPANY, len(rows)), "", object)
    owners = np.searchsorted(facts.id[rows], facts.id[others])
    company[places(owners), owners] = _kind_words(facts, others)
    return np.array(list(map(_ending, (facts.size[rows] == 1).tolist(), *company)), object)


def _kind_words(facts: Facts, rows: np.ndarray) -> list[str]:
    pairs = zip(facts.kind[rows].tolist(), facts.size[rows].tolist(), strict=True)
    return [kind if size == 1 else _plural(kind) for kind, size in pairs]


@lru_cache
def _ending(single: bool, *company: str) -> str:
    kinds = listed([kind for kind in company if kind])
    return kinds and f", with {'its' if single else 'their'} {kinds}"


def _is_true(name: str, facts: Facts, row: int) -> bool:
    """Tell whether an earlier run may have given this name to a row's community or group."""
    rows = np.arange(*np.searchsorted(facts.id, [facts.id[row], facts.id[row] + 1]))
    return any(
        name.endswith(ending) and name.removesuffix(ending) in _true_names(facts, own, name)
        for own in rows.tolist()
        for ending in _true_endings(facts, own, rows[rows != own])
    )


def _true_endings(facts: Facts, row: int, others: np.ndarray) -> Iterator[str]:
    if facts.size[row] > facts.size[others].sum():
        yield ""
    largest = others[np.argsort(-facts.size[others], kind="stable")[:_STILL_COMPANY]]
    words = _kind_words(facts, np.sort(largest))
    for count in range(1, _COMPANY + 1):
        yield from (_ending(facts.size[row] == 1, *some) for some in combinations(words, count))


def _true_names(facts: Facts, row: int, like: str) -> Iterator[str]:
    """Yield a row's true names, as far as they are made of words that occur in ``like``."""
    kind, size, role = facts.kind[row], facts.size[row], facts.role[row]
    if facts.whole_kind[row]:
        yield _name(kind, size, "", "")
    yield f"{_name(kind, size, facts.trait[row], role, facts.leaders[row, 0])} #{facts.id[row]}"
    leaders = [caption for caption in facts.leaders[row] if caption and caption in like]
    traits = [trait.words for trait in facts.traits.get(row, ()) if trait.words in like]
    examples = [(), *permutations(leaders, 1), *permutations(leaders, 2)]
    for trait, word, members in product(["", *traits], {role, ""}, examples):
        if trait or members:
            yield _name(kind, size, trait, word, *members)


def _index(names: np.ndarray) -> pd.Index:
    return pd.Index(names, dtype=object)
