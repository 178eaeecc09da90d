"""The properties' term: its scores, merges and cuts all follow from its value."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.attributed import planted
from dcd_neo4j.graph.attributes import encode
from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.method.refinement.state import State


@pytest.fixture(scope="module")
def case():
    adjacency, vectors, truth = planted(200, width=3)
    tags = [[f"t{t}", f"u{i % 5}"][i % 2 :][:1] for i, t in enumerate(truth)]
    table = pd.DataFrame({"v": list(vectors), "tags": tags}).mask(
        np.arange(400).reshape(-1, 2) % 7 == 6
    )
    network, labels = LocalNetwork(adjacency, 1), truth.astype(np.int32)
    return network, State.of(network, labels, 0 * labels, "dcsbm").heeding(encode(table, 0 * truth))


def test_a_nodes_scores_are_the_changes_in_the_value(case):
    network, state = case
    term, nodes = state.terms[-1], np.arange(12)
    scores = term.scores(nodes, np.tile(np.arange(4), (12, 1)), state.labels[nodes])
    for node, target in zip(nodes, (state.labels[nodes] + 1) % 4, strict=True):
        labels = state.labels.copy()
        labels[node] = target
        change = state.relabelled(network, labels).terms[-1].value - term.value
        assert scores[node, target] - scores[node, state.labels[node]] == pytest.approx(
            change, abs=2e-3
        )


def test_a_merge_and_the_cut_that_undoes_it_are_priced_exactly(case):
    _, state = case
    merged = state.merged(np.array([0, 1, 0, 3], np.int32)).terms[-1]
    change = merged.value - state.terms[-1].value
    assert state.terms[-1].merge_gains([(0, 2)]) == pytest.approx([change], abs=1e-2)
    members = np.flatnonzero(state.labels % 2 == 0)
    assert merged.gain(members, state.labels[members] // 2) == pytest.approx(-change, abs=1e-2)
