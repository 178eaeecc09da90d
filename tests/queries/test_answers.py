"""Every query against a computation in Python, in each of the ways that people run it."""

import re
from itertools import combinations

import pandas as pd
import pytest
from pytest import approx

from dcd_neo4j.queries import query_text, run_query
from dcd_neo4j.queries.library import all_queries, find_query, request_check
from dcd_neo4j.result.advice import anomalies, explain, recommend, suspicion
from tests.queries.agreement import assert_same, explanation_rows, operators, pasted
from tests.queries.stored import ODD_KEYS, store
from tests.support import empty_database

ODD_NAME = "it's `my` 分析"
EXAMPLES = {"community": 0, "group": 0, "cluster": 0, "node": "n20", "other": "n90", "k": 2}
EXAMPLES |= {"limit": 5, "min_probability": 0}
EXAMPLES |= dict.fromkeys(("relationship_type", "label", "level", "parent", "period", "moved"))


@pytest.fixture(scope="module")
def analyses(neo4j_server):
    """Two analyses side by side, whose keys and community ids overlap."""
    neo4j_server.start()
    with neo4j_server.driver(notifications_min_severity="OFF") as driver:
        empty_database(driver)
        odd = {"labels": ["a `b`", "*/ Ü"], "link": "is `near`", "key": "my key", "write": "nodes"}
        yield {
            "dcd": store(driver, name="dcd", labels=["Place"], link="ROUTE", key="id", write="all"),
            ODD_NAME: store(driver, name=ODD_NAME, **odd),
        }


@pytest.fixture(params=["file", "by name", "odd, by name", "odd, printed"])
def way(request):
    return request.param


@pytest.fixture
def stored(analyses, way):
    return analyses[ODD_NAME if way.startswith("odd") else "dcd"]


@pytest.fixture
def ask(stored, way):
    def ask(query, **parameters):
        if way.endswith("by name"):
            return run_query(stored.driver, query, name=stored.name, **parameters)
        if way == "file":
            return pasted(stored.driver, query, **parameters)
        text = query_text(stored.driver, query, name=stored.name, **parameters)
        answer = stored.driver.execute_query(text)
        assert answer.keys == find_query(query).columns
        return pd.DataFrame(map(list, answer.records), columns=answer.keys)

    return ask


def rows(table, *columns):
    return list(table[list(columns)].itertuples(index=False, name=None))


def test_every_query_has_a_test():
    here = {*all_queries()} - {"timeline", "events"}  # those are in test_over_time.py
    assert all(f"test_{name.replace('-', '_')}" in globals() for name in here)


def test_overview(ask, stored):
    counts = len(stored.graph), stored.graph.size(), len(set(stored.group.values()))
    assert rows(
        ask("overview"), "analysis", "model", "nodes", "edges", "groups", "communities"
    ) == [(stored.name, "dcsbm", *counts, len(stored.sizes))]


def test_groups(ask, stored):
    expected = stored.result.groups.sort_values(
        ["evidence", "size", "group"], ascending=[False, False, True], ignore_index=True
    )
    table = ask("groups").astype({"evidence": float})
    pd.testing.assert_frame_equal(table, expected[list(table)])
    assert table["evidence"][0] > 5 and table["evidence"].notna().all()
    assert ask("groups", limit=1)["group"].tolist() == [expected["group"][0]]


def test_group_members(ask, stored):
    for group, members in stored.nodes.groupby("group"):
        table = ask("group-members", group=group)
        assert sorted(rows(table, "node", "community")) == sorted(members["community"].items())


def test_communities(ask, stored):
    table = ask("communities")
    expected = [
        (c, size, stored.edges[c, c], sum(n for b, n in stored.edges.items() if b.count(c) == 1))
        for c, size in sorted(stored.sizes.items(), key=lambda item: (-item[1], item[0]))
    ]
    assert rows(table, "community", "size", "edges_within", "edges_out") == expected
    assert list(table["density"]) == approx([stored.density(c, c) for c in table["community"]])


def test_members(ask, stored):
    for community, members in stored.nodes.groupby("community"):
        table = ask("members", community=community)
        assert sorted(rows(table, "node", "confidence", "theta")) == sorted(
            rows(members.reset_index(), "id", "confidence", "theta")
        )
        assert table["theta"].is_monotonic_decreasing


