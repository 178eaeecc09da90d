"""The method from groups to a fitted model, the same for a matrix and for a graph in Neo4j.

1. ``grouping``: groups by modularity.
2. ``dividing``: weigh the groups against ``chance``, and find the communities ``within`` each.
3. ``holding``: fence in the groups that stand out of chance but cannot pay for their labels.
4. ``refinement``: move, merge, split and regroup, to raise the sum of the ``terms``.
5. ``faint``: where that has found little, let ``beliefs`` or the first groups do better.
6. ``informed``: let properties, known values and an exact count have their say, if given.
7. ``combination``: estimate the blocks, and each node's ``confidence``.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from dcd_neo4j.graph.attributes import NodeData
from dcd_neo4j.graph.compiling import compile_ahead
from dcd_neo4j.graph.network import LocalNetwork, Network
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.method.combination import combine
from dcd_neo4j.method.confidence import Answer, unrefined
from dcd_neo4j.method.consensus import stability
from dcd_neo4j.method.dividing import Divided, divide
from dcd_neo4j.method.faint import best_account
from dcd_neo4j.method.grouping.choice import (
    cut_as_asked,
    dendrogram_in_memory,
    dendrogram_of_groups,
    have_collapsed,
    improved,
)
from dcd_neo4j.method.grouping.dendrogram import Dendrogram
from dcd_neo4j.method.holding import fenced_state
from dcd_neo4j.method.informed.account import Account
from dcd_neo4j.method.informed.informing import Informer
from dcd_neo4j.method.model.fitted import Fit
from dcd_neo4j.method.refinement.schedule import refine
from dcd_neo4j.method.refinement.search import Search
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.method.restarts import agreed, side_by_side
from dcd_neo4j.method.shaping import shaped
from dcd_neo4j.method.verdict import warn_of_notes
from dcd_neo4j.progress import Stages
from dcd_neo4j.settings import Settings

Grouping = Callable[[int, Settings], Dendrogram]
"""Part I for one of the restarts, given its number and its settings."""

_KERNELS = (
    *("graph.partition", "method.grouping", "method.within", "method.refinement"),
    *("method.terms", "method.chance", "method.beliefs"),
    *(f"method.cuts.{name}" for name in ("bisection", "halves", "profiles", "residuals")),
)
_CHANNEL_KERNELS = "graph.cells", "method.channels", "method.cuts.by_channel"


def kernel_modules(with_channels: bool) -> tuple[str, ...]:
    """Return the modules whose kernels nearly any fit needs."""
    return _KERNELS + _CHANNEL_KERNELS * with_channels


def fit_graph(
    graph: PropertyGraph,
    settings: Settings,
    stages: Stages,
    earlier: Sequence[np.ndarray] = (),
    data: NodeData | None = None,
) -> Fit:
    """Group a graph in Python, and fit it; ``earlier`` are the levels of the last run."""
    with LocalNetwork(graph, settings.threads) as network:

        def grouping(_: int, own: Settings) -> Dendrogram:
            return dendrogram_in_memory(network, own)

        return _fit(network, grouping, settings, stages, earlier, data)


def fit_network(
    network: Network,
    first_groups: np.ndarray | list[np.ndarray],
    settings: Settings,
    stages: Stages,
    earlier: Sequence[np.ndarray] = (),
    data: NodeData | None = None,
) -> Fit:
    """Fit a network whose groups were found elsewhere, once or for each of ``settings.seeds``.

    Any integers may name them.
    """
    given = np.atleast_2d(first_groups)

    def grouping(restart: int, own: Settings) -> Dendrogram:
        groups = improved(network, given[restart % len(given)], own)
        return dendrogram_of_groups(network, groups, own)

    return _fit(network, grouping, settings, stages, earlier, data)


def find_communities(network: LocalNetwork, settings: Settings) -> np.ndarray:
    """Return only the labels of a network that has an edge, with no stages and no warnings."""
    groups = cut_as_asked(dendrogram_in_memory(network, settings), settings)
    return _refined(network, divide(network, groups, settings), settings).state.labels


def _fit(
    network: Network,
    grouping: Grouping,
    settings: Settings,
    stages: Stages,
    earlier: Sequence[np.ndarray],
    data: NodeData | None,
) -> Fit:
    informer = Informer(network, settings, data)
    asked, settings = settings, informer.plain
    compile_ahead(kernel_modules(network.schema.n_channels > 1), settings.threads)
    with stages.stage("group"):
        dendrogram = grouping(0, settings)
        groups = cut_as_asked(dendrogram, settings)
    with stages.stage("fit groups", len(groups), "nodes") as advance:
        divided = divide(network, groups, settings, advance)
    name = "refine" if settings.refine else "combine"
    with stages.stage(name, settings.restarts, "fits") as advance:

        def restart(number: int) -> Answer:
            own = replace(settings, random_state=settings.seeds[number], model=divided.model)
            afresh = number and divide(network, cut_as_asked(grouping(number, own), own), own)
            answer = _refined(network, afresh or divided, own)
            advance(1)
            return answer

        answers = side_by_side(restart, settings) if network.degrees.any() else []
        answer = agreed(network, answers, divided.model, settings) if answers else None
        fitted = [found.state.labels for found in answers]
        if informer.wanted:
            account = Account.of(answer, divided)
            fit = informer.fit(divided, informer.fresh(account, divided.model, settings.seeds[0]))
            fitted = [
                informer.fresh(Account.of(found, divided), divided.model, seed).account.labels
                for found, seed in zip(answers, settings.seeds, strict=False)
                if settings.restarts > 1
            ]
        else:
            fit = combine(network, divided, answer, settings)
    fitted = fitted or [fit.labels] * settings.restarts
    fit = replace(
        fit,
        dendrogram=dendrogram,
        notes=(*fit.notes, *_too_few_groups(fit, settings)),
        criterion=answer.trace if answer and settings.refine else (),
        stability=stability(fit.labels, fitted) if settings.restarts > 1 else None,
    )
    with stages.stage("levels"):
        fit = shaped(network, fit, asked, earlier)
    warn_of_notes(fit, stacklevel=4)
    return fit


def _refined(network: Network, divided: Divided, settings: Settings) -> Answer:
    groups, labels, _, standing, model, _ = divided
    if standing is None:
        return unrefined(network, State.of(network, labels, groups, model), settings)
    search = Search(network, fenced_state(network, labels, standing, model, settings), settings)
    refine(search)
    answer = best_account(search, labels, standing, 1.0)
    free = (settings.n_groups or 1) > 1 and not standing.held.all()
    if free and have_collapsed(network, groups, answer.state.groups, settings.modularity):
        standing = standing._replace(held=np.ones_like(standing.held))
        return _refined(network, divided._replace(standing=standing), settings)
    return answer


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
