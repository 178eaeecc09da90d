"""The model of the summed graph, with each node in the community of its last period."""

from dataclasses import replace

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import by_label, renumber
from dcd_neo4j.method.chance.standing import weigh_groups
from dcd_neo4j.method.combination import combine
from dcd_neo4j.method.dividing import Divided
from dcd_neo4j.method.grouping.pieces import commonest
from dcd_neo4j.method.model.fitted import Fit
from dcd_neo4j.method.periods.timeline import Timeline
from dcd_neo4j.settings import Settings

_RECOUNTED = (
    "labels",
    "groups",
    "theta",
    "memberships",
    "blocks",
    "modularity",
    "flows",
    "group_pulls",
)


def at_the_end(
    summed: Network, start: Fit, timeline: Timeline, stored: np.ndarray | None, settings: Settings
) -> tuple[Fit, Timeline]:
    """Return the fit, and the timeline with its ``ids``; ``stored`` has each node's id, or -1.

    A community lies in the group of most of its nodes.
    """
    last = np.flatnonzero(np.diff(timeline.node, append=-1))
    ids, confidence = np.full(len(start.labels), -1), start.confidence.copy()
    ids[timeline.node[last]] = timeline.community[last]
    confidence[timeline.node[last]] = timeline.confidence[last]
    ids = _with_absent_nodes(ids, start, timeline, stored)
    labels = renumber(ids)
    groups = commonest(labels, start.groups, labels.max() + 1)[labels]
    divided = Divided(renumber(groups), labels, {}, None, start.model, start.model_reason)
    fit = combine(summed, divided, None, settings)
    evidence = fit.group_evidence
    if summed.degrees.any():
        evidence = weigh_groups(summed, fit.groups.astype(np.int32)).evidence
    fit = replace(
        start,
        **{name: getattr(fit, name) for name in _RECOUNTED},
        confidence=confidence,
        curves=[start.curves[group] for group in by_label(fit.groups, groups).tolist()],
        group_evidence=evidence,
    )
    next_id = max(timeline.next_id, int(ids.max()) + 1)
    return fit, replace(timeline, ids=by_label(fit.labels, ids).astype(np.int64), next_id=next_id)


def in_the_fits_numbers(timeline: Timeline) -> Timeline:
    """Return the timeline whose ids are the fit's labels, followed by those that have ended."""
    order = np.r_[timeline.ids, np.setdiff1d(timeline.community, timeline.ids)]
    number = np.zeros(timeline.next_id, np.int64)
    number[order] = np.arange(len(order))
    events = (
        event._replace(
            sources=tuple(number[list(event.sources)].tolist()),
            targets=tuple(number[list(event.targets)].tolist()),
        )
        for event in timeline.events
    )
    return replace(
        timeline,
        community=number[timeline.community],
        events=tuple(events),
        ids=number[timeline.ids],
        next_id=len(order),
    )


def _with_absent_nodes(
    ids: np.ndarray, start: Fit, timeline: Timeline, stored: np.ndarray | None
) -> np.ndarray:
    """A node with no period goes with the rest of its community in the summed graph.

    If all of that are absent, it keeps its stored id or gets a new one.
    """
    n, absent = len(start.blocks.sizes), ids < 0
    own = commonest(start.labels[~absent], ids[~absent], n)
    if stored is not None:
        known = (own[start.labels] < 0) & (stored >= 0) & ~np.isin(stored, timeline.community)
        kept = commonest(start.labels[known], stored[known], n)
        first = np.unique(kept, return_index=True)[1]
        own[first] = np.maximum(own[first], kept[first])
    own[own < 0] = timeline.next_id + np.arange(np.count_nonzero(own < 0))
    return np.where(absent, own[start.labels], ids)
