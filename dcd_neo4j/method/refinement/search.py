"""Repair what dividing loses: move nodes, merge, split and regroup over the whole network.

Every step proposes many changes at once, from one snapshot, so its work can be spread over threads
or machines without changing the answer. A step stands only if the criterion, recomputed in full,
has risen; otherwise it is tried again with the better half of its changes.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import PartGraph, count_pulls
from dcd_neo4j.method.cuts.moments import SIZE
from dcd_neo4j.method.grouping.choice import group_communities
from dcd_neo4j.method.grouping.modularity import modularity, node_shares, part_shares
from dcd_neo4j.method.refinement.beliefs import propagate
from dcd_neo4j.method.refinement.memberships import Posterior, posterior
from dcd_neo4j.method.refinement.proposals import (
    SMALLEST_SPLIT,
    Merge,
    Split,
    propose_merges,
    propose_splits,
)
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.settings import Settings

_MOST_TRIES = 3  # at one step, each with half the changes; fewer than a quarter seldom do better
_MOST_PASSES = 1.7  # over the edges in search of splits, which bounds the cost of all rounds
_SPRAWL_COMMUNITIES, _SPRAWL_EDGES = 500, 0.6  # just split, and their share: no end is in sight
_MARGIN = 25.0  # nats that a split must gain, times the share of communities that offer one
_SETTLED = 1e-4  # nats per edge gained in a round, too little for another to pay
_DOWNHILL = 0.25  # nats per node lost before merging on is given up; noise costs far less
_DOWNHILL_LENIENCY = 3.0  # so that pairs which lose are proposed too
_STIRRED = 0.05  # the share of a community's nodes that must change before it is looked at again
_DOUBT = 1e-5  # a node that is surer than this of its community rests, which saves most scoring
_STALE = 0.1  # once this share of the nodes has changed company, all are judged again
_SPARSE, _DOUBTFUL = 30, 0.02  # beliefs gain only below this mean degree, and from this mean doubt
_BELIEF_ROUNDS = 2, 12  # to tell whether they gain, and then to converge
_OTHER_STORY = 1.5  # the ratio of weighted to unweighted modularity, either way, that holds groups


class Margins(NamedTuple):
    """The nats that a change must gain; a split also so many for each edge end of its community."""

    move: float = 0.0
    merge: float = 0.0
    split: float = 0.0
    split_per_end: float = 0.0


class Search:
    """The current state, and the steps that may replace it. Only ``free`` nodes are judged."""

    def __init__(
        self,
        network: Network,
        state: State,
        settings: Settings,
        free: np.ndarray | None = None,
        margins: Margins | None = None,
    ) -> None:
        n = len(state.labels)
        self.network, self.state, self.settings = network, state, settings
        self.free, self._margins = np.ones(n, bool) if free is None else free, margins or Margins()
        self.across_groups = not _weights_hold_groups(network, state)
        self.ends = max(int(network.degrees @ self.free), 1)
        self.trace, self.little, self.passes = [state.value], _SETTLED * self.ends / 2, 0.0
        self.rng = np.random.default_rng(settings.random_state)
        self.rivalled = np.zeros(n, bool)
        """Marks the nodes that had another community to try when they were last judged."""
        self._memberships: Posterior | None = None
        self._labels_when_split: np.ndarray | None = None
        self._settled: dict[str, State] = {}
        self._awake, self._stirred = np.ones(n, bool), 0
        sparse = bool(self.ends < _SPARSE * np.count_nonzero(network.degrees))
        self._beliefs_gain = self.across_groups and sparse

    @property
    def spent(self) -> bool:
        """Whether the search for splits has read as many edges as it may."""
        return self.passes > _MOST_PASSES

    def memberships(self, stale: float = _STALE) -> Posterior:
        """Judge the doubtful and the changed nodes, or all once a ``stale`` share has changed."""
        if self._stirred > stale * len(self._awake):
            self._awake[:], self._stirred, self._memberships = True, 0, None
        if self._memberships is None:
            wanted = self._awake & self.free
            self._memberships = posterior(self.network, self.state, self.across_groups, wanted)
            rival = self._memberships.probability[:, 1]
            self._awake, self.rivalled = rival > _DOUBT, np.where(wanted, rival > 0, self.rivalled)
        return self._memberships

    def propagate_beliefs(self) -> None:
        """Try the labels of belief propagation, until once they have failed to gain."""
        if not self._beliefs_gain or self.state.snapshot.channels:
            return
        start, beliefs, tried = self.state, self.memberships().calibrated(), self.state
        if 1 - beliefs.probability[:, 0].mean() < _DOUBTFUL:
            return
        for rounds in _BELIEF_ROUNDS:
            beliefs = propagate(self.network, beliefs, start.labels, rounds)
            tried = self.relabelled(
                self.moved_labels(beliefs.community[:, 0], np.flatnonzero(self.free))
            )
            if tried.value <= start.value:
                break
        self._beliefs_gain = self.accept(tried)

    def in_better_groups(self, state: State, least_gain: float = 0.0) -> State:
        """Return a state in the groups that modularity finds, if it gains enough by them."""
        pulls, sizes = self._pulls(state), state.totals.moments[:, SIZE]

        def worth(group: np.ndarray) -> float:
            graph = pulls.merged(group)
            return modularity(
                graph, part_shares(graph, np.bincount(group, sizes), self.settings.modularity)
            )

        group, found = state.totals.group, self._modularity_groups(state)
        return state.regrouped(found if worth(found) > worth(group) + least_gain else group)

    def regroup(self) -> None:
        """Refit the prior, and try the groups that modularity finds among the communities."""
        if self._settled.get("regroup") is self.state:
            return
        group, found = self.state.totals.group, self._modularity_groups(self.state)
        self.accept(self.state.regrouped(group))
        if not _same_partition(group, found):
            self.accept(self.state.regrouped(found))
        self._settled["regroup"] = self.state

    def move_nodes(self, sweeps: int) -> None:
        """Move nodes to their likeliest community, until a sweep gains little."""
        for _ in range(sweeps):
            if self._settled.get("move") is self.state:
                return
            before, (community, probability) = self.state, self.memberships()
            needed = np.exp(self._margins.move) * probability[:, 0]
            movers = np.flatnonzero(probability[:, 1] > needed)
            # Neighbours that move at once may only trade places, so the doubtful take turns.
            odds = np.log(probability[movers, 1]) - np.log(probability[movers, 0])
            movers = movers[np.argsort(-odds * self.rng.random(len(movers)))]
            self._try(movers, partial(self._moved, community[:, 1]))
            if self.state.value - before.value <= self.little:
                self._settled["move"] = self.state

    def merge(self) -> None:
        """Merge disjoint pairs, and then their unions, until no merge gains."""
        wanted = self._free_communities(self.state)
        while True:
            before = self.state
            merges = [
                merge
                for merge in propose_merges(before, wanted)
                if merge.gain > self._margins.merge
            ]
            if not self._try(self._compatible(before, merges), partial(_merged, before)):
                return
            stirred = np.zeros(len(wanted), bool)
            stirred[[community for merge in merges for community in merge[1:]]] = True
            wanted = np.bincount(self.state.labels, stirred[before.labels] & self.free) > 0

    def merge_downhill(self) -> bool:
        """Merge on through losses, in case a much coarser state is better, and tell if one was.

        Modularity cuts noise, and two-sided patterns, into pieces that no single merge can undo.
        """
        state, best = self.state, self.state
        while merges := propose_merges(state, self._free_communities(state), _DOWNHILL_LENIENCY):
            merges = self._compatible(state, merges)
            if not merges:
                break
            state = _merged(state, merges)
            state = state.regrouped(self._modularity_groups(state))
            best = max(best, state, key=lambda tried: tried.value)
            if state.value < self.state.value - _DOWNHILL * len(state.labels):
                break
        return self.accept(best)

    def split(self, wanted: np.ndarray | None = None) -> bool:
        """Try to split some communities, by default the changed ones; tell if any was split."""
        if self.spent:
            return False
        wanted = self._untried() if wanted is None else wanted & self._free_communities(self.state)
        self._labels_when_split = self.state.labels
        self.passes += self._share_of_edges(wanted)
        splits = propose_splits(self.network, self.state, wanted, int(self.rng.integers(2**31)))
        # Where nearly every community offers a split, the weaker ones make predictions worse.
        margin = (
            _MARGIN
            * len(splits)
            / max(int(np.sum(self.state.totals.moments[:, SIZE] >= SMALLEST_SPLIT)), 1)
        )
        ends = self.state.totals.graph.row_sums()
        needed = margin + self._margins.split + self._margins.split_per_end * ends
        splits = [split for split in splits if split.gain > needed[split.community]]
        return self._try(self._splits_with_room(splits), self._split)

    def sprawls(self) -> bool:
        """End the search for splits if they were nearly everywhere in a large model.

        Such a network has detail at every scale: each further round would cost as much again.
        """
        changed = self._untried()
        sprawling = (
            changed.sum() > _SPRAWL_COMMUNITIES and self._share_of_edges(changed) > _SPRAWL_EDGES
        )
        if sprawling:
            self.passes = np.inf
        return bool(sprawling)

    def uneven_communities(self) -> np.ndarray:
        """Mark the half of the communities whose degrees vary the most."""
        size, volume, square = self.state.totals.moments.T
        spread = square * size / np.maximum(volume, 1) ** 2
        return spread >= np.median(spread[(size > 1) | (size == size.max())])

    def _untried(self) -> np.ndarray:
        free, earlier = self._free_communities(self.state), self._labels_when_split
        return free if earlier is None else free & _compare(earlier, self.state.labels)[0]

    def _share_of_edges(self, communities: np.ndarray) -> float:
        return float(self.network.degrees @ communities[self.state.labels] / self.ends)

    def _free_communities(self, state: State) -> np.ndarray:
        return np.bincount(state.labels, self.free * state.weights) > 0

    def _modularity_groups(self, state: State) -> np.ndarray:
        if self.settings.grouping == "none" or not self.across_groups:
            return state.totals.group
        sizes = state.totals.moments[:, SIZE]
        return group_communities(self._pulls(state), sizes, self.settings, self.rng)

    def _pulls(self, state: State) -> PartGraph:
        return count_pulls(self.network, state.labels) if state.channels else state.totals.graph

    def _try(self, changes: Any, apply: Callable[[Any], State]) -> bool:
        for _ in range(_MOST_TRIES):
            if not len(changes):
                break
            if self.accept(apply(changes)):
                return True
            changes = changes[: len(changes) // 2]
        return False

    def allows(self, state: State) -> bool:
        """Tell whether a state keeps to the user's limits, or at least as well as this one."""
        new, old = np.bincount(state.totals.group), np.bincount(self.state.totals.group)
        asked, most = self.settings.n_groups, self.settings.max_communities
        if asked and abs(len(new) - asked) > abs(len(old) - asked):
            return False
        return not most or new.max() <= max(most, old.max())

    def accept(self, state: State) -> bool:
        """Take a state that is allowed and has a higher criterion."""
        if better := self.allows(state) and state.value > self.state.value:
            self.adopt(state)
            self.trace.append(state.value)
        return better

    def adopt(self, state: State) -> None:
        if state.labels is not self.state.labels:
            self._wake(self.state.labels, state.labels)
        self.state, self._memberships = state, None

    def moved_labels(self, targets: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """Return the labels with some nodes at their targets, unless a wanted group would go."""
        labels, group = self.state.labels.copy(), self.state.totals.group
        labels[nodes] = targets[nodes]
        if self.settings.n_groups:
            emptied = np.bincount(group[labels], minlength=group.max() + 1) == 0
            labels = np.where(emptied[self.state.groups], self.state.labels, labels)
        return labels

    def relabelled(self, labels: np.ndarray) -> State:
        return self.state.relabelled(self.network, labels, self.state.totals.group)

    def _wake(self, before: np.ndarray, after: np.ndarray) -> None:
        """Wake the communities that have changed much, and count the nodes that changed company."""
        changed, together = _compare(before, after)
        self._awake |= changed[after]
        self._stirred += len(after) - together

    def _moved(self, targets: np.ndarray, nodes: np.ndarray) -> State:
        return self.relabelled(self.moved_labels(targets, nodes))

    def _split(self, splits: list[Split]) -> State:
        labels, group = self.state.labels.copy(), self.state.totals.group
        for new, split in enumerate(splits, start=len(group)):
            labels[split.leavers] = new
        group = np.append(group, group[[split.community for split in splits]])
        return self.state.relabelled(self.network, labels, group)

    def _compatible(self, state: State, merges: list[Merge]) -> list[Merge]:
        """Keep merges that share no community and leave the groups as they must be."""
        group = state.totals.group
        left, taken, kept = np.bincount(group), set[int](), []
        for merge in merges:
            last = self.settings.n_groups and left[group[merge.leaver]] == 1
            allowed = self.across_groups or group[merge.keeper] == group[merge.leaver]
            if allowed and not last and taken.isdisjoint(merge[1:]):
                left[group[merge.leaver]] -= 1
                taken.update(merge[1:])
                kept.append(merge)
        return kept

    def _splits_with_room(self, splits: list[Split]) -> list[Split]:
        group, most = self.state.totals.group, self.settings.max_communities
        if most is None:
            return splits
        count, kept = np.bincount(group), []
        for split in splits:
            if count[group[split.community]] < most:
                count[group[split.community]] += 1
                kept.append(split)
        return kept


def _weights_hold_groups(network: Network, state: State) -> bool:
    """Tell whether the weights are no noise, and draw other groups than the bare edges would.

    The criterion sees weights only as bands, so it would trade such groups for those of the edges.
    """
    if not (network.schema.weighted and state.channels and state.channels.spread.correlation):
        return False
    graphs = count_pulls(network, state.groups), state.totals.graph.merged(state.totals.group)
    low, high = sorted(modularity(graph, node_shares(graph.row_sums(), "dc")) for graph in graphs)
    return high > _OTHER_STORY * low


def _merged(state: State, merges: list[Merge]) -> State:
    target = np.arange(len(state.totals.group), dtype=np.int32)
    target[[merge.leaver for merge in merges]] = [merge.keeper for merge in merges]
    return state.merged(target)


def _compare(before: np.ndarray, after: np.ndarray) -> tuple[np.ndarray, int]:
    """Tell which communities of ``after`` are much changed, and how many nodes the others kept."""
    image = np.zeros(after.max() + 1, np.int32)
    image[after] = before  # one member's old community; nearly always the old one of most members
    shared = np.bincount(after, image[after] == before)
    changed = shared < (1 - _STIRRED) * np.maximum(np.bincount(after), np.bincount(before)[image])
    return changed, int(shared[~changed].sum())


def _same_partition(a: np.ndarray, b: np.ndarray) -> bool:
    image = np.empty(a.max() + 1, b.dtype)
    image[a] = b
    return bool(a.max() == b.max() and (image[a] == b).all())
