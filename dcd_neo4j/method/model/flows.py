"""Count the links between communities by relationship type and direction."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from dcd_neo4j.graph.cells import count_cells
from dcd_neo4j.graph.network import Network


class Flows(NamedTuple):
    """One entry for each non-zero block of each type. An undirected one stands once."""

    source: np.ndarray
    target: np.ndarray
    type: np.ndarray
    edges: np.ndarray


def count_flows(network: Network, labels: np.ndarray) -> Flows | None:
    """Return the flows, over all bands of weight; ``None`` if there is only one channel."""
    schema = network.schema
    if schema.n_channels == 1:
        return None
    cells, n_types = count_cells(network, labels), len(schema.types)
    source, (target, channel) = cells.row_of_entries(), np.divmod(cells.indices, schema.n_channels)
    link_type = schema.channel_type[channel]
    both_ways = ~np.array(schema.directed)[link_type]
    kept = np.where(both_ways, source <= target, ~schema.channel_incoming[channel])
    counts = np.where(both_ways & (source == target), cells.counts // 2, cells.counts)
    k = len(cells.indptr) - 1
    place = source[kept], (target * n_types + link_type)[kept]
    summed = sparse.csr_array((counts[kept], place), (k, k * n_types)).tocoo()
    return Flows(summed.row, summed.col // n_types, summed.col % n_types, summed.data)
