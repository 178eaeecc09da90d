import datetime

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from dcd_neo4j.database.connection import Database
from dcd_neo4j.errors import DcdError, DcdWarning, UsageError
from dcd_neo4j.files import NetworkFile, read_network
from dcd_neo4j.source import loading
from dcd_neo4j.source.loading import LoadSummary, load_network
from tests.support import run_dcd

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

    monkeypatch.setattr(loading, "_BATCH", 10)
    monkeypatch.setattr(loading, "_NODES_A_READ", 7)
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

    monkeypatch.setattr(loading, "_fill_properties", replace_a_node)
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
