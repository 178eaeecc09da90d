"""The tables of levels, overlap and periods, and their form as a list on each node."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import chain, pairwise
from typing import Any

import numpy as np
import pandas as pd

from dcd_neo4j.method.model.fitted import Fit
from dcd_neo4j.method.periods.timeline import Event, Timeline
from dcd_neo4j.result.clusters import Clusters
from dcd_neo4j.result.contents import CLUSTER_COLUMNS
from dcd_neo4j.result.tables import Result
from dcd_neo4j.result.timeline import time_tables, timeline_names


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


def with_overlap(result: Result, rows: np.ndarray, groups: Any, shares: Any) -> Result:
    """Add the table of overlap, given each entry's node, group id and share."""
    order = np.lexsort((-np.asarray(shares, float), rows))
    table = {
        "node": result.nodes["id"].array.take(rows[order]),
        "group": np.asarray(groups, np.int64)[order],
        "share": np.asarray(shares, float)[order],
    }
    rows = rows[order].astype(np.int64)
    return replace(result, overlap=pd.DataFrame(table), _rows={**result._rows, "overlap": rows})


def with_timeline(
    result: Result,
    timeline: Timeline,
    labels: Sequence[Any],
    known: Mapping[int, str],
    earlier: Sequence[Event] = (),
) -> Result:
    """Add the tables of a run over periods; ``known`` names and ``earlier`` events are stored."""
    current = zip(result.communities["community"], result.communities["name"], strict=True)
    names = timeline_names(timeline, result.nodes, {**known, **dict(current)})
    tables = time_tables(timeline, result.nodes["id"], labels, names, earlier)
    result.summary["timeline_names"] = {str(number): name for number, name in names.items()}
    return replace(result, **tables._asdict(), _rows={**result._rows, "timeline": timeline.node})


def lists_by_row(rows: np.ndarray, column: pd.Series, n_nodes: int) -> np.ndarray:
    """Gather a column, whose entries belong to these ascending rows, into a list for each node."""
    values, bounds = column.tolist(), np.searchsorted(rows, np.arange(n_nodes + 1))
    return objects([values[start:stop] for start, stop in pairwise(bounds.tolist())])


def entries(ids: Sequence[Any], numbers: Sequence[Any]) -> tuple[np.ndarray, ...]:
    """Return the row, the place, the id and the number of each entry in the nodes' two lists.

    A node whose lists are not as they were written has none.
    """
    rows = [
        row
        for row, (own, more) in enumerate(zip(ids, numbers, strict=True))
        if _holds(own, int) and _holds(more, float) and len(own) == len(more)
    ]
    lengths = np.array([len(ids[row]) for row in rows], np.int64)
    return (
        np.repeat(np.array(rows, np.int64), lengths),
        np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths),
        np.fromiter(chain.from_iterable(ids[row] for row in rows), np.int64),
        np.fromiter(chain.from_iterable(numbers[row] for row in rows), float),
    )


def objects(values: Sequence[Any]) -> np.ndarray:
    """Return an array with one entry for each value, though those be lists."""
    return np.fromiter(values, object, len(values))


def _holds(value: Any, kind: type) -> bool:
    """Neo4j's lists hold one type."""
    return isinstance(value, list) and bool(value) and type(value[0]) is kind
