"""Part III: combine the groups' fits into one model of the whole network."""

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import by_label, count_edges, count_pulls
from dcd_neo4j.method.estimation import degree_parameters, estimate_blocks
from dcd_neo4j.method.fitted import Curve, Fit
from dcd_neo4j.method.flows import count_flows
from dcd_neo4j.method.grouping.modularity import modularity, part_shares
from dcd_neo4j.method.refinement.memberships import Posterior, certain, posterior
from dcd_neo4j.method.refinement.search import refine
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.method.within.selection import Selection
from dcd_neo4j.settings import Settings


def combine(
    network: Network,
    labels: np.ndarray,
    first_groups: np.ndarray,
    fits: dict[int, Selection],
    model: str,
    settings: Settings,
    earlier: np.ndarray | None = None,
) -> Fit:
    """Refine the labels if asked to, and estimate the model; the largest parts get the low numbers.

    An update gives the ``earlier`` labels too. Then only the groups in ``fits`` are refined, from
    whichever labels have the higher criterion, and only they get soft memberships.
    """
    groups, trace = first_groups, list[float]()
    if network.degrees.any():
        state = State.of(network, labels, groups, model)
        fitted = np.isin(groups, list(fits))
        if not settings.refine:
            soft = posterior(network, state, across_groups=False, wanted=fitted)
        elif earlier is None:
            state, soft, trace = refine(network, state, settings)
        else:
            starts = State.of(network, earlier, groups, model), state
            state = max(starts, key=lambda start: start.value)
            state, soft, trace = refine(network, state, settings, only=fitted)
        labels, groups, graph = state.labels, state.groups, state.totals.graph
        soft = soft.calibrated()
    else:
        soft, graph = certain(labels), count_edges(network, labels)

    groups = _ranks(-np.bincount(groups))[groups]
    group_of = by_label(labels, groups)
    number = _ranks(-np.bincount(labels), group_of)
    labels, graph, group_of = number[labels], graph.merged(number), np.sort(group_of)
    pulls = (
        graph.merged(group_of) if network.schema.n_channels == 1 else count_pulls(network, groups)
    )
    shares = part_shares(pulls, np.bincount(groups), settings.modularity)
    return Fit(
        labels=labels.astype(np.int64),
        groups=groups.astype(np.int64),
        degrees=network.degrees,
        theta=degree_parameters(labels, network.degrees, model),
        confidence=soft.probability[:, 0].copy(),
        memberships=Posterior(number[soft.community], soft.probability).matrix(),
        blocks=estimate_blocks(graph, np.bincount(labels), group_of, model),
        model=model,
        model_reason="",
        curves=_curves(first_groups, groups, fits),
        modularity=modularity(pulls, shares),
        dendrogram=None,
        criterion=tuple(trace),
        notes=_capped(fits, settings),
        schema=network.schema,
        kinds=network.kinds,
        flows=count_flows(network, labels),
    )


def _ranks(*keys: np.ndarray) -> np.ndarray:
    """Return each item's place when sorted by the keys, the last key first."""
    return np.argsort(np.lexsort(keys)).astype(np.int32)


def _curves(first: np.ndarray, final: np.ndarray, fits: dict[int, Selection]) -> list[Curve]:
    """Give each final group the curve of the first group with which it shares the most nodes."""
    sizes = np.bincount(first).tolist()
    pairs, shared = np.unique(final * np.int64(len(sizes)) + first, return_counts=True)
    order = np.argsort(shared, kind="stable")
    new, old = np.divmod(pairs[order], len(sizes))
    origins = dict(
        zip(new.tolist(), zip(old.tolist(), shared[order].tolist(), strict=True), strict=True)
    )
    curves = []
    for _, (origin, n_shared) in sorted(origins.items()):
        scores = fits[origin].scores if origin in fits else {}
        curves.append(Curve(tuple(scores), tuple(scores.values()), sizes[origin], n_shared))
    return curves


def _capped(fits: dict[int, Selection], settings: Settings) -> tuple[str, ...]:
    capped = sum(fit.capped for fit in fits.values())
    if not capped:
        return ()
    return (
        f"max_communities={settings.max_communities} stopped the search in {capped} of "
        f"{len(fits)} groups while LRBIC was still rising; raise it or leave it out.",
    )
