"""Name communities and groups by what sets them apart, such as "Airports in BR: feeders".

A name describes nodes of one kind. A group takes that of its foremost kind, and adds the others:
"Movies like Up and Cars, with their People".
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations, islice, permutations

import numpy as np
import pandas as pd

from dcd_neo4j.result import roles
from dcd_neo4j.result.captions import (
    Caption,
    Captions,
    caption_column,
    choose_captions,
    is_readable,
)
from dcd_neo4j.result.contents import Contents
from dcd_neo4j.result.tables import Result
from dcd_neo4j.result.traits import Trait, choose_traits, community_traits
from dcd_neo4j.wording import listed, one_line, plural

__all__ = ["choose_traits", "with_names"]

_ROLE_WORDS = {
    roles.HUBS: "hubs",
    roles.PERIPHERY: "feeders",
    roles.SOURCE: "sources",
    roles.SINK: "sinks",
    roles.ISOLATED: "isolated",
}
_STILL_LEADING = 10  # a name stays while the members in it are among so many best linked
_BRIEF = 20  # characters in two captions, beyond which one example is enough
_CAPTION_WIDTH = 32  # so that a name with two members fits a line
_COMPANY, _STILL_COMPANY = 3, 5  # other kinds in a group's name, which stays while they are so high

_plural = cache(plural)


def with_names(
    result: Result,
    properties: pd.DataFrame | None = None,
    *,
    caption: Caption = None,
    captions: Captions | None = None,
    traits: Sequence[str] | None = None,
    previous: Mapping[int, str] | None = None,
    previous_groups: Mapping[int, str] | None = None,
) -> Result:
    """Return the result with a ``caption`` for each node, and named communities and groups.

    Parameters
    ----------
    properties
        The user's node properties, in row order.
    caption
        The user's own choice of caption.
    captions, traits
        From ``choose_captions`` and ``choose_traits``; by default chosen from ``properties``.
    previous, previous_groups
        The last run's names, by community id and by group id. A name is kept for as long as it is
        true. Names that the result already has are kept in any case.
    """
    nodes, kinds = result.nodes, result.nodes.get("kind")
    if properties is None or not len(properties):
        properties = pd.DataFrame(index=nodes.index)
    if captions is None:
        keyed = all(is_readable(str(key)) for key in nodes["id"].head(1))
        captions = choose_captions(properties, kinds, caption, keyed)
    result = replace(
        result,
        nodes=nodes.assign(caption=caption_column(properties, kinds, captions, nodes["id"])),
        summary={**result.summary, "captions": dict(captions)},
    )
    communities, groups = result.communities, result.groups
    if _is_named(communities) and _is_named(groups):
        return result
    if traits is None:
        traits = choose_traits(properties, kinds)
    properties = properties[[name for name in traits if name in properties]]
    if not _is_named(communities):
        names = _unique_names(_of_communities(result, properties), previous or {})
        communities = communities.assign(name=names)
    if not _is_named(groups):
        names = _unique_names(_of_groups(result, properties), previous_groups or {})
        groups = groups.assign(name=names)
    return replace(result, communities=communities, groups=groups)


def _is_named(table: pd.DataFrame) -> bool:
    return "name" in table and bool(table["name"].notna().all())


@dataclass(slots=True)
class _Facts:
    """What can be said of a community, or of a group's nodes of one kind."""

    id: int
    kind: str
    size: int
    whole_kind: bool
    role: str
    traits: list[Trait]
    leaders: list[str]
    company: Sequence[tuple[str, int]] = ()
    """The group's other kinds with their sizes, the largest first."""

    @property
    def trait(self) -> str:
        return next((trait.words for trait in self.traits if trait.strong), "")

    def choices(self, shared: bool = False) -> Iterator[str]:
        """Yield the names that it would take, the shortest first; the last has its id.

        A trait that is ``shared`` with others of its kind is no name on its own.
        """
        ending = self._ending(self.company[:_COMPANY])
        return (name + ending for name in self._own_choices(shared))

    def fits(self, name: str) -> bool:
        """Tell whether an earlier run may have given this name, and it is still true."""
        return any(
            name.endswith(ending) and name.removesuffix(ending) in self._true_names()
            for ending in self._true_endings()
        )

    def _own_choices(self, shared: bool = False) -> Iterator[str]:
        trait = self.trait
        if self.whole_kind:
            yield self._name("", [], "")
        elif trait:
            counts = range(shared and not self.role, min(len(self.leaders), 2) + 1)
            yield from (self._name(trait, self.leaders[:n], self.role) for n in counts)
        else:
            fewest = 1 + (len("".join(self.leaders[:2])) <= _BRIEF or self.size == 2)
            counts = range(fewest, 3 if self.leaders else 0)
            yield from (self._name("", self.leaders[:n], self.role) for n in counts)
        yield f"{self._name(trait, self.leaders[:1], self.role)} #{self.id}"

    def _true_names(self) -> Iterator[str]:
        yield from self._own_choices()
        examples = [*permutations(self.leaders, 1), *permutations(self.leaders, 2)]
        for role in {self.role, ""}:
            for trait in ["", *(trait.words for trait in self.traits)]:
                if trait:
                    yield self._name(trait, [], role)
                yield from (self._name(trait, members, role) for members in examples)

    def _true_endings(self) -> Iterator[str]:
        for count in range(_COMPANY, 0, -1):
            yield from map(self._ending, combinations(self.company[:_STILL_COMPANY], count))
        if self.size > sum(size for _, size in self.company):
            yield ""

    def _ending(self, company: Sequence[tuple[str, int]]) -> str:
        if not company:
            return ""
        others = [kind if size == 1 else _plural(kind) for kind, size in sorted(company)]
        return f", with {'its' if self.size == 1 else 'their'} {listed(others)}"

    def _name(self, trait: str, members: Sequence[str], role: str) -> str:
        like = f"like {listed(members)}" if members else ""
        if len(members) == self.size:
            words = [self.kind if self.size == 1 else _plural(self.kind or "Node"), listed(members)]
        else:
            words = [_plural(self.kind or "Node"), trait, like]
        role = role.removesuffix("s") if self.size == 1 else role
        return " ".join(filter(None, words)) + (f": {role}" if role else "")


