"""Every form of input, against the links that were meant."""

from collections import Counter
from unittest import mock

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from dcd_neo4j.errors import DcdWarning, UsageError
from dcd_neo4j.graph import adjacency
from dcd_neo4j.graph.conversion import convert
from dcd_neo4j.graph.links import Links
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.graph.schema import Schema
from tests.support.graphs import quick

ARCS = [(0, 1, 2.0), (1, 0, 3.0), (1, 2, 1.0), (3, 1, 8.0)]
MATRIX = nx.to_numpy_array(nx.DiGraph([(u, v, {"weight": w}) for u, v, w in ARCS]))


def ends_of(graph):
    rows = graph.ends.rows
    own = np.repeat(np.arange(len(rows.start)), rows.stop - rows.start)
    return list(zip(own.tolist(), rows.indices.tolist(), graph.ends.channel.tolist(), strict=True))


def links_of(converted):
    keys, links = converted.keys, converted.graph.links()
    return sorted((keys[i], keys[j]) for i, j in zip(links.source, links.target, strict=True))


@quick
@given(st.sets(st.tuples(*[st.integers(0, 5)] * 2)), st.sets(st.tuples(*[st.integers(0, 5)] * 2)))
def test_only_a_simple_matrix_is_taken_as_it_is(edges, arcs):
    dense = np.zeros((6, 6), np.int8)
    for i, j in [*edges, *(pair[::-1] for pair in edges), *arcs]:
        dense[i, j] = i != j or (i, j) in arcs
    expected, matrix = (dense | dense.T) * (1 - np.eye(6)), sparse.csr_array(dense)
    with mock.patch.object(adjacency, "_ENTRIES_AT_ONCE", 3):
        simple = adjacency.simple_matrix(matrix)
    np.testing.assert_array_equal(simple.toarray(), expected)
    assert np.shares_memory(simple.indptr, matrix.indptr) == (dense == expected).all()


@quick
@given(
    st.lists(st.tuples(*[st.integers(0, 4)] * 2, st.integers(0, 1), st.integers(-2, 6)), min_size=1)
)
def test_ends_equal_a_slow_reference(records):
    source, target, kind, weight = np.array(records).T
    schema = Schema(("one way", "both ways"), (True, False), weighted=True)
    graph = PropertyGraph.of(Links(source, target, kind, weight / 10), 5, schema)
    sums = Counter()
    for i, j, t, w in records:
        if i != j:
            sums[i, j, t, 0] += w
            sums[j, i, t, int(t == 0)] += w
    first, bands = graph.schema.first_channel, graph.schema.bands
    assert {(i, j) for (i, j, *_), w in sums.items() if w} == set(
        zip(*graph.matrix.nonzero(), strict=True)
    )
    found = {}
    for (i, j, channel), pull in zip(ends_of(graph), graph.ends.pull, strict=True):
        t = int(graph.schema.channel_type[channel])
        band, incoming = divmod(channel - first[t], 2 - t)
        limits = [-np.inf, *bands[t], np.inf]
        w = found[i, j, t, incoming] = sums[i, j, t, incoming]
        assert limits[band] - 1e-9 < w / 10 < limits[band + 1] + 1e-9
        assert (pull > 0) == (w > 0)
    assert found == {end: w for end, w in sums.items() if w}
    counts = graph.counts
    merged = counts.self_loops + counts.parallel + counts.reciprocal + counts.weightless
    assert merged + counts.edges == counts.relationships == len(records)


