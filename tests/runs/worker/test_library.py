"""``dcd.query`` and ``dcd.linkProbability`` give what Python gives, with no worker."""

import re

import neo4j
import pandas as pd
import pytest
from neo4j.exceptions import ClientError

from dcd_neo4j import __version__, detect
from dcd_neo4j.queries import run_query
from dcd_neo4j.queries.library import all_queries
from dcd_neo4j.runs.worker.keys import keys_of
from dcd_neo4j.shipped import shipped_folder
from tests.support import empty_database
from tests.support import neo4j_graphs as g
from tests.support.workers import call, create_job

NAME, LABEL = "it's $1 `odd` // 'dcd'", "A `b` .dcd_c"
REQUIRED = {"node": 3, "other": "40", "community": 1, "group": 1, "cluster": 0, "k": 3}


@pytest.fixture(scope="module")
def result(neo4j_server):
    neo4j_server.start()
    with neo4j_server.driver() as driver:
        empty_database(driver)
        g.load(driver, label=LABEL)
        g.ask(driver, "CREATE (:Outside {id: 3})")
        g.ask(driver, "MATCH (a)-[r:E]->(b) SET r.year = 2020 + (a.id + b.id) % 2")
        detect(driver, label=LABEL, name="timed", time="year", write="nodes")
        yield detect(driver, label=LABEL, name=NAME)


@pytest.fixture
def ask(result, neo4j_server):
    """A function that runs Cypher in a session that may only read."""
    with (
        neo4j_server.driver(notifications_min_severity="OFF") as driver,
        driver.session(default_access_mode=neo4j.READ_ACCESS) as session,
    ):
        yield lambda cypher, **values: session.run(cypher, name=NAME, **values).value()


@pytest.mark.parametrize("query", all_queries().values(), ids=all_queries())
def test_each_query_gives_the_rows_that_python_gets(ask, neo4j_server, query):
    given = {p.name: REQUIRED[p.name] for p in query.parameters if p.default is None}
    given["name"] = "timed" if "periods" in query.needs else NAME
    with neo4j_server.driver() as driver:
        expected = run_query(driver, query.name, **given)
    asked = "CALL dcd.query($file, $given) YIELD row, node, other RETURN [row, node.id, other.id]"
    answer = ask(asked, file=query.name, given=given)
    rows = [row for row, *_ in answer]
    assert all([row.get("node"), row.get("other")] == nodes for row, *nodes in answer)
    assert all(row.keys() == set(expected.columns) for row in rows)
    assert len(rows) or query.name in ("flows", "events")  # one channel, and nothing happens
    found = pd.DataFrame([[row[c] for c in expected] for row in rows], columns=expected.columns)
    pd.testing.assert_frame_equal(found, expected)


def test_link_probabilities_are_pythons(ask, result):
    pairs = [(0, 1), (0, 31), (31, 0), (5, 170)]
    each = "UNWIND $pairs AS pair MATCH (a:!Outside {id: pair[0]}), (b:!Outside {id: pair[1]})"
    each += " WHERE a.analysis IS NULL AND b.analysis IS NULL"
    found = ask(f"{each} RETURN dcd.linkProbability(a, b, {{name: $name}})", pairs=pairs)
    assert found == pytest.approx(list(result.link_probability(pairs)), rel=1e-9)
    for other in ("b", "null"):
        absent = f"RETURN dcd.linkProbability(a, {other}, {{name: $name}})"
        assert ask(f"MATCH (a {{id: 100}}), (b:Outside) {absent}") == [None]


def test_a_node_may_be_given_as_itself_and_a_limit_as_a_float(ask):
    call = (
        "CALL dcd.query('missing-links', {name: $name, node: %s, limit: 2.0}) YIELD row RETURN row"
    )
    by_key = ask(call % 100)
    assert len(by_key) == 2 and ask("MATCH (n {id: 100}) " + call % "n") == by_key


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("'member'", "No query is named 'member'; choose from .*members"),
        ("'../Query.class'", "No query is named"),
        ("'overview'", "No result named 'dcd'"),
        ("'overview', {name: 1}", "name is not valid"),
        ("'members', {name: $name}", "members needs 'community'"),
        ("'members', {name: $name, comunity: 1}", "no parameter 'comunity'; it takes: community"),
        ("'members', {name: $name, community: 99}", "There is no community 99"),
        ("'group-members', {name: $name, group: 99}", "There is no group 99"),
        ("'members', {name: $name, community: 'x'}", "community is not valid"),
        ("'cut', {name: $name, k: 400}", "k=400 is not valid.* from 1 to 6"),
        ("'recommendations', {name: $name, node: 3, relationshipType: 'X'}", "no type 'X'"),
        ("'bridges', {name: $name, limit: -1}", "limit is not valid"),
        ("'missing-links', {name: $name, node: 'nobody'}", "No node .* 'nobody'"),
    ],
)
def test_a_bad_query_says_why(ask, arguments, message):
    with pytest.raises(ClientError, match=message):
        ask(f"CALL dcd.query({arguments})")


def test_a_reader_may_ask_for_a_jobs_status(ask, neo4j_server):
    with neo4j_server.driver() as driver:
        job = create_job(driver)
    assert ask("CALL dcd.status($job) YIELD status", job=job) == ["queued"]


@pytest.mark.parametrize("summary", ["{", "[1]", 7, "[" * 500, '{"a":' * 500 + "1" + "}" * 500])
def test_a_damaged_job_says_so_in_its_own_row(ask, neo4j_server, summary):
    with neo4j_server.driver() as driver:
        g.ask(driver, "MATCH (job:DcdJob) DELETE job")
        whole = create_job(driver, status="complete", summary='{"nodes": 1}')
        damaged = create_job(driver, status="complete", summary=summary, seen_at=2**62)
        g.ask(
            driver,
            "MATCH (j:DcdJob {id: $j}) SET j.finished_at = datetime({year: 99999})",
            j=damaged,
        )
        rows = {row["jobId"]: row for row in call(driver, "dcd.status()")}
    assert (rows[whole]["summary"], rows[whole]["error"]) == ({"nodes": 1}, None)
    assert f"job {damaged} is damaged" in rows[damaged]["error"]


def test_the_jar_has_the_packages_version(ask):
    assert ask("RETURN dcd.version()") == [__version__]


def test_rows_with_the_runs_counts_say_when_the_graph_has_changed(result, neo4j_server):
    changed = "CALL dcd.query('groups', {name: $name}) YIELD graphChanged"
    with (
        neo4j_server.driver() as driver,
        driver.session() as session,
        session.begin_transaction() as tx,
    ):
        assert tx.run(changed, name=NAME).value() == [False] * 3
        tx.run("MATCH ()-[r:E]->() WITH r LIMIT 1 DELETE r")
        assert tx.run(changed, name=NAME).value() == [True] * 3
        tx.rollback()


def test_a_half_written_result_is_refused(result, neo4j_server):
    with (
        neo4j_server.driver() as driver,
        driver.session() as session,
        session.begin_transaction() as tx,
    ):
        tx.run("MATCH (run:DcdRun) SET run.status = 'writing'")
        with pytest.raises(ClientError, match="not complete"):
            tx.run("CALL dcd.query('overview', {name: $name})", name=NAME).consume()
        tx.rollback()


def test_the_manual_has_every_key_and_valid_cypher(ask):
    page = (shipped_folder("plugin").parent / "docs" / "plugin.md").read_text()
    assert not [key for key in keys_of("detect") if f"`{key}`" not in page]
    for cypher in re.findall(r"```cypher\n(.*?)```", page, re.S):
        assert ask(f"EXPLAIN {cypher}") == []
