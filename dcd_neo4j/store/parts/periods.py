"""A run over periods as it is stored: two lists on each node, and parallel lists on the run."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dcd_neo4j.method.periods.timeline import Event
from dcd_neo4j.result import Result
from dcd_neo4j.result.shapes import entries, objects
from dcd_neo4j.result.timeline import event_table, timeline_table
from dcd_neo4j.store.checks.trust import edited

_COUNTS = "nodes", "edges", "communities", "change"
_EVENT = "period", "kind", "sources", "targets", "description"
PERIOD_PROPERTIES = (
    *("periods", "first_period", "timeline_ids", "timeline_names"),
    *(f"period_{name}" for name in _COUNTS),
    *(f"event_{name}" for name in _EVENT),
)


class History(NamedTuple):
    """What is stored of the periods. The first four have an entry for each active node-period."""

    node: np.ndarray
    period: np.ndarray
    community: np.ndarray
    confidence: np.ndarray
    first: int
    """The number of the first period, as ``graph.time.periods`` counts."""
    periods: pd.DataFrame
    events: list[Event]
    names: dict[int, str]

    @classmethod
    def read(cls, run: Mapping[str, Any], values: pd.DataFrame) -> "History | None":
        """Return that of a run, given its nodes' values in row order; ``None`` if it has none."""
        if "periods" not in run or "timeline" not in values:
            return None
        try:
            counts = {name: run[f"period_{name}"] for name in _COUNTS}
            periods = pd.DataFrame({"period": run["periods"], **counts})
            place = {label: at for at, label in enumerate(run["periods"])}
            listed = zip(*(run[f"event_{name}"] for name in _EVENT[:4]), strict=True)
            events = [Event(place[at], kind, _ids(a), _ids(b)) for at, kind, a, b in listed]
            names = dict(zip(run["timeline_ids"], run["timeline_names"], strict=True))
            first = int(run["first_period"])
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise edited(run, "its lists of periods and events do not agree") from error
        found = entries(values["timeline"].tolist(), values["timeline_confidence"].tolist())
        active = (found[2] >= 0) & (found[1] < len(periods))
        node, period, community, confidence = (column[active] for column in found)
        return cls(node, period, community, confidence, first, periods, events, names)

    def added_to(self, result: Result) -> Result:
        """Return a stored result with its tables of time."""
        labels = self.periods["period"].tolist()
        return replace(
            result,
            timeline=timeline_table(*self[:4], result.nodes["id"], labels),
            events=event_table(self.events, labels, self.names),
            periods=self.periods,
            _rows={**result._rows, "timeline": self.node},
        )


def timeline_lists(result: Result) -> dict[str, np.ndarray]:
    """Return each node's community and confidence in each period; -1 and 0 where it is absent."""
    table, periods = result.timeline, result.periods
    assert table is not None and periods is not None
    cells = result._rows["timeline"], pd.Index(periods["period"]).get_indexer(table["period"])
    ids = np.full((len(result.nodes), len(periods)), -1, np.int64)
    confidence = np.zeros(ids.shape)
    ids[cells], confidence[cells] = table["community"], table["confidence"]
    return {"timeline": objects(list(ids)), "timeline_confidence": objects(list(confidence))}


def period_properties(result: Result, first: int | None) -> dict[str, Any]:
    """Return what a result's periods put on the ``DcdRun``; ``None`` removes a property."""
    periods, events = result.periods, result.events
    if periods is None or events is None:
        return dict.fromkeys(PERIOD_PROPERTIES)
    names = result.summary["timeline_names"]
    return {
        "periods": periods["period"].tolist(),
        "first_period": first,
        "timeline_ids": list(map(int, names)),
        "timeline_names": list(names.values()),
        **{f"period_{name}": periods[name].tolist() for name in _COUNTS},
        "event_kind": events["event"].tolist(),
        **{f"event_{name}": events[name].tolist() for name in ("period", "description")},
        **{
            f"event_{name}": [",".join(map(str, ids)) for ids in events[name]]
            for name in ("sources", "targets")
        },
    }


def _ids(text: str) -> tuple[int, ...]:
    return tuple(map(int, filter(None, text.split(","))))
