"""The library on a run with kinds, types, direction, weights, filters, and keys that repeat."""

from datetime import date
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from dcd_neo4j import DcdError, detect, read_result
from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.queries import query_text, run_query
from dcd_neo4j.queries.library import all_queries, find_query
from dcd_neo4j.result.advice import anomalies, explain, recommend
from tests.queries.agreement import assert_same, cells, explanation_rows
from tests.queries.stored import RELEASED
from tests.support import empty_database

SIZES = {"Person": 60, "Film": 30, "City": 4}
NODES = [(kind, number) for kind, size in SIZES.items() for number in range(size)]
OPTIONS = {
    "key": {"Person": "badge", "Film": "number", "City": "number"},
    "where": "hidden IS NULL",
    "where_relationship": "NOT (since < date('2020-01-01') OR via IN ['spam', 'test'])",
    "weight": "stars",
    "directed": ["KNOWS"],
}
ASKED = [("Person", 0), ("Person", 7), ("Person", 58), ("Film", 3), ("City", 1)]


def caption(node):
    return "Twin" if node in (("Person", 9), ("Film", 9)) else f"{node[0][0]}{node[1]}"


def links():
    """Yield relationships. Person 58 lives nowhere, and person 59 is not selected."""
    rng = np.random.default_rng(0)
    for a in NODES[:60]:
        for b in NODES[:90]:
            for kind in ("KNOWS",) if b[0] == "Person" else ("RATED", "OWNS"):
                if a != b and rng.random() < (0.02 if (a[1] + b[1]) % 2 else 0.3):
                    since = date(int(rng.integers(2019, 2026)), 1, 1)
                    via = ["web", "app", "web", "app", "web", "spam", None][rng.integers(7)]
                    yield a, kind, b, {"since": since, "via": via, "stars": int(rng.integers(6))}
        if a[1] != 58:
            yield a, "IN", ("City", a[1] % 4), {"since": date(2020, 1, 1), "via": "web", "stars": 1}


@pytest.fixture(scope="module")
def shop(neo4j_server):
    neo4j_server.start()
    with neo4j_server.driver(notifications_min_severity="OFF") as driver:
        empty_database(driver)
        for kind, number in NODES:
            values = {OPTIONS["key"][kind]: number, "name": caption((kind, number))}
            driver.execute_query(
                f"CREATE (n:{kind} $values) SET n.at = $at",
                values=values,
                at=NODES.index((kind, number)),
            )
        driver.execute_query("MATCH (n:Person {badge: 59}) SET n.hidden = true")
        driver.execute_query(
            "UNWIND $rows AS row MATCH (a {at: row[0]}) MATCH (b {at: row[2]}) "
            "CREATE (a)-[r:$(row[1])]->(b) SET r = row[3]",
            rows=[[NODES.index(a), kind, NODES.index(b), values] for a, kind, b, values in links()],
        )
        graph = nx.Graph(
            (a, b)
            for a, _, b, v in links()
            if v["since"].year >= 2020 and v["via"] in ("web", "app") and v["stars"]
        )
        graph.remove_node(("Person", 59))
        result = detect(driver, write="nodes", **OPTIONS)
        yield SimpleNamespace(driver=driver, result=result, graph=graph)


def pasted(shop, name, **parameters):
    query = find_query(name)
    return shop.driver.execute_query(query.text, query.bind(parameters)).records


def test_only_selected_nodes_and_relationships_count(shop):
    assert shop.result.summary["edges"] == shop.graph.size()
    table = run_query(shop.driver, "surprising-relationships", limit=10_000)
    assert sorted(map(sorted, cells(table[["caption", "other_caption"]]))) == sorted(
        sorted(map(caption, edge)) for edge in shop.graph.edges
    )
    bridges = run_query(shop.driver, "bridges", limit=1000)
    degrees = {(caption(node), degree) for node, degree in shop.graph.degree}
    assert len(bridges) and set(map(tuple, cells(bridges[["caption", "neighbours"]]))) <= degrees
    left_out = next((a, b) for a, _, b, _ in links() if not shop.graph.has_edge(a, b) and b[1] < 59)
    for pair, linked in ((left_out, False), (next(iter(shop.graph.edges)), True)):
        row = run_query(shop.driver, "pair-probability", node=pair[0], other=pair[1]).iloc[0]
        assert (row["node"], row["other"], row["linked"]) == (pair[0][1], pair[1][1], linked)
        assert row["probability"] == pytest.approx(shop.result.link_probability([pair])[0])


@pytest.mark.parametrize(
    ("node", "kinds"),
    [
        (("Person", 0), {"Person", "Film"}),
        (("Person", 58), {"Person", "Film", "City"}),
        (("Film", 3), {"Person"}),
        (("City", 1), set()),
    ],
)
def test_missing_links_offers_only_what_the_schema_has(shop, node, kinds):
    table = run_query(shop.driver, "missing-links", node=caption(node), limit=1000)
    expected = [caption(n) for n in nx.non_neighbors(shop.graph, node) if n[0] in kinds]
    assert sorted(table["caption"]) == sorted(expected)


def test_a_node_goes_by_key_or_caption_and_several_are_listed(shop):
    for name in (45, "45", "P45", "Person:45", "Person:P45"):
        assert [(r["node"], r["kind"]) for r in pasted(shop, "find", node=name)] == [(45, "Person")]
    assert not pasted(shop, "find", node="P59")
    for name in (9, "Twin"):
        with pytest.raises(DcdError, match="Several nodes") as error:
            run_query(shop.driver, "explain", node=name)
        assert all(f"{kind} Twin: key 9" in str(error.value) for kind in ("Person", "Film"))
    assert [row["for_node"] for row in pasted(shop, "missing-links", node="F3", limit=1)] == [3]
    text = query_text(shop.driver, "missing-links", node="Film:Twin", limit=1)
    assert shop.driver.execute_query(text).records[0]["caption"].startswith(("P", "Twin"))


