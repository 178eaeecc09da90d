"""The shared server is what the other tests take it for."""

import os
from contextlib import nullcontext

import pytest
from neo4j.exceptions import CypherSyntaxError

from dcd_neo4j.database.connection import Database
from dcd_neo4j.server import LocalServer
from dcd_neo4j.store.indexes import index_communities
from tests.support import empty_database
from tests.support import neo4j_graphs as g
from tests.support.servers import CYPHER


def test_the_users_own_settings_are_hidden():
    assert not [name for name in os.environ if name.startswith("NEO4J_")]
    assert "dcd-test-home-" in str(LocalServer().status().home)


def test_the_database_speaks_the_language_that_was_asked_for(driver):
    with nullcontext() if CYPHER == "25" else pytest.raises(CypherSyntaxError):
        assert g.one(driver, "LET x = 1 RETURN x") == 1


def test_emptying_leaves_nothing(driver):
    driver.execute_query("CREATE CONSTRAINT `a``b` FOR (n:A) REQUIRE n.id IS UNIQUE")
    driver.execute_query("CREATE INDEX FOR (n:A) ON (n.other)")
    driver.execute_query("CREATE (:A)-[:R]->(:A)")
    driver.execute_query("CALL gds.graph.project('left', 'A', 'R')")
    empty_database(driver)
    assert not driver.execute_query("MATCH (n) RETURN n").records
    assert not driver.execute_query("CALL gds.graph.list() YIELD graphName").records
    assert {row["type"] for row in driver.execute_query("SHOW INDEXES").records} == {"LOOKUP"}


def test_emptying_can_keep_the_indexes_of_a_run_and_no_others(driver):
    def indexes():
        return set(g.one(driver, "SHOW INDEXES YIELD name RETURN collect(name)"))

    built_in = indexes()
    index_communities(Database(driver), "dcd", ["A"])
    ours = indexes()
    driver.execute_query("CREATE INDEX FOR (n:A) ON (n.other)")
    empty_database(driver, keep_our_indexes=True)
    assert indexes() == ours > built_in
