import datetime
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from dcd_neo4j.database.connection import Database
from dcd_neo4j.errors import DcdError, DcdWarning, UsageError
from dcd_neo4j.files import NetworkFile, read_network
from dcd_neo4j.source import loading
from dcd_neo4j.source.loading import LoadSummary, load_network
from tests.files import conftest
from tests.support import run_dcd

save = conftest.save

EDGES = "source,target\n007,7\n7,007\n007,7\nNA,NA\n"
NODES = "id,age,odd `name\n007,40,') DELETE n //\n7,,x\nalone,5,\n"


def stored(driver):
    """Return the nodes' properties by id, and the relationships as sorted triples."""
    nodes = driver.execute_query("MATCH (n) RETURN properties(n)").records
    links = driver.execute_query("MATCH (a)-[r]->(b) RETURN a.id, type(r), b.id").records
    by_id = {node[0].pop("id"): node[0] for node in nodes}
    assert len(by_id) == len(nodes)
    return by_id, sorted(map(tuple, links))


@pytest.fixture
def load(driver, save):
    def load(network=None, label="P", kind="T"):
        network = network or read_network(save(EDGES), nodes=save(NODES, "nodes.csv"))
        return load_network(driver, network, label=label, relationship_type=kind)

    return load


@pytest.mark.parametrize(("label", "kind"), [("P", "T"), ("Odd `{label}` 空港", "летит в`")])
def test_loading_twice_changes_nothing(driver, load, label, kind):
    nodes = {
        "007": {"age": 40, "odd `name": "') DELETE n //"},
        "7": {"odd `name": "x"},
        "NA": {},
        "alone": {"age": 5},
    }
    links = [("007", kind, "7"), ("7", kind, "007"), ("NA", kind, "NA")]
    assert load(label=label, kind=kind) == LoadSummary(4, 4, 3, 3, 1, 4, 0)
    assert stored(driver) == (nodes, links)
    assert load(label=label, kind=kind) == LoadSummary(4, 0, 3, 0, 1, 0, 0)
    assert stored(driver) == (nodes, links)
    assert driver.execute_query("MATCH (n) RETURN DISTINCT labels(n)").records[0][0] == [label]


def test_the_users_values_are_kept(driver, load):
    driver.execute_query(
        "CREATE (a:P {id: '007', age: 41})-[:T {since: 1}]->(:P {id: '7'}), "
        "(a)-[:T]->(:Other {id: 'x'}), (a)<-[:U]-(a)"
    )
    assert load() == LoadSummary(4, 2, 3, 2, 1, 3, 1)
    nodes, links = stored(driver)
    assert nodes["007"]["age"] == 41
    assert len(links) == 5
    assert driver.execute_query("MATCH ()-[r]->() RETURN sum(r.since)").records[0][0] == 1


@pytest.mark.parametrize("writes", [1, 4, 8])
def test_an_interrupted_load_is_finished_by_the_next(driver, load, monkeypatch, writes):
    graph = nx.gnm_random_graph(30, 100, seed=0)
    network = NetworkFile.from_adjacency(graph, {"n": range(30)})
    create, left = Database.create, iter(range(writes))

    def interrupted(self, query, **parameters):
        records = create(self, query, **parameters)
        if next(left, None) is None:
            raise KeyboardInterrupt
        return records

    monkeypatch.setattr(loading.nodes, "_BATCH", 10)
    monkeypatch.setattr(loading.relationships, "_BATCH", 10)
    monkeypatch.setattr(loading.relationships, "_NODES_A_READ", 7)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Database, "create", interrupted)
        load(network)
    load(network)
    links = sorted((str(min(edge)), "T", str(max(edge))) for edge in graph.edges)
    assert stored(driver) == ({str(n): {"n": n} for n in graph}, links)


def test_a_node_replaced_during_a_load_gets_no_relationship(driver, load, monkeypatch):
    def replace_a_node(*_):
        driver.execute_query("MATCH (n {id: '7'}) SET n.id = 'newcomer'")
        return 0, 0

    monkeypatch.setattr(loading, "fill_properties", replace_a_node)
    with pytest.raises(DcdError, match="run it again"):
        load()
    assert stored(driver)[1] == []


def test_an_id_shared_in_the_database_stops_the_load(driver, load):
    driver.execute_query("CREATE (:P {id: '7'}), (:P {id: '7'})")
    with pytest.raises(DcdError, match="Several P nodes"):
        load()
    assert driver.execute_query("MATCH (n) RETURN count(n)").records[0][0] == 2


