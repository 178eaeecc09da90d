"""Gather what can be said of each community, and of each group's nodes of one kind.

There may be as many of them as nodes, so the facts are columns, and never an object for each.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dcd_neo4j.result import roles
from dcd_neo4j.result.captions import is_readable
from dcd_neo4j.result.contents import Contents
from dcd_neo4j.result.naming.traits import Trait, community_traits
from dcd_neo4j.wording import one_line

_ROLE_WORDS = {
    roles.HUBS: "hubs",
    roles.PERIPHERY: "feeders",
    roles.SOURCE: "sources",
    roles.SINK: "sinks",
    roles.ISOLATED: "isolated",
}
_STILL_LEADING = 10  # a name stays while the members in it are among so many best linked
_CAPTION_WIDTH = 32  # so that a name with two members fits a line


class Facts(NamedTuple):
    """A row for each set of nodes of one kind, ascending by ``id``; absent words are ""."""

    id: np.ndarray
    """That of its community or group; a group has a row for each of its kinds."""
    kind: np.ndarray
    size: np.ndarray
    whole_kind: np.ndarray
    main: np.ndarray
    """Whether it holds enough of the links to stand for its community or group."""
    role: np.ndarray
    leaders: np.ndarray
    """The different captions of its best linked members, in columns."""
    trait: np.ndarray
    """The best that is fit for a new name."""
    traits: dict[int, list[Trait]]


def of_communities(result: Contents, properties: pd.DataFrame) -> Facts:
    """Return a row for each community."""
    table = roles.community_roles(result)
    kinds = _kinds(table)
    # Between kinds, degrees differ by the schema; and a role that all have sets none apart.
    telling = table["own_kind"] | ~table["role"].isin([roles.HUBS, roles.PERIPHERY])
    isolated = table["role"] == roles.ISOLATED
    telling &= isolated | (table["role"].mask(isolated).groupby(kinds).transform("nunique") > 1)
    role = table["role"].where(telling)
    parts = table.assign(id=table["community"], kind=kinds, role=role, main=True)
    labels = roles.community_rows(result, result.nodes["community"])
    return _gather(result, properties, parts, labels)


def of_groups(result: Contents, properties: pd.DataFrame) -> Facts:
    """Return a row for each kind in each group."""
    table = result.communities
    ends = 2 * table["edges_within"] + table["edges_out"]
    by_kind = table.assign(id=table["group"], kind=_kinds(table), ends=ends).groupby(["id", "kind"])
    parts = by_kind[["size", "ends"]].sum().reset_index()
    most = parts.groupby("id")["ends"].transform("max")
    parts["role"] = np.where(most == 0, roles.ISOLATED, "")
    parts["main"] = parts["ends"] >= roles.MAIN_KIND * most
    labels = by_kind.ngroup().to_numpy()[roles.community_rows(result, result.nodes["community"])]
    return _gather(result, properties, parts, labels)


def places(ascending: np.ndarray) -> np.ndarray:
    """Return each value's place, from 0, among those that equal it.

    >>> places(np.array([3, 3, 5, 8, 8, 8])).tolist()
    [0, 1, 0, 0, 1, 2]
    """
    return np.arange(len(ascending)) - np.searchsorted(ascending, ascending)


def _kinds(communities: pd.DataFrame) -> pd.Series:
    return pd.Series(communities.get("kind", ""), communities.index, object).fillna("")


def _gather(
    result: Contents, properties: pd.DataFrame, parts: pd.DataFrame, labels: np.ndarray
) -> Facts:
    """Add to the facts that ``parts`` has; ``labels`` are the nodes' rows in it."""
    codes, kinds = pd.factorize(parts["kind"])
    traits, trait = community_traits(properties, labels, codes), np.full(len(parts), "", object)
    for row, (best, *_) in traits.items():
        trait[row] = best.words if best.strong else ""
    linked, size = (parts["role"] != roles.ISOLATED).to_numpy(), parts["size"].to_numpy()
    return Facts(
        id=parts["id"].to_numpy(),
        kind=np.array([one_line(kind, 40) for kind in kinds], object)[codes],
        size=size,
        whole_kind=(np.bincount(codes, linked)[codes] == 1) & linked & (size > 1),
        main=parts["main"].to_numpy(),
        role=parts["role"].map(_ROLE_WORDS).to_numpy(object, na_value=""),
        leaders=_leaders(result, labels, len(parts)),
        trait=trait,
        traits=traits,
    )


def _leaders(result: Contents, labels: np.ndarray, n_parts: int) -> np.ndarray:
    """Return the captions of each part's best linked members; ties go by caption."""
    degrees = result.nodes["degree"].to_numpy(np.int64)
    standing = labels * (degrees.max() + 1) - degrees
    nodes = np.argsort(standing)
    ahead = places(labels[nodes]) - places(standing[nodes])
    nodes = nodes[ahead < _STILL_LEADING]
    captions = result.nodes["caption"].take(nodes).tolist()
    order = np.array(sorted(range(len(nodes)), key=captions.__getitem__))
    order = order[np.argsort(standing[nodes[order]], kind="stable")]
    order = order[places(labels[nodes[order]]) < _STILL_LEADING]

    rows = labels[nodes[order]]
    texts = np.array([_shown(captions[at]) for at in order.tolist()], object)
    repeated = pd.Index(pd.factorize(texts)[0] * n_parts + rows).duplicated()
    kept = ~repeated & (texts != "")
    leaders = np.full((n_parts, _STILL_LEADING), "", object)
    leaders[rows[kept], places(rows[kept])] = texts[kept]
    return leaders


def _shown(caption: str) -> str:
    """Shorten a caption, between words if that keeps most of it; to "" if it says nothing."""
    if not is_readable(caption):
        return ""
    text = one_line(caption, _CAPTION_WIDTH)
    start = text.rpartition(" ")[0] if len(caption) > _CAPTION_WIDTH else ""
    return f"{start}…" if 2 * len(start) >= _CAPTION_WIDTH else text