@pytest.mark.parametrize("least", [0, 0.05])
def test_community_graph(ask, stored, least):
    table = ask("community-graph", min_probability=least)
    expected = [(*b, edges) for b, edges in stored.edges.items() if stored.density(*b) >= least]
    assert sorted(rows(table, "source", "target", "edges")) == sorted(expected)
    blocks = rows(table, "source", "target")
    assert list(table["probability"]) == approx([stored.density(*block) for block in blocks])
    group = dict(rows(stored.nodes, "community", "group"))
    assert list(table["same_group"]) == [group[a] == group[b] for a, b in blocks]


def test_pair_probability(ask, stored):
    leaders = stored.nodes.sort_values("theta").groupby("community").tail(1).index
    same = stored.nodes.sort_values("theta").groupby("community").tail(2).groupby("community")
    pairs = list(combinations(leaders, 2))
    pairs += [tuple(two.index) for _, two in same if len(two) == 2]
    pairs += [(ODD_KEYS[0], key) for key in ODD_KEYS[1:]]
    table = pd.concat(ask("pair-probability", node=node, other=other) for node, other in pairs)
    assert rows(table, "node", "other") == pairs
    assert list(table["probability"]) == approx(list(stored.result.link_probability(pairs)))
    assert list(table["linked"]) == [stored.graph.has_edge(*pair) for pair in pairs]
    densities = [stored.density(*stored.block_of(*pair)) for pair in pairs]
    assert list(table["block_probability"]) == approx(densities)
    # The pairs reach both sides of the knee, and communities with no edge between them.
    assert 0 < table["probability"].min() < stored.result.summary["knee"]
    assert table["probability"].max() > stored.result.summary["knee"]
    assert 0 in densities


@pytest.mark.parametrize("node", [ODD_KEYS[0], "n150"])
def test_missing_links(ask, stored, node):
    others = [other for other in stored.graph if other != node and other not in stored.graph[node]]
    expected = stored.result.link_probability([(node, other) for other in others])
    table = ask("missing-links", node=node, limit=1000)
    assert dict(rows(table, "node", "probability")) == approx(
        dict(zip(others, expected, strict=True))
    )
    top = ask("missing-links", node=node, limit=5)
    assert list(top["probability"]) == approx(sorted(expected)[:-6:-1])


def test_surprising_relationships(ask, stored):
    edges = list(stored.graph.edges)
    expected = dict(zip(map(frozenset, edges), stored.result.link_probability(edges), strict=True))
    table = ask("surprising-relationships", limit=100_000)
    found = {frozenset(pair): p for *pair, p in rows(table, "node", "other", "probability")}
    assert len(table) == len(edges)
    assert found == approx(expected)
    top = ask("surprising-relationships", limit=5)
    assert list(top["probability"]) == approx(sorted(expected.values())[:5])


def test_bridges(ask, stored):
    expected = []
    for node, neighbours in stored.graph.adjacency():
        outside = [stored.group[n] for n in neighbours if stored.group[n] != stored.group[node]]
        if outside:
            expected.append((node, len(neighbours), len(outside), len(set(outside))))
    expected.sort(key=lambda row: (-row[2], -row[3], row[0]))
    columns = "node", "neighbours", "neighbours_outside", "groups_reached"
    assert len(expected) > 10
    assert rows(ask("bridges", limit=1000), *columns) == expected
    assert rows(ask("bridges", limit=10), *columns) == expected[:10]


def test_least_certain(ask, stored):
    judged = stored.nodes[stored.nodes["degree"] > 0].reset_index()
    expected = sorted(rows(judged, "confidence", "id", "community"))
    assert rows(ask("least-certain", limit=30), "confidence", "node", "community") == expected[:30]


def test_find(ask, stored):
    for key in ODD_KEYS[1:4]:
        assert rows(ask("find", node=key), "node", "community") == [(key, stored.community[key])]
    assert rows(ask("find", node=7), "node") == [("7",)]
    assert ask("find", node="nobody").empty


def test_flows(ask, stored):
    expected = [(*block, edges, False) for block, edges in stored.edges.items()]
    assert sorted(rows(ask("flows"), "source", "target", "edges", "directed")) == sorted(expected)


def test_cut(ask, stored):
    for k in (2, len(stored.sizes) - 1):
        expected = dict(zip(stored.result.nodes["id"], stored.result.cut(k), strict=True))
        assert dict(rows(ask("cut", k=k), "node", "cluster")) == expected


