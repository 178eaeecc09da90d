"""From a graph in Neo4j to a stored result, and back."""

import itertools
import json

import numpy as np
import pytest

from dcd_neo4j import DcdError, detect, read_result, update
from dcd_neo4j.errors import DcdWarning, UsageError
from dcd_neo4j.runs.in_neo4j import read_selection
from dcd_neo4j.simulate import planted_network
from dcd_neo4j.source.selection import Selection
from dcd_neo4j.store.cleaning import clean
from tests.support import neo4j_graphs as g


@pytest.mark.keeps_indexes
@pytest.mark.parametrize(
    "options",
    [{}, {"grouping": "louvain", "model": "dcsbm"}, {"use_gds": False}, {"modularity": "er"}],
    ids=str,
)
def test_planted_communities_are_found_stored_and_read_back(driver, options):
    network = g.load(driver)
    result = detect(driver, label="N", relationship_type="E", **options)
    assert g.same_partition(g.by_key(result), network.labels)
    in_python = options.keys() & {"use_gds", "modularity"}
    assert result.summary["projection"] == (None if in_python else "native")
    g.assert_consistent(driver, result)
    stored = read_result(driver)
    g.assert_same_tables(stored, result)
    assert (stored.summary, stored.timings) == (result.summary, result.timings)
    assert sum(result.timings.values()) == pytest.approx(result.summary["seconds"])
    assert (stored.adjacency() != result.adjacency()).nnz == 0
    assert g.projections(driver) == []


@pytest.mark.keeps_indexes
def test_many_small_batches_write_the_same(driver, monkeypatch):
    monkeypatch.setattr("dcd_neo4j.store.writer.ROWS_PER_WRITE", 7)
    monkeypatch.setattr("dcd_neo4j.store.parts.summary_nodes._NODES_PER_WRITE", 1)
    g.load(driver)
    result = detect(driver, write="nodes")
    g.assert_consistent(driver, result)
    g.assert_same_tables(read_result(driver), result)


@pytest.mark.keeps_indexes
def test_the_graph_is_made_simple_and_both_projections_agree(driver):
    # Weak structure, so that any difference in what GDS sees changes the labels.
    network = g.load(driver, planted_network(300, [2] * 5, within=(0.02, 0.08), random_state=1))
    options = {"label": "N", "refine": False, "write": "none", "simple": True}
    native = detect(driver, relationship_type="E", **options)
    edges = g.edges_of(network)
    g.add_edges(driver, [*edges[:40], *edges[40:70, ::-1]])
    merged = detect(driver, relationship_type="E", **options)
    g.add_edges(driver, edges[100:120], "F")
    two_types = detect(driver, relationship_type=["E", "F"], **options)
    all_types = detect(driver, **options)
    g.add_edges(driver, [(node, node) for node in range(0, 300, 2)])
    looped = detect(driver, relationship_type="E", **{**options, "write": "all"})

    results = [merged, two_types, all_types, looped]
    assert [r.summary["projection"] for r in results] == ["native", "cypher", "native", "cypher"]
    for result in results:
        g.assert_same_tables(result, native)
    counts = [looped.summary[name] for name in ("self_loops", "parallel", "reciprocal", "edges")]
    assert counts == [150, 40, 30, len(edges)]
    g.assert_consistent(driver, looped)
    assert g.projections(driver) == []


@pytest.mark.keeps_indexes
def test_types_add_up_alike_in_both_projections(driver):
    network = g.load(driver, planted_network(300, [2] * 5, within=(0.02, 0.08), random_state=1))
    edges = g.edges_of(network)
    g.add_edges(driver, edges[:50, ::-1])
    g.add_edges(driver, [*edges[::3], *((node, node + 150) for node in range(150))], "F")
    g.add_nodes(driver, [900, 901], "Other")
    g.add_edges(driver, [(900, 901)], "ELSEWHERE")
    options = {"label": "N", "relationship_type": ["E", "F", "ELSEWHERE"], "write": "none"}
    native = detect(driver, refine=False, **options)
    filtered = detect(driver, refine=False, where="id >= 0", **options)
    assert [r.summary["projection"] for r in (native, filtered)] == ["native", "cypher"]
    g.assert_same_tables(native, filtered)


