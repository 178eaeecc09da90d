"""Keep refinement to ``n_groups``, ``max_communities`` and ``n_communities``."""

from typing import NamedTuple

import numpy as np

from dcd_neo4j.method.cuts.bisection import Split
from dcd_neo4j.method.refinement.proposals import Merge
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.settings import Settings


class Limits(NamedTuple):
    """Each method keeps what is allowed of some changes to a state."""

    settings: Settings

    def allow(self, state: State, tried: State) -> bool:
        """Tell whether ``tried`` keeps to the user's limits, or at least as well as ``state``."""
        new, old = np.bincount(tried.totals.group), np.bincount(state.totals.group)
        asked, most = self.settings.n_groups, self.settings.max_communities
        if asked and abs(len(new) - asked) > abs(len(old) - asked):
            return False
        return not most or new.max() <= max(most, old.max())

    def moved(self, state: State, targets: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """Return the labels with some nodes at their targets, unless a wanted part would go."""
        labels, group = state.labels.copy(), state.totals.group
        labels[nodes] = targets[nodes]
        if self.settings.n_groups:
            emptied = np.bincount(group[labels], minlength=group.max() + 1) == 0
            labels = np.where(emptied[state.groups], state.labels, labels)
        while self.settings.n_communities:
            emptied = np.bincount(labels, minlength=len(group)) == 0
            if not emptied.any():
                break
            labels = np.where(emptied[state.labels], state.labels, labels)
        return labels

    def merges(self, state: State, merges: list[Merge]) -> list[Merge]:
        """Keep merges that share no community and leave the groups as they must be."""
        group = state.totals.group
        left, taken, kept = np.bincount(group), set[int](), []
        for merge in merges:
            last = self.settings.n_groups and left[group[merge.leaver]] == 1
            if not last and taken.isdisjoint(merge[1:]):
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
