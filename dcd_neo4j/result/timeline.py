"""The tables of a run over periods: who was where, what happened, and how much changed."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dcd_neo4j.method.periods.timeline import Event, Timeline
from dcd_neo4j.result.captions import is_readable
from dcd_neo4j.wording import listed, plural, shortened

_EXAMPLES, _WIDTH = (
    2,
    32,
)  # members, and the letters of each, in the name of a community that has ended
_REMNANT = 1 / 3  # of its largest size, below which a community's last nodes give it no name
_NAMED = 4  # communities on one side of an event; the rest are counted


class TimeTables(NamedTuple):
    """``Result`` documents each."""

    timeline: pd.DataFrame
    events: pd.DataFrame
    periods: pd.DataFrame


def time_tables(
    timeline: Timeline,
    keys: Any,
    labels: Sequence[Any],
    names: Mapping[int, str],
    earlier: Iterable[Event] = (),
) -> TimeTables:
    """Tabulate a timeline, given each node's key, each period's label, and ``timeline_names``.

    The ``earlier`` events are those that were stored.
    """
    node, period, community = timeline.node, timeline.period, timeline.community
    present = np.unique(community.astype(np.int64) * len(labels) + period) % max(len(labels), 1)
    periods = {
        "period": list(labels),
        "nodes": np.bincount(period, minlength=len(labels)),
        "edges": np.bincount(period, timeline.degree, len(labels)).astype(np.int64) // 2,
        "communities": np.bincount(present, minlength=len(labels)),
        "change": np.pad(timeline.change, (0, len(labels) - len(timeline.change))),
    }
    events = [*earlier, *timeline.events]
    return TimeTables(
        timeline_table(node, period, community, timeline.confidence, keys, labels),
        event_table(events, labels, names),
        pd.DataFrame(periods),
    )


def timeline_table(
    node: np.ndarray,
    period: np.ndarray,
    community: np.ndarray,
    confidence: np.ndarray,
    keys: Any,
    labels: Sequence[Any],
) -> pd.DataFrame:
    """Tabulate rows that ascend by node, and then by period.

    A node has ``moved`` if its community is not that of its last period with an edge.
    """
    moved = np.zeros(len(node), bool)
    moved[1:] = (node[1:] == node[:-1]) & (community[1:] != community[:-1])
    table = {
        "node": pd.Series(keys).array.take(node),
        "period": pd.Series(list(labels)).array.take(period),
        "community": community.astype(np.int64),
        "confidence": confidence.astype(float),
        "moved": moved,
    }
    return pd.DataFrame(table)


def event_table(
    events: Sequence[Event], labels: Sequence[Any], names: Mapping[int, str]
) -> pd.DataFrame:
    """Tabulate events, each with a sentence."""
    table = {
        "period": pd.Series(list(labels)).array.take(np.array([e.period for e in events], int)),
        "event": pd.Series([event.kind for event in events], dtype=str),
        "sources": pd.Series([list(event.sources) for event in events], dtype=object),
        "targets": pd.Series([list(event.targets) for event in events], dtype=object),
        "description": pd.Series([_sentence(event, names) for event in events], dtype=str),
    }
    return pd.DataFrame(table)


def dense_timeline(timeline: Timeline, n_periods: int, n_nodes: int) -> np.ndarray:
    """Return the lasting ids as periods by nodes, with -1 where a node has no edge."""
    dense = np.full((n_periods, n_nodes), -1, np.int32)
    dense[timeline.period, timeline.node] = timeline.community
    return dense


def timeline_names(
    timeline: Timeline, nodes: pd.DataFrame, known: Mapping[int, str]
) -> dict[int, str]:
    """Return a name for each id: the ``known`` one, or else one after its busiest members.

    ``nodes`` is the result's table, with its captions and kinds.
    """
    slots = pd.DataFrame({"id": timeline.community, "period": timeline.period})
    peak = slots.value_counts().groupby("id").max()
    left = nodes["community"].value_counts().reindex(peak.index)
    ids = peak.index[~(left < _REMNANT * peak)].tolist()
    names = {id_: known[id_] for id_ in ids if id_ in known}
    rows = ~np.isin(timeline.community, list(names))
    members = pd.DataFrame(
        {name: getattr(timeline, name)[rows] for name in ("community", "node", "degree")}
    )
    busy = members.groupby(["community", "node"], as_index=False)["degree"].sum()
    busy = busy.sort_values("degree", ascending=False, kind="stable")
    captions = nodes["caption"].where(nodes["caption"].notna(), nodes["id"]).to_numpy()
    kinds, taken = nodes["kind"].to_numpy(), set(known.values())
    for id_, leaders in busy.groupby("community").head(_EXAMPLES).groupby("community")["node"]:
        kind = kinds[leaders.iloc[0]]
        noun = plural(str(kind) if pd.notna(kind) else "Node")
        shown = shortened(filter(is_readable, map(str, captions[leaders])), _WIDTH)
        name = f"{noun} like {listed(shown)}" if shown else noun
        names[int(id_)] = name = name if shown and name not in taken else f"{name} #{id_}"
        taken.add(name)
    return dict(sorted(names.items()))


def _sentence(event: Event, names: Mapping[int, str]) -> str:
    def named(ids: Sequence[int]) -> str:
        each = [f'"{names[id_]}" (id {id_})' if id_ in names else f"community {id_}" for id_ in ids]
        return listed(each, most=_NAMED)

    sources, targets = event.sources, event.targets
    if event.kind == "merge":
        return f"{named([id_ for id_ in sources if id_ not in targets])} joined {named(targets)}."
    if event.kind == "split":
        parts = [id_ for id_ in targets if id_ not in sources]
        return f"{named(parts)} split off from {named(sources)}."
    return f"{named(targets)} formed." if event.kind == "birth" else f"{named(sources)} ended."
