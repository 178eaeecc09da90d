"""``dcd query`` on a real database: its outputs, its keys, and the runs that it refuses."""

import json

import pandas as pd
import pytest

from dcd_neo4j import DcdError, detect
from dcd_neo4j.cli import main
from dcd_neo4j.queries import query_text, run_query
from dcd_neo4j.queries.library import all_queries

EXAMPLES = {"group": 0, "community": 0, "node": 7, "other": 8, "limit": 5, "min_probability": 0}
EXAMPLES |= {"k": 1, "cluster": 0}
EXAMPLES |= dict.fromkeys(("relationship_type", "label", "level", "parent", "period", "moved"))


@pytest.fixture
def cliques(driver, neo4j_env, monkeypatch):
    """Two cliques of 6 with one edge between them; the ids are the numbers 0 to 11."""
    for name, value in neo4j_env.items():
        monkeypatch.setenv(name, value)
    driver.execute_query("UNWIND range(0, 11) AS id CREATE (:Thing {id: id})")
    driver.execute_query(
        "MATCH (a), (b) WHERE a.id < b.id AND (a.id / 6 = b.id / 6 OR a.id + 11 = b.id) "
        "CREATE (a)-[:LINK]->(b)"
    )
    return driver


def test_rows_as_a_table_as_json_and_as_a_file(cliques, capsys, tmp_path):
    cliques.execute_query("MATCH (n {id: 0}) SET n.id = $key", key="=A1\x1b[2J")
    detect(cliques, label="Thing", random_state=0)
    assert main(["query", "bridges"]) == 0
    table = capsys.readouterr().out
    assert "=A1" in table and "\x1b" not in table
    assert main(["query", "bridges", "--json"]) == 0
    assert {row["node"] for row in json.loads(capsys.readouterr().out)} == {"=A1\x1b[2J", 11}
    assert main(["query", "bridges", "--out", str(tmp_path / "rows.csv")]) == 0
    saved = pd.read_csv(tmp_path / "rows.csv")
    assert list(saved["neighbours_outside"]) == [1, 1]
    assert not saved["node"].str.startswith("=").any()
    assert list(run_query(cliques, "bridges", limit=0)) == list(saved)


def test_a_key_typed_as_text_finds_a_number_but_007_is_not_7(cliques, capsys):
    detect(cliques, label="Thing", random_state=0)
    assert main(["query", "missing-links", "-p", "node=7", "--print"]) == 0
    printed = capsys.readouterr().out
    assert "(i:`Thing`) WHERE i.`id` = 7 " in printed
    assert {row["node"] for row in cliques.execute_query(printed).records} == set(range(6))
    assert main(["query", "missing-links", "-p", "node=007"]) == 1
    assert "No node of this result has the id '007'" in capsys.readouterr().err
    with pytest.raises(DcdError, match="no community 99"):
        run_query(cliques, "members", community=99)
    cliques.execute_query("MATCH (n:Thing {id: 8}) SET n.id = 7")
    with pytest.raises(DcdError, match="Several nodes have the id 7"):
        run_query(cliques, "missing-links", node=7)


def test_with_no_label_filter_the_index_applies_unless_it_would_miss_a_node(cliques):
    detect(cliques, random_state=0)
    assert "(member:`Thing`)" in query_text(cliques, "members")
    cliques.execute_query("MATCH (n:Thing {id: 3}) REMOVE n:Thing, n.id")
    nodes = detect(cliques, random_state=0).nodes
    for community, members in nodes.groupby("community"):
        assert set(run_query(cliques, "members", community=community)["node"]) == set(members["id"])
    pair = list(nodes["id"][2:4])
    assert run_query(cliques, "pair-probability", node=pair[0], other=pair[1])["linked"].item()
    with pytest.raises(DcdError, match="No node of this result has the element id '77'"):
        run_query(cliques, "missing-links", node="77")


def test_a_table_has_no_element_id_unasked_and_calls_no_usual_edge_suspect(cliques, capsys):
    cliques.execute_query("MATCH (n:Thing) SET n.name = CASE WHEN n.id > 0 THEN 'T' + n.id END")
    cliques.execute_query("MATCH (n:Thing) REMOVE n.id")
    element = detect(cliques, label="Thing", random_state=0).nodes["id"][0]
    assert main(["query", "anomalies", "-p", "limit=31"]) == 0
    out, err = capsys.readouterr()
    assert element[:20] not in out and "T11" in out and "--element-ids" in err
    assert out.endswith("and so are not suspect.\n")
    assert main(["query", "bridges", "--element-ids"]) == 0
    assert element in capsys.readouterr().out


def test_only_a_complete_run_of_a_known_format_gives_rows(cliques, capsys):
    def answering():
        return {
            name
            for name, query in all_queries().items()
            if cliques.execute_query(query.text, EXAMPLES).records
        }

    assert main(["query", "overview"]) == 1
    assert "dcd detect" in capsys.readouterr().err
    detect(cliques, label="Thing", random_state=0)
    assert answering() == set(all_queries()) - {"timeline", "events"}
    assert main(["query", "overview", "--name", "typo"]) == 1
    assert "'dcd'" in capsys.readouterr().err
    for change, message in (
        ({"status": "writing"}, "incomplete"),
        ({"status": "complete", "format": 2}, "format 2"),
    ):
        cliques.execute_query("MATCH (run:DcdRun) SET run += $change", change=change)
        assert answering() == set()
        assert main(["query", "overview"]) == 1
        assert message in capsys.readouterr().err
