import io

import networkx as nx
import pandas as pd
import pytest

from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.files import NetworkFile, read_network

GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="node" attr.name="age" attr.type="int"><default>1</default></key>
<key id="d1" for="edge" attr.name="weight" attr.type="double"/>
<graph edgedefault="undirected">
<edge source="007" target="Zoë" directed="true"><data key="d1">2</data></edge>
<node id="Zoë"><data key="d0">30</data></node>
<node id="007"><graph><node id="alone"/></graph><data key="d0">40</data></node>
<edge source="007" target="Zoë"/>
</graph></graphml>
"""
GEXF = """<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph>
<attributes class="node"><attribute id="0" title="zip" type="string"/></attributes>
<attributes class="edge"><attribute id="0" title="kind" type="string"/></attributes>
<nodes><node id="a" label="Ann"><attvalues><attvalue for="0" value="12"/></attvalues></node>
<node id="b"/></nodes>
<edges><edge source="b" target="a"><attvalues><attvalue for="0" value="x"/></attvalues></edge>
</edges></graph></gexf>
"""
GML = """Creator "someone [x]"
graph
[
  # a "remark [
  node [ id 1 label 007 size 1e-3 graphics [ x 1 ] ]
  node [ id 2 label "Zoë &amp; [co]" note "two
lines" ]
  edge [ source 2 target 1 ] edge [ source 2 target 1 ]
]
"""
PAJEK = """% a remark
*Network test
*Vertices 4
1 "Ann Lee" 0.1 0.2
2 007
3 "7"
4 "alone"
*Edges
1 2 5
*Arcs :2 "likes"
3 1
*Arcslist
2 1 3
*Partition p
*Vertices 4
1
"""
MTX = "%%MatrixMarket matrix coordinate real symmetric\n% c\n4 4 3\n2 1 1.5\n3 3 1\n3 1 0"


@pytest.mark.parametrize("suffix", ["", ".gz"])
@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml, nx.write_gexf, nx.write_pajek])
def test_what_networkx_writes(tmp_path, pairs, write, suffix):
    graph = nx.MultiDiGraph([("007", "7"), ("7", "007"), ("007", "7"), ("NA", "NA"), ("é è", "7")])
    graph.add_node("alone")
    write(graph, tmp_path / f"network{suffix}")
    network = read_network(tmp_path / f"network{suffix}")
    assert sorted(network.keys) == sorted(graph)
    assert sorted(pairs(network)) == sorted(graph.edges())


@pytest.mark.parametrize("content", [GRAPHML, GEXF, GML, PAJEK, MTX])
@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r"),
        lambda text: "\n" + text.replace("\n", " \r\n") + "\n  \n",
    ],
)
def test_saved_otherwise(edges, content, resave):
    assert edges(resave(content), "network.txt.gz") == edges(content)


def test_graphml(save, pairs, column):
    network = read_network(save(GRAPHML.replace("UTF-8", "ISO-8859-1").encode("latin-1")))
    assert pairs(network) == [("007", "Zoë")] * 2
    assert column(network, "age") == {"007": 40, "Zoë": 30, "alone": 1}


def test_gexf(save, pairs, column):
    network = read_network(save(GEXF))
    assert pairs(network) == [("b", "a")]
    assert (column(network, "label"), column(network, "zip")) == ({"a": "Ann"}, {"a": "12"})


def test_gml(save, pairs, column):
    network = read_network(save(GML))
    assert pairs(network) == [("Zoë & [co]", "007")] * 2
    assert column(network, "size") == {"007": 0.001}
    assert list(network.attributes) == ["size", "note"]


def test_gml_with_an_emoji_in_two_halves(save):
    assert list(read_network(save('graph [ node [ id 1 label "&#55357;&#56832;" ] ]')).keys) == [
        "😀"
    ]


def test_pajek(save, pairs, column):
    network = read_network(save(PAJEK))
    assert list(network.keys) == ["Ann Lee", "007", "7", "alone"]
    assert pairs(network) == [
        ("Ann Lee", "007"),
        ("7", "Ann Lee"),
        ("007", "Ann Lee"),
        ("007", "7"),
    ]
    assert column(network, "y") == {"Ann Lee": 0.2}


def test_pajek_matrices(edges):
    assert edges("*Vertices 2\n*Matrix\n0 1\n0 0\n") == [("1", "2")]
    assert edges("*Vertices 3 1\n*Matrix\n0 2.5\n") == [("1", "3")]


@pytest.mark.parametrize(
    "content",
    [
        '*Vertices 2\n1 "x"\n2 "x"\n*Edges\n1 2',
        'graph [ node [ id 1 label "x" ] node [ id 2 label "x" ] edge [ source 1 target 2 ] ]',
    ],
)
def test_nodes_that_share_a_label_stay_apart(save, column, content):
    assert column(read_network(save(content)), "label") == {"1": "x", "2": "x"}


def test_matrix_market(save, edges):
    assert edges(MTX) == [("2", "1"), ("3", "3")]
    assert len(read_network(save(MTX)).keys) == 4
    banner = "%%MatrixMarket matrix "
    assert edges(banner + "coordinate pattern general\n2 3 1\n1 1\n") == [("row:1", "column:1")]
    assert edges(banner + "array integer general\n2 2\n0\n1\n0\n0\n") == [("2", "1")]


def parquet(**columns):
    stream = io.BytesIO()
    pd.DataFrame(columns).to_parquet(stream)
    return stream.getvalue()


@pytest.mark.parametrize("name", ["edges.parquet", "edges.parquet.gz"])
def test_parquet(edges, name):
    content = parquet(w=[1, 2], dst=pd.Categorical(["007", "NA"]), src=[7.0, 12345678901.0])
    assert edges(content, name) == [("7", "007"), ("12345678901", "NA")]
    assert edges(content, name, source="w", target=2) == [("1", "007"), ("2", "NA")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GRAPHML.replace('target="Zoë"/>', 'target="nobody"/>'), "line 9.*'nobody'"),
        (GRAPHML.replace('"alone"', '"Zoë"'), "line 8: two nodes"),
        (GRAPHML.replace('source="007"', ""), "line 6: the edge has no source"),
        (GRAPHML[:-12], "line 10.*not well-formed"),
        ("<?xml version='1.0'?>\n<svg/>", "neither GraphML nor GEXF"),
        (GML.replace("target 1", "target 9"), "undefined target '9'"),
        (GML.replace("edge [", "edge ?"), "line 8"),
        ("graph [ node 5 ]", "not valid GML"),
        (PAJEK.replace("3 1\n", "3 9\n"), "line 11: '9' is not a vertex"),
        (PAJEK.replace("3 1\n", "3\n"), "line 11"),
        (PAJEK + "*Network second\n", "second network"),
        (MTX.replace("3 3 1", "9 3 1"), "line 5"),
        (MTX.replace("4 4 3", "4 4 5"), "Truncated"),
        (parquet(a=["x", None], b=["y", "z"]), "row 2: 'a' is empty"),
        (parquet(a=["x"], b=["y"], c=["z"]), "--source"),
        (parquet(a=[[1]], b=["y"]), "a list"),
        (parquet(a=["x"], b=["y"])[:-20], "Parquet"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_bad_files_say_where(edges, content, message):
    with pytest.raises(DcdError, match=message):
        edges(content)


def test_columns_cannot_be_chosen_in_a_graph_format(edges):
    with pytest.raises(UsageError, match="no columns"):
        edges(GML, source=1, target=2)


def test_from_adjacency(pairs):
    graph = nx.Graph([("a", "b"), ("b", 3)])
    network = NetworkFile.from_adjacency(graph, {"size": [1, 2, 3]})
    assert pairs(network) == [("a", "b"), ("b", "3")]
    assert (network.adjacency().toarray() == nx.to_numpy_array(graph)).all()
    with pytest.raises(UsageError, match="3, not 1"):
        NetworkFile.from_adjacency(graph, {"size": [1]})
