"""Choose the communities that a picture shows, in the order and colours that all pictures use."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from dcd_neo4j.errors import UsageError
from dcd_neo4j.plots.canvas import colors_by_rank
from dcd_neo4j.result import Result
from dcd_neo4j.result.findings import printable
from dcd_neo4j.wording import counted, part_of

Groups = int | Iterable[int] | None
"""One group's id, several, or ``None`` for all."""


def shown_communities(result: Result, group: Groups = None) -> pd.DataFrame:
    """Return the rows of ``result.communities`` that have edges, the largest groups first.

    The index is kept. ``rank`` is the group's place by size in the whole network, from 0, and
    ``color`` follows from it, so that a group looks the same in every picture.
    """
    table = result.communities
    table = table[table["edges_within"] + table["edges_out"] > 0]
    sizes = table.groupby("group")["size"].sum()
    rank = table["group"].map(sizes.rank(method="first", ascending=False) - 1).astype(int)
    table = table.assign(rank=rank, color=colors_by_rank(rank.to_numpy()))
    if group is not None:
        table = table[table["group"].isin(group_ids(result, group))]
    return table.sort_values(["rank", "size", "community"], ascending=[True, False, True])


def group_ids(result: Result, group: int | Iterable[int]) -> list[int]:
    """Return the given ids as a list, having checked them."""
    several = isinstance(group, Iterable) and not isinstance(group, str)
    ids = np.atleast_1d(list(group) if several else group).tolist()  # type: ignore[arg-type]
    known = set(result.groups["group"])
    for wanted in ids:
        if wanted not in known:
            raise UsageError(f"There is no group {wanted!r}; the ids are in result.groups.")
    return ids


def group_names(result: Result) -> pd.Series:
    """Return the names by group id, safe to print."""
    return pd.Series(map(printable, result.groups["name"].tolist()), result.groups["group"])


def scope(result: Result, shown: pd.DataFrame, *, whole: bool) -> str:
    """Say what a picture holds and, if it is of the whole network, what it leaves out."""
    groups = shown["group"].unique()
    several = part_of(len(groups), len(result.groups), "group")
    where = f"group {groups[0]}" if len(groups) == 1 else several
    communities = part_of(len(shown), len(result.communities), "community")
    nodes = int(shown["size"].sum())
    text = f"{counted(nodes, 'node')}, {communities}, {where}"
    if whole and nodes < len(result.nodes):
        text += f"; {len(result.nodes) - nodes:,} isolated left out"
    return text