def test_numeric_ids_are_other_nodes(driver, load):
    driver.execute_query("CREATE (:P {id: 7}), (:P {id: [1]}), (:P)")
    with pytest.warns(DcdWarning, match="number as id"):
        assert load().nodes_created == 4


def test_attributes_of_many_types(driver, load):
    attributes = {
        "real": [1.5, np.nan],
        "flag": pd.array([True, None]),
        "day": [datetime.date(2024, 1, 2), None],
        "time": pd.to_datetime(["2024-01-02 03:04", None]),
        "tags": [np.array(["a", "b"], object), None],
        "nested": [{"a": [1]}, None],
        "huge": [2**70, None],
        "long": [2**53 + 1, None],
    }
    load(NetworkFile.from_adjacency(np.zeros((2, 2)), attributes))
    nodes, _ = stored(driver)
    assert nodes["1"] == {}
    assert nodes["0"] == {
        "real": 1.5,
        "flag": True,
        "day": datetime.date(2024, 1, 2),
        "time": datetime.datetime(2024, 1, 2, 3, 4),
        "tags": ["a", "b"],
        "nested": '{"a": [1]}',
        "huge": str(2**70),
        "long": 2**53 + 1,
    }


@pytest.mark.parametrize("label", ["", "DcdRun", "a\\u0060"])
def test_bad_labels(load, label):
    with pytest.raises(UsageError):
        load(label=label)


def test_the_command(driver, neo4j_env, save):
    flags = ["--label", "Air port", "--type", "ROUTE", "--source", "3", "--target", "2"]
    rows = "x,AAA,BBB,1\nx,BBB,CCC,1\nx,AAA,BBB,2\n"
    bad = run_dcd("load", save(rows + "x,DDD\n"), *flags, env=neo4j_env)
    assert (bad.returncode, bad.stdout, stored(driver)) == (1, "", ({}, []))
    assert "line 4" in bad.stderr
    assert "Traceback" not in bad.stderr

    good = run_dcd("load", save(rows, "routes.dat.gz"), *flags, env=neo4j_env)
    assert good.stdout.splitlines() == [
        "Air port nodes: 3 (3 new)",
        "ROUTE relationships: 2 (2 new)",
        "Repeated rows, merged: 1 of 3",
    ]
    assert stored(driver)[1] == [("BBB", "ROUTE", "AAA"), ("CCC", "ROUTE", "BBB")]


def patterns(driver):
    """Return each relationship with its properties and its ends' labels and ids, sorted."""
    query = "MATCH (a)-[r]->(b) RETURN labels(a), a.id, type(r), properties(r), labels(b), b.id"
    found = [
        (f"{':'.join(sorted(a))} {i}", kind, values, f"{':'.join(sorted(b))} {j}")
        for a, i, kind, values, b, j in driver.execute_query(query).records
    ]
    return sorted(found, key=lambda row: (row[0], row[1], row[3], sorted(row[2].items())))


def test_two_sides_with_types_and_weights(driver, save):
    rows = f"user_id,movie_id,type,weight\n1,1,SAW,{2**53}\n1,1,SAW,1\n1,1,LIKED,\n2,1,,0\n"
    network = read_network(save(rows))
    assert load_network(driver, network) == LoadSummary(3, 3, 3, 3, 1, 0, 0)
    assert load_network(driver, network) == LoadSummary(3, 0, 3, 0, 1, 0, 0)
    assert patterns(driver) == [
        ("User 1", "LIKED", {}, "Movie 1"),
        ("User 1", "SAW", {"weight": 2**53 + 1}, "Movie 1"),
        ("User 2", "LINK", {"weight": 0}, "Movie 1"),
    ]


def test_given_names_replace_the_files_own(driver, load, save):
    network = read_network(save("user_id,movie_id,type\n1,1,SAW\n1,1,SAW\n1,1,LIKED\n"))
    assert [load(network).relationships_created for _ in range(2)] == [2, 0]
    assert patterns(driver) == [
        ("P User:1", "T", {"type": "LIKED"}, "P Movie:1"),
        ("P User:1", "T", {"type": "SAW"}, "P Movie:1"),
    ]


