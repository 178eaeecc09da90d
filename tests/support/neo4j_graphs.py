"""Small graphs in the test database, and independent looks at what a run has left there."""

import logging
from collections import Counter
from contextlib import contextmanager
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from dcd_neo4j.database.quoting import quote
from dcd_neo4j.simulate import sample_network

TABLES = ("nodes", "communities", "groups", "blocks", "flows", "modularity_curve", "clusters")


def ask(driver, query, **parameters):
    with driver.session(notifications_min_severity="OFF") as session:
        return session.run(query, parameters).values()


def one(driver, query, **parameters):
    return ask(driver, query, **parameters)[0][0]


def planted(n_groups=3, size=30, seed=0):
    """Groups of two communities that link mostly to each other, which Leiden cannot tell apart."""
    matrix = np.kron(np.eye(n_groups), [[0.1, 0.8], [0.8, 0.1]]) + 0.01
    labels = np.repeat(np.arange(2 * n_groups), size)
    groups = np.arange(2 * n_groups) // 2
    return sample_network(matrix, labels, community_groups=groups, random_state=seed)


def add_nodes(driver, keys, label="N"):
    create = f"UNWIND $keys AS key CREATE (:{quote(label)} {{id: key}})"
    ask(driver, create, keys=[int(key) for key in keys])


def add_edges(driver, pairs, kind="E"):
    node = dict(ask(driver, "MATCH (n) WHERE n.analysis IS NULL RETURN n.id, id(n)"))
    ask(
        driver,
        "UNWIND $pairs AS pair MATCH (a) WHERE id(a) = pair[0] MATCH (b) WHERE id(b) = pair[1] "
        f"CREATE (a)-[:{quote(kind)} {{weight: 2}}]->(b)",
        pairs=[[node[a], node[b]] for a, b in pairs],
    )


def add_links(driver, kind, rows):
    """Create a relationship for each ``(id, id, properties)``."""
    node = dict(ask(driver, "MATCH (n) WHERE n.analysis IS NULL RETURN n.id, id(n)"))
    ask(
        driver,
        "UNWIND $rows AS row MATCH (a) WHERE id(a) = row[0] MATCH (b) WHERE id(b) = row[1] "
        f"CREATE (a)-[r:{quote(kind)}]->(b) SET r = row[2]",
        rows=[[node[a], node[b], values] for a, b, values in rows],
    )


def load_shop(driver, seed=0):
    """60 people and 40 films, in two tastes; with two types, weights, repeats and a loop."""
    rng = np.random.default_rng(seed)
    add_nodes(driver, range(60), "Person")
    add_nodes(driver, range(60, 100), "Film")
    ask(driver, "MATCH (n:Person) SET n.name = 'P' + n.id, n.born = 1950 + n.id")
    ask(driver, "MATCH (n:Film) SET n.title = 'F' + n.id")
    ask(driver, "MATCH (n:Person) WHERE n.id % 3 = 0 SET n:Actor")
    for kind, others in (("KNOWS", range(60)), ("RATED", range(60, 100))):
        pairs = [(a, b) for a in range(60) for b in others]
        pairs = [(a, b) for a, b in pairs if rng.random() < (0.02 if (a + b) % 2 else 0.4)]
        rows = [(a, b, {"stars": int(rng.integers(1, 6))}) for a, b in [*pairs, *pairs[:9]]]
        add_links(driver, kind, rows)


def edges_of(network):
    return np.column_stack(sparse.triu(network.adjacency).nonzero())


def load(driver, network=None, label="N", kind="E"):
    """Store a planted network, whose row numbers become the ``id`` property."""
    network = network or planted()
    add_nodes(driver, range(len(network.labels)), label)
    add_edges(driver, edges_of(network), kind)
    return network


def by_key(result, column="community"):
    return result.nodes.set_index("id")[column].sort_index()


def same_partition(a, b):
    a, b = np.asarray(a).tolist(), np.asarray(b).tolist()
    return len(set(zip(a, b, strict=True))) == len(set(a)) == len(set(b))


def snapshot(driver):
    """Every node, relationship and index, apart from the properties of a claim."""
    nodes = ask(driver, "MATCH (n) RETURN id(n) AS id, labels(n), properties(n) ORDER BY id")
    for node in nodes:
        node[2] = {name: value for name, value in node[2].items() if not name.startswith("claim")}
    relationships = ask(
        driver,
        "MATCH (a)-[r]->(b) RETURN id(r) AS id, id(a), id(b), type(r), properties(r) ORDER BY id",
    )
    return nodes, relationships, sorted(ask(driver, "SHOW INDEXES YIELD name"))


def projections(driver):
    return [row[0] for row in ask(driver, "CALL gds.graph.list() YIELD graphName")]


def assert_same_tables(a, b):
    for name in TABLES:
        ours, theirs = (
            getattr(x, name).drop(columns="changed_at", errors="ignore") for x in (a, b)
        )
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


