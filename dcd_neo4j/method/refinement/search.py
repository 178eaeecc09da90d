"""Repair what dividing loses: move nodes, merge, split and regroup over the whole network.

Every step proposes many changes at once, from one snapshot, so its work can be spread over threads
or machines without changing the answer. A step stands only if the criterion, recomputed in full,
has risen; otherwise it is tried again with the better half of its changes.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import PartGraph, count_pulls, renumber, same_partition
from dcd_neo4j.method.beliefs.clusters import fit_clusters
from dcd_neo4j.method.beliefs.region import Region
from dcd_neo4j.method.cuts.bisection import Split
from dcd_neo4j.method.cuts.moments import SIZE
from dcd_neo4j.method.grouping.choice import group_communities
from dcd_neo4j.method.grouping.modularity import modularity, node_shares, part_shares
from dcd_neo4j.method.refinement.attention import Attention, compare
from dcd_neo4j.method.refinement.explained import as_share, nats_saved
from dcd_neo4j.method.refinement.limits import Limits
from dcd_neo4j.method.refinement.memberships import KEPT, Posterior
from dcd_neo4j.method.refinement.proposals import (
    SMALLEST_SPLIT,
    after_merges,
    after_splits,
    propose_merges,
    propose_splits,
)
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.settings import Settings

_MOST_TRIES = 3  # at one step, each with half the changes; fewer than a quarter seldom do better
_MOST_PASSES = 1.7  # over the edges in search of splits, which bounds the cost of all rounds
_MANY_SPLIT, _MOST_EDGES = 500, 0.6  # just split, and their share: no end is in sight
_MARGIN = 25.0  # nats that a split must gain, times the share of communities that offer one
_LITTLE = 1e-4  # nats per edge gained in a round, too little for another to pay
_DOWNHILL = 0.25  # nats per node lost before merging on is given up; noise costs far less
_DOWNHILL_LENIENCY = 3.0  # so that pairs which lose are proposed too
_SPARSE, _BARELY = 30, 0.1  # beliefs gain only below this mean degree and this share explained
_FEWEST_NODES, _LEAST_SHARE = 100, 0.01  # of a component for beliefs, which assume few short cycles
_CLUMPS = 0.15  # the modularity of the communities, without which beliefs have nothing to go by
_STIRRED = 0.05  # of the nodes must beliefs move, to be tried again
_MOST_CLUSTERS = 2_000  # for beliefs, whose cost for each node grows with them
_BELIEF_ROUNDS = 3, 12  # to tell whether they gain, and then to converge


class Margins(NamedTuple):
    """The nats that a change must gain; a split also so many for each edge end of its community."""

    move: float = 0.0
    merge: float = 0.0
    split: float = 0.0
    split_per_end: float = 0.0


class Search:
    """The current state, and the steps that may replace it. Only ``free`` nodes may change."""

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
        self.limits = Limits(settings)
        self.ends = max(int(network.degrees @ self.free), 1)
        self.trace, self.little, self.passes = [state.value], _LITTLE * self.ends / 2, 0.0
        self.rng = np.random.default_rng(settings.random_state)
        self.attention = Attention(network)
        self._labels_when_split: np.ndarray | None = None
        self._tried_on: dict[str, State] = {}
        sparse = bool(self.ends < _SPARSE * np.count_nonzero(network.degrees))
        self._beliefs_gain = sparse and not np.ptp(network.kinds)

    @property
    def spent(self) -> bool:
        """Whether the search for splits has read as many edges as it may."""
        return self.passes > _MOST_PASSES

    def memberships(self, at_end: bool = False) -> Posterior:
        return self.attention.memberships(self.state, self.free, at_end)

    def large_components(self) -> list[np.ndarray]:
        """Mark the communities of each but for the fenced ones, the largest component first."""
        state, linked = self.state, self.network.degrees > 0
        component = connected_components(state.totals.graph.matrix(), directed=False)[1]
        loose = state.partition.fence == 0
        sizes = np.bincount(component[state.labels], loose[state.labels] & linked)
        count = np.count_nonzero(sizes >= max(_FEWEST_NODES, _LEAST_SHARE * sizes.sum()))
        return [loose & (component == large) for large in np.argsort(-sizes)[:count]]

    def propagate_beliefs(self) -> None:
        """Try the labels of belief propagation where labels barely pay, until once they fail."""
        start, network = self.state, self.network
        large = self.large_components() if self._beliefs_gain else []
        self._beliefs_gain = False
        if not large or not 1 < large[0].sum() <= _MOST_CLUSTERS:
            return
        inside = large[0][start.labels]
        graph = start.totals.graph
        clumps = modularity(graph, node_shares(graph.row_sums(), "dc")) > _CLUMPS
        if not clumps or as_share(network, nats_saved(network, start, large[0]), inside) > _BARELY:
            return
        region, targets = Region.of(network, inside), start.labels.copy()
        for rounds in _BELIEF_ROUNDS:
            clusters = fit_clusters(region, renumber(targets[inside]), KEPT, rounds)
            targets[inside] = np.unique(targets[inside])[clusters.cluster[:, 0]]
            if (tried := self._moved(targets, np.flatnonzero(inside))).value <= start.value:
                break
        self._beliefs_gain = self.accept(tried) and bool(
            np.mean(targets != start.labels) > _STIRRED
        )

    def in_better_groups(self, state: State) -> State:
        return state.regrouped(self._better_groups(state))

    def _better_groups(self, state: State) -> np.ndarray:
        """Return the groups that modularity finds, if it rises by them."""
        pulls, sizes = self._pulls(state), state.totals.moments[:, SIZE]

        def worth(group: np.ndarray) -> float:
            graph = pulls.merged(group)
            return modularity(
                graph, part_shares(graph, np.bincount(group, sizes), self.settings.modularity)
            )

        group, found = state.totals.group, self._modularity_groups(state)
        return found if worth(found) > worth(group) else group

    def regroup(self) -> None:
        """Refit the prior, and try the groups that modularity finds among the communities."""
        if self._tried_on.get("regroup") is self.state:
            return
        group, found = self.state.totals.group, self._better_groups(self.state)
        self.accept(self.state.regrouped(group))
        if not same_partition(group, found):
            self.accept(self.state.regrouped(found))
        self._tried_on["regroup"] = self.state

    def move_nodes(self, sweeps: int) -> None:
        """Move nodes to their likeliest community, until a sweep gains little."""
        for _ in range(sweeps):
            if self._tried_on.get("move") is self.state:
                return
            before, (community, probability) = self.state, self.memberships()
            needed = np.exp(self._margins.move) * probability[:, 0]
            movers = np.flatnonzero(probability[:, 1] > needed)
            # Neighbours that move at once may only trade places, so the doubtful take turns.
            odds = np.log(probability[movers, 1]) - np.log(probability[movers, 0])
            movers = movers[np.argsort(-odds * self.rng.random(len(movers)))]
            self._try(movers, partial(self._moved, community[:, 1]))
            if self.state.value - before.value <= self.little:
                self._tried_on["move"] = self.state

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
            if not self._try(self.limits.merges(before, merges), partial(after_merges, before)):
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
            merges = self.limits.merges(state, merges)
            if not merges:
                break
            state = after_merges(state, merges)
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
        asked = np.count_nonzero(self.state.totals.moments[:, SIZE] >= SMALLEST_SPLIT)
        margin = _MARGIN * len(splits) / max(int(asked), 1)
        ends = self.state.totals.graph.row_sums()
        needed = margin + self._margins.split + self._margins.split_per_end * ends
        splits = [split for split in splits if split.gain > needed[split.community]]
        return self._try(self.limits.splits(self.state, splits), self._split)

    def splits_everywhere(self) -> bool:
        """End the search for splits if they were nearly everywhere in a large model.

        Such a network has detail at every scale: each further round would cost as much again.
        """
        changed = self._untried()
        everywhere = changed.sum() > _MANY_SPLIT and self._share_of_edges(changed) > _MOST_EDGES
        if everywhere:
            self.passes = np.inf
        return bool(everywhere)

    def uneven_communities(self) -> np.ndarray:
        """Mark the half of the communities whose degrees vary the most."""
        size, volume, square = self.state.totals.moments.T
        spread = square * size / np.maximum(volume, 1) ** 2
        return spread >= np.median(spread[(size > 1) | (size == size.max())])

    def _untried(self) -> np.ndarray:
        free, earlier = self._free_communities(self.state), self._labels_when_split
        return free if earlier is None else free & compare(earlier, self.state.labels)[0]

    def _share_of_edges(self, communities: np.ndarray) -> float:
        return float(self.network.degrees @ communities[self.state.labels] / self.ends)

    def _free_communities(self, state: State) -> np.ndarray:
        return np.bincount(state.labels, self.free * state.edges.weights) > 0

    def _modularity_groups(self, state: State) -> np.ndarray:
        """Return groups by modularity, but for the fenced ones."""
        _, group, _, fence, _ = state.partition
        held = (np.bincount(group, fence > 0) > 0)[group]
        if self.settings.grouping == "none" or held.all():
            return group
        sizes = state.totals.moments[:, SIZE]
        found = group_communities(self._pulls(state), sizes, self.settings, self.rng)
        kept = held & (not self.settings.fixes_groups)
        return renumber(np.where(kept, found.max() + 1 + group, found))

    def _pulls(self, state: State) -> PartGraph:
        plain = self.network.schema.n_channels == 1
        return state.totals.graph if plain else count_pulls(self.network, state.labels)

    def _try(self, changes: Any, apply: Callable[[Any], State]) -> bool:
        for _ in range(_MOST_TRIES):
            if not len(changes):
                break
            if self.accept(apply(changes)):
                return True
            changes = changes[: len(changes) // 2]
        return False

    def accept(self, state: State) -> bool:
        """Take a state that is allowed and has a higher criterion."""
        if better := self.limits.allow(self.state, state) and state.value > self.state.value:
            self.adopt(state)
            self.trace.append(state.value)
        return better

    def adopt(self, state: State) -> None:
        self.attention.note_change(self.state.labels, state.labels)
        self.state = state

    def relabelled(self, labels: np.ndarray) -> State:
        return self.state.relabelled(self.network, labels)

    def _moved(self, targets: np.ndarray, nodes: np.ndarray) -> State:
        return self.relabelled(self.limits.moved(self.state, targets, nodes))

    def _split(self, splits: list[Split]) -> State:
        return after_splits(self.network, self.state, splits)