def test_flows_and_names(shop):
    result, table = shop.result, run_query(shop.driver, "flows")
    assert sorted(cells(table[list(result.flows)])) == sorted(cells(result.flows))
    assert set(table["type"][table["directed"]]) == {"KNOWS"}
    names = result.communities.set_index("community")["name"]
    assert table["source_name"].tolist() == names[table["source"]].tolist()
    communities = run_query(shop.driver, "communities")
    assert communities["name"].tolist() == names[communities["community"]].tolist()
    members = run_query(shop.driver, "members", community=names.index[0])
    own = result.nodes[result.nodes["community"] == names.index[0]]
    assert sorted(cells(members[["node", "caption"]])) == sorted(cells(own[["id", "caption"]]))
    assert set(members["community_name"]) == {names.iloc[0]}


@pytest.mark.parametrize(
    "wanted",
    [{}, {"relationship_type": "KNOWS"}, {"relationship_type": "OWNS"}, {"label": "Film"}],
    ids=str,
)
def test_recommendations_are_those_of_python(shop, wanted):
    for node in ASKED:
        table = run_query(shop.driver, "recommendations", node=node, limit=60, **wanted)
        assert_same(table, recommend(shop.result, node, 60, **wanted))


def test_a_type_that_the_run_lacks_is_refused(shop):
    with pytest.raises(DcdError, match="choose from IN, KNOWS, OWNS, RATED"):
        run_query(shop.driver, "recommendations", node="P0", relationship_type="LIKES")


@pytest.mark.parametrize(
    ("node", "wanted", "why"),
    [
        ("F3", {"label": "Film"}, "saw no link from Film to Film.*through"),
        ("F3", {"relationship_type": "KNOWS"}, "saw no KNOWS link from Film, and"),
        ("C1", {}, "no link from City is offered"),
        ("P0", {"label": "City"}, "a node has only one"),
    ],
)
def test_no_recommendation_comes_with_the_reason(shop, node, wanted, why):
    with pytest.warns(DcdWarning, match=why):
        assert run_query(shop.driver, "recommendations", node=node, **wanted).empty
    with pytest.warns(DcdWarning, match=why):
        assert recommend(shop.result, node, **wanted).empty


def test_anomalies_and_explanations_are_those_of_python(shop):
    assert_same(run_query(shop.driver, "anomalies"), anomalies(shop.result))
    for node in ASKED:
        table = run_query(shop.driver, "explain", node=node, limit=100)
        assert_same(table, explanation_rows(explain(shop.result, node), 100))


def test_a_result_read_back_gives_the_same_advice(shop):
    fresh, read = shop.result, read_result(shop.driver)
    assert_same(recommend(read), recommend(fresh))
    assert_same(anomalies(read), anomalies(fresh))
    assert_same(*(explanation_rows(explain(result, "P7")) for result in (read, fresh)))


@pytest.mark.parametrize("name", RELEASED)
def test_the_released_files_answer_on_a_new_run(shop, name):
    """They know neither keys by label nor filters, and read the result's simple graph."""
    ids = [pasted(shop, "find", node=node)[0]["element_id"] for node in ("P0", "F3")]
    values = {"node": ids[0], "other": ids[1], "community": 0, "limit": 5, "min_probability": 0}
    old = shop.driver.execute_query(RELEASED[name].read_text(), values).records
    assert old
    if name not in ("missing-links", "surprising-relationships", "bridges", "least-certain"):
        new = shop.driver.execute_query(all_queries()[name].text, values).records
        columns = [key for key in list(old[0].keys()) if key not in ("node", "other", "linked")]
        new, old = (sorted(str(row.data(*columns)) for row in rows) for rows in (new, old))
        assert new == old


def test_after_restarts_the_least_stable_come_first(shop):
    nodes = detect(shop.driver, name="again", write="nodes", restarts=3, **OPTIONS).nodes
    least = run_query(shop.driver, "least-certain", name="again", limit=15)
    assert least["stability"].tolist() == sorted(nodes["stability"][nodes["degree"] > 0])[:15]
    members = run_query(shop.driver, "members", name="again", community=least["community"][0])
    own = nodes[nodes["community"] == least["community"][0]]
    assert sorted(members["stability"]) == sorted(own["stability"])
    assert run_query(shop.driver, "least-certain")["stability"].isna().all()


def test_a_run_on_a_projection_says_what_it_cannot_answer(shop):
    shop.driver.execute_query("CALL gds.graph.project('mine', 'Person', 'KNOWS')")
    result = detect(shop.driver, graph="mine", name="paths", key="badge")
    for query in all_queries().values():
        if "relationships" in query.needs:
            values = {"node": 0} if "$node" in query.text else {}
            with pytest.raises(DcdError, match="fitted on the projection 'mine'"):
                run_query(shop.driver, query.name, name="paths", **values)
    text = query_text(None, "bridges", name="paths")
    assert not shop.driver.execute_query(text).records
    row = run_query(shop.driver, "pair-probability", name="paths", node=0, other=2).iloc[0]
    assert row["linked"] is None
    assert row["probability"] == pytest.approx(result.link_probability([(0, 2)])[0])
