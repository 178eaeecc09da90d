"""Pages that no test server could give: long ones, with ids beyond 32 bits."""

from types import SimpleNamespace

import numpy as np
import pytest

from dcd_neo4j.progress import Stages
from dcd_neo4j.source.graph import local_graph
from dcd_neo4j.source.plan import Plan
from dcd_neo4j.source.reading import joined
from dcd_neo4j.source.selection import Selection

NODES, DEGREE = 300, 400


@pytest.mark.parametrize("first_id", [0, 2**31 - 60_000])
def test_pages_keep_every_relationship_with_its_id(first_id):
    ids = first_id + np.arange(NODES * DEGREE)
    source, target = np.divmod(ids - first_id, DEGREE)
    table = np.array([source, target % NODES, ids])

    def read(query, ids=None):
        return [[10**9] if ids is None else table[:, np.isin(source, ids)].tolist()]

    plan = Plan(Selection.of(None, None), np.arange(NODES), with_ids=True)
    with local_graph(SimpleNamespace(read=read), plan, 1, Stages()) as graph:
        assert len(graph.pages) == 3
        np.testing.assert_array_equal(joined(graph.pages)[:3], table)
        assert graph.counts.edges == NODES * (NODES - 1) // 2