def test_clusters(ask, stored):
    expected = stored.result.clusters.rename(columns={"id": "cluster"})
    columns, table = ("cluster", "level", "parent", "size", "name"), ask("clusters")
    assert sorted(rows(table.fillna({"parent": -1}), *columns)) == rows(expected, *columns)
    roots = ask("clusters", level=0)
    assert sorted(roots["cluster"]) == expected["cluster"][expected["level"] == 0].tolist()
    below = expected["cluster"][expected["parent"] == roots["cluster"][0]].tolist()
    assert sorted(ask("clusters", parent=roots["cluster"][0])["cluster"]) == below
    assert roots["parts"][0] == len(below)


def test_cluster_members(ask, stored):
    for cluster in stored.result.clusters["id"].iloc[[0, -1]]:
        members = [node for node, ids in stored.nodes["levels"].items() if cluster in ids]
        table = ask("cluster-members", cluster=cluster)
        assert members and sorted(table["node"]) == sorted(members)


def test_changes(ask):
    changes = ask("changes").iloc[0].tolist()
    assert changes == [False, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("query", "given", "message"),
    [
        ("cut", {"k": 400}, "k=400 is not valid; a cut merges"),
        ("cut", {"k": 0}, "k=0 is not valid"),
        ("cut", {"k": 1.5}, "k is not valid; give a whole number"),
        ("clusters", {"level": "top"}, "level is not valid"),
        ("clusters", {"level": 99}, "There is no level 99"),
        ("clusters", {"parent": 9999}, "There is no cluster 9999"),
        ("group-members", {"group": 9999}, "There is no group 9999"),
        ("timeline", {}, "This run has no periods"),
        ("timeline", {"moved": 1}, "give true or false"),
        ("recommendations", {"label": "Town"}, "no label 'Town'; choose from Place."),
    ],
)
def test_the_check_that_python_and_the_plugin_share(analyses, query, given, message):
    request = {"query": query, "needs": find_query(query).needs, "given": given}
    (row,) = analyses["dcd"].driver.execute_query(request_check().text, request).records
    assert message in row["problem"]


def test_a_pasted_cut_into_too_many_gives_no_rows(analyses):
    assert pasted(analyses["dcd"].driver, "cut", k=400).empty


@pytest.mark.parametrize("query", all_queries().values(), ids=all_queries())
def test_the_plugin_can_have_the_nodes_behind_the_keys(analyses, query):
    text, blanks = re.subn(r"/\*Nodes (\{.*?\})\*/", r", \1 AS dcd_nodes", query.text)
    assert blanks == ("node" in query.columns)
    for row in analyses["dcd"].driver.execute_query(text, EXAMPLES).records if blanks else ():
        keys = {column: node["id"] for column, node in row["dcd_nodes"].items()}
        assert keys == row.data(*{"node", "other"} & set(query.columns))


def test_recommendations(ask, stored):
    assert_same(ask("recommendations", node="n20"), recommend(stored.result, "n20"))


def test_anomalies(ask, stored):
    for limit in (20, suspicion.STORED + 1):
        assert_same(ask("anomalies", limit=limit), anomalies(stored.result, limit))


def test_explain(ask, stored):
    assert_same(ask("explain", node="n20"), explanation_rows(explain(stored.result, "n20")))


@pytest.mark.parametrize("name", ["dcd", ODD_NAME])
@pytest.mark.parametrize("parameters", [{}, {"community": 0}])
def test_a_look_up_by_community_uses_the_index(analyses, name, parameters):
    driver = analyses[name].driver
    text = query_text(driver, "members", name=name, **parameters)
    plan = list(operators(driver.execute_query(f"EXPLAIN {text}", community=0).summary.plan))
    reads = [(kind, args["Details"]) for kind, args in plan if "Scan" in kind or "Seek" in kind]
    of_members = [(kind, details) for kind, details in reads if "DcdRun" not in details]
    assert {kind for kind, _ in of_members} == {"NodeIndexSeek"}
    assert all("_community" in details for _, details in of_members)


@pytest.mark.parametrize("query", all_queries().values(), ids=all_queries())
def test_a_file_never_repeats_a_scan_of_all_nodes(analyses, query):
    driver = analyses["dcd"].driver
    profile = driver.execute_query(f"PROFILE {query.text}", EXAMPLES).summary.profile
    nodes = driver.execute_query("RETURN COUNT { () }").records[0][0]
    assert all(args["Rows"] <= nodes for kind, args in operators(profile) if "Scan" in kind)
