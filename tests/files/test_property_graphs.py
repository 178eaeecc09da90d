"""Labels, types, weights and sides, from the file to the fitted graph."""

import networkx as nx
import pytest

from dcd_neo4j.errors import DcdError, DcdWarning, UsageError
from dcd_neo4j.files import read_network
from dcd_neo4j.runs.in_file import detect_in_file
from dcd_neo4j.settings import Settings

pytestmark = pytest.mark.filterwarnings("error::dcd_neo4j.errors.DcdWarning")

RATINGS = "1,1\n1,2\n2,1\n2,3\n3,2\n3,3\n"


def labels(network):
    return dict(zip(network.keys, network.all_labels(), strict=True))


@pytest.mark.parametrize(
    ("header", "left", "right"),
    [
        ("user_id,movie_id", "User", "Movie"),
        ("customerId,productId", "Customer", "Product"),
        ("Student ID,Course ID", "Student", "Course"),
        ("from_account_id,to_merchant_id", "Account", "Merchant"),
    ],
)
def test_headings_that_name_two_things_make_two_sides(save, pairs, header, left, right):
    network = read_network(save(f"{header}\n{RATINGS}"))
    assert labels(network) == {f"{side}:{n}": side for side in (left, right) for n in "123"}
    assert pairs(network)[:2] == [(f"{left}:1", f"{right}:1"), (f"{left}:1", f"{right}:2")]
    assert network.adjacency().nnz == 2 * 6


@pytest.mark.parametrize("header", ["source,target", "user1,user2", "user_id,friend_id", "u,v"])
def test_headings_that_name_one_thing(save, header):
    network = read_network(save(f"{header}\n{RATINGS}"))
    assert (list(network.keys), network.labels) == (["1", "2", "3"], None)


@pytest.mark.parametrize("header", ["manager,employee", "drug,disease", "item,product"])
def test_doubtful_headings_name_the_flag(save, header):
    path = save(f"{header}\n{RATINGS}")
    with pytest.raises(UsageError, match="--source-label"):
        read_network(path)
    assert len(read_network(path, source_label="A", target_label="A").keys) == 3
    other = header.split(",")[1].removesuffix("_id").capitalize()
    assert list(read_network(path, source_label="A").labels) == ["A"] * 3 + [other] * 3


def test_keys_stay_as_written_where_the_sides_share_none(save):
    assert labels(read_network(save("user,movie\nann,Up\nbo,Up\n"))) == {
        "Up": "Movie",
        "ann": "User",
        "bo": "User",
    }


def test_each_side_finds_its_node_table(save, column):
    tables = [
        save("user_id,name\n1,Ann\n3,Cy\n", "a.csv"),
        save("id,name\n1,Up\n4,Jaws\n", "movies.csv"),
        save("id,label,name\n2,User,Bo\n2,Movie,Big\n3,Movie,Cars\n", "b.csv"),
    ]
    path = save(f"user_id,movie_id\n{RATINGS}")
    network = read_network(path, nodes=tables)
    assert column(network, "name") == {
        **{"User:1": "Ann", "User:2": "Bo", "User:3": "Cy"},
        **{"Movie:1": "Up", "Movie:2": "Big", "Movie:3": "Cars", "Movie:4": "Jaws"},
    }
    assert (network.ids[-1], network.labels[-1]) == ("4", "Movie")
    with pytest.raises(UsageError, match="could be of Movie or of User"):
        read_network(path, nodes=save("id,name\n1,x\n", "c.csv"))


def test_named_sides_meet_an_admin_table_with_no_id_space(save, column):
    nodes = save(":ID,name\nu1,Ann\nm1,Up\n", "nodes.csv")
    path = save(":START_ID,:END_ID\nu1,m1\n")
    network = read_network(path, nodes=nodes, source_label="User", target_label="Movie")
    assert labels(network) == {"u1": "User", "m1": "Movie"}
    assert column(network, "name") == {"u1": "Ann", "m1": "Up"}


def test_edges_with_no_direction_have_no_source_side(save):
    with pytest.raises(UsageError, match="no direction"):
        read_network(save("% sym\n1 2\n2 3\n"), source_label="A", target_label="B")


def test_types_and_weights_as_people_write_them(save):
    network = read_network(save("from;to;type;weight\na;b;e\u0301;0,125\nb;c;é;1,250\nc;a;;2\n"))
    assert list(network.all_types()) == ["é", "é", "LINK"]
    assert network.edge_attributes["weight"].tolist() == [0.125, 1.25, 2]


def test_declared_sides_can_be_named(save):
    network = read_network(save("% bip\n1 1\n"), source_label="Actor", target_label="Film")
    assert (labels(network), list(network.ids)) == (
        {"left:1": "Actor", "right:1": "Film"},
        ["1"] * 2,
    )


def test_a_label_column_gives_kinds_and_lists_its_nodes(save):
    nodes = save("node,label\na,Person\nb,Movie\nc,Person\nd,Person\ne,New;Movie\n", "nodes.csv")
    folder = save("from,to\na,b\nc,b\n").parent
    right = {"a": "Person", "b": "Movie", "c": "Person", "d": "Person", "e": "New:Movie"}
    assert labels(read_network(folder)) == right
    assert read_network(folder).graph().schema.kinds == ("Movie", "Person")
    nodes.write_text("id,label,sort\na,Ann,P\nb,Up,M\nc,Cy,P\n")  # captions, as Gephi has them
    assert read_network(folder).labels is None
    assert list(read_network(folder, label_column="sort").labels) == ["P", "M", "P"]
    with pytest.raises(UsageError, match="--label-column nope"):
        read_network(folder, label_column="nope")


