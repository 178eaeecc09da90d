"""The library on a run that the first release stored, and on a network that reaches its limits."""

import networkx as nx
import pytest

from dcd_neo4j import DcdError, detect, read_result, update
from dcd_neo4j.queries import run_query
from dcd_neo4j.queries.library import all_queries
from dcd_neo4j.result.advice import anomalies, explain, recommend
from dcd_neo4j.result.advice.model import HUB
from dcd_neo4j.result.advice.paths import FIRST_STEPS
from tests.queries.agreement import assert_same, explanation_rows, operators
from tests.queries.stored import RELEASED
from tests.store.test_released import SECOND, first_release, stored  # noqa: F401
from tests.support import neo4j_graphs as g

COPIED = "4:088f98c6-0000-4000-8000-0123456789ab:1"  # an element id of another database


def assert_advice_agrees(driver, result, nodes):
    assert_same(run_query(driver, "anomalies"), anomalies(result))
    for node in nodes:
        assert_same(run_query(driver, "recommendations", node=node), recommend(result, node))
        assert_same(
            run_query(driver, "explain", node=node), explanation_rows(explain(result, node))
        )


@first_release
def test_on_a_released_run_the_files_answer_as_the_released_ones_do(driver, stored):  # noqa: F811
    node, other, *_ = stored[0]
    values = {"node": node, "other": other, "community": 0, "limit": 9999, "min_probability": 0}
    for name, path in RELEASED.items():
        old = driver.execute_query(path.read_text(), values)
        new = driver.execute_query(all_queries()[name].text, values)
        assert old.records or name == "bridges"
        assert [row.data(*old.keys) for row in new.records] == [row.data() for row in old.records]
    result = read_result(driver)
    assert len(run_query(driver, "flows")) == len(result.blocks)
    with pytest.raises(DcdError, match="stored without its cuts"):
        run_query(driver, "cut", k=2)
    with pytest.raises(DcdError, match="stored without levels"):
        run_query(driver, "clusters")
    # It has no coefficients, so both sides take the defaults; only Python can make up names.
    names = ["community_name"]
    table = run_query(driver, "recommendations", node=node)
    assert len(table) and table["community_name"].isna().all()
    assert_same(table.drop(columns=names), recommend(result, node).drop(columns=names))
    names.append("other_community_name")
    table = run_query(driver, "anomalies")
    assert_same(table.drop(columns=names), anomalies(result).drop(columns=names))
    assert (
        run_query(driver, "explain", node=node)["runner_up"][0] == explain(result, node).runner_up
    )


@pytest.mark.parametrize("stored", [SECOND], ids=[SECOND.stem], indirect=True)
def test_on_a_run_of_revision_2_cypher_and_python_agree(driver, stored):  # noqa: F811
    assert_advice_agrees(driver, read_result(driver), [0])


def test_stored_anomalies_spare_the_scan_until_the_graph_changes(driver):
    def rows_read():
        assert_same(run_query(driver, "anomalies"), anomalies(read_result(driver)))
        profile = driver.execute_query(f"PROFILE {text}", limit=20).summary.profile
        return sum(
            args["Rows"] for _, args in operators(profile) if "ordinary" in args.get("Details", "")
        )

    g.load(driver)
    detect(driver, write="nodes")
    text = all_queries()["anomalies"].text
    assert rows_read() == 0
    g.add_nodes(driver, [180])
    g.add_edges(driver, [(0, 179)])
    assert rows_read() > 0
    pair = update(driver).anomalies(1).loc[0, ["node", "other"]].tolist()
    assert rows_read() == 0
    g.ask(driver, "MATCH (:N {id: $ends[0]})-[r]-(:N {id: $ends[1]}) DELETE r", ends=pair)
    g.add_edges(driver, [(1, 180)])
    assert rows_read() > 0
    update(driver)
    assert rows_read() == 0
    # Two relationships exchange ends, which keeps their number and every degree.
    g.ask(
        driver,
        "MATCH (a:N {id: 5})-[r]->(b), (c:N {id: 130})-[s]->(d) WITH * LIMIT 1 "
        "DELETE r, s CREATE (a)-[:E]->(d), (c)-[:E]->(b)",
    )
    assert rows_read() > 0
    update(driver)
    g.ask(driver, "MATCH (r:DcdRun) SET r.suspect_nodes = [id IN r.suspect_nodes | $id]", id=COPIED)
    assert rows_read() > 0


def test_cypher_cuts_its_walks_short_where_python_does(driver):
    """One node is a hub, another has too many neighbours to go through, and many nodes tie."""
    graph = nx.watts_strogatz_graph(HUB + 10, 4, 0.1, seed=0)
    graph.add_edges_from((0, other) for other in range(5, HUB + 10))
    graph.add_edges_from((1, other) for other in range(10, 3 * FIRST_STEPS + 100, 3))
    graph.add_node(HUB + 10)
    g.add_nodes(driver, range(len(graph)))
    g.add_edges(driver, list(graph.edges))
    result = detect(driver, write="nodes")
    assert_advice_agrees(driver, result, [0, 1, 13, 1_900, HUB + 10])
