import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from dcd_neo4j.errors import UsageError
from dcd_neo4j.files import read_network

pytestmark = pytest.mark.filterwarnings("error::dcd_neo4j.errors.DcdWarning")

TRIANGLE = [("11", "12"), ("12", "13"), ("13", "11")]


def table(header, row, delimiter=","):
    rows = [row.format(a=a, b=b, n=n) for n, (a, b) in enumerate(TRIANGLE)]
    return "\n".join([header, *rows]).replace(",", delimiter)


@pytest.mark.parametrize(
    ("header", "row", "attributes"),
    [
        ("head,relation,tail", "{a},{n},{b}", []),
        ("h,r,t", "{a},{n},{b}", []),
        ("subject,predicate,object", "{a},p{n},{b}", []),
        ("year,exporter,importer", "2020,{a},{b}", ["year"]),
        ("date,winner,loser,score", "2020-01-0{n},{a},{b},3", ["date", "score"]),
        ("node1,weight,node2", "{a},{n}.5,{b}", ["weight"]),
        ("node1,count,node2", "{a},{n},{b}", ["count"]),
        ("node1,rho,node2", "{a},{n}.5,{b}", ["rho"]),
        ("user_a,user_b,city,note", "{a},{b},Oslo,x", ["city", "note"]),
        ("u,v,trade_value,timestamp", "{a},{b},7,1700000000", ["trade_value", "timestamp"]),
        (",a,b", "{n},{a},{b}", []),
        ("x,y", "{a},{b}", []),
        ("X,Y,w", "{a},{b},4", ["w"]),
        ("", "{a},{n}.5,{b}", ["weight"]),
        ("", "0.{n}1,{a},{b}", ["weight"]),
        ("", "{a},{b},{n}", ["weight"]),
        ("", "2020-01-0{n},{a},{b}", ["time"]),
    ],
)
@pytest.mark.parametrize("delimiter", ",\t")
def test_the_ends_are_the_columns_that_are_nothing_else(
    save, pairs, header, row, attributes, delimiter
):
    network = read_network(save(table(header, row, delimiter)))
    assert (pairs(network), list(network.edge_attributes)) == (TRIANGLE, attributes)


def test_x_and_y_head_text_too_unless_they_are_nodes(edges):
    assert edges("x,y\na,b\nb,c\n") == [("a", "b"), ("b", "c")]
    assert edges("x,y\ny,z\n") == [("x", "y"), ("y", "z")]


def test_keys_that_look_like_fractions(edges):
    assert edges("1.1,1.2,5\n1.2,2.1,6\n") == [("1.1", "1.2"), ("1.2", "2.1")]
    assert edges("author,paper_id\nann,704.0001\n") == [("ann", "704.0001")]


def test_whole_numbers_with_an_exponent_are_no_fractions(edges):
    assert edges("1.0e+00 1.2e+01\n2.0e+00 3.0e+00\n")[0] == ("1.0e+00", "1.2e+01")


def test_columns_that_share_their_values_are_the_ends(edges):
    assert edges(table("note,p,q,colour", "x,{a},{b},red")) == TRIANGLE
    assert edges(table("", "2020,{a},{b}")) == edges(table("", "{a},pp,{b}")) == TRIANGLE
    assert edges("ann knows bob\nbob knows cy\n") == [("ann", "bob"), ("bob", "cy")]


@pytest.mark.parametrize(
    "content",
    [
        "10 0 11\n11 0 12\n12 1 10\n13 0 14\n",
        "stage,p,q\n1,4,8\n1,8,12\n1,12,4\n",
        "target,weight\na,0.5\nb,0.5\nc,2\nd,2\n",
        "head,relation\n10,0\n11,1\n",
        "id,major,dorm,school\n0,1,9,4\n1,2,9,5\n2,3,9,6\n3,4,9,7\n",
        "name,count\na,1\nb,2\n",
        "a,0.5\nb,0.25\n",
        "year,country,gdp\n2020,NO,5\n2020,SE,6\n",
    ],
)
def test_a_weight_a_year_or_a_code_never_becomes_a_node_in_silence(edges, content):
    with pytest.raises(UsageError, match=r"--source.*--target"):
        edges(content)


def test_codes_that_are_also_keys_are_asked_about(edges):
    with pytest.raises(UsageError, match="--source and --target"):
        edges("".join(f"{n} {n % 2} {(n + 1) % 9}\n" for n in range(9)))


def test_ratings_are_weights(save):
    rows = "".join(f"{user} {100 + user * n} {n}\n" for user in range(1, 9) for n in range(1, 6))
    assert read_network(save(rows)).edge_attributes["weight"].sum() == 8 * 15


def test_parquet_follows_the_same_rule(tmp_path, pairs):
    columns = {"year": 2020, "p": [11, 12, 13], "type": list("aab"), "q": [12, 13, 11], "r": 0.5}
    pd.DataFrame(columns).to_parquet(tmp_path / "edges.parquet")
    network = read_network(tmp_path / "edges.parquet")
    assert (pairs(network), list(network.types)) == (TRIANGLE, list("aab"))
    assert network.edge_attributes.to_dict("list") == {"year": [2020] * 3, "r": [0.5] * 3}


def test_chosen_columns(save):
    how = {"source": 1, "target": 2, "type_column": 3, "weight_column": "4"}
    network = read_network(save("1 2 x 5 9\n2 3 y 6 9\n"), **how)
    assert (list(network.types), network.edge_attributes.to_dict("list")) == (
        ["x", "y"],
        {"weight": [5, 6]},
    )
    network = read_network(save("from,to,type\na,b,x\n"), type_column="none")
    assert (network.types, list(network.edge_attributes)) == (None, ["type"])
    for how in ({"type_column": "nope"}, {"type_column": "to"}, {"weight_column": 9}):
        with pytest.raises(UsageError):
            read_network(save("from,to,type\na,b,x\n"), **how)


OTHERS = {"weight": "0.5", "year": "2021", "type": "KNOWS", "count": "3", "date": "2024-05-01"}


@settings(deadline=None, derandomize=True, suppress_health_check=list(HealthCheck), database=None)
@given(
    st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), min_size=1, max_size=12),
    st.sampled_from([("node1", "node2"), ("head", "tail"), ("sender", "recipient")]),
    st.lists(st.tuples(st.sampled_from(list(OTHERS)), st.integers(0, 6)), unique_by=lambda x: x[0]),
)
def test_other_columns_may_stand_anywhere(edges, ends, names, others):
    right = [(str(a), str(b)) for a, b in ends]
    frame = pd.DataFrame(right, columns=names)
    for name, place in others:
        frame.insert(min(place, len(frame.columns)), name, OTHERS[name])
    assert edges(frame.to_csv(index=False)) == right
