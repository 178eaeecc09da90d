"""Fit every group's subgraph, in parallel, and concatenate the labels."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import batches, runs, sort_by_label
from dcd_neo4j.graph.rows import View
from dcd_neo4j.method.cuts.profiles import Profiles, profiles_of
from dcd_neo4j.method.within.selection import Selection, select_communities
from dcd_neo4j.method.within.spectral import one_blas_thread, spectral_labels
from dcd_neo4j.method.within.variational import Mapper
from dcd_neo4j.progress import Advance
from dcd_neo4j.settings import Settings

_GIANT_ENDS = 200_000  # a smaller group gains nothing from threads of its own
_FRAGMENT = 8  # nodes
_ALONE = Selection(np.zeros(1, np.int32), {1: 0.0})


@dataclass(frozen=True)
class _Job:
    groups: np.ndarray
    rank: np.ndarray
    n_groups: int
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
    job = _Job(groups, sort_by_label(groups)[2], len(sizes), model == "dcsbm", settings)
    alone = wanted & (sizes == 1)
    fits = dict.fromkeys(np.flatnonzero(alone).tolist(), _ALONE)
    advance(len(fits))
    giant = wanted & ~alone & (load > max(_GIANT_ENDS, load[wanted].sum() / settings.threads))
    work = batches(groups, network.degrees, (wanted & ~alone & ~giant)[groups])
    work.sort(key=lambda nodes: -int(network.degrees[nodes].sum()))
    with nullcontext() if settings.method == "variational" else one_blas_thread():
        for nodes in batches(groups, network.degrees, giant[groups]):
            fits.update(network.map(_fit_task, [nodes], replace(job, threaded=True), advance)[0])
        for answer in network.map(_fit_task, work, job, advance) if work else []:
            fits.update(answer)
    return fits


def concatenate(groups: np.ndarray, fits: dict[int, Selection]) -> np.ndarray:
    """Number communities over the whole network; a group with no fit is one community."""
    order, bounds, _ = sort_by_label(groups)
    labels, counts = np.zeros(len(groups), np.int32), np.ones(len(bounds) - 1, np.int32)
    for group, fit in fits.items():
        if len(fit.scores) > 1:
            labels[order[bounds[group] : bounds[group + 1]]] = fit.labels
            counts[group] = fit.labels.max() + 1
    return labels + (np.cumsum(counts, dtype=np.int32) - counts)[groups]


def _fit_task(view: View, nodes: np.ndarray, job: _Job) -> dict[int, Selection]:
    fits, by_shape = {}, dict[bytes, Selection]()
    with ThreadPoolExecutor(job.settings.threads, "dcd-group") as pool:
        for members in runs(nodes, job.groups):
            group = profiles_of(view.rows, members, job.groups, job.rank, job.n_groups)
            # Fragments come in few shapes, and there may be a great many of each.
            shape = b""
            if len(members) <= _FRAGMENT:
                shape = group.inner_ptr.tobytes() + group.inner.tobytes()
            if not shape or shape not in by_shape:
                by_shape[shape] = _fit_group(group, job, pool.map if job.threaded else map)
            fits[int(job.groups[members[0]])] = by_shape[shape]
    return fits


def _fit_group(group: Profiles, job: _Job, mapper: Mapper) -> Selection:
    settings = job.settings
    fit = select_communities(group, job.corrected, settings, mapper)
    if settings.method == "variational":
        return fit
    k = int(fit.labels.max()) + 1
    return replace(
        fit, labels=spectral_labels(group.subgraph, k, settings.method, settings.random_state)
    )
