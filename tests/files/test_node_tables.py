from datetime import date

import numpy as np
import pandas as pd
import pytest

from dcd_neo4j.errors import DcdError, DcdWarning
from dcd_neo4j.files import read_network


@pytest.fixture
def read(save):
    def read(*tables, edges="from,to\n007,7\n7,NA\n", **how):
        nodes = [save(table, f"nodes{number}.csv") for number, table in enumerate(tables)]
        return read_network(save(edges), nodes=nodes, **how)

    return read


def test_numbers_become_numbers_and_text_stays_text(read, column):
    network = read(
        "key;zip;country;age;score;member;id\n"
        "7;01234;NA;30;1,5;true;x\n007;12345;NO;NA;2;FALSE;y\nNA;;\\N;41;;;z\n"
    )
    assert column(network, "zip") == {"7": "01234", "007": "12345"}
    assert column(network, "country") == {"7": "NA", "007": "NO"}
    assert column(network, "age") == {"7": 30, "NA": 41}
    assert column(network, "score") == {"7": 1.5, "007": 2.0}
    assert column(network, "member") == {"7": True, "007": False}
    assert column(network, "id_2") == {"7": "x", "007": "y", "NA": "z"}
    assert pd.api.types.is_integer_dtype(network.attributes["age"])


@pytest.mark.parametrize("how", [{}, {"node_key": 3}])
def test_a_table_with_no_header_only_describes_nodes(read, column, how):
    table = '1,"Oslo, N",OSL\n2,Strip,\\N\n3,Field,\\N\n4,"The ""City""",LCY\n5,Unused,XXX\n'
    with pytest.warns(DcdWarning, match="3 of 5 rows"):
        network = read(table, edges="from,to\nOSL,LCY\nLCY,ZZZ\n", **how)
    assert list(network.keys) == ["LCY", "OSL", "ZZZ"]
    assert column(network, "column_2") == {"OSL": "Oslo, N", "LCY": 'The "City"'}


def test_a_gephi_table_adds_its_isolated_nodes(read, column):
    network = read("Our nodes\n\nLabel,ID\nSeven,7\nAlone,9\n")
    assert sorted(network.keys) == ["007", "7", "9", "NA"]
    assert column(network, "Label") == {"7": "Seven", "9": "Alone"}


def test_id_as_a_value_is_no_header(read, column):
    assert column(read("who,language\n7,en\nNA,id\n"), "language") == {"7": "en", "NA": "id"}


def test_an_unusual_delimiter_carries_over(read, column):
    network = read("who~age\na~3\n", edges="a~b\nb~c\n", delimiter="~")
    assert column(network, "age") == {"a": 3}


def test_equal_ids_in_different_spaces_are_different_nodes(read, pairs, column):
    network = read(
        "id:ID(Order),name:string,total:float,x:IGNORE\n1,10,5,a\n2,20,NULL,b\n",
        "productId:ID(Product),name,stock:int,:LABEL\n1,Tea,3,Product\n9,Jam,0,Product\n",
        edges=":END_ID(Product),:START_ID(Order),n:int\n1,1,4\n1,2,1\n",
    )
    assert pairs(network) == [("Order:1", "Product:1"), ("Order:2", "Product:1")]
    assert list(network.attributes) == ["name", "total", "stock", "label"]
    names = {"Order:1": "10", "Order:2": "20", "Product:1": "Tea", "Product:9": "Jam"}
    assert column(network, "name") == names
    assert column(network, "total") == {"Order:1": 5.0}


def test_a_single_id_space_leaves_keys_alone(read, column):
    network = read(":ID(P),age:int\n1,5\n", edges=":START_ID(P),:END_ID(P)\n1,2\n")
    assert column(network, "age") == {"1": 5}


def test_lists_dates_and_long_texts_arrive_as_such(read, column):
    text = 'A line, with "quotes".\n' * 500 + "End"
    table = {
        "id": ["7", "NA"],
        "json": ["[0.1, 2]", None],
        "numpy": ["[ 1.e-03 -2.\n ]", "[]"],
        "tags": ["['a b', 'c']", "[]"],
        "admin:int[]": ["1;2", "3"],
        "born": ["1999-12-31", None],
        "seen": ["2024-05-01T10:00:00+02:00", None],
        "note": ["[draft]", "[1]"],
        "text": [text, "short"],
    }
    network = read(pd.DataFrame(table).to_csv(index=False))
    found = {name: column(network, name)["7"] for name in network.attributes}
    assert {name: np.asarray(value).tolist() for name, value in found.items()} == {
        **{"json": [0.1, 2], "numpy": [0.001, -2], "tags": ["a b", "c"], "admin": [1, 2]},
        **{"born": date(1999, 12, 31), "seen": pd.Timestamp("2024-05-01 08:00Z")},
        **{"note": "[draft]", "text": text},
    }


def test_many_labels_are_read_or_it_is_said_why_not(read):
    table = "id,label\n" + "".join(f"{n},Kind{n % 45}\n" for n in range(90))
    with pytest.warns(DcdWarning, match="45 values for 90 nodes.*--label-column label"):
        assert read(table).labels is None
    assert len(read(table, label_column="label").labels.categories) == 45


def test_parquet_keeps_its_types(save, tmp_path, column):
    table = pd.DataFrame({"node": [2, 1], "zip": ["12", "13"], "tags": [["a"], ["b", "c"]]})
    table.to_parquet(tmp_path / "nodes.parquet")
    network = read_network(save("1 2\n"), nodes=tmp_path / "nodes.parquet")
    assert column(network, "zip") == {"1": "13", "2": "12"}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("id,age\n7,1\nNA,2\n7,3\n", "line 4: the key '7' was already given.*line 2"),
        ("id,age\n7,1\nNA\n", "line 3: expected 2"),
        ("id,age\n7,1\n,2\n", "line 3: the id is empty"),
        ("name,age\nx,1\n", "names no node.*--node-key"),
        ("n,a,b\nx,7,NA\ny,NA,7\n", "columns 2 and 3.*--node-key"),
    ],
)
def test_bad_tables(read, table, message):
    with pytest.raises(DcdError, match=message):
        read(table)
