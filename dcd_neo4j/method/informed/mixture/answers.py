"""Turn soft memberships into the answer that the search would give: groups, labels, confidence."""

import numpy as np
from scipy import sparse

from dcd_neo4j.graph.attributes import NodeData
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import PartGraph, count_pulls
from dcd_neo4j.method.grouping.choice import group_communities
from dcd_neo4j.method.informed.mixture.model import softmax
from dcd_neo4j.method.refinement.memberships import KEPT, Posterior
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.method.terms.profiles import Profiles
from dcd_neo4j.method.terms.properties import PropertyTerm
from dcd_neo4j.settings import Settings

_RESOLUTION = 1e8  # the whole numbers that pulls are scaled to
_MOST_HOSTS = 1_000  # the largest communities of a kind, among which a node with no edge is placed
_CELLS_AT_ONCE = 2_000_000  # of nodes by hosts


def posterior_of(beliefs: np.ndarray, labels: np.ndarray) -> Posterior:
    """Keep each node's own community and its best others, from communities by nodes."""
    ranked = beliefs.T.copy()
    ranked[np.arange(len(labels)), labels] = 2
    community = np.argsort(-ranked, axis=1, kind="stable")[:, :KEPT].astype(np.int32)
    probability = np.take_along_axis(beliefs.T, community, axis=1).astype(float)
    probability[:, 0] += 1e-12
    spare = (0, 0), (0, KEPT - community.shape[1])
    return Posterior(np.pad(community, spare), np.pad(probability, spare)).calibrated()


def hosted(state: State, data: NodeData, soft: Posterior, loose: np.ndarray) -> Posterior:
    """Return the memberships with the ``loose`` nodes placed by their properties alone."""
    community, probability = (part.copy() for part in soft)
    term, sizes = PropertyTerm(Profiles.of(data, state.labels)), np.bincount(state.labels)
    linked = state.totals.graph.row_sums() > 0
    for kind in np.intersect1d(data.kinds[loose], state.partition.kind[linked]):
        hosts = np.flatnonzero(linked & (state.partition.kind == kind))
        hosts = hosts[np.argsort(-sizes[hosts], kind="stable")[:_MOST_HOSTS]]
        own = np.flatnonzero(loose & (data.kinds == kind))
        for nodes in np.array_split(own, 1 + len(own) * len(hosts) // _CELLS_AT_ONCE):
            tried = np.broadcast_to(hosts, (len(nodes), len(hosts)))
            scores = term.scores(nodes, tried, state.labels[nodes]) + np.log(sizes[hosts])
            best = posterior_of(softmax(scores.T), scores.argmax(axis=1))
            community[nodes], probability[nodes] = hosts[best.community], best.probability
    return Posterior(community, probability)


def groups_of(
    network: Network, labels: np.ndarray, settings: Settings, confusion: np.ndarray | None = None
) -> np.ndarray:
    """Return each node's group, by modularity on the communities' pulls and their confusion.

    Each of the two has half the weight. One that is as chance would have it favours no grouping.
    """
    if settings.grouping == "none":
        return np.zeros_like(labels)
    pulls = count_pulls(network, labels)
    if confusion is not None:
        shares = (part / max(part.sum(), 1e-9) for part in (pulls.matrix().toarray(), confusion))
        both = sparse.csr_array(np.rint(_RESOLUTION * sum(shares)).astype(np.int64))
        pulls = PartGraph(both.indptr.astype(np.int64), both.indices.astype(np.int32), both.data)
    rng = np.random.default_rng(settings.random_state)
    return group_communities(pulls, np.bincount(labels).astype(float), settings, rng)[labels]
