"""What released versions stored must open whole. ``released/`` has a dump for each format."""

import json
from datetime import datetime
from pathlib import Path

import pytest

from dcd_neo4j import clean, detect, read_result, update
from tests.support import neo4j_graphs as g


@pytest.fixture(params=sorted(Path(__file__).with_name("released").iterdir()), ids=lambda p: p.stem)
def stored(driver, request):
    """Restore a dump, and return the properties of its user's nodes and of its run."""
    dump, created = json.loads(request.param.read_text()), {}
    for old_id, (label,), values in dump["nodes"]:
        values |= {k: datetime.fromisoformat(v) for k, v in values.items() if k.endswith("_at")}
        query = f"CREATE (n:{label}) SET n = $values RETURN id(n)"
        created[old_id] = g.one(driver, query, values=values)
    for a, b, kind, values in dump["relationships"]:
        query = f"MATCH (a), (b) WHERE id(a) = $a AND id(b) = $b CREATE (a)-[:{kind} $values]->(b)"
        g.ask(driver, query, a=created[a], b=created[b], values=values)
    for statement in dump["indexes"]:
        g.ask(driver, statement)
    (run,) = (values for _, labels, values in dump["nodes"] if labels == ["DcdRun"])
    return {values["id"]: values for _, labels, values in dump["nodes"] if labels == ["N"]}, run


def test_it_is_read_whole(driver, stored):
    (nodes, run), result = stored, read_result(driver)
    for column in ("group", "community", "confidence", "theta"):
        expected = {key: values[f"dcd_{column}"] for key, values in nodes.items()}
        assert g.by_key(result, column).to_dict() == expected
    assert result.summary == json.loads(run["summary"])
    g.assert_consistent(driver, result)


@pytest.mark.parametrize("rerun", [detect, update])
def test_its_ids_last_and_it_can_be_removed(driver, stored, rerun):
    result = rerun(driver)
    assert g.by_key(result).to_dict() == {k: v["dcd_community"] for k, v in stored[0].items()}
    g.assert_consistent(driver, result)
    clean(driver)
    assert "dcd" not in str(g.snapshot(driver)).lower()
