"""The queries on a run over periods, and on runs whose edges or evidence Cypher cannot see."""

from datetime import date

import numpy as np
import pytest

from dcd_neo4j import DcdError, detect, read_result
from dcd_neo4j.cli import main
from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.queries import run_query
from tests.queries.agreement import assert_same, cells, pasted
from tests.support import neo4j_graphs as g

pytestmark = pytest.mark.keeps_indexes


def test_timeline_and_events(driver):
    """Node 0 is away in March and comes back to another team; two teams merge in May."""
    rng, rows = np.random.default_rng(0), [(1, 50, {})]
    g.add_nodes(driver, range(60))
    for month in range(1, 8):
        team = np.minimum(np.arange(60) // 20, 2 if month < 5 else 1)
        team[0] = 0 if month < 3 else -1 if month == 3 else 1
        linked = np.triu((team[:, None] == team) & (rng.random((60, 60)) < 0.5), 1)
        rows += [(a, b, {"at": date(2024, month, 9)}) for a, b in np.argwhere(linked)]
    g.add_links(driver, "E", rows)
    result = detect(driver, time="at", period="month", write="nodes")
    expected, periods = result.timeline, result.periods["period"]

    columns = list(expected)
    table = pasted(driver, "timeline")[columns].sort_values(["node", "period"])
    assert_same(table, expected.sort_values(["node", "period"]))
    history = run_query(driver, "timeline", node=0)
    assert history["period"].tolist() == periods.drop(2).tolist()
    assert history["moved"].tolist()[:3] == [False, False, True]
    assert history["previous_name"][2] == history["community_name"][1] is not None
    moves = run_query(driver, "timeline", period=periods[3], moved="true")
    assert moves["node"].tolist() == [0]
    events = run_query(driver, "events")
    assert events[list(result.events)].to_dict("records") == result.events.to_dict("records")
    assert cells(events[["period", "event"]]) == [[periods[4], "merge"]]
    assert events["change"][0] == result.periods["change"][4]
    assert run_query(driver, "events", period=periods[0]).empty
    with pytest.raises(DcdError, match=f"no period 'May'; they run from '{periods[0]}'"):
        run_query(driver, "events", period="May")
    g.ask(driver, "MATCH (run:DcdRun) REMOVE run.checksum")
    assert not run_query(driver, "changes")["changed"][0]


@pytest.fixture
def command(neo4j_env, monkeypatch, capsys):
    for name, value in neo4j_env.items():
        monkeypatch.setenv(name, value)
    return lambda *words: (main(list(words)), capsys.readouterr().out)


def test_a_run_through_other_nodes_says_what_cypher_cannot_answer(driver, command):
    g.load_shop(driver)
    result = detect(driver, through="Film")
    with pytest.raises(DcdError, match="fitted through Film nodes"):
        run_query(driver, "explain", node=0)
    assert pasted(driver, "bridges").empty
    assert run_query(driver, "pair-probability", node=0, other=2)["linked"][0] is None
    assert cells(run_query(driver, "changes")) == [[False, 0, 0, None, None]]
    status, out = command("recommend", "--node", "P0", "-k", "1")
    assert status == 0 and result.recommend(0)["caption"][0] in out


def test_only_python_counts_properties_and_it_reads_them_as_they_are(driver, command):
    g.load(driver)
    g.ask(driver, "MATCH (n:N) SET n.at = [1.0 * (n.id / 30), rand()], n.town = 'T' + n.id / 30")
    detect(driver, properties=["at", "town"], write="nodes")
    result = read_result(driver)
    assert result.explain(0).properties["town"] > 0
    with pytest.warns(DcdWarning, match="leave out the nodes' properties"):
        runner_up = run_query(driver, "explain", node=0)["runner_up"][0]
    assert runner_up != result.explain(0).community
    assert "similar properties" in command("recommend", "--node", "0")[1]
    g.ask(driver, "MATCH (n:N {id: 0}) SET n.town = 'T1'")
    assert result.explain(0).properties["town"] < 0
