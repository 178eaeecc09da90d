"""Score again only the nodes whose posterior may have changed."""

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.method.refinement.memberships import Posterior, posterior
from dcd_neo4j.method.refinement.state import State

_STIRRED = 0.05  # the share of a community's nodes that must change before it is looked at again
_DOUBT = 1e-5  # a node that is surer than this of its community rests, which saves most scoring
_STALE = 0.1  # once this share of the nodes has changed company, all are scored again
_STALE_AT_END = 0.01  # the same for the memberships that are reported


class Attention:
    """The nodes that are awake, and their memberships for as long as the state stands."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._awake, self._stirred = np.ones(len(network.degrees), bool), 0
        self._memberships: Posterior | None = None
        self.rivalled = np.zeros(len(network.degrees), bool)
        """Marks the nodes that had another community to try when they were last scored."""

    def memberships(self, state: State, free: np.ndarray, at_end: bool) -> Posterior:
        """Score the free nodes that are doubtful or changed, or all once many have changed."""
        if self._stirred > (_STALE_AT_END if at_end else _STALE) * len(self._awake):
            self._awake[:], self._stirred, self._memberships = True, 0, None
        if self._memberships is None:
            wanted = self._awake & free
            self._memberships = posterior(self._network, state, wanted)
            rival = self._memberships.probability[:, 1]
            self._awake, self.rivalled = rival > _DOUBT, np.where(wanted, rival > 0, self.rivalled)
        return self._memberships

    def note_change(self, before: np.ndarray, after: np.ndarray) -> None:
        """Wake the communities that have changed much, and count the nodes that changed company."""
        self._memberships = None
        if after is not before:
            changed, together = compare(before, after)
            self._awake |= changed[after]
            self._stirred += len(after) - together


def compare(before: np.ndarray, after: np.ndarray) -> tuple[np.ndarray, int]:
    """Tell which communities of ``after`` are much changed, and how many nodes the others kept."""
    image = np.zeros(after.max() + 1, np.int32)
    image[after] = before  # one member's old community; nearly always the old one of most members
    shared = np.bincount(after, image[after] == before)
    changed = shared < (1 - _STIRRED) * np.maximum(np.bincount(after), np.bincount(before)[image])
    return changed, int(shared[~changed].sum())
