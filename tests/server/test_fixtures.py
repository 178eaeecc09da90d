"""The shared server is what the other tests take it for."""

import os

from dcd_neo4j.server import LocalServer
from tests.support import empty_database


def test_the_users_own_settings_are_hidden():
    assert not [name for name in os.environ if name.startswith("NEO4J_")]
    assert "dcd-test-home-" in str(LocalServer().status().home)


def test_emptying_leaves_nothing(driver):
    driver.execute_query("CREATE CONSTRAINT `a``b` FOR (n:A) REQUIRE n.id IS UNIQUE")
    driver.execute_query("CREATE INDEX FOR (n:A) ON (n.other)")
    driver.execute_query("CREATE (:A)-[:R]->(:A)")
    driver.execute_query("CALL gds.graph.project('left', 'A', 'R')")
    empty_database(driver)
    assert not driver.execute_query("MATCH (n) RETURN n").records
    assert not driver.execute_query("CALL gds.graph.list() YIELD graphName").records
    assert {row["type"] for row in driver.execute_query("SHOW INDEXES").records} == {"LOOKUP"}
