"""Fit all periods together; docs/time.md describes the model.

1. Start from the summed graph's communities, and from those of ``windows`` of periods.
2. ``search`` from each: ``sweeping`` gives each node its likeliest path under the ``mixing`` of the
   edges and the ``moving`` of the nodes, and ``fusing`` joins communities where they are alike.
3. Finish the better one, with any divisions that only the other found, and give it
   lasting ids and events by its ``lineage``.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import rel_entr

from dcd_neo4j.graph.compiling import compile_ahead
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import intersect
from dcd_neo4j.method.grouping.pieces import commonest
from dcd_neo4j.method.model.fitted import Fit
from dcd_neo4j.method.periods.change import change_by_period
from dcd_neo4j.method.periods.ending import at_the_end, in_the_fits_numbers
from dcd_neo4j.method.periods.lineage import lineage_of
from dcd_neo4j.method.periods.search import Search, nats_by_chance
from dcd_neo4j.method.periods.slots import Calendar
from dcd_neo4j.method.periods.timeline import Past, Timeline
from dcd_neo4j.method.periods.windows import window_labels
from dcd_neo4j.method.refinement.explained import NOTHING
from dcd_neo4j.method.shaping import shaped
from dcd_neo4j.progress import Stages
from dcd_neo4j.settings import Settings

_FIRST_SWEEPS, _LAST_SWEEPS = 3, 8  # enough to compare starts; and a bound, as most settle sooner
_SUREST = 1 - 1e-9  # since only some communities are tried
_VERDICT = "The communities"  # opens the notes that the summed graph explains little


def fit_periods(
    summed: Network,
    start: Fit,
    series: Network,
    node: np.ndarray,
    period: np.ndarray,
    settings: Settings,
    stages: Stages,
    past: Past | None = None,
    earlier: Sequence[np.ndarray] = (),
) -> tuple[Fit, Timeline]:
    """Return the fit with each node in its last community, and the timeline.

    ``start`` is the fit of the ``summed`` graph, and ``earlier`` are the levels of the last run.
    """
    known = past or Past(np.full(len(node), -1), np.ones(len(node)))
    calendar = Calendar(series, node.astype(np.int32), period.astype(np.int32), known)
    with stages.stage("periods"):
        timeline, explained = _timeline(calendar, start, settings)
        fit, timeline = at_the_end(summed, start, timeline, known.by_node, settings)
    doubted = explained < NOTHING
    notes = tuple(note for note in fit.notes if doubted or not note.startswith(_VERDICT))
    with stages.stage("levels"):
        fit = replace(fit, explained=max(fit.explained, explained), notes=notes)
        fit = shaped(summed, fit, settings, earlier)
    fit = replace(fit, notes=tuple(dict.fromkeys(fit.notes)))
    return fit, timeline if past else in_the_fits_numbers(timeline)


def _timeline(calendar: Calendar, start: Fit, settings: Settings) -> tuple[Timeline, float]:
    """Return the timeline without its ``ids``, and the share that it explains."""
    network, past, fixed = calendar.network, calendar.past, calendar.fixed
    none, active = np.zeros(0, np.int64), fixed | (network.degrees > 0)
    if not network.degrees.any():
        empty = np.zeros(0)
        return Timeline(none, none, none, none, empty, (), empty, none, past.next_id), 0.0
    compile_ahead(("method.periods",), settings.threads)
    search = _best_search(calendar, start, settings)
    ids, events, next_id = lineage_of(calendar, search.slots)
    change = change_by_period(calendar, ids, events)
    confidence = np.where(fixed, past.confidence, np.minimum(search.confidence, _SUREST))
    rows = calendar.node, calendar.period, network.degrees, ids.astype(np.int64), confidence
    node, period, degree, ids, confidence = (column[active] for column in rows)
    stored = calendar.period[fixed].max(initial=-1)
    new = tuple(event for event in events if event.period > stored)
    explained = _explained(calendar, search.nats - nats_by_chance(calendar))
    return Timeline(node, period, degree, ids, confidence, new, change, none, next_id), explained


def _best_search(calendar: Calendar, start: Fit, settings: Settings) -> Search:
    summed, seed = start.labels[calendar.node], settings.random_state
    best = Search(calendar, _carried_on(calendar, summed), True, seed)
    if settings.n_communities is not None:
        best.sweep(_LAST_SWEEPS)
        return best
    searches = [best]
    bounded = settings.fixes_groups or settings.max_communities is not None
    own = Settings(model=start.model, random_state=seed, n_jobs=1)
    if not bounded and (found := window_labels(calendar, summed, own)) is not None:
        stored = calendar.past.community
        labels = np.where(calendar.fixed, stored, stored.max() + 1 + found)
        searches.append(Search(calendar, labels, False, seed))
        searches[-1].link()
    for search in searches:
        _improve(search)
    best, *others = sorted(searches, key=lambda search: -search.nats)
    if others and (both := best.grafted(others[0])):
        _improve(both)
        best = both if both.nats > best.nats else best
    best.link()
    if best.prolong():
        best.sweep(_FIRST_SWEEPS)
    best.fuse()
    best.sweep(_LAST_SWEEPS)
    if best.fuse():
        best.sweep(_FIRST_SWEEPS)
    return best


def _improve(search: Search) -> None:
    search.prolong()
    search.sweep(_FIRST_SWEEPS)
    if search.fuse():
        search.sweep(_FIRST_SWEEPS)


def _explained(calendar: Calendar, nats: float) -> float:
    """Compare with the nats that name one end of each edge, given its period, degree and kind."""
    degrees, alike = calendar.network.degrees, intersect(calendar.period, calendar.network.kinds)
    unexplained = -rel_entr(degrees, np.bincount(alike, degrees)[alike]).sum() / 2
    return float(np.clip(nats / max(unexplained, 1.0), 0, 1))


def _carried_on(calendar: Calendar, summed: np.ndarray) -> np.ndarray:
    """Return each row's last stored id, or else the usual one of its community in the sum."""
    stored, fixed, node = calendar.past.community, calendar.fixed, calendar.node
    last = np.maximum.accumulate(np.where(fixed, np.arange(len(node)), 0))
    known = fixed[last] & (node[last] == node)
    latest = known & (np.diff(node, append=-1) != 0)
    usual = commonest(summed[latest], stored[last[latest]], summed.max() + 1)[summed]
    return np.where(known, stored[last], np.where(usual >= 0, usual, stored.max() + 1 + summed))
