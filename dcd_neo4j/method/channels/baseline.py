"""What is known of the channels before there are communities."""

from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.cells import count_cells
from dcd_neo4j.graph.kernels import Bools, Floats, FloatTable, Int32Table
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import PartGraph, renumber


class Baseline(NamedTuple):
    """The channels' shares between each two kinds, and each node's degree in each channel."""

    family: Int32Table
    """(kinds, kinds): the row of ``share`` for edge ends from one kind to another."""
    share: FloatTable
    """(families, channels); rows add up to 1, but for row 0, where there are no ends."""
    own_part: Floats
    """By channel, its part of an edge within a community: 1, or 1/2 if it has a mirror."""
    incoming: Bools
    degrees: PartGraph


def baseline_of(network: Network) -> Baseline | None:
    """Return the baseline, or ``None`` if there is one channel or no edge."""
    schema, kinds = network.schema, network.kinds
    if schema.n_channels == 1 or not network.degrees.any():
        return None
    nodes = np.arange(len(kinds), dtype=np.int32)
    degrees = count_cells(network, np.zeros_like(nodes), by=nodes)
    between = count_cells(network, kinds, by=renumber(kinds))
    own = np.flatnonzero(np.bincount(kinds))[between.row_of_entries()]
    far, channel = np.divmod(between.indices, schema.n_channels)
    n_kinds = int(kinds.max()) + 1
    pairs, row = np.unique(own * n_kinds + far, return_inverse=True)
    family = np.zeros(n_kinds * n_kinds, np.int32)
    family[pairs] = 1 + np.arange(len(pairs))
    share = np.zeros((len(pairs) + 1, schema.n_channels))
    share[1 + row, channel] = between.counts / np.bincount(row, between.counts)[row]
    own_part = np.where(np.array(schema.directed)[schema.channel_type], 0.5, 1.0)
    return Baseline(family.reshape(n_kinds, -1), share, own_part, schema.channel_incoming, degrees)