def test_rows_with_other_attributes_stay_apart(driver, load, save):
    may = "from,to,amount,month\na,b,5,5\na,b,5,5\na,b,7,\n"
    load(read_network(save("from,to\na,b\n")))  # its relationship is filled in
    files = [may, may, "from,to,amount,month\na,b,5,6\n", may]
    assert [load(read_network(save(rows))).relationships_created for rows in files] == [2, 0, 1, 0]
    assert [values for _, _, values, _ in patterns(driver)] == [
        {"amount": 5, "month": 5},
        {"amount": 5, "month": 5},
        {"amount": 5, "month": 6},
        {"amount": 7},
    ]


def test_a_stored_weight_is_kept(driver, load, save):
    driver.execute_query("CREATE (:P {id: 'a'})-[:T {weight: 9}]->(:P {id: 'b'})")
    assert load(read_network(save("a b 2\na b 1\n"))) == LoadSummary(2, 0, 1, 0, 1, 0, 1)
    assert patterns(driver) == [("P a", "T", {"weight": 9}, "P b")]


def test_dates_and_lists_are_recognised_on_a_second_load(driver, load, tmp_path):
    times = pd.to_datetime(["2024-01-02 03:04:05.123456789"] * 2)
    columns = {"at": times, "utc": times.tz_localize("UTC"), "tags": [["x"], []]}
    table = pd.DataFrame({"from": "a", "to": "b", "day": datetime.date(2024, 1, 2), **columns})
    table.to_parquet(tmp_path / "edges.parquet")
    network = read_network(tmp_path / "edges.parquet")
    assert [load(network).relationships_created for _ in range(2)] == [2, 0]


def test_a_bad_name_in_the_file_stops_the_load_before_it_writes(driver, save):
    with pytest.raises(UsageError, match="DCD_FLOW"):
        load_network(driver, read_network(save("from,to,type\na,b,OK\nb,c,DCD_FLOW\n")))
    assert stored(driver) == ({}, [])


def test_loads_at_the_same_time_make_no_duplicates(driver, neo4j_server):
    network = NetworkFile.from_adjacency(nx.gnm_random_graph(500, 3000, seed=0))

    def load(_):
        with neo4j_server.driver() as own:
            return load_network(own, network)

    with ThreadPoolExecutor(4) as pool:
        done = list(pool.map(load, range(4)))
    assert sorted(summary.relationships_created for summary in done) == [0, 0, 0, 3000]
    assert tuple(map(len, stored(driver))) == (500, 3000)


def test_a_folder_loads_with_no_flags_from_two_processes(driver, neo4j_env, save):
    save(
        "node,label,name\n1,Person,Ann\n2,Person;Actor,Bo\n3,Movie,Up\n4,Movie,\n5,Movie,\n",
        "nodes.csv",
    )
    folder = save(
        "source,target,type,stars\n1,3,RATED,4\n2,3,ACTED_IN,\n", "relationships.csv.gz"
    ).parent
    with ThreadPoolExecutor(2) as pool:
        runs = list(pool.map(lambda _: run_dcd("load", folder, env=neo4j_env), range(2)))
    assert sorted(run.stdout.splitlines()[0] for run in runs) == [
        "Movie nodes: 3 (0 new)",
        "Movie nodes: 3 (3 new)",
    ]
    assert patterns(driver) == [
        ("Actor:Person 2", "ACTED_IN", {}, "Movie 3"),
        ("Person 1", "RATED", {"stars": 4}, "Movie 3"),
    ]
    assert stored(driver)[0]["1"] == {"name": "Ann"}


def test_times_and_vectors_in_text_are_stored_as_cypher_uses_them(driver, load, save):
    nodes = save('id,born,vector\na,1999-12-31,"[1, 0.5]"\nb,,"[0, 2]"\n', "nodes.csv")
    path = save("from,to,at\na,b,2024-05-01T10:00:00+02:00\na,b,2024-06-01T00:00:00Z\n")
    older = "CREATE (:P {id: 'a'})-[:T {at: '2024-05-01T10:00:00+02:00'}]->(:P {id: 'b'})"
    driver.execute_query(older)  # as text, as earlier releases loaded it
    network = read_network(path, nodes=nodes)
    assert [load(network).relationships_created for _ in range(2)] == [1, 0]
    query = """MATCH (a)-[r]->(b) WHERE r.at IS :: ZONED DATETIME
    RETURN a.born.year, r.at.month, vector.similarity.euclidean(a.vector, b.vector) > 0, b.vector"""
    assert driver.execute_query(query).records[0].values() == [1999, 6, True, [0.0, 2.0]]