@pytest.mark.parametrize("unlabelled", [False, True])
def test_labels_depend_neither_on_threads_nor_on_stored_results(driver, unlabelled):
    g.load(driver, planted_network(300, [2] * 5, within=(0.02, 0.08), random_state=2))
    g.ask(driver, "MATCH (n:N) WHERE n.id % 3 = 0 SET n:M")
    if unlabelled:
        g.ask(driver, "MATCH (n:N) WHERE n.id < 9 REMOVE n:N")
    first = detect(driver, refine=False, n_jobs=1)
    for name in ("other", "dcd"):
        g.assert_same_tables(detect(driver, name=name, refine=False, n_jobs=3), first)
    assert len(first.nodes) == 300


def test_only_the_selection_is_read_and_written(driver):
    network = g.load(driver)
    g.ask(driver, "MATCH (n:N) WHERE n.id < 90 REMOVE n:N SET n:M")
    g.add_nodes(driver, [900], "Other")
    g.add_edges(driver, [(900, 1), (2, 900)])
    g.add_edges(driver, [(0, 170)], "F")
    result = detect(driver, label=["N", "M"], relationship_type="E")
    assert result.summary["relationships"] == network.adjacency.nnz // 2
    assert 900 not in set(result.nodes["id"])
    g.assert_consistent(driver, result)
    matrix = read_selection(driver, Selection.of(["M", "N"], "E")).matrix
    assert (matrix != result.adjacency()).nnz == 0


SHAPES = {
    "one node": (1, []),
    "one loop": (1, [(0, 0)]),
    "two nodes": (2, [(0, 1)]),
    "no edges": (5, []),
    "star": (12, [(0, leaf) for leaf in range(1, 12)]),
    "clique": (8, list(itertools.combinations(range(8), 2))),
    "components": (65, [(3 * c + i, 3 * c + (i + 1) % 3) for c in range(20) for i in range(3)]),
}


@pytest.mark.keeps_indexes
@pytest.mark.filterwarnings("ignore::dcd_neo4j.errors.DcdWarning")
@pytest.mark.parametrize("shape", SHAPES)
def test_degenerate_graphs_give_a_valid_result(driver, shape):
    n_nodes, edges = SHAPES[shape]
    g.add_nodes(driver, range(n_nodes))
    g.add_edges(driver, edges)
    result = detect(driver, label="N", relationship_type="E")
    assert len(result.nodes) == n_nodes
    json.dumps(result.summary, allow_nan=False)
    g.assert_consistent(driver, result)
    g.assert_same_tables(read_result(driver), result)
    g.assert_same_tables(update(driver), result)


@pytest.mark.parametrize("text", ["a b`) DETACH DELETE (n) //", "空港 {x} $y 'z'", "*"])
def test_names_stay_names(driver, text):
    network = g.load(driver, label=text, kind=text)
    g.add_nodes(driver, [900], "Other")
    g.ask(driver, "MATCH (n) SET n += $values", values={text: "mine"})
    before = g.snapshot(driver)
    result = detect(driver, label=text, relationship_type=text, name=text, key=text)
    assert result.summary["edges"] == network.adjacency.nnz // 2
    assert set(result.nodes["id"]) == {"mine"}
    count = "MATCH (n) RETURN count(n[$name])"
    assert g.one(driver, count, name=f"{text}_community") == 180
    g.assert_same_tables(read_result(driver, name=text), result)
    clean(driver, name=text)
    assert g.snapshot(driver) == before


@pytest.mark.keeps_indexes
def test_keys_and_node_properties(driver):
    g.load(driver)
    g.ask(driver, "MATCH (n:N) WHERE n.id > 0 SET n.code = n.id + 1000")
    with pytest.warns(DcdWarning, match="without the key property 'code': 1"):
        result = detect(driver, key="code")
    assert result.summary["nodes_written"] == 180
    own = result.node_properties("id")["id"]
    assert [key or 1000 for key in result.nodes["id"]] == (own + 1000).tolist()
    with pytest.raises(UsageError, match="Did you mean 'code'"):
        result.node_properties("Code")
    g.ask(driver, "MATCH (n:N {id: 3}) REMOVE n.id")
    element_ids = {row[0] for row in g.ask(driver, "MATCH (n:N) RETURN elementId(n)")}
    assert set(detect(driver, write="none").nodes["id"]) == element_ids


