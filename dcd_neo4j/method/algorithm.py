"""The method from groups to a fitted model, the same for a matrix and for a graph in Neo4j."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

import numpy as np

from dcd_neo4j.graph.compiling import compile_ahead
from dcd_neo4j.graph.network import LocalNetwork, Network
from dcd_neo4j.graph.partition import renumber
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.method.chance.standing import Standing, weigh_groups
from dcd_neo4j.method.combination import Divided, combine, warn_of_notes
from dcd_neo4j.method.confidence import REJECTED, Answer, conclude
from dcd_neo4j.method.consensus import commonest, consensus, stability
from dcd_neo4j.method.faint import best_account
from dcd_neo4j.method.fitted import Fit
from dcd_neo4j.method.grouping.choice import (
    cut_as_asked,
    dendrogram_in_memory,
    dendrogram_of_groups,
)
from dcd_neo4j.method.grouping.dendrogram import Dendrogram
from dcd_neo4j.method.holding import fenced_state
from dcd_neo4j.method.refinement.schedule import refine
from dcd_neo4j.method.refinement.search import Search
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.method.within.groupwise import concatenate, fit_groups
from dcd_neo4j.method.within.model_choice import choose_model
from dcd_neo4j.method.within.selection import Selection
from dcd_neo4j.progress import Advance, Stages
from dcd_neo4j.settings import Settings

T = TypeVar("T")
Grouping = Callable[[int, Settings], Dendrogram]
"""Part I for one of the restarts, given its number and its settings."""

_ALWAYS_DIVIDED = 4  # of the largest groups, from which the model is then chosen
_KERNELS = (
    *("graph.partition", "method.grouping", "method.within", "method.refinement"),
    *("method.terms", "method.chance", "method.beliefs"),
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
        standing, wanted = _weighed(network, groups, settings)
        model, reason, fits = choose_model(network, groups, wanted, settings)
        divided = _divide(network, groups, wanted, fits, model, settings, advance)
    name = "refine" if settings.refine else "combine"
    with stages.stage(name, settings.restarts, "fits") as advance:

        def restart(number: int) -> tuple[Search, Answer]:
            own = replace(settings, random_state=settings.seeds[number])
            if number:
                others = cut_as_asked(grouping(number, own), own)
                weighed, searched = _weighed(network, others, own)
                found = _refined(
                    network, _divide(network, others, searched, {}, model, own), weighed, model, own
                )
            else:
                found = _refined(network, divided, standing, model, own)
            advance(1)
            return found

        runs = _side_by_side(restart, settings) if network.degrees.any() else []
        search, answer = _agreed(runs, model) if runs else (None, None)
        fit = combine(network, divided, answer, model, settings)
    fitted = [found.state.labels for _, found in runs] or [fit.labels] * settings.restarts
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


def _weighed(
    network: Network, groups: np.ndarray, settings: Settings
) -> tuple[Standing | None, np.ndarray]:
    """Return the groups' standing, if they are to be refined, and mark those for Part II.

    A group that is nearly a tree holds next to nothing for it, and there may be thousands.
    """
    if not (settings.refine and network.degrees.any()):
        return None, np.ones(groups.max() + 1, bool)
    standing = weigh_groups(network, groups)
    wanted = ~standing.thin
    wanted[np.argsort(-np.bincount(groups), kind="stable")[:_ALWAYS_DIVIDED]] = True
    return standing, wanted


def _divide(
    network: Network,
    groups: np.ndarray,
    wanted: np.ndarray,
    fits: dict[int, Selection],
    model: str,
    settings: Settings,
    advance: Advance = lambda nodes: None,
) -> Divided:
    """Part II: fit the wanted groups that ``fits`` lacks."""
    pending = wanted.copy()
    pending[list(fits)] = False
    advance(int(np.count_nonzero(~pending[groups])))
    fits = fits | fit_groups(network, groups, pending, model, settings, advance)
    return Divided(groups, fits, concatenate(groups, fits, network.kinds))


def _refined(
    network: Network, divided: Divided, standing: Standing | None, model: str, settings: Settings
) -> tuple[Search, Answer]:
    """Refine within the fences that the standing sets, and look again where faint."""
    groups, _, labels = divided
    if standing is None:
        search = Search(network, State.of(network, labels, groups, model), settings, False)
        return search, conclude(search, 0.0)
    state, across_groups = fenced_state(network, labels, standing, model, settings)
    refine(search := Search(network, state, settings, across_groups))
    return search, best_account(search, labels, standing, 1.0)


def _side_by_side(restart: Callable[[int], T], settings: Settings) -> list[T]:
    if settings.restarts == 1:
        return [restart(0)]
    pool = ThreadPoolExecutor(settings.threads, "dcd-restart")
    try:
        return list(pool.map(restart, range(settings.restarts)))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _agreed(runs: list[tuple[Search, Answer]], model: str) -> tuple[Search, Answer]:
    """Return the consensus; or the best run, if that is faint or the consensus breaks a limit."""
    best, answer = max(runs, key=lambda run: (run[1].faint or 0, run[1].state.value))
    if len(runs) == 1 or answer.faint is not None:
        return best, answer
    network, settings = best.network, best.settings
    labels = consensus([found.state.labels for _, found in runs])
    groups, fences = (
        commonest(labels, x)[labels] for x in (answer.state.groups, answer.state.fences)
    )
    state = best.in_better_groups(State.of(network, labels, renumber(groups), model, fences))
    if not best.limits.allow(answer.state, state):
        return best, answer
    search = Search(network, state, settings, best.attention.across_groups)
    return search, conclude(search, REJECTED * settings.refine)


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
