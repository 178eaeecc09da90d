"""The term for types, directions and weights."""

from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.rows import View
from dcd_neo4j.method.channels.partitioned import Channels
from dcd_neo4j.method.cuts.by_channel import ChannelCuts
from dcd_neo4j.method.terms.term import Batch, Partition


class ChannelTerm(NamedTuple):
    """See ``Term``."""

    channels: Channels

    @property
    def value(self) -> float:
        return self.channels.value

    @property
    def matters(self) -> bool:
        return self.channels.matter

    def recounted(self, network: Network, labels: np.ndarray, new: Partition) -> "ChannelTerm":
        baseline, spread = self.channels.baseline, self.channels.spread
        return ChannelTerm(Channels.of(network, baseline, new.labels, spread))

    def merged(self, joined: np.ndarray, new: Partition) -> "ChannelTerm":
        return ChannelTerm(self.channels.merged(joined))

    def refitted(self, new: Partition) -> "ChannelTerm":
        return ChannelTerm(self.channels.refitted)

    def node_scores(self, batch: Batch) -> np.ndarray:
        assert batch.view.ends
        return self.channels.scores(batch.view.ends, batch.nodes, batch.candidates)

    def merge_gains(self, pairs: list[tuple[int, int]]) -> list[float]:
        return self.channels.merge_gains(pairs)

    def cutter(self, view: View) -> ChannelCuts | None:
        return view.ends and ChannelCuts(view.ends, self.channels, refit=False)
