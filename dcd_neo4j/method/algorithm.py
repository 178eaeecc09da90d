"""The method from groups to a fitted model, the same for a matrix and for a graph in Neo4j."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from dcd_neo4j.graph.compiling import compile_ahead
from dcd_neo4j.graph.network import LocalNetwork, Network
from dcd_neo4j.graph.partition import by_label, renumber
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.method.combination import Divided, combine, unrefined, warn_of_notes
from dcd_neo4j.method.consensus import consensus, stability
from dcd_neo4j.method.faint.recovery import judge
from dcd_neo4j.method.fitted import Fit
from dcd_neo4j.method.grouping.choice import (
    cut_as_asked,
    dendrogram_in_memory,
    dendrogram_of_groups,
)
from dcd_neo4j.method.grouping.dendrogram import Dendrogram
from dcd_neo4j.method.refinement.schedule import REJECTED, Settled, refine, settle
from dcd_neo4j.method.refinement.search import Search
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.method.within.groupwise import concatenate, fit_groups
from dcd_neo4j.method.within.model_choice import settle_model
from dcd_neo4j.method.within.selection import Selection
from dcd_neo4j.progress import Advance, Stages
from dcd_neo4j.settings import Settings

Grouping = Callable[[int, Settings], Dendrogram]
"""Part I for one of the restarts, given its number and its settings."""

_KERNELS = (
    *("graph.partition", "method.grouping", "method.within", "method.refinement"),
    "method.faint.spectrum",
    *(f"method.cuts.{name}" for name in ("bisection", "halves", "profiles", "residuals")),
)
_CHANNEL_KERNELS = "graph.cells", "method.channels", "method.cuts.by_channel"


def kernel_modules(with_channels: bool) -> tuple[str, ...]:
    """Return the modules whose kernels nearly any fit needs."""
    return _KERNELS + _CHANNEL_KERNELS * with_channels


def fit_graph(graph: PropertyGraph, settings: Settings, stages: Stages) -> Fit:
    """Group a graph in Python, and fit it."""
    with LocalNetwork(graph, settings.threads) as network:
        return _fit(network, lambda _, own: dendrogram_in_memory(network, own), settings, stages)


def fit_network(
    network: Network,
    first_groups: np.ndarray | list[np.ndarray],
    settings: Settings,
    stages: Stages,
) -> Fit:
    """Fit a network whose groups were found elsewhere, once or for each of ``settings.seeds``.

    Any integers may name them.
    """
    given = np.atleast_2d(first_groups)

    def grouping(restart: int, own: Settings) -> Dendrogram:
        return dendrogram_of_groups(network, given[restart % len(given)], own)

    return _fit(network, grouping, settings, stages)


def _fit(network: Network, grouping: Grouping, settings: Settings, stages: Stages) -> Fit:
    compile_ahead(kernel_modules(network.schema.n_channels > 1), settings.threads)
    with stages.stage("group"):
        dendrogram = grouping(0, settings)
        groups = cut_as_asked(dendrogram, settings)
    with stages.stage("fit groups", len(groups), "nodes") as advance:
        model, reason, fits = settle_model(network, groups, settings)
        divided = _divide(network, groups, fits, model, settings, advance)
    with stages.stage(
        "refine" if settings.refine else "combine", settings.restarts, "fits"
    ) as advance:
        judged, search, fitted = None, None, [divided.labels] * settings.restarts
        if network.degrees.any():
            searches = _restarts(network, divided, grouping, model, settings, advance)
            fitted = [found.state.labels for found in searches]
            search = searches[0] if len(searches) == 1 else _agreed(searches, model)
            judged = judge(network, _settled(search), settings)
            if judged.faint and len(searches) > 1:
                fitted = [
                    judge(network, settle(s), s.settings).settled.state.labels for s in searches
                ]
        fit = combine(network, divided, judged, model, settings)
    fit = replace(
        fit,
        model_reason=reason,
        dendrogram=dendrogram,
        notes=(*fit.notes, *_too_few_groups(fit, settings)),
        criterion=tuple(search.trace) if search and settings.refine else (),
        stability=stability(fit.labels, fitted) if settings.restarts > 1 else None,
    )
    warn_of_notes(fit, stacklevel=4)
    return fit


def _divide(
    network: Network,
    groups: np.ndarray,
    fits: dict[int, Selection],
    model: str,
    settings: Settings,
    advance: Advance = lambda nodes: None,
) -> Divided:
    """Fit the groups that ``fits`` lacks."""
    pending = np.ones(groups.max() + 1, bool)
    pending[list(fits)] = False
    advance(int(np.count_nonzero(~pending[groups])))
    fits = fits | fit_groups(network, groups, pending, model, settings, advance)
    return Divided(groups, fits, concatenate(groups, fits))


def _restarts(
    network: Network,
    first: Divided,
    grouping: Grouping,
    model: str,
    settings: Settings,
    advance: Advance,
) -> list[Search]:
    """Refine the first division, and beside it divide and refine afresh for each further seed."""

    def fit(restart: int) -> Search:
        own, divided = replace(settings, random_state=settings.seeds[restart]), first
        if restart:
            divided = _divide(network, cut_as_asked(grouping(restart, own), own), {}, model, own)
        state = State.of(network, divided.labels, divided.groups, model)
        search = refine(network, state, own) if own.refine else Search(network, state, own)
        advance(1)
        return search

    if settings.restarts == 1:
        return [fit(0)]
    pool = ThreadPoolExecutor(settings.threads, "dcd-restart")
    try:
        return list(pool.map(fit, range(settings.restarts)))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _agreed(searches: list[Search], model: str) -> Search:
    """Return the consensus in the groups that suit it, or the best fit if it breaks a limit."""
    best = max(searches, key=lambda search: search.state.value)
    network, labels = best.network, consensus([search.state.labels for search in searches])
    groups = renumber(by_label(labels, best.state.groups))[labels]
    state = best.in_better_groups(State.of(network, labels, groups, model))
    if not best.limits.allow(best.state, state):
        return best
    return Search(network, state.heeding_degrees() if model == "dcsbm" else state, best.settings)


def _settled(search: Search) -> Settled:
    if not search.settings.refine:
        return unrefined(search.network, search.state)
    return settle(search) if search.settings.restarts == 1 else settle(search, REJECTED)


def _too_few_groups(fit: Fit, settings: Settings) -> list[str]:
    found = len(fit.curves)
    if settings.n_groups is None or found == settings.n_groups:
        return []
    remedy = (
        f"the network has only {len(fit.labels)} nodes"
        if settings.n_groups > len(fit.labels)
        else f"{settings.grouping} finds no more; grouping='fast-greedy' can be cut at any number"
    )
    return [f"n_groups={settings.n_groups} was asked for, but there are only {found}: {remedy}."]