def assert_consistent(driver, result, types=("E",), where="true"):
    """Recount in Cypher from the labels alone, and compare with every stored value."""
    labels = ask(driver, "MATCH (n) WHERE n.dcd_community IS NOT NULL RETURN n.id, n.dcd_community")
    assert dict(labels) == by_key(result).to_dict()
    recount = ask(
        driver,
        f"MATCH (a)-[r]-(b) WHERE type(r) IN $types AND id(a) < id(b) AND {where}"
        """
        WITH DISTINCT a, b
        WITH a.dcd_community AS x, b.dcd_community AS y WHERE x + y IS NOT NULL
        WITH CASE WHEN x < y THEN [x, y] ELSE [y, x] END AS cell, count(*) AS edges
        WITH cell, edges, COUNT { (n WHERE n.dcd_community = cell[0]) } AS s,
             COUNT { (n WHERE n.dcd_community = cell[1]) } AS t
        RETURN cell, 1.0 * edges / CASE WHEN cell[0] = cell[1] THEN s * (s - 1) / 2 ELSE s * t END
        """,
        types=list(types),
    )
    expected = {tuple(cell): probability for cell, probability in recount}
    blocks = ask(
        driver, "MATCH (a {analysis: 'dcd'})-[r:DCD_BLOCK]->(b) RETURN a.id, b.id, r.probability"
    )
    assert len(blocks) == len(expected)
    assert {(a, b): p for a, b, p in blocks} == pytest.approx(expected)
    for label, table in (("DcdCommunity", result.communities), ("DcdGroup", result.groups)):
        stored = ask(driver, f"MATCH (n:{label} {{analysis: 'dcd'}}) RETURN n.id, n.size")
        assert sorted(stored) == table[[table.columns[0], "size"]].to_numpy().tolist()

    flows = ask(
        driver,
        "MATCH (a {analysis: 'dcd'})-[r:DCD_FLOW]->(b) "
        "RETURN a.id, b.id, r.type, r.edges, r.probability",
    )
    typed = result.summary.get("channels", 1) > 1
    assert sorted(flows) == (result.flows.to_numpy().tolist() if typed else [])
    if typed:
        _assert_flows_recount(driver, result, types, where)

    rows = ask(
        driver,
        f"MATCH (a)-[r]->(b) RETURN CASE WHEN {where} THEN type(r) END, a.id, b.id, "
        "a.dcd_community, b.dcd_community, "
        "r.dcd_block_probability, r.dcd_pair_probability, r.dcd_type_probability",
    )
    written = {}
    for kind, a, b, x, y, block, pair, of_type in rows:
        if result.summary["write"] == "all" and kind in types and a != b and None not in (x, y):
            assert block == pytest.approx(expected[min(x, y), max(x, y)])
            assert (of_type is not None) == typed
            written.setdefault(kind, []).append(((a, b), pair, of_type))
        else:
            assert block is None and pair is None and of_type is None
    for kind, found in written.items():
        pairs, values, of_type = zip(*found, strict=True)
        np.testing.assert_allclose(values, result.link_probability(pairs))
        if typed:
            np.testing.assert_allclose(of_type, result.link_probability(pairs, kind))


def _assert_flows_recount(driver, result, types, where):
    links = ask(
        driver,
        f"MATCH (a)-[r]->(b) WHERE type(r) IN $types AND a <> b AND {where} "
        "AND a.dcd_community + b.dcd_community IS NOT NULL "
        "RETURN [a.dcd_community, id(a)], [b.dcd_community, id(b)], type(r)",
        types=list(types),
    )
    distinct = set()
    for *ends, kind in links:
        a, b = map(tuple, ends if kind in result.summary["directed"] else sorted(ends))
        distinct.add((a, b, kind))
    counts = Counter((a[0], b[0], kind) for a, b, kind in distinct)
    assert result.flows.set_index(["source", "target", "type"])["edges"].to_dict() == counts


@contextmanager
def at_stage(stage, action):
    """Call ``action`` once, as a run in this process starts a stage."""
    calls = []

    class Hook(logging.Handler):
        def handle(self, record):
            if record.getMessage() == f"{stage}: started" and not calls:
                calls.append(stage)
                action()

    logger, hook = logging.getLogger("dcd_neo4j"), Hook()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(hook)
    try:
        yield
    finally:
        logger.removeHandler(hook)
        logger.setLevel(level)
    assert calls, f"no run reached the stage {stage!r}"


def load_orders(driver, seed=0):
    """40 customers reach 20 products only through orders; odd ids buy odd ones."""
    rng = np.random.default_rng(seed)
    add_nodes(driver, range(40), "Customer")
    add_nodes(driver, range(40, 60), "Product")
    orders = [
        [key, (40 + key % 2 + 2 * rng.choice(10, 2, replace=False)).tolist()]
        for key in list(range(40)) * 3
    ]
    ask(
        driver,
        "UNWIND $orders AS order MATCH (c:Customer {id: order[0]}) CREATE (c)-[:PLACED]->(o:Order) "
        "WITH o, order MATCH (p:Product) WHERE p.id IN order[1] CREATE (o)-[:CONTAINS]->(p)",
        orders=orders,
    )


def add_months(driver, months, kind="E"):
    """Link three teams of 30 in these months of 2024. Node 0 joins the second team in April."""
    for month in months:
        teams = np.arange(90) // 30
        teams[0] = month >= 4
        network = sample_network(0.4 * np.eye(3) + 0.005, teams, random_state=month)
        values = {"at": datetime(2024, month, 15, tzinfo=UTC)}
        add_links(driver, kind, [(a, b, values) for a, b in edges_of(network)])
