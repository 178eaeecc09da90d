"""An answer from a stored result is right for the graph as it is now, or says it has changed."""

import pytest

from dcd_neo4j import DcdError, detect, read_result
from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.queries import run_query
from dcd_neo4j.store import results
from tests.support import neo4j_graphs as g

pytestmark = pytest.mark.keeps_indexes


@pytest.mark.parametrize("read", [False, True], ids=["detected", "read back"])
def test_what_was_linked_or_deleted_since_is_not_offered(driver, read):
    g.load(driver)
    result = detect(driver, write="nodes")
    result = read_result(driver) if read else result
    first, second = result.recommend(0)["other"][:2]
    g.add_edges(driver, [(0, first)])
    g.ask(driver, "MATCH (n:N {id: $id}) DETACH DELETE n", id=second)
    with pytest.warns(DcdWarning, match="has changed since the run: 1 node deleted"):
        assert not {first, second} & set(result.recommend(0, k=500)["other"])
        assert second not in set(result.recommend()[["node", "other"]].to_numpy().flat)
        assert second not in set(result.anomalies(9999)[["node", "other"]].to_numpy().flat)
        assert first in set(result.explain(0).links["other"])
        with pytest.raises(DcdError, match="has been deleted since the run"):
            result.explain(second)
    with pytest.warns(DcdWarning, match="1 node deleted"):
        read_result(driver).recommend(0)
    with pytest.warns(DcdWarning, match="1 node deleted"):
        run_query(driver, "communities")


@pytest.mark.filterwarnings("error::dcd_neo4j.errors.DcdWarning")
def test_an_unchanged_graph_is_not_read_again_and_other_data_raise_no_alarm(driver, monkeypatch):
    g.load(driver)
    detect(driver, label="N", write="nodes")
    result = read_result(driver)
    with monkeypatch.context() as patch:
        patch.delattr(results, "read_as_it_is")
        before = result.recommend(0)
    g.ask(driver, "MATCH (c:DcdCluster), (n:N {id: 0}) CREATE (c)-[:E]->(:Note), (n)-[:E]->(c)")
    assert result.recommend(0).equals(before)
    assert run_query(driver, "recommendations", node=0)["other"].equals(before["other"])
    assert len(run_query(driver, "clusters"))


def test_with_the_driver_closed_advice_says_that_it_cannot_know(driver, monkeypatch):
    g.load(driver)
    result = detect(driver, write="nodes")
    before = result.recommend(0)

    def closed(*_, **__):
        raise DcdError("The Neo4j driver has been closed.")

    monkeypatch.setattr(result._source.db, "session", closed)
    with pytest.warns(DcdWarning, match="may have changed.*driver has been closed"):
        assert result.recommend("N:0").equals(before)


def test_a_node_goes_by_any_of_its_labels_and_by_its_element_id(driver):
    g.load_shop(driver)
    g.ask(driver, "MATCH (n:Film {id: 60}) SET n.title = 'P3', n:`Old:Film`")
    result = detect(driver, write="nodes")
    element = g.one(driver, "MATCH (n:Person {id: 3}) RETURN elementId(n)")
    names = {"Actor:P3": 3, "Person:P3": 3, ("Actor", 3): 3, element: 3, "Old:Film:P3": 60}
    for name, key in names.items():
        assert result.explain(name).node == key
        assert run_query(driver, "find", node=name)["node"].tolist() == [key]
    assert run_query(driver, "find", node="Actor:P4").empty
    with pytest.raises(DcdError, match="No node has"):
        result.explain("Actor:P4")
