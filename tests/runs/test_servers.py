"""Servers that are not like the shared one: no GDS, TLS, little memory, read-only."""

import logging
from dataclasses import replace

import neo4j
import pytest

from dcd_neo4j import DcdError, detect, read_result, update
from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.server import LocalServer
from dcd_neo4j.store.cleaning import clean
from tests.support import neo4j_graphs as g
from tests.support import tls_settings


def test_a_database_of_another_name_and_a_heap_too_small_for_gds(start_server, monkeypatch):
    answers = LocalServer._answers  # the local server waits for a database named neo4j
    monkeypatch.setattr(
        LocalServer, "_answers", lambda self, login: answers(self, replace(login, database="sales"))
    )
    server = start_server(heap="256m", settings={"initial.dbms.default_database": "sales"})
    with server.driver() as driver, server.driver(database="neo4j") as elsewhere:
        network = g.load(driver)
        before = g.snapshot(driver)
        with pytest.raises(DcdError, match="no such database"):
            detect(elsewhere)
        for run in (detect, update, read_result):
            assert g.same_partition(g.by_key(run(elsewhere, database="sales")), network.labels)
        clean(elsewhere, database="sales")
        assert g.snapshot(driver) == before

        g.ask(driver, "UNWIND range(1, 3000000) AS i CALL () { CREATE (:N) } IN TRANSACTIONS")
        with pytest.raises(DcdError, match=r"heap.*--no-gds"):
            detect(driver, write="none")
        assert g.projections(driver) == []


def test_a_restricted_server(start_server, tmp_path, caplog):
    """One test, because each start of a server is slow."""
    settings = {**tls_settings(tmp_path), "db.memory.transaction.max": "4m"}
    server = start_server(gds=False, settings=settings)
    uri = "neo4j+ssc://" + server.uri.partition("://")[2]
    network = g.planted(3, size=100)
    with neo4j.GraphDatabase.driver(uri, auth=server.auth) as driver:
        g.add_nodes(driver, range(600))
        edges = g.edges_of(network)
        for start in range(0, len(edges), 200):
            g.add_edges(driver, edges[start : start + 200])
        with pytest.raises(DcdError, match="no Graph Data Science"):
            detect(driver, graph="mine")
        with caplog.at_level(logging.INFO, "dcd_neo4j"):
            with pytest.warns(DcdWarning, match="no Graph Data Science.*found in Python"):
                result = detect(driver)
            assert clean(driver)["relationships"] == len(edges)
            detect(driver, use_gds=False, write="nodes")
        assert "batches shrink" in caplog.text
        assert result.summary["relationships_written"] == len(edges)
        assert g.same_partition(g.by_key(result), network.labels)

    server.gds = True
    server.settings["server.databases.default_to_read_only"] = "true"
    server.restart()
    with neo4j.GraphDatabase.driver(uri, auth=server.auth) as driver:
        assert g.same_partition(g.by_key(detect(driver, write="none")), network.labels)
        g.assert_same_tables(read_result(driver), result)
        with pytest.raises(DcdError, match="--write none"):
            detect(driver)
