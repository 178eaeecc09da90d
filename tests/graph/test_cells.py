"""Edge ends by part and channel."""

import numpy as np

from dcd_neo4j.graph.cells import join_rows, new_tally
from dcd_neo4j.graph.partition import PartGraph


def test_a_joined_cell_may_hold_more_than_32_bits():
    cells = PartGraph.of(np.array([1, 1]), np.array([1, 3], np.int32), np.array([2**31, 2**32]))
    order, number = np.arange(2, dtype=np.int32), np.zeros(2, np.int32)
    joined = join_rows(cells, order, number, 2, new_tally(1, 2))
    assert (joined.indices.tolist(), joined.counts.tolist()) == ([1], [3 * 2**31])
