"""What released versions stored must open whole. ``released/`` has a dump of each revision."""

import json
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dcd_neo4j import clean, detect, read_result, update
from dcd_neo4j.graph.links import NO_TYPE
from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.queries import run_query
from dcd_neo4j.source.graph import LocalGraph, assemble
from dcd_neo4j.source.plan import Plan
from dcd_neo4j.source.reading import Page
from dcd_neo4j.source.selection import Selection
from dcd_neo4j.store.fingerprints import group_fingerprints
from tests.support import neo4j_graphs as g

FIRST, SECOND = (
    Path(__file__).with_name("released") / f"{name}.json"
    for name in ("format-1", "format-1-revision-2")
)
DUMPS, TYPES = [FIRST, SECOND], ("E", "KNOWS", "RATED")
first_release = pytest.mark.parametrize("stored", [FIRST], ids=[FIRST.stem], indirect=True)


def users_nodes(dump):
    return {old: values for old, (label,), values in dump["nodes"] if not label.startswith("Dcd")}


@pytest.fixture(params=DUMPS, ids=lambda p: p.stem)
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
    return {values["id"]: values for values in users_nodes(dump).values()}, run


def test_it_is_read_whole(driver, stored):
    (nodes, run), result = stored, read_result(driver)
    for column in ("group", "community", "confidence", "theta"):
        expected = {key: values[f"dcd_{column}"] for key, values in nodes.items()}
        assert g.by_key(result, column).to_dict() == expected
    assert result.summary == json.loads(run["summary"])
    g.assert_consistent(driver, result, TYPES)
    assert result.groups["evidence"].isna().all()
    assert result.groups["name"].nunique() == len(result.groups)
    assert result.groups["name"][0] in repr(result)
    listed = run_query(driver, "groups")
    assert sorted(listed["group"]) == result.groups["group"].tolist()
    assert listed[["name", "evidence"]].isna().all(axis=None)


@pytest.mark.parametrize("rerun", [detect, update])
def test_its_ids_last_and_it_can_be_removed(driver, stored, rerun):
    result = rerun(driver)
    assert g.by_key(result).to_dict() == {k: v["dcd_community"] for k, v in stored[0].items()}
    g.assert_consistent(driver, result, TYPES)
    g.assert_same_tables(read_result(driver), result)
    assert g.one(driver, "MATCH (run:DcdRun) RETURN run.revision") == 3
    named = g.ask(driver, "MATCH (g:DcdGroup) RETURN g.id, g.name, g.evidence ORDER BY g.id")
    assert named == result.groups[["group", "name", "evidence"]].to_numpy().tolist()
    clean(driver)
    assert "dcd" not in str(g.snapshot(driver)).lower()


@first_release
def test_it_updates_as_the_simple_run_that_it_was(driver, stored):
    g.ask(driver, "MATCH (run:DcdRun) SET run.labels = [], run.relationship_types = []")
    g.ask(driver, "MATCH (n:N) WHERE n.id % 2 = 0 REMOVE n:N SET n:M")
    g.add_edges(driver, [(0, 1)], "F")
    result = update(driver)
    assert (result.summary["simple"], result.summary["channels"]) == (True, 1)
    assert g.by_key(result).to_dict() == {k: v["dcd_community"] for k, v in stored[0].items()}
    g.assert_consistent(driver, result, ("E", "F"))
    g.assert_same_tables(read_result(driver), result)


@pytest.mark.parametrize("path", DUMPS, ids=lambda p: p.stem)
def test_its_fingerprints_still_match(path):
    """A restored dump has new ids, so these are computed from the old ones."""
    dump = json.loads(path.read_text())
    nodes = pd.DataFrame(users_nodes(dump)).T
    (run,) = (v for _, labels, v in dump["nodes"] if labels == ["DcdRun"])
    groups = pd.DataFrame([v for _, labels, v in dump["nodes"] if labels == ["DcdGroup"]])
    links = [link for link in dump["relationships"] if link[2] in TYPES]
    types, directed = (tuple(run.get(name, ())) for name in ("types", "directed_types"))
    selection = Selection.of(simple=not types, directed=directed or False)
    plan = Plan(selection, nodes.index.to_numpy(copy=True), None, types, directed)
    ends = np.searchsorted(plan.ids, [link[:2] for link in links]).T.astype(np.int32)
    numbers = np.array([types.index(link[2]) for link in links if types], NO_TYPE.dtype)
    pages = [Page(*ends, type=numbers)]
    whole = assemble(pages, plan, keep_pages=True)
    graph = LocalGraph(None, pages, whole, LocalNetwork(whole, 1))
    labels = (nodes[name].to_numpy(np.int64) for name in ("dcd_group", "dcd_community"))
    assert group_fingerprints(graph, plan, *labels).tolist() == groups["fingerprint"].tolist()