def test_labels_that_look_like_known_communities_are_pointed_out(save):
    save("id,label\n1,red\n2,red\n3,blue\n4,blue\n", "nodes.csv")
    folder = save("1 2\n3 4\n").parent
    with pytest.warns(DcdWarning, match="--label-column none"):
        read_network(folder)
    assert read_network(folder, label_column="none").labels is None


@pytest.mark.parametrize(
    "edges",
    [
        ":START_ID(P),:START_ID(P),:END_ID(P),:END_ID(P),:TYPE\naa,11,bb,22,T\n",
        ":START_ID(P),:END_ID(P),:TYPE\naa11,bb22,T\n",
    ],
)
def test_composite_ids(save, edges):
    nodes = save("code:ID(P),n:ID(P),name\naa,11,Ann\nbb,22,Bo\naa,22,Cy\n", "nodes.csv")
    network = read_network(save(edges), nodes=nodes)
    names = network.attributes["name"]
    assert (len(names), names[network.source[0]], names[network.target[0]]) == (3, "Ann", "Bo")
    assert list(network.attributes) == ["code", "n", "name"]


def test_composite_ids_do_not_run_together(edges):
    rows = ":START_ID,:START_ID,:END_ID,:END_ID\na,bc,ab,c\na|b,c,a,b|c\n"
    assert len({key for pair in edges(rows) for key in pair}) == 4


def test_whole_numbers_stay_exact(save, column):
    big = [2**53 + 1, 2**63 - 1]
    nodes = save(f"id,n,huge\na,{big[0]},{2**63}\nb,{big[1]},1\nc,,\n", "nodes.csv")
    network = read_network(save(f"from,to,n\na,b,{big[1]}\nb,c,\n"), nodes=nodes)
    assert column(network, "n") == dict(zip("ab", big, strict=True))
    assert column(network, "huge") == {"a": str(2**63), "b": "1"}
    assert network.edge_attributes["n"][0] == big[1]


@pytest.mark.parametrize(
    "write", [nx.write_gml, nx.write_graphml, nx.write_gexf, nx.write_pajek, nx.write_edgelist]
)
def test_weights_that_networkx_writes(tmp_path, pairs, write):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([("1", "2", 0.5), ("2", "3", -2.0), ("3", "1", 1e-7)])
    write(graph, tmp_path / "network")
    network = read_network(tmp_path / "network")
    weights = dict(zip(pairs(network), network.edge_attributes["weight"], strict=True))
    assert (weights, network.directed) == (nx.get_edge_attributes(graph, "weight"), True)


@pytest.mark.parametrize(
    "content",
    [
        "Source,Target,Type,Weight\n1,2,Undirected,3\n2,3,Undirected,+4\n",
        "% sym posweighted\n1 2 3\n2 3 4\n",
        "%%MatrixMarket matrix coordinate integer symmetric\n3 3 2\n2 1 3\n3 2 4\n",
        "*Vertices 3\n*Edges\n1 2 3\n2 3 4\n",
    ],
)
def test_files_that_say_they_have_no_direction(save, content):
    network = read_network(save(content))
    assert (network.types, network.edge_attributes.iloc[:, 0].tolist()) == (None, [3, 4])
    with pytest.warns(DcdWarning, match="no direction"):
        assert network.graph(weight="weight", directed=True).schema.directed == (False,)


def test_apocs_graphml(save):
    network = read_network(
        save(
            '<graphml><graph><node id="n0"><data key="labels">:Person</data></node>'
            '<node id="n1"><data key="labels">:Movie</data></node>'
            '<edge source="n0" target="n1" label="SAW"><data key="label">SAW</data></edge>'
            "</graph></graphml>"
        )
    )
    assert (list(network.labels), list(network.types)) == (["Person", "Movie"], ["SAW"])
    assert not len(network.edge_attributes.columns)


def test_what_counts(save):
    network = read_network(save("user,movie,type,weight\na,x,SAW,1\nb,x,LIKED,2\nb,y,SAW,0\n"))
    with pytest.warns(DcdWarning, match="--weight weight") as notes:
        graph = network.graph()
    assert (len(notes), graph.matrix.nnz) == (1, 6)
    assert (graph.schema.kinds, graph.schema.types) == (("Movie", "User"), ("LIKED", "SAW"))
    graph = network.graph(weight="Weight", directed=["SAW"])
    assert (graph.matrix.nnz, graph.schema.directed) == (4, (False, True))
    assert network.graph(weight="count").matrix.nnz == 6
    assert network.graph(simple=True).schema.kinds == (None,)
    for how in ({"weight": "nope"}, {"directed": ["NOPE"]}, {"simple": True, "directed": True}):
        with pytest.raises(UsageError):
            network.graph(**{"weight": "weight", **how})


@pytest.mark.parametrize(("cell", "shown"), [("", "none"), ("heavy", "'heavy'"), ("inf", "inf")])
def test_bad_weights_are_counted_and_shown(save, cell, shown):
    network = read_network(save(f"from,to,weight\na,b,1\nb,c,{cell}\nc,d,{cell}\n"))
    with pytest.raises(DcdError, match=f"2 of 3 edges .* 'b' to 'c', with {shown}"):
        network.graph(weight="weight")


def test_a_weight_of_zero_is_no_edge_in_a_fit(save):
    rows = "".join(f"{a},{b},{int(a // 8 == b // 8)}\n" for a in range(16) for b in range(a))
    network = read_network(save(f"source,target,weight\n{rows}"))
    summary = detect_in_file(network, Settings(), weight="weight").summary
    assert (summary["edges"], summary["communities"]) == (56, 2)
