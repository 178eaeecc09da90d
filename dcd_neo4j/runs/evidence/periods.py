"""The part of a run on Neo4j that follows its communities through the periods."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcd_neo4j.graph.time.periods import period_labels
from dcd_neo4j.graph.time.series import packed
from dcd_neo4j.graph.time.spans import Span
from dcd_neo4j.method.model.fitted import Fit
from dcd_neo4j.method.periods.fitting import fit_periods
from dcd_neo4j.method.periods.timeline import Past, Timeline
from dcd_neo4j.method.verdict import warn_of_notes
from dcd_neo4j.result import Result
from dcd_neo4j.result.identity import Lineage
from dcd_neo4j.result.shapes import with_timeline
from dcd_neo4j.runs.survey import Survey
from dcd_neo4j.source.graph import Graph
from dcd_neo4j.source.reading import Page
from dcd_neo4j.store.parts.periods import History
from dcd_neo4j.store.run import Run

_ROWS = "node", "period", "degree", "community", "confidence"


class OverTime(NamedTuple):
    """A timeline, with its periods and, in an update, the stored ``history`` that it continues."""

    timeline: Timeline
    first: int
    labels: list[str]
    history: History | None

    def settled(self, lineage: Lineage, old_ids: np.ndarray) -> tuple["OverTime", Lineage]:
        """Agree on the ids: an update keeps the timeline's, and a full run the lineage's."""
        timeline = self.timeline
        if self.history:
            changes = lineage.changes.copy()
            changes["births"] = np.setdiff1d(timeline.ids, old_ids).tolist()
            changes["deaths"] = np.setdiff1d(old_ids, timeline.ids).tolist()
            changes["merges"], changes["splits"] = [], []
            return self, Lineage(timeline.ids, timeline.next_id, changes)
        ended = np.setdiff1d(np.arange(timeline.next_id), timeline.ids)
        new, next_id = np.empty(timeline.next_id, np.int64), lineage.next_id + len(ended)
        new[timeline.ids], new[ended] = lineage.ids, np.arange(lineage.next_id, next_id)
        events = tuple(
            event._replace(
                sources=tuple(new[list(event.sources)].tolist()),
                targets=tuple(new[list(event.targets)].tolist()),
            )
            for event in timeline.events
        )
        timeline = replace(timeline, community=new[timeline.community], events=events)
        return self._replace(timeline=timeline), replace(lineage, next_id=next_id)

    def added_to(self, result: Result) -> Result:
        """Return the result with its tables of time."""
        if (history := self.history) is None:
            return with_timeline(result, self.timeline, self.labels, {})
        result = with_timeline(result, self.timeline, self.labels, history.names, history.events)
        assert result.periods is not None
        closed, now = len(history.periods) - 1, result.periods
        now.loc[:closed, "change"] = history.periods["change"]
        now.loc[: closed - 1, "edges"] = history.periods["edges"]
        return result


def follow(
    run: Run, survey: Survey, graph: Graph, start: Fit, history: History | None
) -> tuple[Fit, OverTime]:
    """Fit all periods together, from the fit of their sum."""
    settings, period = survey.job.settings, survey.job.selection.period
    assert period
    ends, untimed = zip(*graph.map_pages(_span, None), strict=True)
    stored = [history.first, history.first + len(history.periods) - 1] if history else []
    span = Span(np.concatenate([*ends, np.array(stored, np.int64)]), sum(untimed))
    periods, notes = span.periods(period)
    if history and periods.start < history.first:
        periods = range(history.first, periods.stop)
        notes.append(
            "Relationships before the first stored period are in none; `detect` adds them."
        )
    for note in notes:
        run.note(note)
    with graph.series(periods.start, settings.threads) as (series, node, when):
        past = history and _past(survey, history, node, when)
        earlier = survey.levels if history else ()
        fit, timeline = fit_periods(
            graph.network, start, series, node, when, settings, run.stages, past, earlier
        )
    warn_of_notes(fit, stacklevel=4)
    if history:
        timeline = _after(history, timeline)
    return fit, OverTime(timeline, periods.start, period_labels(periods, period), history)


def _span(_: object, page: Page, __: None) -> Span:
    return Span.of(page.period[page.linking])


def _past(survey: Survey, history: History, node: np.ndarray, period: np.ndarray) -> Past:
    at = pd.Index(packed(history.node, history.period)).get_indexer(packed(node, period))
    return Past(
        np.append(history.community, -1)[at],
        np.append(history.confidence, 0)[at],
        survey.stored.next_id("community"),
        np.where(survey.old, survey.previous["community"], -1),
    )


def _after(history: History, timeline: Timeline) -> Timeline:
    """Keep all stored rows, whatever became of their links. Only the last period may gain any."""
    now = pd.DataFrame({name: getattr(timeline, name) for name in _ROWS})
    old = pd.DataFrame({name: getattr(history, name) for name in _ROWS if name != "degree"})
    old = old.merge(now[list(_ROWS[:3])], "left").fillna({"degree": 0})
    rows = pd.concat([old, now[now["period"] >= len(history.periods) - 1]])
    rows = rows.drop_duplicates(["node", "period"]).sort_values(["node", "period"])
    return replace(timeline, **{name: rows[name].to_numpy() for name in _ROWS})
