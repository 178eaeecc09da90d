"""Servers that are not like the shared one: no GDS, TLS, little memory, read-only."""

import logging

import neo4j
import pytest

from dcd_neo4j import DcdError, detect, read_result
from dcd_neo4j.database.cleaning import clean
from tests.database import graphs as g
from tests.support import tls_settings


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
        with pytest.raises(DcdError, match=r"--no-gds \(use_gds=False\)"):
            detect(driver)
        with caplog.at_level(logging.INFO, "dcd_neo4j"):
            result = detect(driver, use_gds=False)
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
