"""Part III: combine the groups' fits into one model of the whole network."""

from collections.abc import Sequence

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import by_label, count_edges, count_pulls
from dcd_neo4j.method.chance.standing import weigh_groups
from dcd_neo4j.method.confidence import Answer, confidence
from dcd_neo4j.method.dividing import Divided
from dcd_neo4j.method.grouping.modularity import modularity, part_shares
from dcd_neo4j.method.levels.mending import grown, mended
from dcd_neo4j.method.model.estimation import degree_parameters, estimate_blocks
from dcd_neo4j.method.model.fitted import Curve, Fit
from dcd_neo4j.method.model.flows import count_flows
from dcd_neo4j.method.refinement.memberships import Posterior, certain
from dcd_neo4j.method.verdict import verdict
from dcd_neo4j.method.within.selection import Selection
from dcd_neo4j.settings import Settings


def combine(
    network: Network,
    divided: Divided,
    answer: Answer | None,
    settings: Settings,
    earlier: Sequence[np.ndarray] = (),
) -> Fit:
    """Estimate the model; the largest parts get the low numbers.

    A network with no edge has no ``answer``. An update gives the ``earlier`` levels.
    """
    if answer:
        finest = earlier[-1] if len(earlier) else None
        state, soft = mended(network, answer.state, answer.soft, settings, finest)
        rivalled = answer.rivalled | (state.labels != answer.state.labels)
        answer = answer._replace(state=state, soft=soft)
        labels, groups, graph = state.labels, state.groups, state.totals.graph
    else:
        labels, groups = divided.labels, divided.groups
        soft, graph, rivalled = certain(labels), count_edges(network, labels), labels < 0

    if settings.min_size and not settings.n_groups:
        groups = grown(network, groups.astype(np.int32), settings.min_size)[groups]
    groups = _ranks(-np.bincount(groups))[groups]
    group_of = by_label(labels, groups)
    number = _ranks(-np.bincount(labels), group_of)
    labels, graph, group_of = number[labels], graph.merged(number), np.sort(group_of)
    edges = graph.merged(group_of)
    pulls = edges if network.schema.n_channels == 1 else count_pulls(network, groups)
    standing = answer and weigh_groups(network, groups, edges)
    explained, notes = (
        verdict(network, divided, answer, standing) if answer and standing else (0.0, ())
    )
    shares = part_shares(pulls, np.bincount(groups), settings.modularity)
    return Fit(
        labels=labels.astype(np.int64),
        groups=groups.astype(np.int64),
        degrees=network.degrees,
        theta=degree_parameters(labels, network.degrees, divided.model),
        confidence=confidence(soft, rivalled),
        memberships=Posterior(number[soft.community], soft.probability).matrix(),
        blocks=estimate_blocks(graph, np.bincount(labels), group_of, divided.model),
        model=divided.model,
        model_reason=divided.model_reason,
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
        group_evidence=standing.evidence if standing else np.zeros(len(shares)),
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
