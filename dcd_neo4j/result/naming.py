"""Give each community a unique name from what sets it apart, such as "Airports in BR: feeders"."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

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


def with_names(
    result: Result,
    properties: pd.DataFrame | None = None,
    *,
    caption: Caption = None,
    captions: Captions | None = None,
    traits: Sequence[str] | None = None,
    previous: Mapping[int, str] | None = None,
) -> Result:
    """Return the result with a ``caption`` for each node and a ``name`` for each community.

    Parameters
    ----------
    properties
        The user's node properties, in row order.
    caption
        The user's own choice of caption.
    captions, traits
        From ``choose_captions`` and ``choose_traits``; by default chosen from ``properties``.
    previous
        The last run's names, by community id. A name is kept for as long as it is true. Names that
        the result already has are kept in any case.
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
    if "name" in result.communities and result.communities["name"].notna().all():
        return result
    if traits is None:
        traits = choose_traits(properties, kinds)
    facts = _gather(result, properties[[name for name in traits if name in properties]])
    names = _unique_names(facts, previous or {})
    return replace(result, communities=result.communities.assign(name=names))


@dataclass(frozen=True)
class _Facts:
    """What can be said of one community."""

    id: int
    kind: str
    size: int
    whole_kind: bool
    role: str
    traits: list[Trait]
    leaders: list[str]

    @property
    def trait(self) -> str:
        return next((trait.words for trait in self.traits if trait.strong), "")

    def choices(self, shared: bool = False) -> list[str]:
        """Return the names that it would take, the shortest first; the last has its id.

        A trait that is ``shared`` with other communities is no name on its own.
        """
        trait = self.trait
        if self.whole_kind:
            names = [self._name("", [], "")]
        elif trait:
            counts = range(shared and not self.role, min(len(self.leaders), 2) + 1)
            names = [self._name(trait, self.leaders[:n], self.role) for n in counts]
        else:
            fewest = 1 + (len("".join(self.leaders[:2])) <= _BRIEF or self.size == 2)
            counts = range(fewest, 3 if self.leaders else 0)
            names = [self._name("", self.leaders[:n], self.role) for n in counts]
        return [*names, self._numbered(trait, self.role)]

    def true_names(self) -> Iterator[str]:
        """Yield every name that an earlier run may have given, and that still fits."""
        yield from self.choices()
        examples = [*permutations(self.leaders, 1), *permutations(self.leaders, 2)]
        for role in {self.role, ""}:
            for trait in ["", *(trait.words for trait in self.traits)]:
                if trait:
                    yield self._name(trait, [], role)
                yield from (self._name(trait, members, role) for members in examples)

    def _name(self, trait: str, members: Sequence[str], role: str) -> str:
        like = f"like {listed(members)}" if members else ""
        if len(members) == self.size:
            words = [self.kind if self.size == 1 else plural(self.kind or "Node"), listed(members)]
        else:
            words = [plural(self.kind or "Node"), trait, like]
        role = role.removesuffix("s") if self.size == 1 else role
        return " ".join(filter(None, words)) + (f": {role}" if role else "")

    def _numbered(self, trait: str, role: str) -> str:
        return f"{self._name(trait, self.leaders[:1], role)} #{self.id}"


def _gather(result: Contents, properties: pd.DataFrame) -> list[_Facts]:
    table = roles.community_roles(result)
    kinds = pd.Series(table.get("kind", ""), table.index, object).fillna("")
    codes = pd.factorize(kinds)[0]
    labels = roles.community_rows(result, result.nodes["community"])
    traits, leaders = community_traits(properties, labels, codes), _leaders(result, labels)
    # Between kinds, degrees differ by the schema; and a role that all have sets none apart.
    telling = table["own_kind"] | ~table["role"].isin([roles.HUBS, roles.PERIPHERY])
    isolated = table["role"] == roles.ISOLATED
    telling &= isolated | (table["role"].mask(isolated).groupby(codes).transform("nunique") > 1)
    words = table["role"].map(_ROLE_WORDS).where(telling).fillna("")
    alone = (np.bincount(codes, ~isolated)[codes] == 1) & ~isolated & (table["size"] > 1)
    columns = zip(table["community"], kinds, table["size"], alone, words, strict=True)
    return [
        _Facts(
            id_, one_line(kind, 40), size, whole, role, traits.get(row, []), leaders.get(row, [])
        )
        for row, (id_, kind, size, whole, role) in enumerate(columns)
    ]


def _leaders(result: Contents, labels: np.ndarray) -> dict[int, list[str]]:
    """Return the captions of each community's best linked members; ties go by caption."""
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
    start = text.rpartition(" ")[0]
    cut = len(caption) > _CAPTION_WIDTH and 2 * len(start) >= _CAPTION_WIDTH
    return f"{start}…" if cut else text


def _unique_names(communities: list[_Facts], previous: Mapping[int, str]) -> list[str]:
    """Keep the old names that fit; the others grow longer until no two are the same."""
    names: dict[int, str] = {}
    taken: set[str] = set()
    for facts in communities:
        old = previous.get(facts.id)
        if isinstance(old, str) and old not in taken and old in facts.true_names():
            names[facts.id] = old
            taken.add(old)
    holders = Counter((facts.kind, facts.trait) for facts in communities)
    waiting = {
        facts.id: facts.choices(shared=holders[facts.kind, facts.trait] > 1)
        for facts in communities
        if facts.id not in names
    }
    while waiting:
        wanted = Counter(choices[0] for choices in waiting.values())
        for community, (name, *longer) in list(waiting.items()):
            if name not in taken and (wanted[name] == 1 or not longer):
                names[community] = name
                taken.add(name)
                del waiting[community]
            else:  # only a caption that imitates an id can use up all the choices
                waiting[community] = longer or [f"{name} #{community}"]
    return [names[facts.id] for facts in communities]
