"""Merge or split communities until each kind has a given number, at the least loss."""

from itertools import combinations, pairwise

import numpy as np

from dcd_neo4j.graph.attributes import NodeData
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import by_label, intersect, renumber
from dcd_neo4j.method.beliefs.region import Region
from dcd_neo4j.method.cuts.bisection import Split
from dcd_neo4j.method.refinement.proposals import (
    Merge,
    after_merges,
    after_splits,
    priced,
    propose_merges,
    propose_splits,
)
from dcd_neo4j.method.refinement.state import State

_ALL_PAIRS = 40  # communities of one class, up to which every merge is priced
_LENIENCY = 10.0  # so that merges which lose much are proposed too
_POWERS = 8  # rounds that find the direction along which a community is halved
_AT_ONCE = 0.5  # of the changes that are still needed are made from one set of prices


def counts_of(network: Network, labels: np.ndarray) -> np.ndarray:
    """Count the communities of each kind, given labels without gaps."""
    return np.bincount(by_label(labels, network.kinds), minlength=len(network.schema.kinds))


def resized(
    network: Network,
    labels: np.ndarray,
    counts: np.ndarray,
    classes: np.ndarray,
    model: str,
    data: NodeData,
    seed: int,
) -> np.ndarray:
    """Return labels with ``counts`` of each kind, in which the nodes' ``classes`` stay apart."""
    labels = _without_unlinked(network, intersect(labels, classes), classes)
    if not network.degrees.any():
        for one, more in enumerate(counts - counts_of(network, labels)):
            for _ in range(more):
                members = _largest(network, labels, one)
                labels[members[len(members) // 2 :]] = labels.max() + 1
        return labels
    state = State.of(network, labels, 0 * labels, model).heeding(data)
    while merges := _next_merges(state, classes, counts_of(network, state.labels) - counts):
        state = after_merges(state, merges)
        state = state.regrouped(state.partition.group)
    while (lacking := counts - counts_of(network, state.labels)).any():
        state = after_splits(network, state, _next_splits(network, state, lacking, seed))
    return state.labels


def _next_splits(network: Network, state: State, lacking: np.ndarray, seed: int) -> list[Split]:
    """Return each kind's best splits that gain; failing those, halve its largest community.

    The split that loses least would only chip a node off.
    """
    kind, room, kept = state.partition.kind, np.ceil(_AT_ONCE * lacking), []
    wanted = (lacking[kind] > 0) & (state.totals.graph.row_sums() > 0)
    for split in propose_splits(network, state, wanted, seed):
        room[kind[split.community]] -= 1
        kept += [split] * bool(room[kind[split.community]] >= 0)
    for one in np.setdiff1d(np.flatnonzero(lacking), kind[[s.community for s in kept]]).tolist():
        members = _largest(network, state.labels, one)
        order = members[np.argsort(_leaning(network, members, seed), kind="stable")]
        kept.append(Split(0.0, int(state.labels[members[0]]), order[len(order) // 2 :]))
    return kept


def _largest(network: Network, labels: np.ndarray, kind: int) -> np.ndarray:
    return np.flatnonzero(labels == np.bincount(labels[network.kinds == kind]).argmax())


def _leaning(network: Network, members: np.ndarray, seed: int) -> np.ndarray:
    """Return a number for each member, which is near for those that link or share neighbours."""
    region = Region.of(network, np.ones(len(network.degrees), bool))
    side, degrees = np.random.default_rng(seed).standard_normal(len(members)), network.degrees
    for _ in range(_POWERS):
        table = np.zeros((len(degrees), 1))
        table[members, 0] = side
        for _ in range(2):
            table = (region.neighbour_sums(table) + table) / (degrees[:, None] + 1)
        side = np.where(degrees[members] > 0, table[members, 0], 0)
        side -= side @ degrees[members] / max(degrees[members].sum(), 1)
        side /= np.abs(side).max() + 1e-30
    return side


def weakest_merges(state: State, classes: np.ndarray) -> list[Merge]:
    """Price the likely merges within classes, the best first."""
    (_, volume, _), class_of = state.totals.moments.T, by_label(state.labels, classes)
    linked, pairs = state.totals.graph.row_sums() > 0, set[tuple[int, int]]()
    order = np.flatnonzero(linked)[np.argsort(-volume[linked], kind="stable")]
    for one in np.unique(class_of):
        own = order[class_of[order] == one].tolist()
        pairs.update(combinations(own[:_ALL_PAIRS], 2), pairwise(own))
    many = linked & (np.bincount(class_of)[class_of] > _ALL_PAIRS)
    likely = propose_merges(state, many, _LENIENCY) if many.any() else []
    likely = [merge for merge in likely if class_of[merge.keeper] == class_of[merge.leaver]]
    return sorted(likely + priced(state, sorted(pairs - {m[1:] for m in likely})), reverse=True)


def _next_merges(state: State, classes: np.ndarray, excess: np.ndarray) -> list[Merge]:
    """Return each kind's best merges that share no community, from the top of its list."""
    room, taken, kept = np.ceil(_AT_ONCE * excess), set[int](), []
    for merge in weakest_merges(state, classes) if (excess > 0).any() else []:
        kind = state.partition.kind[merge.keeper]
        if room[kind] > 0 and taken.isdisjoint(merge[1:]):
            taken.update(merge[1:])
            kept.append(merge)
        room[kind] -= 1
    return kept


def _without_unlinked(network: Network, labels: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Join each community that has no edge to the largest of its class."""
    volume, class_of = np.bincount(labels, network.degrees), by_label(labels, classes)
    order = np.argsort(volume, kind="stable")
    largest = by_label(class_of[order], order)[class_of]
    return renumber(np.where(volume[labels] == 0, largest[labels], labels))
