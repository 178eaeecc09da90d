"""Give the clusters of all levels ids that last from one run to the next."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd


class Clusters(NamedTuple):
    """The clusters of all levels, under their lasting ids."""

    table: pd.DataFrame
    """id, level, parent (-1 for a root), size and changed, in order of level and label."""
    node_ids: np.ndarray
    """Each node's cluster id at each level."""
    next_id: int


def lasting_ids(
    levels: Sequence[np.ndarray], earlier: Sequence[np.ndarray], next_id: int
) -> Clusters:
    """Give ids to nested ``levels`` of labels, whose nodes had the ids ``earlier``; -1 is none.

    A cluster with the members of an earlier one takes its id, whatever their levels. Otherwise an
    id passes on, largest overlap first, where two clusters share most of their union or, at levels
    that correspond, most of either. Such a cluster has ``changed``, as has one with a new id.

    >>> levels = [np.array([0, 0, 0]), np.array([0, 0, 1])]
    >>> clusters = lasting_ids(levels, [np.array([4, 4, -1])], 5)
    >>> clusters.node_ids.tolist(), clusters.table["changed"].tolist()
    ([[5, 4], [5, 4], [5, 6]], [True, False, True])
    """
    counts = [int(labels.max(initial=-1)) + 1 for labels in levels]
    firsts = np.cumsum([0, *counts])
    rows = np.column_stack(levels).astype(np.int64)
    rows = np.where(rows < 0, -1, rows + firsts[:-1])
    ids, changed = np.full(firsts[-1], -1, np.int64), np.ones(firsts[-1], bool)
    if len(earlier) and len(rows):
        before = np.column_stack(earlier).astype(np.int64)
        heirs = _matched(_links(rows, np.where(before < next_id, before, -1)))
        ids[heirs["new"]], changed[heirs["new"]] = heirs["old"], ~heirs["same"]
    born = np.flatnonzero(ids < 0)
    ids[born] = next_id + np.arange(len(born))
    node_ids, parent = np.append(ids, -1)[rows], np.full(len(ids) + 1, -1, np.int64)
    parent[rows[:, 1:]] = node_ids[:, :-1]
    table = {
        "id": ids,
        "level": np.repeat(np.arange(len(counts)), counts),
        "parent": parent[:-1],
        "size": np.bincount(rows[rows >= 0], minlength=len(ids)),
        "changed": changed,
    }
    return Clusters(pd.DataFrame(table), node_ids, next_id + len(born))


def _links(rows: np.ndarray, before: np.ndarray) -> pd.DataFrame:
    """Return the pairs of a new and an old cluster along which an id may pass, the best first."""
    depth, old_depth = rows.shape[1], before.shape[1]
    alike = pd.DataFrame(np.hstack([rows, before])).value_counts(sort=False)
    paths, nodes = alike.index.to_frame().to_numpy(), alike.to_numpy()
    pairs, likeness = [], np.zeros((depth, old_depth))
    for level, old_level in product(range(depth), range(old_depth)):
        pair = _overlaps(paths[:, level], paths[:, depth + old_level], nodes)
        likeness[level, old_level] = pair["jaccard"] @ pair["nodes"]
        pairs.append(pair.assign(level=level, old_level=old_level))
    links = pd.concat(pairs, ignore_index=True)
    level, old_level = links["level"].to_numpy(), links["old_level"].to_numpy()
    finest = (level == depth - 1) & (old_level == old_depth - 1)
    links["same"] = links["jaccard"] == 1
    corresponds = (likeness.argmax(axis=1)[level] == old_level) & links["most"]
    order = np.lexsort(
        (-links["nodes"], abs(level - old_level), -likeness[level, old_level], ~finest, ~links.same)
    )
    return links.iloc[order[((links["jaccard"] > 0.5) | corresponds).to_numpy()[order]]]


def _overlaps(new: np.ndarray, old: np.ndarray, nodes: np.ndarray) -> pd.DataFrame:
    """Compare two levels: the shared nodes, their part of the union, and if most of either."""
    cells = pd.DataFrame({"new": new, "old": old, "nodes": nodes})
    cells = cells.groupby(["new", "old"])["nodes"].sum().reset_index()
    size, old_size = (cells.groupby(side)["nodes"].transform("sum") for side in ("new", "old"))
    cells["jaccard"] = cells["nodes"] / (size + old_size - cells["nodes"])
    cells["most"] = 2 * cells["nodes"] > np.minimum(size, old_size)
    return cells[(cells["new"] >= 0) & (cells["old"] >= 0)]


def _matched(links: pd.DataFrame) -> pd.DataFrame:
    """Take the links in their order, leaving out those with an end that is taken."""
    taken = [links.iloc[:0]]
    while len(links):
        taken.append(first := links[~links.duplicated("new") & ~links.duplicated("old")])
        links = links[~links["new"].isin(first["new"]) & ~links["old"].isin(first["old"])]
    return pd.concat(taken)
