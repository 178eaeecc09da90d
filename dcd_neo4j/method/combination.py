"""Part III: combine the groups' fits into one model of the whole network."""

import warnings
from typing import NamedTuple

import numpy as np

from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import PartGraph, by_label, count_edges, count_pulls
from dcd_neo4j.method.chance.standing import Standing, weigh_groups
from dcd_neo4j.method.confidence import Answer, confidence
from dcd_neo4j.method.estimation import degree_parameters, estimate_blocks
from dcd_neo4j.method.fitted import Curve, Fit
from dcd_neo4j.method.flows import count_flows
from dcd_neo4j.method.grouping.modularity import modularity, part_shares
from dcd_neo4j.method.refinement.explained import (
    FAINT,
    JOINED,
    NOTHING,
    NOTHING_FOUND,
    as_share,
    nats_saved,
)
from dcd_neo4j.method.refinement.memberships import Posterior, certain
from dcd_neo4j.method.within.selection import Selection
from dcd_neo4j.settings import Settings

_TOY_EDGES = 500  # that so few edges show nothing is worth a note, but no warning


class Divided(NamedTuple):
    """What Parts I and II give: the first groups, the fits of some, and each node's community."""

    groups: np.ndarray
    fits: dict[int, Selection]
    labels: np.ndarray


def combine(
    network: Network, divided: Divided, answer: Answer | None, model: str, settings: Settings
) -> Fit:
    """Estimate the model; the largest parts get the low numbers.

    A network with no edge has no ``answer``.
    """
    if answer:
        state, soft, rivalled, _ = answer
        labels, groups, graph = state.labels, state.groups, state.totals.graph
    else:
        labels, groups = divided.labels, divided.groups
        soft, graph, rivalled = certain(labels), count_edges(network, labels), labels < 0

    groups = _ranks(-np.bincount(groups))[groups]
    group_of = by_label(labels, groups)
    number = _ranks(-np.bincount(labels), group_of)
    labels, graph, group_of = number[labels], graph.merged(number), np.sort(group_of)
    edges = graph.merged(group_of)
    pulls = edges if network.schema.n_channels == 1 else count_pulls(network, groups)
    evidence, explained, notes = np.zeros(groups.max() + 1), 0.0, tuple[str, ...]()
    if answer:
        standing = weigh_groups(network, groups, edges)
        evidence, (explained, notes) = (
            standing.evidence,
            _verdict(network, divided, answer, standing, edges),
        )
    shares = part_shares(pulls, np.bincount(groups), settings.modularity)
    return Fit(
        labels=labels.astype(np.int64),
        groups=groups.astype(np.int64),
        degrees=network.degrees,
        theta=degree_parameters(labels, network.degrees, model),
        confidence=confidence(soft, rivalled),
        memberships=Posterior(number[soft.community], soft.probability).matrix(),
        blocks=estimate_blocks(graph, np.bincount(labels), group_of, model),
        model=model,
        model_reason="",
        curves=_curves(divided.groups, groups, divided.fits),
        modularity=modularity(pulls, shares),
        dendrogram=None,
        criterion=(),
        notes=(*notes, *_capped(divided.fits, settings)),
        schema=network.schema,
        kinds=network.kinds,
        flows=count_flows(network, labels),
        explained=explained,
        group_pulls=pulls,
        group_evidence=evidence,
    )


def warn_of_notes(fit: Fit, stacklevel: int) -> None:
    """Raise the notes as warnings, for the frame that is so far above the caller's."""
    for note in fit.notes:
        if not note.startswith(NOTHING_FOUND) or fit.degrees.sum() >= 2 * _TOY_EDGES:
            warnings.warn(note, DcdWarning, stacklevel=stacklevel + 1)


def _verdict(
    network: Network, divided: Divided, answer: Answer, standing: Standing, edges: PartGraph
) -> tuple[float, tuple[str, ...]]:
    """Return the share explained, by labels or else by cycles, and a note if it is low."""
    state, cycles = answer.state, standing.nats.sum()
    explained = as_share(network, max(nats_saved(network, state), cycles))
    sizes, (inner, volume) = (
        np.bincount(standing.groups),
        (edges.matrix().diagonal(), edges.row_sums()),
    )
    rest = ((inner < volume) | (inner >= 2 * sizes) | (sizes == sizes.max()))[standing.groups]
    if not rest.all(
        where=network.degrees > 0
    ):  # separate trees say nothing, yet each is charged for
        among = by_label(state.labels, rest) > 0
        explained = max(
            explained, as_share(network, max(nats_saved(network, state, among), cycles), rest)
        )
    if answer.faint is not None:
        return max(explained, as_share(network, answer.faint)), (FAINT,)
    if explained >= NOTHING or cycles or state.partition.fence.min() < 0:
        return explained, ()
    return explained, (NOTHING_FOUND + JOINED * bool(len(sizes) <= divided.groups.max()),)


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
