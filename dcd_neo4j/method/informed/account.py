"""Labels and groups, with the answer behind them, as they pass from step to step."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.attributes import NodeData
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import by_label, renumber
from dcd_neo4j.method.confidence import REJECTED, Answer, conclude
from dcd_neo4j.method.dividing import Divided
from dcd_neo4j.method.informed.mixture.answers import hosted
from dcd_neo4j.method.levels.mending import mended
from dcd_neo4j.method.refinement.memberships import Posterior
from dcd_neo4j.method.refinement.search import Search
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.settings import Settings


class Account(NamedTuple):
    """Each node's community and group; and the answer behind them, if the network has an edge."""

    labels: np.ndarray
    groups: np.ndarray
    answer: Answer | None = None

    @classmethod
    def of(cls, answer: Answer | None, divided: Divided) -> "Account":
        if answer is None:
            return cls(divided.labels, divided.groups)
        return cls(answer.state.labels, answer.state.groups, answer)

    @classmethod
    def believed(
        cls, network: Network, soft: Posterior, groups: np.ndarray, name: str
    ) -> "Account":
        """Start from memberships, which may leave gaps, under the block model of this name."""
        soft = soft.among(soft.community[:, 0])
        labels, groups = soft.community[:, 0].copy(), renumber(groups)
        if not network.degrees.any():
            return cls(labels, groups)
        state, rivalled = State.of(network, labels, groups, name), np.ones(len(labels), bool)
        return cls(labels, groups, Answer(state, soft, rivalled, ()))

    @classmethod
    def concluded(cls, search: Search, data: NodeData) -> "Account":
        """End a search, and place the nodes that have no edge by their properties."""
        return cls.placed(search, conclude(search, REJECTED), data)

    @classmethod
    def placed(cls, search: Search, answer: Answer, data: NodeData) -> "Account":
        """The state that is returned has the edges' terms alone."""
        network, state, soft = search.network, answer.state.heeding(None), answer.soft
        loose = (network.degrees == 0) & search.free & data.described
        if loose.any():
            community, probability = hosted(state, data, soft, loose)
            labels = search.limits.moved(state, community[:, 0], np.flatnonzero(loose))
            community[:, 0], state = labels, state.relabelled(network, labels)
            soft = Posterior(community, probability).among(labels)
        answer = answer._replace(state=state, soft=soft, rivalled=answer.rivalled | loose)
        return cls(state.labels, state.groups, answer)

    def mended(
        self, network: Network, settings: Settings, earlier: Sequence[np.ndarray]
    ) -> "Account":
        """Return the account with connected groups, as ``combine`` would make them."""
        if (answer := self.answer) is None:
            return self
        state, soft = mended(network, *answer[:2], settings, earlier[-1] if len(earlier) else None)
        rivalled = answer.rivalled | (state.labels != self.labels)
        return Account(state.labels, state.groups, Answer(state, soft, rivalled, *answer[3:]))

    def parted(self, network: Network, labels: np.ndarray) -> "Account":
        """Return the account in which some nodes have left for new communities of their group."""
        if (answer := self.answer) is None or labels.max() == self.labels.max():
            return self._replace(labels=labels)
        origin = by_label(labels, self.labels)[self.labels.max() + 1 :]
        _, group, _, fence, _ = answer.state.partition
        state = answer.state.relabelled(network, labels, group[origin], fence[origin])
        soft = Posterior(np.column_stack([labels, answer.soft.community[:, 1:]]), answer.soft[1])
        return Account(labels, self.groups, answer._replace(state=state, soft=soft))