def _of_communities(result: Contents, properties: pd.DataFrame) -> list[list[_Facts]]:
    table = roles.community_roles(result)
    kinds = _kinds(table)
    # Between kinds, degrees differ by the schema; and a role that all have sets none apart.
    telling = table["own_kind"] | ~table["role"].isin([roles.HUBS, roles.PERIPHERY])
    isolated = table["role"] == roles.ISOLATED
    telling &= isolated | (table["role"].mask(isolated).groupby(kinds).transform("nunique") > 1)
    parts = table.assign(id=table["community"], kind=kinds, role=table["role"].where(telling))
    labels = roles.community_rows(result, result.nodes["community"])
    return [[facts] for facts in _gather(result, properties, parts, labels)]


def _of_groups(result: Contents, properties: pd.DataFrame) -> list[list[_Facts]]:
    """Return the facts of each kind in each group, beginning with the one to name it after.

    Of the kinds that hold many of its links, that is one with a trait, or else the smallest.
    """
    table = result.communities
    ends = 2 * table["edges_within"] + table["edges_out"]
    by_kind = table.assign(id=table["group"], kind=_kinds(table), ends=ends).groupby(["id", "kind"])
    parts = by_kind[["size", "ends"]].sum().reset_index()
    most = parts.groupby("id")["ends"].transform("max")
    parts["role"] = np.where(most == 0, roles.ISOLATED, "")
    labels = by_kind.ngroup().to_numpy()[roles.community_rows(result, result.nodes["community"])]
    facts = _gather(result, properties, parts, labels)
    main = (parts["ends"] >= roles.MAIN_KIND * most).tolist()
    rows = iter(range(len(parts)))
    groups = []
    for count in np.unique(parts["id"], return_counts=True)[1].tolist():
        own = sorted(islice(rows, count), key=lambda row: -facts[row].size)
        company = [(facts[row].kind, facts[row].size) for row in own[: _STILL_COMPANY + 1]]
        for place, row in enumerate(own):
            facts[row].company = company[:place] + company[place + 1 :]
        own.sort(key=lambda row: (not main[row], *_obscurity(facts[row])))
        groups.append([facts[row] for row in own])
    return groups


