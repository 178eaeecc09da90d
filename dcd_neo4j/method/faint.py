"""Where refinement has found little in a component, let other accounts of it compete.

The criterion charges for every node's label, so it prefers one community to true ones once about a
third of the nodes are in doubt. The likelihood summed over all labellings does not, and neither do
the short cycles of the first groups. Whichever account saves the most nats stands; if none saves
any, the component is one group.
"""

import numpy as np

from dcd_neo4j.graph.blas import one_blas_thread
from dcd_neo4j.graph.partition import by_label, intersect, renumber
from dcd_neo4j.method.beliefs.clusters import Clusters, fit_clusters
from dcd_neo4j.method.beliefs.region import Region
from dcd_neo4j.method.beliefs.spectrum import Spectrum
from dcd_neo4j.method.chance.standing import Standing
from dcd_neo4j.method.confidence import Answer, conclude
from dcd_neo4j.method.refinement.explained import NOTHING, as_share, nats_saved
from dcd_neo4j.method.refinement.memberships import KEPT, Posterior
from dcd_neo4j.method.refinement.schedule import ODDS_TO_MOVE
from dcd_neo4j.method.refinement.search import Search

_FEWER = 0.8  # of the first groups are left where refinement has dissolved some
_GROWTH = 1.3  # from one number of clusters to the next, since the spectrum misses the faintest
_BETTER = 0.05  # of the evidence must more clusters gain, to replace stored ones
_WIDTH, _ROUNDS = 12, 60  # clusters that a node lists, and the most rounds of beliefs


def best_account(
    search: Search, first: np.ndarray, standing: Standing, rejected: float, stored: bool = False
) -> Answer:
    """Give each large component of doubtful groups its best account, and ``conclude``.

    That began from the ``first`` labels, perhaps ``stored`` ones, in the groups of ``standing``.
    """
    network, refined, groups = search.network, search.state, standing.groups
    cycles = np.bincount(standing.cycles.member, standing.nats, len(groups))
    doubtful, believed, gained = standing.doubtful[groups], [], 0.0
    for among in search.large_components():
        inside = among[refined.labels]
        before, now = (len(np.unique(x[inside])) for x in (groups, refined.groups))
        if doubtful[inside].mean() < 0.5 and not (stored and before > 1):
            continue
        saved, clusters = nats_saved(network, refined, among), None
        by_cycles = cycles @ inside if now < _FEWER * before else 0.0
        if as_share(network, saved, inside) < NOTHING:
            known = groups if np.ptp(network.kinds[inside]) else first
            clusters = _clusters(search, inside, renumber(known[inside]), stored)
        # Clusters hold those cycles too, but say less of them the coarser they are.
        coarser = before / len(clusters.lift) if clusters else 0
        if clusters and clusters.evidence > max(saved, by_cycles * coarser / 2):
            apart = (clusters.lift > 0)[own := clusters.cluster[:, 0]]
            if _replace(search, inside, own, (own + 1) * apart):
                believed.append((inside, clusters))
                gained += clusters.evidence
        elif by_cycles > max(saved, 0):
            _replace(search, inside, first[inside], groups[inside])
        elif saved < 0 and not cycles @ inside and search.free[inside].any():
            _replace(search, inside, 0 * first[inside], 0 * groups[inside])
    for inside, _ in believed:
        search.free = search.free & ~inside
    answer = conclude(search, rejected)
    for inside, clusters in believed:
        soft = _memberships(clusters, answer.state.labels[inside], network.kinds[inside])
        answer.soft.community[inside], answer.soft.probability[inside] = soft
    return answer._replace(faint=gained) if believed else answer


def _clusters(
    search: Search, inside: np.ndarray, start: np.ndarray, stored: bool
) -> Clusters | None:
    """Return the best clusters, trying more of them for as long as that gains.

    Those of ``start`` go first if they are ``stored``, unless the spectrum shows many more.
    """
    region, free = Region.of(search.network, inside), search.free[inside]
    with one_blas_thread():
        spectrum = Spectrum(region, np.random.default_rng(search.settings.random_state))
        if spectrum.shown == 1:
            return None
        stored = stored and spectrum.shown / _GROWTH <= start.max() + 1 <= spectrum.most + 1
        start = start if stored else spectrum.clusters(spectrum.shown)
        best = fit_clusters(region, start, _WIDTH, _ROUNDS)
        while free.any() or not stored:
            finer = spectrum.clusters(max((k := len(best.lift)) + 1, int(k * _GROWTH)))
            if finer.max() < k:
                break
            tried = fit_clusters(region, finer, _WIDTH, _ROUNDS)
            if tried.evidence <= best.evidence + stored * _BETTER * abs(best.evidence):
                break
            best, stored = tried, False
    return _staying(best, start, free) if stored else best


def _staying(clusters: Clusters, stored: np.ndarray, free: np.ndarray) -> Clusters:
    """Put each node's stored cluster first, unless it is free and another is far likelier."""
    cluster, belief = clusters.cluster.copy(), clusters.belief.copy()
    unlisted = ~free & (cluster != stored[:, None]).all(axis=1)
    cluster[unlisted, -1] = stored[unlisted]
    favoured = np.where(
        cluster == stored[:, None], np.where(free, ODDS_TO_MOVE, np.inf)[:, None], 1
    )
    order = np.argsort(-favoured * (belief + 1e-30), axis=1, kind="stable")
    cluster, belief = (np.take_along_axis(part, order, axis=1) for part in (cluster, belief))
    return clusters._replace(cluster=cluster, belief=belief)


def _replace(search: Search, inside: np.ndarray, labels: np.ndarray, groups: np.ndarray) -> bool:
    """Give some nodes new communities, parted by kind, in fenced groups, if the limits allow."""
    old, fixed = search.state, search.settings.fixes_groups
    own, groups = intersect(labels, search.network.kinds[inside]), renumber(groups)
    labels, group = old.labels.copy(), by_label(own, groups)
    labels[inside], fence = old.n_communities + own, old.partition.fence.max() + 1 + group
    home = np.full_like(group, np.bincount(old.groups[inside]).argmax())
    group = home if fixed else old.partition.group.max() + 1 + group
    state = old.relabelled(search.network, labels, group, fence)
    state = search.in_better_groups(state) if fixed else state.regrouped(state.partition.group)
    if allowed := search.limits.allow(old, state):
        search.adopt(state)
    return allowed


def _memberships(clusters: Clusters, labels: np.ndarray, kinds: np.ndarray) -> Posterior:
    """Turn the beliefs in clusters into those in the communities of each node's kind."""
    table = np.full((kinds.max() + 1, len(clusters.lift)), -1)
    table[kinds, clusters.cluster[:, 0]] = labels
    community, spare = table[kinds[:, None], clusters.cluster], ((0, 0), (0, KEPT))
    probability = np.pad(clusters.belief * (community >= 0), spare)[:, :KEPT].astype(float)
    community = np.pad(community.clip(0), spare)[:, :KEPT]
    return Posterior(community, probability / probability.sum(axis=1, keepdims=True))
