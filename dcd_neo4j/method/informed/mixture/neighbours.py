"""Sums and means of a table over each node's neighbours, in all or by channel."""

from functools import cached_property

import numpy as np

from dcd_neo4j.graph.kernels import Float32Table, Int32s, UInt16s, kernel
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.rows import Rows, View
from dcd_neo4j.method.beliefs.region import Region

_MOST_SLOTS = 6  # the commonest channels are told apart; each costs as much as a simple graph


class Neighbours:
    """Tables have a row for each node of the network."""

    def __init__(self, network: Network) -> None:
        self.network, self.degrees = network, network.degrees.astype(np.float32)
        self._region = Region.of(network, np.ones(len(self.degrees), bool))

    def sums(self, table: np.ndarray) -> np.ndarray:
        return self._region.neighbour_sums(table)

    def smoothed(self, table: np.ndarray, steps: int) -> np.ndarray:
        """Average each node with its neighbours, so many times."""
        for _ in range(steps):
            table = (self.sums(table) + table) / (self.degrees[:, None] + 1)
        return table

    @cached_property
    def _slot(self) -> np.ndarray:
        if self.network.schema.n_channels == 1:
            return np.zeros(1, np.int32)
        counts = sum(self._region.map(_count_task, self.network.schema.n_channels))
        rank = np.argsort(np.argsort(-counts, kind="stable"))
        return np.minimum(rank, min(_MOST_SLOTS, np.count_nonzero(counts) or 1) - 1).astype(
            np.int32
        )

    @cached_property
    def incoming(self) -> np.ndarray:
        """Marks the slots that hold only the far ends of directed links."""
        return np.bincount(self._slot, ~self.network.schema.channel_incoming) == 0

    def by_slot(self, table: np.ndarray) -> np.ndarray:
        """Return the sums for each slot of channels side by side; a neighbour counts once."""
        if len(self.incoming) == 1:
            return self.sums(table)
        table = np.ascontiguousarray(table, np.float32)
        return np.concatenate(self._region.map(_slot_task, self._slot, table))


def _count_task(view: View, nodes: np.ndarray, shared: tuple[np.ndarray, int]) -> np.ndarray:
    assert view.ends
    return np.bincount(view.ends.channel[view.ends.rows.places(nodes)[1]], minlength=shared[1])


def _slot_task(view: View, nodes: np.ndarray, shared: tuple[np.ndarray, ...]) -> np.ndarray:
    assert view.ends
    (_, slot, table), (rows, channel, _) = shared, view.ends
    sums = np.zeros((len(nodes), (slot.max() + 1) * table.shape[1]), np.float32)
    _add_by_slot(rows, channel, slot, nodes, table, sums)
    distinct, ends = (own.stop[nodes] - own.start[nodes] for own in (view.rows, rows))
    return sums * (distinct / ends.clip(1)).astype(np.float32)[:, None]


@kernel
def _add_by_slot(
    rows: Rows, channel: UInt16s, slot: Int32s, nodes: Int32s, x: Float32Table, sums: Float32Table
) -> None:
    for at in range(len(nodes)):
        for p in range(rows.start[nodes[at]], rows.stop[nodes[at]]):
            first, j = np.uint64(slot[channel[p]] * x.shape[1]), np.uint32(rows.indices[p])
            for column in range(np.uint64(x.shape[1])):
                sums[at, first + column] += x[j, column]
