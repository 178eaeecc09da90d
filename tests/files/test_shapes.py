"""Text that is no list of edges: matrices, adjacency lists, SIF, APOC's export and tuples."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from dcd_neo4j.errors import DcdError, DcdWarning, UsageError
from dcd_neo4j.files import read_network

pytestmark = pytest.mark.filterwarnings("error::dcd_neo4j.errors.DcdWarning")
seeded = settings(
    deadline=None,
    derandomize=True,
    suppress_health_check=list(HealthCheck),
    database=None,
    max_examples=50,
)

MATRIX = ",a,b,c,d\na,0,1,1,0\nb,1,0,1,0\nc,1,1,0,1\nd,0,0,1,0\n"
BARE = "0,1,1,0\n1,0,1,0\n1,1,0,1\n0,0,1,0\n"
APOC = (
    '"_id","_labels","name","_start","_end","_type","since"\n'
    '"0",":Person","p",,,,\n"1",":Person:Actor","q",,,,\n"2","","r",,,,\n'
    ',,,"0","1","KNOWS","2020"\n,,,"1","0","LIKES",""\n'
)


def spelled(text):
    return [tuple(pair) for pair in text.split()]


@pytest.mark.parametrize(
    "content",
    [
        MATRIX,
        "name" + MATRIX,
        MATRIX.replace(",", ";").replace("0", ""),
        MATRIX[1:].replace(",", " "),
        "Who knows whom\n\n" + MATRIX.replace("\n", ",\r\n"),
        MATRIX.replace("0", "FALSE").replace("1", "TRUE"),
        "a,b,c,d\n" + BARE,
        MATRIX.replace(",a,b,c,d", ",A,B,C,D"),
    ],
)
def test_a_labelled_matrix(edges, content):
    assert edges(content) == spelled("ab ac bc cd")


def test_rows_and_columns_are_matched_by_label(edges):
    assert edges(",b,a,c\na,1,0,0\nb,0,1,1\nc,1,0,0\n") == spelled("ab bc")


def test_a_matrix_with_other_labels_on_its_columns_has_two_sides(save, pairs):
    network = read_network(save(",x,y,z\na,0,2.5,0\nb,1,0,0\n"))
    assert pairs(network) == [("row:a", "column:y"), ("row:b", "column:x")]
    assert network.edge_attributes["weight"].tolist() == [2.5, 1]
    assert list(network.labels) == ["Row"] * 2 + ["Column"] * 3


def test_a_matrix_as_r_writes_it(edges):
    assert edges('"","X1","a.b"\n"1",0,1\n"a b",0,0\n') == [("1", "a b")]


def test_a_matrix_whose_labels_partly_agree_is_pointed_out(edges):
    with pytest.warns(DcdWarning) as notes:
        edges(MATRIX + "Total,2,2,3,1\n")
    assert "if it is a sum" in str(notes[0].message)
    assert "'a' is two nodes" in str(notes[1].message)


def test_a_bare_matrix(edges):
    assert edges(BARE) == spelled("12 13 23 34")
    three = "0,1,1\n1,0,1\n1,1,0\n"
    with pytest.raises(UsageError, match="--format matrix or --format edgelist"):
        edges(three)
    assert edges(three, format="matrix") == spelled("12 13 23")
    assert edges(three, format="edgelist") == spelled("01 10 11")
    assert edges("1,2,3\n2,3,1\n3,1,2\n") == spelled("12 23 31")


@seeded
@given(st.integers(0, 2**32), st.integers(4, 9), st.booleans(), st.sampled_from(",;\t"))
def test_matrices_that_pandas_writes(save, pairs, seed, size, named, delimiter):
    rng = np.random.default_rng(seed)
    values = rng.integers(-2, 4, (size, size)) * (rng.random((size, size)) < 0.6)
    values[0, 1], values[1, 0] = 2, 0
    names = [f"node {n}" if named else str(n) for n in range(size)]
    frame = pd.DataFrame(values, names, names).iloc[rng.permutation(size)]
    network = read_network(save(frame.to_csv(sep=delimiter)))
    found = dict(zip(pairs(network), network.edge_attributes["weight"], strict=True))
    assert found == {pair: value for pair, value in frame.stack().items() if value}


@pytest.mark.parametrize(
    "content",
    [
        "1 2 3\n2 3 4 5\n3 4\n4 5\n",
        "1,2,3,\n2,3,4,5\n3,4,,\n4,5,,\n5,,,\n",
        "1\t2 3\n2\t3 4 5\n3\t4\n4\t5\n",
        "1: 2, 3\n2: 3, 4, 5\n3: 4\n4: 5\n5:\n",
    ],
)
@pytest.mark.parametrize("names", ["12345", "abcde"])
def test_a_ragged_adjacency_list(edges, content, names):
    named = str.maketrans("12345", names)
    right = spelled("12 13 23 24 25 34 45".translate(named))
    with pytest.warns(DcdWarning, match="--format adjlist"):
        assert edges(content.translate(named)) == right
    assert edges(content.translate(named), format="adjlist") == right


def test_adjacency_lists_that_need_the_flag(edges):
    even = "1 2 3\n2 3 4\n3 4 5\n4 5 1\n5 1 2\n"
    assert (len(edges(even)), len(edges(even, format="adjlist"))) == (5, 10)
    with pytest.raises(DcdError, match="--format adjlist") as refusal:
        edges("1 2\n2 3 4\n3 4\n")
    assert "remove" not in str(refusal.value)


@seeded
@given(st.integers(0, 2**32), st.integers(1, 12))
def test_lists_that_networkx_writes(tmp_path, save, edges, pairs, seed, size):
    graph = nx.relabel_nodes(nx.gnp_random_graph(size, 0.4, seed, directed=True), str)
    nx.write_adjlist(graph, tmp_path / "graph.adjlist")
    network = read_network(tmp_path / "graph.adjlist")
    assert (sorted(network.keys), pairs(network)) == (sorted(graph), list(graph.edges))
    if graph.edges:
        assert edges(repr(graph.edges)) == edges(repr(list(graph.edges))) == list(graph.edges)


def test_sif(save, pairs):
    network = read_network(save("101\tpp\t102\t103\n102\tpd\tp 53\nalone\n", "genes.sif"))
    assert pairs(network) == [("101", "102"), ("101", "103"), ("102", "p 53")]
    assert (list(network.types), len(network.keys)) == (["pp", "pp", "pd"], 5)
    assert pairs(read_network(save("a pp b c\n"), format="SIF")) == spelled("ab ac")


def test_apocs_export(save, pairs, column):
    network = read_network(save(APOC))
    assert (pairs(network), list(network.types)) == (spelled("01 10"), ["KNOWS", "LIKES"])
    assert list(network.all_labels()) == ["Person", "Person:Actor", "Node"]
    assert column(network, "name") == {"0": "p", "1": "q", "2": "r"}
    assert network.edge_attributes["since"].dropna().tolist() == [2020]


@pytest.mark.parametrize(
    "content",
    [
        "(1, 2)\n(2, 3)\n",
        "[1,2]\n[2,3]\n",
        "# edges\nedges = [\n  (1, 2),  # first\n  (2, 3),\n]\n",
        "[[1, 2], [2, 3]]",
        "{('1', \"2\"), ('2', '3')}",
        "[(np.int64(1), np.int64(2)), (np.int64(2), np.int64(3))]",
        "[(1, 2, {'weight': np.float64(0.5)}), (2, 3, {'weight': 2})]",
        "(1, 2, 0.5)\n(2, 3, 2)\n",
    ],
)
def test_python_tuples_and_lists(save, pairs, content):
    network = read_network(save(content))
    assert pairs(network) == spelled("12 23")
    if "0.5" in content:
        assert network.edge_attributes["weight"].tolist() == [0.5, 2]


def test_tuples_below_a_title(edges):
    assert edges("My edges\n(1, 2)\n(2, 3)\n", skip_rows=1) == spelled("12 23")


def test_pajeks_relations(save, pairs):
    arcs = '*Arcs :1 "likes"\n*Arcs\n1: 1 2\n2: 2 3\n2: 3 4 1.5\n'
    network = read_network(save(f"*Vertices 4\n{arcs}"))
    assert (pairs(network), list(network.types)) == (spelled("12 23 34"), ["likes", "2", "2"])
    assert network.edge_attributes["weight"].tolist() == [1, 1, 1.5]


@pytest.mark.parametrize(
    ("content", "format", "message"),
    [
        (MATRIX.replace("c,1,1", "c,1,x"), None, "line 4.*'x'"),
        (MATRIX.replace("c,1,1", "c,1"), "matrix", "line 4: expected 5"),
        (MATRIX.replace("\nb", "\na"), "matrix", "its own label"),
        ("a pp b\nb c\n", "sif", "line 2"),
        (APOC + ',,,"0",,"KNOWS",\n', None, "line 7"),
        ("[(1, 2),\n(2, 3),\n(3,", None, "line 3"),
        ("[(1, 2), (2, 3)", None, "incomplete"),
        ("(1, 2)\n(2, 3, 4)\n", None, "line 2: expected 2"),
        ("[(1, 2, {'a': print(1)})]", None, "not plain Python"),
        ("from,to\n(1, 2)\n(2, 3)\n", None, "line 2.*tuples.*--skip-rows"),
        ("[[0, 1, 1], [1, 0, 1], [1, 1, 0]]", None, "matrix in brackets"),
        ("1 2 3 4\n2 3\n3 4\n", None, "line 1.*--format adjlist"),
        ("(1; 2)\n(2; 3)\n", None, "tuples"),
        ("{1: [2, 3], 2: [3]}", None, "dictionary"),
        ("1 2\n", "tuples", "--format"),
        ("1 2\n", "apoc", "--format"),
        ("1 2\n", "xlsx", "choose from"),
    ],
)
def test_bad_files_say_where(edges, content, format, message):
    with pytest.raises(DcdError, match=message):
        edges(content, format=format)