def _obscurity(facts: _Facts) -> tuple[bool, bool, int]:
    return not facts.trait, not facts.leaders, facts.size


def _kinds(communities: pd.DataFrame) -> pd.Series:
    return pd.Series(communities.get("kind", ""), communities.index, object).fillna("")


def _gather(
    result: Contents, properties: pd.DataFrame, parts: pd.DataFrame, labels: np.ndarray
) -> list[_Facts]:
    """Describe ``parts`` (``id``, ``kind``, ``size``, ``role``); ``labels`` are the nodes' rows."""
    codes, kinds = pd.factorize(parts["kind"])
    traits, leaders = community_traits(properties, labels, codes), _leaders(result, labels)
    linked = (parts["role"] != roles.ISOLATED).to_numpy()
    alone = (np.bincount(codes, linked)[codes] == 1) & linked & (parts["size"] > 1)
    columns = (
        parts["id"],
        np.array([one_line(kind, 40) for kind in kinds], object)[codes],
        parts["size"],
        alone,
        parts["role"].map(_ROLE_WORDS).fillna(""),
    )
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return [
        _Facts(id_, kind, size, whole, role, traits.get(row, []), leaders.get(row, []))
        for row, (id_, kind, size, whole, role) in enumerate(rows)
    ]


def _leaders(result: Contents, labels: np.ndarray) -> dict[int, list[str]]:
    """Return the captions of each part's best linked members; ties go by caption."""
    nodes = result.nodes[["degree", "caption"]].assign(row=labels)
    place = nodes.groupby("row")["degree"].rank(method="min", ascending=False)
    nodes = nodes[place <= _STILL_LEADING].sort_values(
        ["degree", "caption"], ascending=[False, True]
    )
    nodes = nodes.groupby("row").head(_STILL_LEADING)
    leaders: dict[int, list[str]] = {}
    for row, caption in zip(nodes["row"].tolist(), nodes["caption"].tolist(), strict=True):
        text, found = _clipped(caption), leaders.setdefault(row, [])
        if is_readable(caption) and text not in found:
            found.append(text)
    return leaders


def _clipped(caption: str) -> str:
    """Shorten a caption, between words if that keeps most of it."""
    text = one_line(caption, _CAPTION_WIDTH)
    start = text.rpartition(" ")[0] if len(caption) > _CAPTION_WIDTH else ""
    return f"{start}…" if 2 * len(start) >= _CAPTION_WIDTH else text


def _unique_names(named: list[list[_Facts]], previous: Mapping[int, str]) -> list[str]:
    """Keep the old names that fit any of one's facts; new ones are made from the first.

    They grow longer until no two are the same.
    """
    names: dict[int, str] = {}
    taken: set[str] = set()
    for own in named:
        old = previous.get(own[0].id)
        if isinstance(old, str) and old not in taken and any(facts.fits(old) for facts in own):
            names[own[0].id] = old
            taken.add(old)
    holders = Counter((own[0].kind, own[0].trait) for own in named)
    choices = {
        facts.id: facts.choices(shared=holders[facts.kind, facts.trait] > 1)
        for facts, *_ in named
        if facts.id not in names
    }
    waiting = {id_: next(longer) for id_, longer in choices.items()}
    while waiting:
        wanted = Counter(waiting.values())
        for id_, name in list(waiting.items()):
            if name not in taken and wanted[name] == 1:
                names[id_] = waiting.pop(id_)
                taken.add(name)
            else:  # only a caption that imitates an id can use up all the choices
                waiting[id_] = next(choices[id_], f"{name} #{id_}")
    return [names[own[0].id] for own in named]
