"""Gather what can be said of each part of a partition.

There may be as many parts as nodes, so the facts are columns, and never an object for each.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from dcd_neo4j.result import roles
from dcd_neo4j.result.contents import Contents
from dcd_neo4j.result.naming.parts import Parts, places
from dcd_neo4j.result.naming.traits import Trait, Traits

_ROLE_WORDS = {
    roles.HUBS: "hubs",
    roles.PERIPHERY: "feeders",
    roles.SOURCE: "sources",
    roles.SINK: "sinks",
}
_STILL_LEADING = 10  # a name stays while the members in it are among so many best linked

USED, OWN, BORROWED = 2, 1, 0
"""Whose traits go first: a property that the fit used, any other property, the neighbours."""


class Finder(Protocol):
    """A source of traits."""

    def traits(self, parts: Parts) -> Traits: ...


class Facts(NamedTuple):
    """A row for each of the ``Parts``; absent words are ""."""

    id: np.ndarray
    kind: np.ndarray
    size: np.ndarray
    whole_kind: np.ndarray
    """Whether it holds the linked nodes of its kind, or nearly all; then the kind is its name."""
    nearly: np.ndarray
    main: np.ndarray
    """Whether it holds enough of its set's links to stand for the set."""
    role: np.ndarray
    leaders: np.ndarray
    """The different captions of its best linked members, in columns, as places in ``texts``."""
    texts: np.ndarray
    trait: np.ndarray
    """The best that is fit for a new name."""
    fuller: np.ndarray
    own_trait: np.ndarray
    """Whether that comes from its members' properties."""
    traits: Traits


def gather(parts: Parts, finders: Sequence[tuple[int, Finder]], role: pd.Series | None) -> Facts:
    """Return the facts; each finder has its rank, and ``role`` has words by id."""
    ranked: dict[int, list] = {}
    for rank, finder in finders:
        for row, found in finder.traits(parts).items():
            ranked.setdefault(row, []).extend((rank, trait) for trait in found)
    trait, fuller = np.full((2, len(parts.id)), "", object)
    own, traits = np.zeros(len(parts.id), bool), {}
    for row, pairs in ranked.items():
        rank, best = max(pairs, key=lambda pair: _standing(*pair))
        traits[row] = [found for _, found in pairs]
        if best.fresh:
            trait[row], fuller[row], own[row] = best.words, best.fuller, rank > BORROWED

    first = places(parts.id) == 0
    most = np.maximum.reduceat(parts.volume, np.flatnonzero(first))[np.cumsum(first) - 1]
    words = np.full(len(most), "", object) if role is None else role.loc[parts.id].to_numpy(object)
    linked = parts.members.degrees > 0
    own_linked, all_linked = parts.count_in_part(linked), parts.count_in_kind(linked)
    return Facts(
        id=parts.id,
        kind=parts.members.kind_names[parts.kind],
        size=parts.size,
        whole_kind=(own_linked >= roles.NEARLY_ALL * all_linked) & (most > 0) & (parts.size > 1),
        nearly=own_linked < all_linked,
        main=parts.volume >= roles.MAIN_KIND * most,
        role=np.where(most == 0, roles.ISOLATED, words),
        leaders=_leaders(parts),
        texts=parts.members.texts,
        trait=trait,
        fuller=fuller,
        own_trait=own,
        traits=traits,
    )


def _standing(rank: int, trait: Trait) -> tuple:
    return trait.fresh, rank == USED, trait.firm, rank, trait.merit, trait.words


def role_words(result: Contents) -> pd.Series:
    """Return, by community id, the word for a role that sets it apart."""
    table = roles.community_roles(result)
    role, names = pd.factorize(table["role"])
    kinds = pd.factorize(table["kind"], use_na_sentinel=False)[0]
    # Between kinds, degrees differ by the schema; and a role that all have sets none apart.
    telling = table["own_kind"] | ~table["role"].isin([roles.HUBS, roles.PERIPHERY])
    linked = pd.Series(role).where(table["role"] != roles.ISOLATED)
    telling &= linked.groupby(kinds).transform("nunique") > 1
    words = np.array([*(_ROLE_WORDS.get(name, "") for name in names), ""], object)
    return pd.Series(words[np.where(telling, role, -1)], table["community"], object)


def _leaders(parts: Parts) -> np.ndarray:
    members = parts.members
    nodes = members.order[parts.rows[members.order] >= 0]
    keys = parts.rows[nodes] * np.int64(len(nodes)) + np.arange(len(nodes))
    rows, order = np.divmod(np.sort(keys), len(nodes))
    kept = places(rows) < _STILL_LEADING
    rows, captions = rows[kept], members.captions[nodes[order[kept]]]
    kept = ~pd.Index(captions * len(parts.id) + rows).duplicated() & (captions > 0)
    leaders = np.zeros((len(parts.id), _STILL_LEADING), np.int32)
    leaders[rows[kept], places(rows[kept])] = captions[kept]
    return leaders
