"""Repair what dividing loses: move nodes, merge, split and regroup over the whole network.

Every step proposes many changes at once, from one snapshot, so its work can be spread over threads
or machines without changing the answer. A step stands only if the criterion, recomputed in full,
has risen; otherwise it is tried again with the better half of its changes.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import count_pulls
from dcd_neo4j.method.cuts.moments import SIZE
from dcd_neo4j.method.grouping.choice import group_communities
from dcd_neo4j.method.grouping.modularity import modularity, node_shares
from dcd_neo4j.method.refinement.memberships import Posterior, posterior
from dcd_neo4j.method.refinement.proposals import Merge, Split, propose_merges, propose_splits
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.settings import Settings

_MOST_ROUNDS = 16  # only a bound: rounds end for one of the reasons below
_MOST_TRIES = 3  # at one step, each with half the changes; fewer than a quarter seldom do better
_MOST_PASSES = 1.7  # over the edges in search of splits, which bounds the cost of all rounds
_SPRAWL_COMMUNITIES, _SPRAWL_EDGES = 500, 0.6  # just split, and their share: no end is in sight
_MARGIN = 25.0  # nats that a split must gain, times the share of communities that offer one
_SETTLED = 1e-4  # nats per edge gained in a round, too little for another to pay
_DOWNHILL = 0.25  # nats per node lost before merging on is given up; noise costs far less
_DOWNHILL_LENIENCY = 3.0  # so that pairs which lose are proposed too
_STIRRED = 0.05  # the share of a community's nodes that must change before it is looked at again
_DOUBT = 1e-5  # a node that is surer than this of its community rests, which saves most scoring
_STALE, _STALE_AT_END = 0.1, 0.01  # once this share of the nodes has changed company, all wake
_EARLY_ROUNDS, _SWEEPS = 2, 3  # have one sweep of moves, as all nodes are awake; later ones more
_LAST_SWEEPS = 2  # after degrees come in, which move few nodes
_OTHER_STORY = 1.5  # the ratio of weighted to unweighted modularity, either way, that holds groups


def refine(
    network: Network, state: State, settings: Settings, only: np.ndarray | None = None
) -> tuple[State, Posterior, list[float]]:
    """Return the refined state, its soft memberships, and the criterion after each step.

    ``only`` marks the nodes of some groups: then just those change, and each within its group.
    """
    search = _Refinement(network, state, settings, only)
    for done in range(_MOST_ROUNDS):
        before = search.state.value
        search.regroup()
        search.move_nodes(1 if done < _EARLY_ROUNDS else _SWEEPS)
        search.merge()
        search.split()
        if search.sprawls():
            break
        if search.passes > _MOST_PASSES:
            search.merge_downhill()
            break
        if search.state.value - before <= search.little and not search.merge_downhill():
            break
    search.regroup()
    # Degrees come in last. They place nodes, and confirm cuts that were found from edges alone, but
    # they never suggest a cut or hold up a merge, which would sort communities by degree.
    heeded = state.totals.corrected and search.accept(search.state.heeding_degrees())
    if heeded and search.split(search.uneven_communities()):
        search.move_nodes(_SWEEPS)
        search.split()
    search.move_nodes(_LAST_SWEEPS)
    return search.state, search.memberships(_STALE_AT_END), search.trace


class _Refinement:
    """The current state, and the four kinds of step that may replace it."""

    def __init__(
        self, network: Network, state: State, settings: Settings, only: np.ndarray | None
    ) -> None:
        self.network, self.state, self.settings = network, state, settings
        self.across_groups = only is None and not _weights_hold_groups(network, state)
        self.free = np.ones(len(state.labels), bool) if only is None else only
        self.ends = max(int(network.degrees @ self.free), 1)
        self.trace = [state.value]
        self.little = _SETTLED * self.ends / 2
        self.rng = np.random.default_rng(settings.random_state)
        self._memberships: Posterior | None = None
        self._labels_when_split: np.ndarray | None = None
        self.passes = 0.0
        self._settled: dict[str, State] = {}
        self._awake, self._stirred = np.ones(len(state.labels), bool), 0

    def memberships(self, stale: float = _STALE) -> Posterior:
        """Judge the doubtful and the changed nodes, or all once a ``stale`` share has changed."""
        if self._stirred > stale * len(self._awake):
            self._awake[:], self._stirred, self._memberships = True, 0, None
        if self._memberships is None:
            self._memberships = posterior(
                self.network, self.state, self.across_groups, self._awake & self.free
            )
            self._awake = self._memberships.probability[:, 1] > _DOUBT
        return self._memberships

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
            movers = np.flatnonzero(probability[:, 1] > probability[:, 0])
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
            merges = [merge for merge in propose_merges(before, wanted) if merge.gain > 0]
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
        if self.passes > _MOST_PASSES:
            return False
        wanted = self._untried() if wanted is None else wanted & self._free_communities(self.state)
        self._labels_when_split = self.state.labels
        self.passes += self._share_of_edges(wanted)
        splits = propose_splits(self.network, self.state, wanted, int(self.rng.integers(2**31)))
        # Where nearly every community offers a split, the weaker ones make predictions worse.
        margin = _MARGIN * len(splits) / max(int(np.sum(self.state.totals.moments[:, SIZE] > 3)), 1)
        splits = [split for split in splits if split.gain > margin]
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
        pulls = count_pulls(self.network, state.labels) if state.channels else state.totals.graph
        return group_communities(pulls, state.totals.moments[:, SIZE], self.settings, self.rng)

    def _try(self, changes: Any, apply: Callable[[Any], State]) -> bool:
        for _ in range(_MOST_TRIES):
            if not len(changes):
                break
            if self.accept(apply(changes)):
                return True
            changes = changes[: len(changes) // 2]
        return False

    def accept(self, state: State) -> bool:
        """Take a state that has a higher criterion and keeps to the user's limits."""
        group, asked = state.totals.group, self.settings.n_groups
        if asked and abs(group.max() + 1 - asked) > abs(self.state.totals.group.max() + 1 - asked):
            return False
        most = max(
            self.settings.max_communities or len(group), np.bincount(self.state.totals.group).max()
        )
        if np.bincount(group).max() > most:  # a group starts with a community for each of its kinds
            return False
        if not state.value > self.state.value:
            return False
        if state.labels is not self.state.labels:
            self._wake(self.state.labels, state.labels)
        self.state, self._memberships = state, None
        self.trace.append(state.value)
        return True

    def _wake(self, before: np.ndarray, after: np.ndarray) -> None:
        """Wake the communities that have changed much, and count the nodes that changed company."""
        changed, together = _compare(before, after)
        self._awake |= changed[after]
        self._stirred += len(after) - together

    def _moved(self, targets: np.ndarray, nodes: np.ndarray) -> State:
        labels, group = self.state.labels.copy(), self.state.totals.group
        labels[nodes] = targets[nodes]
        if self.settings.n_groups:
            emptied = np.bincount(group[labels], minlength=group.max() + 1) == 0
            labels = np.where(emptied[self.state.groups], self.state.labels, labels)
        return self.state.relabelled(self.network, labels, group)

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
