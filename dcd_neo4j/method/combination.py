"""Part III: combine the groups' fits into one model of the whole network."""

import warnings
from typing import NamedTuple

import numpy as np

from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import by_label, count_edges, count_pulls
from dcd_neo4j.method.estimation import degree_parameters, estimate_blocks
from dcd_neo4j.method.explained import FAINT, NOTHING_FOUND, explains_nothing
from dcd_neo4j.method.faint.recovery import Judged
from dcd_neo4j.method.fitted import Curve, Fit
from dcd_neo4j.method.flows import count_flows
from dcd_neo4j.method.grouping.modularity import modularity, part_shares
from dcd_neo4j.method.refinement.memberships import Posterior, certain, posterior
from dcd_neo4j.method.refinement.schedule import NEVER_SURE, Settled, unrivalled
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.method.within.selection import Selection
from dcd_neo4j.settings import Settings

_TOY_EDGES = 500  # that so few edges show nothing is worth a note, but no warning


class Divided(NamedTuple):
    """What Parts I and II give: the first groups, the fits of some, and each node's community."""

    groups: np.ndarray
    fits: dict[int, Selection]
    labels: np.ndarray


def unrefined(network: Network, state: State, wanted: np.ndarray | None = None) -> Settled:
    """Leave the labels as they are, and judge the ``wanted`` nodes within their groups."""
    soft = posterior(network, state, across_groups=False, wanted=wanted).calibrated()
    judged = (soft.probability[:, 1] > 0) | (False if wanted is None else ~wanted)
    confidence = np.where(judged, soft.probability[:, 0], unrivalled(state.labels))
    return Settled(state, soft, confidence, np.zeros(len(judged), bool))


def combine(
    network: Network, divided: Divided, judged: Judged | None, model: str, settings: Settings
) -> Fit:
    """Estimate the model; the largest parts get the low numbers.

    Nothing is ``judged`` in a network with no edge.
    """
    notes, explained = _capped(divided.fits, settings), 0.0
    if judged:
        (state, soft, confidence, in_ring), explained, faint = judged
        labels, groups, graph = state.labels, state.groups, state.totals.graph
        if faint:
            notes = (FAINT, *notes)
        elif explains_nothing(explained) and not in_ring.any():
            notes = (NOTHING_FOUND, *notes)
    else:
        labels, groups = divided.labels, divided.groups
        soft, graph, confidence = certain(labels), count_edges(network, labels), unrivalled(labels)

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
        confidence=np.minimum(confidence, 1 - NEVER_SURE),
        memberships=Posterior(number[soft.community], soft.probability).matrix(),
        blocks=estimate_blocks(graph, np.bincount(labels), group_of, model),
        model=model,
        model_reason="",
        curves=_curves(divided.groups, groups, divided.fits),
        modularity=modularity(pulls, shares),
        dendrogram=None,
        criterion=(),
        notes=notes,
        schema=network.schema,
        kinds=network.kinds,
        flows=count_flows(network, labels),
        explained=explained,
        group_pulls=pulls,
    )


def warn_of_notes(fit: Fit, stacklevel: int) -> None:
    """Raise the notes as warnings, for the frame that is so far above the caller's."""
    for note in fit.notes:
        if note != NOTHING_FOUND or fit.degrees.sum() >= 2 * _TOY_EDGES:
            warnings.warn(note, DcdWarning, stacklevel=stacklevel + 1)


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
