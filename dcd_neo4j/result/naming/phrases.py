"""Put facts into unique names, and tell whether an earlier name is still true."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from itertools import combinations, permutations, product

import numpy as np
import pandas as pd

from dcd_neo4j.result.naming.facts import Facts
from dcd_neo4j.result.naming.parts import places
from dcd_neo4j.result.naming.traits import unqualified
from dcd_neo4j.wording import listed, plural

_BRIEF = 20  # characters in two captions, beyond which one example is enough
_COMPANY, _STILL_COMPANY = 3, 5  # other kinds in a group's name, which stays while they are so high
# These may stand before an example. After "mostly in IT" or "linked to Chai" it would mislead.
_CLOSE = ("in ", "with ")
_NEARLY = "Nearly all "

_plural = lru_cache(plural)


def unique_names(
    facts: Facts, previous: Mapping[int, str], taken: Collection[str] = ()
) -> pd.Series:
    """Return a name by id: its old one if that is still true, else the shortest free one."""
    choices = _Choices(facts)
    ids, everyone = facts.id[choices.rows], np.arange(len(choices.rows))
    names, settled = choices.at(everyone, 0), np.zeros(len(ids), bool)
    if previous:
        old = np.array([previous.get(id_) for id_ in ids.tolist()], object)
        settled = names == old
        for at in np.flatnonzero(~settled & pd.notna(old)).tolist():
            settled[at] = isinstance(old[at], str) and _is_true(old[at], facts, choices.rows[at])
        settled[settled] = ~_index(old[settled]).duplicated() & ~_index(old[settled]).isin(taken)
        names[settled] = old[settled]

    used, waiting, step = {*taken, *names[settled]}, everyone[~settled], 0
    while True:
        wanted = names[waiting]
        clash = _index(wanted).duplicated(keep=False)
        clash |= np.fromiter(map(used.__contains__, wanted), bool, len(wanted))
        if not clash.any():
            return pd.Series(names, ids, object)
        used.update(wanted[~clash])
        waiting, step = waiting[clash], step + 1
        names[waiting] = choices.at(waiting, step)


def head_of(name: str) -> str:
    """Return a name without the other kinds at its end; "" if it has none.

    >>> head_of("Films like Up, with their People"), head_of("Films like Up")
    ('Films like Up', '')
    """
    return max((name.rpartition(f", with {whose} ")[0] for whose in ("its", "their")), key=len)


class _Choices:
    """The names that each set of nodes would take, from the shortest to those with its id.

    Of the kinds that hold many of its links, it is named after one whose properties tell, or else
    after the smallest; that is its row of the facts.
    """

    def __init__(self, facts: Facts) -> None:
        first, second = facts.leaders[:, :2].T
        order = np.lexsort((facts.size, first == 0, ~facts.own_trait, ~facts.main, facts.id))
        self.facts, self.rows = facts, order[places(facts.id) == 0]
        rows = self.rows
        known = (facts.leaders[rows, :2] > 0).sum(axis=1)
        # A trait that others of the kind have too is no name, unless a role tells them apart.
        trait, fuller = facts.trait[rows], facts.fuller[rows]
        self._trait = np.where(_shared(facts.kind[rows], trait) & (fuller != ""), fuller, trait)
        role = facts.role[rows]
        shared = _shared(facts.kind[rows], self._trait) & (role == "")
        shared |= _shared(facts.kind[rows], self._trait, role)
        brief, several = np.ones(len(rows), bool), facts.size[rows] > 2
        both = facts.texts[first[rows[several]]] + facts.texts[second[rows[several]]]
        brief[several] = np.fromiter(map(len, both), int) <= _BRIEF
        cases = [facts.whole_kind[rows], trait != ""]
        self._fewest = np.select(cases, [0, shared], 1 + brief)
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
            np.where(bare, "", self._trait[which]),
            np.where(bare, "", facts.role[rows]),
            facts.texts[facts.leaders[rows, 0] * (numbered | (count > 0))],
            facts.texts[facts.leaders[rows, 1] * (~numbered & (count > 1))],
        )
        names = np.array(list(map(_name, *(column.tolist() for column in columns))), object)
        names[bare & facts.nearly[rows]] = _NEARLY + names[bare & facts.nearly[rows]]
        # Only a caption that imitates an id can make one id too few.
        times = np.minimum(count - self._most[which], step + 1)[numbered]
        ids = np.array([f" #{id_}" for id_ in facts.id[rows[numbered]].tolist()], object)
        names[numbered] += ids * times
        return names + self._endings[which]


def _shared(kinds: np.ndarray, traits: np.ndarray, *more: np.ndarray) -> np.ndarray:
    shared, some = np.zeros(len(kinds), bool), traits != ""
    keys = [*zip(map(unqualified, traits[some]), *(c[some] for c in (kinds, *more)), strict=True)]
    counts = Counter(keys)
    shared[some] = [counts[key] > 1 for key in keys]
    return shared


def _name(kind: str, size: int, trait: str, role: str, first: str = "", second: str = "") -> str:
    members = f"{first} and {second}" if second else first
    if size == 1 and first:
        name = f"{kind} {first}" if kind else first
    elif size == 2 and second:
        name = f"{_plural(kind or 'Node')} {members}"
    elif members and trait and not trait.startswith(_CLOSE):
        name = f"{_plural(kind or 'Node')} like {members}, {trait}"
    else:
        name = _plural(kind or "Node") + (trait and f" {trait}") + (members and f" like {members}")
    return f"{name}: {role.removesuffix('s') if size == 1 else role}" if role else name


def _endings(facts: Facts, rows: np.ndarray) -> np.ndarray:
    """Return the words for the largest of the other kinds that go with each of these rows."""
    others = np.delete(np.arange(len(facts.id)), rows)
    if not len(others):
        return np.full(len(rows), "", object)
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
    """Tell whether an earlier run may have given this name to a row's set of nodes."""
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
        yield _NEARLY * bool(facts.nearly[row]) + _name(kind, size, "", "")
    captions = facts.texts[facts.leaders[row]]
    for own in (facts.trait[row], facts.fuller[row] or facts.trait[row]):
        yield f"{_name(kind, size, own, role, captions[0])} #{facts.id[row]}"
    leaders = [caption for caption in captions if caption and caption in like]
    traits = [
        words
        for trait in facts.traits.get(row, ())
        for words in (trait.words, *trait.others(like))
        if words in like
    ]
    examples = [(), *permutations(leaders, 1), *permutations(leaders, 2)]
    for trait, word, members in product(["", *traits], {role, ""}, examples):
        if trait or members:
            yield _name(kind, size, trait, word, *members)


def _index(names: np.ndarray) -> pd.Index:
    return pd.Index(names, dtype=object)
