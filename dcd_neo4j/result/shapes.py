"""The tables of levels and of overlap, and their form as a list on each node."""

from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import chain, pairwise
from typing import Any

import numpy as np
import pandas as pd

from dcd_neo4j.method.model.fitted import Fit
from dcd_neo4j.result.clusters import Clusters
from dcd_neo4j.result.contents import CLUSTER_COLUMNS


def cluster_table(fit: Fit, clusters: Clusters, before: pd.DataFrame | None) -> pd.DataFrame:
    """Return ``Result.clusters`` without names, given that table of the last run, if any."""
    table = clusters.table.assign(
        name=None,
        evidence=np.concatenate([level.evidence for level in fit.levels]).astype(float),
        changed_at=pd.Timestamp(datetime.now(UTC)).as_unit("us"),
    )
    if before is not None and len(before):
        was = before.drop_duplicates("id").set_index("id").reindex(table["id"])
        was.index = table.index
        same = ~table["changed"] & (table["size"] == was["size"]) & was["changed_at"].notna()
        table["changed_at"] = table["changed_at"].mask(same, was["changed_at"])
    return table[CLUSTER_COLUMNS].sort_values("id", ignore_index=True)


def level_lists(node_ids: np.ndarray) -> np.ndarray:
    """Return each row as a list. The members of a finest cluster share theirs, to save memory."""
    _, first, number = np.unique(node_ids[:, -1], return_index=True, return_inverse=True)
    return objects(node_ids[first].tolist())[number]


def level_arrays(lists: Sequence[Any]) -> tuple[np.ndarray, ...]:
    """Return each node's cluster id at each level; -1 where it has no list of the usual length."""
    lengths = np.array([len(own) if _holds(own, int) else 0 for own in lists], np.int64)
    if not lengths.any():
        return ()
    whole = lengths == 1 + np.bincount(lengths)[1:].argmax()
    ids = np.full((len(lists), lengths[whole][0]), -1, np.int64)
    ids[whole] = [own for own, kept in zip(lists, whole.tolist(), strict=True) if kept]
    return tuple(np.ascontiguousarray(ids.T))


def overlap_table(keys: pd.Series, groups: Sequence[Any], shares: Sequence[Any]) -> pd.DataFrame:
    """Return ``Result.overlap`` from each node's two lists; its index is the node's row."""
    rows = [
        row
        for row, (own, parts) in enumerate(zip(groups, shares, strict=True))
        if _holds(own, int) and _holds(parts, float) and len(own) == len(parts)
    ]
    index = np.repeat(np.array(rows, np.int64), [len(groups[row]) for row in rows])
    table = {
        "node": keys.to_numpy()[index],
        "group": np.fromiter(chain.from_iterable(groups[row] for row in rows), np.int64),
        "share": np.fromiter(chain.from_iterable(shares[row] for row in rows), float),
    }
    return pd.DataFrame(table, index=index)


def overlap_of(fit: Fit, keys: pd.Series, group_ids: np.ndarray) -> pd.DataFrame | None:
    """Return the same from a fit, with each node's largest share first."""
    if fit.overlap is None:
        return None
    cells = fit.overlap.tocoo()
    order = np.lexsort((-cells.data, cells.row))
    rows = cells.row[order].astype(np.int64)
    table = {
        "node": keys.to_numpy()[rows],
        "group": group_ids[cells.col[order]].astype(np.int64),
        "share": cells.data[order].astype(float),
    }
    return pd.DataFrame(table, index=rows)


def lists_by_row(column: pd.Series, n_nodes: int) -> np.ndarray:
    """Gather a column whose index is the nodes' rows, ascending, into a list for each node."""
    values, bounds = column.tolist(), np.searchsorted(column.index, np.arange(n_nodes + 1))
    return objects([values[start:stop] for start, stop in pairwise(bounds.tolist())])


def objects(values: Sequence[Any]) -> np.ndarray:
    """Return an array with one entry for each value, though those be lists."""
    return np.fromiter(values, object, len(values))


def _holds(value: Any, kind: type) -> bool:
    """Neo4j's lists hold one type."""
    return isinstance(value, list) and bool(value) and type(value[0]) is kind
