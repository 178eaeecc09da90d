"""Aura and clusters cannot be run here, so a driver that watches or alters calls stands in."""

import itertools
import time
from dataclasses import asdict

import neo4j
import pytest

from dcd_neo4j import DcdError, detect
from dcd_neo4j.cluster.login import Login
from dcd_neo4j.database.connection import Database
from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.runs.worker import commands
from dcd_neo4j.runs.worker.requests import Request
from tests.support import neo4j_graphs as g

pytestmark = pytest.mark.keeps_indexes


def test_aura_without_the_plugin_groups_in_python(driver, monkeypatch):
    def run(self, query, *arguments, **keywords):
        if "gds." in query:
            raise neo4j.exceptions.Neo4jError._hydrate_neo4j(
                code="Neo.ClientError.Procedure.ProcedureCallFailed",
                message="Failed to invoke function `gds.version`: Caused by: "
                "java.lang.RuntimeException: Aura Graph Analytics is versionless.",
            )
        return real(self, query, *arguments, **keywords)

    network, real = g.load(driver), neo4j.Transaction.run
    monkeypatch.setattr(neo4j.Transaction, "run", run)
    with pytest.warns(DcdWarning, match="no Graph Data Science.*found in Python"):
        result = detect(driver, write="nodes")
    assert result.summary["projection"] is None and "Python" in result.summary["notes"][-1]
    assert g.same_partition(g.by_key(result), network.labels)


def test_a_cluster_would_send_all_of_the_grouping_to_one_secondary(driver, monkeypatch):
    def begin(self, *arguments, **keywords):
        transaction = real_begin(self, *arguments, **keywords)
        seen[transaction] = [self._config.default_access_mode]
        return transaction

    def run(self, query, *arguments, **keywords):
        seen[self].append(query)
        return real_run(self, query, *arguments, **keywords)

    g.load(driver)
    seen, real_begin, real_run = {}, neo4j.Session.begin_transaction, neo4j.Transaction.run
    monkeypatch.setattr(neo4j.Session, "begin_transaction", begin)
    monkeypatch.setattr(neo4j.Transaction, "run", run)
    detect(driver, write="nodes")
    ((mode, *queries),) = (calls for calls in seen.values() if "gds.graph.project" in str(calls))
    assert mode == neo4j.READ_ACCESS
    assert all(step in str(queries) for step in ("gds.version", "leiden.stream(", "graph.drop"))


def test_workers_start_from_the_bookmarks_of_the_run(driver):
    db = Database(driver)
    db.write("CREATE (:N)")
    login = Login.of(db)
    assert login.bookmarks == set(driver.execute_query_bookmark_manager.get_bookmarks()) != set()
    with login.open() as worker:
        assert set(worker.driver.execute_query_bookmark_manager.get_bookmarks()) == login.bookmarks


def test_a_workers_job_starts_from_the_workers_bookmarks(driver, neo4j_server, monkeypatch):
    def clean(own):
        return {"seen": list(own.execute_query_bookmark_manager.get_bookmarks())}

    Database(driver).write("CREATE (:N)")
    (bookmark,) = driver.execute_query_bookmark_manager.get_bookmarks()
    Database(driver).write("CREATE (:N)")  # so a driver of its own would have a later one only
    monkeypatch.setattr(commands, "clean", clean)
    order = commands.Order(Request("clean", {}), "job", frozenset([bookmark]))
    login = asdict(neo4j_server.credentials) | {"user_agent": "worker"}
    assert bookmark in commands.carry_out(order, login)["summary"]


@pytest.mark.parametrize("holder", ["writer", "one reader of three"])
def test_a_projection_is_read_on_the_member_that_has_it(driver, neo4j_server, monkeypatch, holder):
    def run(self, query, parameters=None, **keywords):
        writer = self._config.default_access_mode == neo4j.WRITE_ACCESS
        there = writer if holder == "writer" else not writer and next(turns) % 3 == 2
        if "$graph" in query and not there:
            parameters = {**parameters, "graph": "absent"}
        return real(self, query, parameters, **keywords)

    network, real, turns = g.load(driver), neo4j.Session.run, itertools.count()
    g.ask(driver, "CALL gds.graph.project('mine', 'N', 'E')")
    monkeypatch.setattr(neo4j.Session, "run", run)
    uri = neo4j_server.uri.replace("bolt:", "neo4j:")
    with neo4j.GraphDatabase.driver(uri, auth=neo4j_server.auth) as routed:
        result = detect(routed, graph="mine", write="nodes")
    assert g.same_partition(g.by_key(result), network.labels)


def test_a_transaction_timeout_in_gds_is_explained(driver, monkeypatch):
    """The server itself ends the transaction, as it does under ``db.transaction.timeout``."""

    def begin(self, metadata=None, timeout=None):
        return real(self, metadata, 0.5 if "dcd_projection" in (metadata or {}) else timeout)

    def outlast_it():
        listing = "SHOW TRANSACTIONS YIELD metaData, status WHERE status STARTS WITH 'Terminated'"
        while "dcd_projection" not in str(g.ask(driver, listing)):
            time.sleep(0.1)

    g.load(driver)
    real = neo4j.Session.begin_transaction
    monkeypatch.setattr(neo4j.Session, "begin_transaction", begin)
    with (
        g.at_stage("project", outlast_it),
        pytest.raises(DcdError, match=r"time limit.*db.transaction.timeout.*--no-gds"),
    ):
        detect(driver)
    assert g.projections(driver) == []
