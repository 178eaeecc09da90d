"""Keep the ids of communities and groups that persist from one run to the next."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dcd_neo4j.result.summary import Changes

_SPEAKS_FOR = 1 / 3  # of a part; where fewer have an edge, where they go is no merge or split


@dataclass(frozen=True)
class Lineage:
    """The ids of a new partition's parts, and how they descend from the old ones."""

    ids: np.ndarray
    """One for each new part."""
    next_id: int
    changes: Changes

    def including(self, unreported: Changes) -> "Lineage":
        """Add the changes of an interrupted run before this one, as far as they have lasted."""
        alive, born, own = set(self.ids.tolist()), set(unreported["births"]), self.changes
        merges = {
            merge["into"]: merge
            for merge in unreported["merges"]
            if alive & {*merge["from"], merge["into"]} == {merge["into"]}
        } | {merge["into"]: merge for merge in own["merges"] if born.isdisjoint(merge["from"])}
        splits = {
            split["from"]: split
            for split in unreported["splits"]
            if alive.issuperset(split["into"])
        } | {split["from"]: split for split in own["splits"] if split["from"] not in born}
        changes: Changes = {
            "births": sorted(born & alive | set(own["births"])),
            "deaths": sorted({*unreported["deaths"], *own["deaths"]} - born - alive),
            "merges": [merges[key] for key in sorted(merges)],
            "splits": [splits[key] for key in sorted(splits)],
        }
        return replace(self, changes=changes)


def carry_ids(
    parts: np.ndarray,
    previous: np.ndarray,
    old_ids: np.ndarray,
    next_id: int,
    linked: np.ndarray | None = None,
    was_linked: np.ndarray | None = None,
) -> Lineage:
    """Give ids to ``parts`` (numbered from 0), whose nodes had the ids ``previous`` (-1 for none).

    Only nodes that have an edge in both partitions count; ``linked`` and ``was_linked`` mark them.
    A new part *comes from* the old part that gave it more than half of them, and an old part *goes
    into* the new part that took more than half of them. Along these links, largest overlap first,
    each old id passes to one new part, but never away from the one that it goes into. Other new
    parts are *born* with an id never used before, and the other ``old_ids`` *die*. Several parts
    coming from one are a *split*, and several going into one a *merge*. Parts in which no node has
    an edge pass their ids among themselves, and are in no event.

    >>> lineage = carry_ids(np.array([0, 0, 1, 2]), np.array([7, 7, 7, 3]), np.array([3, 7]), 8)
    >>> lineage.ids.tolist(), lineage.changes["splits"]
    ([7, 8, 3], [{'from': 7, 'into': [7, 8]}])
    """
    previous, everyone = np.where(previous < next_id, previous, -1), np.ones(len(parts), bool)
    linked, was_linked = (everyone if mask is None else mask for mask in (linked, was_linked))
    real = np.bincount(parts, linked) > 0
    idle_ids = np.setdiff1d(previous, previous[was_linked])
    idle = ~real[parts] & np.isin(previous, idle_ids)
    links = _overlaps(parts, np.where(linked & was_linked | idle, previous, -1))
    comes_from = 2 * links["nodes"] > links.groupby("new")["nodes"].transform("sum")
    goes_into = 2 * links["nodes"] > links.groupby("old")["nodes"].transform("sum")
    heirs = goes_into | comes_from & ~goes_into.groupby(links["old"]).transform("any")

    ids = np.full(len(real), -1, np.int64)
    passed: set[int] = set()
    for old, new in links.loc[heirs, ["old", "new"]].to_numpy().tolist():
        if ids[new] < 0 and old not in passed:
            ids[new] = old
            passed.add(old)
    born = ids < 0
    ids[born] = next_id + np.arange(np.count_nonzero(born))

    known, (olds, news, counts) = previous >= 0, links[["old", "new", "nodes"]].to_numpy().T
    had, has = np.bincount(previous[known]), np.bincount(parts[known])
    kept = ids[news] == olds
    merging = goes_into & real[news] & (kept | (counts >= _SPEAKS_FOR * had[olds]))
    splitting = comes_from & real[news] & (kept | (counts >= _SPEAKS_FOR * has[news]))
    links["new"] = ids[news]
    changes: Changes = {
        "births": ids[born & real].tolist(),
        "deaths": np.setdiff1d(old_ids, np.r_[ids, idle_ids]).tolist(),
        "merges": [
            {"from": old, "into": new} for new, old in _several(links[merging], "new", "old")
        ],
        "splits": [
            {"from": old, "into": new} for old, new in _several(links[splitting], "old", "new")
        ],
    }
    return Lineage(ids, next_id + int(born.sum()), changes)


def _overlaps(parts: np.ndarray, previous: np.ndarray) -> pd.DataFrame:
    """Count the nodes of each old id in each new part, largest count first."""
    known = previous >= 0
    pairs = pd.DataFrame({"old": previous[known], "new": parts[known].astype(np.int64)})
    counts = pairs.groupby(["old", "new"]).size().reset_index(name="nodes")
    return counts.sort_values("nodes", ascending=False, kind="stable")


def _several(links: pd.DataFrame, one: str, many: str) -> list[tuple[int, list[int]]]:
    shared = links[links.duplicated(one, keep=False)]
    return [(int(key), sorted(rows.tolist())) for key, rows in shared.groupby(one)[many]]
