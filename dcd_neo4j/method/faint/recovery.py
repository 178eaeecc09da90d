"""Where refinement has found next to nothing, look again for communities that are only faint.

The criterion charges for every node's label. So it prefers one community to true ones, once about
a third of the nodes are in doubt. The likelihood summed over all labellings does not.
"""

from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import by_label, intersect, renumber
from dcd_neo4j.method.explained import as_share, explained_share, explains_nothing, nats_saved
from dcd_neo4j.method.faint.evidence import Clusters, fit_clusters
from dcd_neo4j.method.faint.region import Region
from dcd_neo4j.method.faint.spectrum import Spectrum
from dcd_neo4j.method.refinement.memberships import KEPT, Posterior
from dcd_neo4j.method.refinement.schedule import ODDS_TO_MOVE, Settled
from dcd_neo4j.method.refinement.search import Search
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.settings import Settings

_FEWEST_NODES = 100  # both the test and the sum assume a graph with few short cycles
_GROWTH = 1.3  # from one number of clusters to the next, since the spectrum misses the faintest
_BETTER = 0.05  # of the evidence must more clusters gain, to replace stored ones


class Judged(NamedTuple):
    """A final state, the share that it explains, and whether its communities are faint."""

    settled: Settled
    explained: float
    faint: bool = False


class Stored(NamedTuple):
    """In an update, the state that was stored and the nodes that may leave their community."""

    state: State
    free: np.ndarray


def judge(
    network: Network, settled: Settled, settings: Settings, stored: Stored | None = None
) -> Judged:
    """Return what was settled, unless it explains next to nothing and faint communities more."""
    state = settled.state
    plain = Judged(settled, explained_share(network, state))
    if not (settings.refine and explains_nothing(plain.explained)) or state.snapshot.channels:
        return plain
    region = Region.of(network, state)
    if np.count_nonzero(region.inside & ~settled.in_ring) < _FEWEST_NODES:
        return plain
    with threadpool_limits(1, "blas"):  # its threads would only spin beside ours
        spectrum = Spectrum(region, np.random.default_rng(settings.random_state))
        if spectrum.shown == 1:
            return plain
        clusters, labels = _best_clusters(region, spectrum, state, stored)
    if clusters.evidence <= max(nats_saved(state), 0):
        return plain
    search = Search(network, state, settings)
    found = _in_clusters(search, settled, region, clusters, labels)
    if not search.limits.allow(state, found.state):
        return plain
    return Judged(found, as_share(network, clusters.evidence), True)


def _best_clusters(
    region: Region, spectrum: Spectrum, found: State, stored: Stored | None
) -> tuple[Clusters, np.ndarray]:
    """Return the best clusters and each node's, trying more of them for as long as that gains.

    Those found or stored go first, unless the spectrum shows many more.
    """
    known = stored.state if stored else found
    start = renumber((known.labels if region.n_kinds == 1 else known.groups)[region.inside])
    if not spectrum.shown / _GROWTH <= start.max() + 1 <= spectrum.most + 1:
        start, stored = spectrum.clusters(spectrum.shown), None
    best = fit_clusters(region, start)
    while stored is None or stored.free.any():
        k = len(best.lift)
        finer = spectrum.clusters(max(k + 1, int(k * _GROWTH)))
        if finer.max() < k:
            break
        tried = fit_clusters(region, finer)
        if tried.evidence <= best.evidence + (_BETTER * abs(best.evidence) if stored else 0):
            break
        best, stored = tried, None
    labels = best.beliefs.argmax(axis=1)
    if stored:
        own = best.beliefs[np.arange(len(start)), start]
        moves = stored.free[region.inside] & (best.beliefs.max(axis=1) > ODDS_TO_MOVE * own)
        labels = np.where(moves, labels, start)
    return best, labels


def _in_clusters(
    search: Search, settled: Settled, region: Region, clusters: Clusters, cluster: np.ndarray
) -> Settled:
    """Give each cluster a community for each of its kinds, and leave rings and the rest alone."""
    (old, soft, confidence, in_ring), network = settled, search.network
    placed = region.inside & ~in_ring
    cluster, beliefs = cluster[placed[region.inside]], clusters.beliefs[placed[region.inside]]
    kinds, first_new = network.kinds[placed], len(old.totals.group)
    own = intersect(cluster, kinds)
    labels, group = old.labels.copy(), old.totals.group
    labels[placed] = first_new + own
    as_asked, home = search.settings.fixes_groups, np.bincount(old.groups[placed]).argmax()
    apart = (clusters.lift > 0) & (not as_asked)
    groups = np.where(apart, group.max() + 1 + np.arange(len(apart)), home)
    state = old.relabelled(network, labels, np.r_[group, groups[by_label(own, cluster)]])
    state = search.in_better_groups(state) if as_asked else state.regrouped(state.totals.group)

    table = np.full((kinds.max() + 1, len(apart)), -1)
    table[kinds, cluster] = first_new + own
    community, probability = soft.community.copy(), soft.probability.copy()
    community[placed], probability[placed] = _likeliest(beliefs, cluster, table[kinds])
    confidence = confidence.copy()
    confidence[placed] = probability[placed, 0]
    return Settled(state, Posterior(community, probability).among(labels), confidence, in_ring)


def _likeliest(beliefs: np.ndarray, own: np.ndarray, communities: np.ndarray) -> Posterior:
    """Return each node's own and best other communities; ``communities`` has -1 where none is."""
    beliefs = np.pad(beliefs * (communities >= 0), ((0, 0), (0, KEPT)))
    communities = np.pad(communities.clip(0), ((0, 0), (0, KEPT)))
    first = np.arange(beliefs.shape[1]) == own[:, None]
    order = np.argsort(-(beliefs + 2 * first), axis=1, kind="stable")[:, :KEPT]
    return Posterior(*(np.take_along_axis(part, order, axis=1) for part in (communities, beliefs)))