@pytest.mark.parametrize(
    "graph",
    [
        sparse.csc_array(MATRIX),
        MATRIX * 1e-200,
        pd.DataFrame(MATRIX),
        nx.DiGraph(MATRIX),
        igraph.Graph.Weighted_Adjacency(MATRIX.tolist()),
        {"PAYS": MATRIX},
    ],
    ids=lambda graph: type(graph).__name__,
)
def test_every_form_keeps_direction_and_the_order_of_weights(graph):
    converted = convert(graph, directed=True, weighted=True)
    assert links_of(converted) == [(u, v) for u, v, _ in ARCS]
    leaving = {(i, j): c // 2 for i, j, c in ends_of(converted.graph) if c % 2 == 0}
    assert leaving == {(1, 2): 0, (0, 1): 1, (1, 0): 2, (3, 1): 3}


def test_a_symmetric_matrix_gives_each_weight_once_and_signs_never_share_a_band():
    graph = convert([[0, -2, 5], [-2, 0, 0], [5, 0, 0]], weighted=True).graph
    assert graph.schema.bands == ((0.0,),)
    assert ends_of(graph) == [(0, 1, 0), (0, 2, 1), (1, 0, 0), (2, 0, 1)]
    assert convert([[0, 1, 5], [1, 0, 0], [5, 0, 0]], weighted=True).graph.schema.bands == ((1,),)


def test_a_frame_is_aligned_by_its_labels():
    frame = pd.DataFrame([[0, 0, 1], [1, 1, 0], [0, 0, 1]], list("abc"), list("cab"))
    assert links_of(convert(frame)) == [("a", "b"), ("b", "c")]
    from_csv = pd.DataFrame([[1, 0], [0, 1]], [7, 9], ["9", "7"])
    assert links_of(convert(from_csv)) == [(7, 9)]


def test_rows_and_columns_that_differ_are_two_kinds():
    frame = pd.crosstab(pd.Series(list("aab"), name="user"), pd.Series(list("xyy"), name="film"))
    converted = convert(frame)
    assert links_of(converted) == [("a", "x"), ("a", "y"), ("b", "y")]
    assert converted.graph.schema.kinds == ("user", "film")
    graph = convert(np.ones((2, 4))).graph
    assert graph.kinds.tolist() == [0, 0, 1, 1, 1, 1]
    assert graph.matrix.nnz == 16


def test_types_are_joined_by_their_nodes_names():
    graph = {"A": nx.DiGraph([("b", "a")]), "B": nx.DiGraph([("c", "b")])}
    converted = convert(graph, {"a": 1, "b": 2, "c": 1}, directed=["B"])
    assert links_of(converted) == [("b", "a"), ("c", "b")]
    assert converted.graph.schema == Schema(("A", "B"), (False, True), (2, 1))


def test_a_list_of_edges_is_not_taken_for_a_matrix_in_silence():
    with pytest.warns(DcdWarning, match="If its rows are edges"):
        convert(np.array([[0, 1], [1, 2], [2, 3]]))
    with pytest.raises(UsageError, match="list of edges"):
        convert(pd.DataFrame({"source": [0, 1], "target": [1, 2]}))


@pytest.mark.parametrize(
    ("graph", "how", "message"),
    [
        (nx.Graph([(0, 1, {"weight": "x"}), (1, 2)]), {"weighted": True}, "2 of 2 edges.*'x'"),
        ({"A": np.eye(2), "B": np.eye(3)}, {}, "differ in shape"),
        ({}, {}, "empty"),
        ({"A": MATRIX}, {"directed": ["a"]}, "some of"),
        (MATRIX, {"kinds": [0, 1]}, "each of the 4 nodes"),
        (dict.fromkeys(range(5001), MATRIX), {"directed": True}, "10,002 channels.*simple"),
    ],
)
def test_bad_input_is_refused(graph, how, message):
    with pytest.raises(UsageError, match=message):
        convert(graph, **how)


def test_edges_in_columns_and_labels_in_a_column_are_pointed_out():
    with pytest.warns(DcdWarning, match=r"If its columns are edges.*\[:2\].T"):
        convert(np.array([[0, 1, 2, 3], [1, 2, 3, 0]]))
    for labels in (list("abc"), [1, 2, 3]):
        frame = pd.DataFrame(1 - np.eye(3), labels, list(map(str, labels)))
        with pytest.raises(UsageError, match="index_col=0"):
            convert(frame.reset_index(names="name"))
