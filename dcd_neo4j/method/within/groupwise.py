"""Fit every group's subgraph, in parallel, and concatenate the labels."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np

from dcd_neo4j.graph.blas import one_blas_thread
from dcd_neo4j.graph.cells import ends_among
from dcd_neo4j.graph.network import LocalNetwork, Network, Subgraph
from dcd_neo4j.graph.partition import FITTING, batches, intersect, renumber, runs, sort_by_label
from dcd_neo4j.graph.rows import View
from dcd_neo4j.graph.schema import Schema
from dcd_neo4j.method.cuts.profiles import Profiles, profiles_of
from dcd_neo4j.method.within.selection import Selection, select_communities
from dcd_neo4j.method.within.spectral import spectral_labels
from dcd_neo4j.method.within.variational import Mapper
from dcd_neo4j.progress import Advance
from dcd_neo4j.settings import Settings

_GIANT_ENDS = 200_000  # a smaller group gains nothing from threads of its own
_FRAGMENT = 8  # nodes; groups this small repeat their shapes, so fits are worth remembering
_ALONE = Selection(np.zeros(1, np.int32), {1: 0.0})


@dataclass(frozen=True)
class _Job:
    groups: np.ndarray
    rank: np.ndarray
    n_groups: int
    kinds: np.ndarray
    schema: Schema
    corrected: bool
    settings: Settings
    threaded: bool = False


def fit_groups(
    network: Network,
    groups: np.ndarray,
    wanted: np.ndarray,
    model: str,
    settings: Settings,
    advance: Advance,
) -> dict[int, Selection]:
    """Return the fit of each wanted group, whose labels follow its nodes in ascending order.

    The largest groups go first. One that would outlast all the others together is fitted by
    itself, on all threads.
    """
    sizes, load = np.bincount(groups), np.bincount(groups, network.degrees)
    rank, corrected = sort_by_label(groups)[2], model == "dcsbm"
    job = _Job(groups, rank, len(sizes), network.kinds, network.schema, corrected, settings)
    alone = wanted & (sizes == 1)
    fits = dict.fromkeys(np.flatnonzero(alone).tolist(), _ALONE)
    advance(len(fits))
    giant = wanted & ~alone & (load > max(_GIANT_ENDS, load[wanted].sum() / settings.threads))
    work = batches(groups, network.degrees, (wanted & ~alone & ~giant)[groups], FITTING)
    work.sort(key=lambda nodes: -int(network.degrees[nodes].sum()))
    with nullcontext() if settings.method == "variational" else one_blas_thread():
        for nodes in batches(groups, network.degrees, giant[groups], FITTING):
            fits.update(network.map(_fit_task, [nodes], replace(job, threaded=True), advance)[0])
        for answer in network.map(_fit_task, work, job, advance) if work else []:
            fits.update(answer)
    return fits


def concatenate(groups: np.ndarray, fits: dict[int, Selection], kinds: np.ndarray) -> np.ndarray:
    """Number communities over the whole network; a group with no fit has one for each kind."""
    (order, bounds, _), labels = sort_by_label(groups), kinds.copy()
    for group, fit in fits.items():
        if fit is not _ALONE:
            labels[order[bounds[group] : bounds[group + 1]]] = fit.labels
    return intersect(groups, labels)


def _fit_task(view: View, nodes: np.ndarray, job: _Job) -> dict[int, Selection]:
    fits, by_shape = {}, dict[bytes, Selection]()
    with ThreadPoolExecutor(job.settings.threads, "dcd-group") as pool:
        for members in runs(nodes, job.groups):
            group = profiles_of(view.rows, members, job.groups, job.rank, job.n_groups)
            ends = view.ends and ends_among(view.ends, members, job.groups, job.rank)
            kinds = renumber(job.kinds[members])
            shape = b""
            if len(members) <= _FRAGMENT:
                arrays = kinds, *group[:2], *((*ends.rows, ends.channel) if ends else ())
                shape = b"|".join(array.tobytes() for array in arrays)
            if not shape or shape not in by_shape:
                network = LocalNetwork(Subgraph(View(group.subgraph, ends), kinds, job.schema), 1)
                by_shape[shape] = _fit_group(group, network, job, pool.map if job.threaded else map)
            fits[int(job.groups[members[0]])] = by_shape[shape]
    return fits


def _fit_group(group: Profiles, network: LocalNetwork, job: _Job, mapper: Mapper) -> Selection:
    settings = job.settings
    fit = select_communities(group, network, job.corrected, settings, mapper)
    if settings.method == "variational":
        return fit
    k = int(fit.labels.max()) + 1
    labels = spectral_labels(group.subgraph, k, settings.method, settings.random_state)
    return replace(fit, labels=intersect(labels, network.kinds))
