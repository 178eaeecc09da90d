"""Keep refinement to ``n_groups`` and ``max_communities``, and from undoing weighted groups."""

from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import count_pulls
from dcd_neo4j.method.cuts.bisection import Split
from dcd_neo4j.method.grouping.modularity import modularity, node_shares
from dcd_neo4j.method.refinement.proposals import Merge
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.settings import Settings

_OTHER_STORY = 1.5  # the ratio of weighted to unweighted modularity, either way, that holds groups


class Limits(NamedTuple):
    """Each method keeps what is allowed of some changes to a state."""

    settings: Settings
    across_groups: bool

    @classmethod
    def of(cls, network: Network, state: State, settings: Settings) -> "Limits":
        return cls(settings, not _weights_hold_groups(network, state))

    def allow(self, state: State, tried: State) -> bool:
        """Tell whether ``tried`` keeps to the user's limits, or at least as well as ``state``."""
        new, old = np.bincount(tried.totals.group), np.bincount(state.totals.group)
        asked, most = self.settings.n_groups, self.settings.max_communities
        if asked and abs(len(new) - asked) > abs(len(old) - asked):
            return False
        return not most or new.max() <= max(most, old.max())

    def moved(self, state: State, targets: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """Return the labels with some nodes at their targets, unless a wanted group would go."""
        labels, group = state.labels.copy(), state.totals.group
        labels[nodes] = targets[nodes]
        if self.settings.n_groups:
            emptied = np.bincount(group[labels], minlength=group.max() + 1) == 0
            labels = np.where(emptied[state.groups], state.labels, labels)
        return labels

    def merges(self, state: State, merges: list[Merge]) -> list[Merge]:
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

    def splits(self, state: State, splits: list[Split]) -> list[Split]:
        """Keep the splits that their groups have room for."""
        group, most = state.totals.group, self.settings.max_communities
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