def test_write_none_writes_nothing(driver):
    g.load(driver)
    before = g.snapshot(driver)
    assert detect(driver, write="none").summary["nodes_written"] == 0
    assert g.snapshot(driver) == before
    with pytest.raises(DcdError, match="Run `dcd detect` first"):
        read_result(driver)


def test_look_ups_by_community_use_an_index(driver):
    g.load(driver)
    detect(driver, write="nodes")
    g.ask(driver, "CALL db.awaitIndexes()")
    for pattern in ("N {dcd_community: 1}", "DcdCommunity {analysis: 'dcd', id: 1}"):
        plan = driver.execute_query(f"EXPLAIN MATCH (n:{pattern}) RETURN n").summary.plan
        assert "NodeIndexSeek" in str(plan)


@pytest.mark.keeps_indexes
def test_a_callers_gds_object_works_and_stays_open(driver, neo4j_server):
    from graphdatascience import GraphDataScience

    g.load(driver)
    uri = neo4j_server.uri.replace("bolt", "neo4j")
    gds = GraphDataScience(uri, auth=neo4j_server.auth, database="neo4j", arrow=False)
    try:
        g.assert_consistent(driver, detect(gds))
        assert gds.run_cypher("RETURN 1 AS one")["one"][0] == 1
        result = read_result(gds)
    finally:
        gds.close()
    with pytest.raises(DcdError, match="Keep it open"):
        result.node_properties("id")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"label": "airprot"}, "Did you mean 'Airport'"),
        ({"relationship_type": "route"}, "Did you mean 'ROUTE'"),
        ({"key": "ID"}, "Did you mean 'id'"),
        ({"label": "DcdRun"}, "belongs to stored results"),
        ({"label": []}, "empty list"),
        ({"name": "a\\u0060"}, "backslash"),
        ({"where": "ID > 3"}, "'ID', which where tests. Did you mean 'id'"),
        ({"where": "id > '3'"}, "None passes.*its own type"),
        ({"where": "dcd_group = 1"}, "would overwrite dcd_group"),
        ({"key": {"Airprot": "id"}}, "Did you mean 'Airport'"),
        ({"key": {"Airport": "iata"}}, "No Airport node has the key property 'iata'"),
        ({"caption": "nmae"}, "to use as a caption"),
        ({"weight": "wieght"}, "missing or not a finite number on [0-9,]+ .*Did you mean 'weight'"),
        ({"weight": True}, "name a relationship property"),
        ({"directed": ["ROAD"]}, "not among those selected: ROUTE"),
        ({"simple": True, "directed": True}, "one or the other"),
        ({"graph": "mine"}, "no projection named 'mine'"),
        ({"graph": "mine", "where": "id > 3"}, "takes the place of"),
        ({"write": "some"}, "all, nodes, none"),
        ({"database": "elsewhere"}, "no such database"),
    ],
)
def test_bad_requests_are_explained_and_change_nothing(driver, options, message):
    g.load(driver, label="Airport", kind="ROUTE")
    before = g.snapshot(driver)
    with pytest.raises(DcdError, match=message):
        detect(driver, **options)
    assert g.snapshot(driver) == before


def test_an_empty_database_is_explained(driver):
    with pytest.raises(DcdError, match="no nodes"):
        detect(driver)
    assert g.one(driver, "MATCH (n) RETURN count(n)") == 0


@pytest.mark.parametrize("directed", [False, True], ids=["native", "cypher"])
def test_gds_takes_more_threads_up_to_its_limit(driver, directed):
    g.load(driver)
    result = detect(driver, write="none", directed=directed, concurrency=2)
    assert g.same_partition(g.by_key(result, "group"), np.arange(180) // 60)
    assert result.summary["settings"]["concurrency"] == 2
    with pytest.raises(ValueError, match=r"concurrency=5 is more .* at most 4"):
        detect(driver, write="none", directed=directed, concurrency=5)
