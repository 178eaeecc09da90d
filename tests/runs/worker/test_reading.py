"""``dcd.stream``, ``dcd.stats`` and ``dcd.estimate``, in transactions that may only read."""

import re
import secrets
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import neo4j
import numpy as np
import psutil
import pytest
from neo4j.exceptions import ClientError, Neo4jError

from dcd_neo4j import detect
from tests.support import neo4j_graphs as g
from tests.support import workers as w

pytestmark = pytest.mark.keeps_indexes

MANUAL = Path(__file__).parents[3] / "docs" / "plugin.md"
ROWS = "YIELD node, communityId RETURN node.id AS id, communityId ORDER BY id"


@pytest.fixture(scope="module", autouse=True)
def worker(neo4j_server):
    with w.running_worker(neo4j_server) as worker:
        yield worker


def read(driver, query, **parameters):
    with driver.session(notifications_min_severity="OFF") as session:
        return session.execute_read(lambda tx: list(tx.run(query, parameters)))


def last_commit(driver):
    with driver.session() as session:
        session.run("RETURN 1").consume()
        return session.last_bookmarks().raw_values


def test_they_give_what_python_gives_and_commit_nothing(driver):
    g.load_shop(driver)
    expected = detect(driver, write="none", random_state=3, max_size=10, overlap=True)
    config, before = {"randomSeed": 3, "maxSize": 10, "overlap": True}, last_commit(driver)

    rows = read(driver, "CALL dcd.stream($config)", config=config)
    nodes = expected.nodes
    assert [(row["node"]["id"], *row.values()[2:6]) for row in rows] == [
        (node.id, node.community, node.group, list(node.levels[::-1]), node.confidence)
        for node in nodes.itertuples()
    ]
    assert all(row["node"].element_id.endswith(f":{row['nodeId']}") for row in rows)
    assert [sum(row["more"]["shares"]) for row in rows] == pytest.approx([1] * len(rows))

    (stats,) = read(driver, "CALL dcd.stats($config)", config=config)
    sizes = np.sort(nodes["community"].value_counts())
    assert stats.values()[:4] == [
        100,
        len(sizes),
        nodes["group"].nunique(),
        expected.summary["modularity"],
    ]
    assert [stats["communityDistribution"][name] for name in ("min", "p50", "max", "mean")] == [
        sizes[0],
        sizes[(len(sizes) - 1) // 2],
        sizes[-1],
        sizes.mean(),
    ]

    (needs,) = read(driver, "CALL dcd.estimate($config)", config=config)
    assert needs.values()[:2] == [100, expected.summary["relationships"]]
    assert 0 < needs["heapBytesMin"] <= needs["heapBytesMax"]
    assert last_commit(driver) == before and not g.projections(driver)


def test_the_estimate_holds_the_peak_of_the_process(driver, worker):
    g.load(driver, g.planted(10, size=50))
    (needs,) = read(driver, "CALL dcd.estimate()")
    w.call(driver, "dcd.detect({write: 'nodes'})")
    runner = max(psutil.Process(worker.pid).children(), key=lambda child: child.memory_info().rss)
    assert needs["bytesMin"] <= runner.memory_info().rss <= needs["bytesMax"]


def test_notes_are_in_cyphers_terms(driver):
    g.add_nodes(driver, range(3))
    g.add_edges(driver, [(0, 1), (1, 2)])
    for procedure in ("stats", "detect"):
        (row,) = w.call(driver, f"dcd.{procedure}({{whereRelationship: 'gone IS NULL'}})")
        assert "which whereRelationship tests" in " ".join(row["notes"])


def test_paths_properties_and_periods_can_be_streamed_and_estimated(driver):
    g.load_shop(driver)
    g.ask(driver, "MATCH (a)-[r]->(b) SET r.year = 2020 + (a.id + b.id) % 3")
    g.ask(driver, "MATCH (n:Person) SET n.old = n.id % 2 + 7")
    g.ask(driver, "MATCH (n:Person WHERE n.id < 40) SET n.taste = ['odd', 'even'][n.id % 2]")
    plain = read(driver, "CALL dcd.estimate()")[0]

    def streamed(**config):
        (needs,) = read(driver, "CALL dcd.estimate($config)", config=config)
        rows = read(driver, "CALL dcd.stream($config)", config=config)
        assert needs.values()[:2] == [len(rows), plain["relationshipCount"]]
        assert needs["bytesMax"] >= plain["bytesMax"]
        return {row["node"]["id"]: row for row in rows}

    rows = streamed(through="Film", seedProperty="old")
    assert {key: row["groupId"] for key, row in rows.items()} == {i: i % 2 + 7 for i in range(60)}
    rows = streamed(properties=["born"], known="taste")
    assert [rows[key]["more"]["predicted"] for key in (50, 51)] == ["odd", "even"]
    assert {len(row["more"]["timeline"]) for row in streamed(time="year").values()} == {3}


def test_a_projection_comes_first_and_gdss_keys_select_within_it(driver):
    g.load_shop(driver)
    types = {name: {"properties": "stars"} for name in ("KNOWS", "RATED")}
    g.ask(driver, "CALL gds.graph.project('shop', ['Person', 'Film'], $types)", types=types)
    config = {
        "nodeLabels": ["Person"],
        "relationshipTypes": ["KNOWS"],
        "relationshipWeightProperty": "stars",
        "concurrency": 1,
    }
    rows = read(driver, f"CALL dcd.stream('shop', $config) {ROWS}", config=config)
    expected = detect(
        driver,
        label="Person",
        relationship_type="KNOWS",
        weight="stars",
        write="none",
        use_gds=False,
    )
    assert dict(map(tuple, rows)) == g.by_key(expected).to_dict()
    (needs,) = read(driver, "CALL dcd.estimate('shop', $config)", config=config)
    assert needs.values()[:2] == [60, expected.summary["relationships"]]
    assert w.call(driver, "dcd.detect('shop') YIELD nodes") == [{"nodes": 100}]


def test_another_accounts_projection_is_never_mistaken_for_the_workers(driver, neo4j_server):
    g.load(driver)
    password = secrets.token_hex(8)
    g.ask(driver, "CREATE OR REPLACE USER analyst SET PASSWORD $p CHANGE NOT REQUIRED", p=password)
    with neo4j.GraphDatabase.driver(neo4j_server.uri, auth=("analyst", password)) as theirs:
        g.ask(theirs, "CALL gds.graph.project('g', 'N', 'E')")
        with pytest.raises(ClientError, match=r"cannot see your projection 'g'.*each account"):
            read(theirs, "CALL dcd.stats('g')")
        g.ask(driver, "CALL gds.graph.project('g', 'N', 'E')")
        with pytest.raises(ClientError, match="has another projection named 'g'"):
            w.call(theirs, "dcd.detect({graph: 'g'})")
        g.ask(theirs, "CALL gds.graph.drop('g') YIELD graphName")
        assert read(theirs, "CALL dcd.stats('g')")[0]["nodeCount"] == 180
    g.ask(driver, "DROP USER analyst")


def test_calls_wait_their_turn_and_one_that_is_ended_leaves_nothing(driver):
    def calls():
        return [row["request"] for row in w.call(driver, "dcd.worker.open([])")]

    g.load(driver)
    with ThreadPoolExecutor(2) as pool:
        with w.held_at_writing(driver) as reached:
            w.submit(driver)
            reached()
            kept = pool.submit(read, driver, f"CALL dcd.stream() {ROWS}")
            ended = pool.submit(w.call, driver, "dcd.stats()")
            w.until(lambda: len(calls()) == 2)
            (caller,) = (call["caller"] for call in calls() if call["command"] == "stats")
            g.ask(driver, "TERMINATE TRANSACTIONS $caller", caller=caller)
            with pytest.raises(Neo4jError, match="terminated"):
                ended.result(60)
        assert len(kept.result(120)) == 180
    assert calls() == []


def test_the_manuals_projection_leaves_our_nodes_out(driver):
    g.load_shop(driver)
    counts = g.ask(driver, "RETURN COUNT { () }, COUNT { ()-->() }")
    detect(driver, max_size=10)
    (recipe,) = re.findall(r"```cypher\n(CALL db.labels.*?)```", MANUAL.read_text(), re.S)
    g.ask(driver, recipe)
    assert g.ask(driver, "CALL gds.graph.list() YIELD nodeCount, relationshipCount") == counts
    stream = "CALL gds.graph.nodeProperty.stream('g', 'dcd_community') YIELD propertyValue"
    stored = "MATCH (n:Person|Film) RETURN n.dcd_community"
    assert sorted(g.ask(driver, stream)) == sorted(g.ask(driver, stored))
