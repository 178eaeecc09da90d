"""A real Dask scheduler and worker processes, on loopback."""

import json
import os
import signal
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

from dcd_neo4j import DcdError, detect, update
from dcd_neo4j.graph import recounting
from dcd_neo4j.result.advice import learn_advice
from dcd_neo4j.simulate import planted_network, sample_network
from dcd_neo4j.source.reading import PageReader
from tests.support import neo4j_graphs as g
from tests.support import profiler, run_dcd

pytestmark = pytest.mark.keeps_indexes


@contextmanager
def cluster_of(n_workers):
    """A test that kills a worker has its own, since Dask does not always replace a new one."""
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": False}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}  # else it takes port 8787
    with (
        LocalCluster(n_workers=n_workers, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def client():
    with cluster_of(2) as client:
        yield client


@pytest.fixture
def local(driver):
    """A local run on a noisy graph with loops and repeats, where any difference would show."""
    network = planted_network(600, [3] * 4, model="dcsbm", within=(0.01, 0.3), random_state=3)
    g.load(driver, network)
    edges = g.edges_of(network)
    g.add_edges(driver, [*edges[:9], *edges[-7:, ::-1], (4, 4)])
    g.add_nodes(driver, [900])
    return detect(driver, write="none", random_state=4)


def forbid_reading_here(monkeypatch):
    monkeypatch.setattr(PageReader, "read", lambda *_: pytest.fail("the coordinator read edges"))


def assert_same_advice(result, local):
    for name, values in learn_advice(local).items():
        assert result.summary["advice"][name] == pytest.approx(values)


def kill_a_worker_that_holds_rows(client):
    holder = next(w for w, keys in client.has_what().items() if "build_shard" in str(keys))
    os.kill(client.run(os.getpid, workers=[holder])[holder], signal.SIGKILL)


def test_workers_read_fit_write_and_update(driver, client, local, monkeypatch):
    forbid_reading_here(monkeypatch)
    result = detect(driver, scheduler=client, random_state=4)
    g.assert_same_tables(result, local)
    assert_same_advice(result, local)
    for count in ("relationships", "self_loops", "parallel", "reciprocal", "edges"):
        assert result.summary[count] == local.summary[count]
    g.assert_consistent(driver, result)
    g.add_nodes(driver, [901])
    g.add_edges(driver, [(901, other) for other in range(10)])
    updated = update(driver, scheduler=client)
    assert updated.summary["groups_refitted"] == 1
    g.assert_consistent(driver, updated)


def test_workers_can_be_profiled_while_they_read(driver, client, local):
    def on_each_worker(task):
        workers = client.nthreads()
        return client.gather([client.submit(task, workers=[w], pure=False) for w in workers])

    on_each_worker(profiler.start)
    try:
        result = detect(driver, scheduler=client, random_state=4)
    finally:
        held = on_each_worker(profiler.stop)
    assert any(held)
    g.assert_same_tables(result, local)
    g.assert_consistent(driver, result)


@pytest.mark.parametrize("stage", ["refine", "write relationships"])
def test_a_killed_worker_is_survived(driver, local, stage):
    with cluster_of(2) as client, g.at_stage(stage, lambda: kill_a_worker_that_holds_rows(client)):
        result = detect(driver, scheduler=client, random_state=4)
    g.assert_same_tables(result, local)
    g.assert_consistent(driver, result)


def test_rows_that_changed_before_they_were_read_again_are_not_used(driver, local):
    """There is one worker, because a second may hold a copy of what the first has read."""

    def change_and_kill():
        g.ask(driver, "MATCH (n:N)-[r]->() WHERE n.id % 5 = 0 DELETE r")
        kill_a_worker_that_holds_rows(client)

    with (
        cluster_of(1) as client,
        g.at_stage("fit groups", change_and_kill),
        pytest.raises(DcdError, match="has changed"),
    ):
        detect(driver, scheduler=client)


def test_labels_are_the_same_where_block_counts_are_corrected(driver, client, local, monkeypatch):
    monkeypatch.setattr(recounting, "_FIXED_COST", 0)  # as on a large graph
    here = detect(driver, write="none")
    g.assert_same_tables(detect(driver, write="none", scheduler=client), here)


@pytest.mark.filterwarnings("ignore::dcd_neo4j.errors.DcdWarning")
def test_faint_communities_are_the_same_and_an_update_keeps_them(driver, client):
    matrix = (5.5 + 18 * np.eye(4)) / 800
    g.load(driver, sample_network(matrix, np.arange(800) % 4, random_state=0))
    here, result = detect(driver, write="none"), detect(driver, scheduler=client)
    g.assert_same_tables(result, here)
    g.add_edges(driver, [(0, 1), (2, 7)])
    updated = update(driver)
    assert all("faint" in found.summary["notes"][0] for found in (result, updated))
    assert np.mean(updated.nodes["community"] == result.nodes["community"]) > 0.99
    g.assert_consistent(driver, updated)


def test_grouping_in_python_happens_on_a_worker(driver, client, local, monkeypatch):
    here = detect(driver, write="none", use_gds=False)
    forbid_reading_here(monkeypatch)
    g.assert_same_tables(detect(driver, write="none", use_gds=False, scheduler=client), here)


def test_the_command_takes_an_address_and_leaks_no_password(client, local, neo4j_env):
    address = client.scheduler.address
    done = run_dcd("-v", "detect", "--scheduler", address, "--seed", 4, "--json", env=neo4j_env)
    assert json.loads(done.stdout)["modularity"] == local.summary["modularity"]
    tasks = client.run_on_scheduler(lambda dask_scheduler: str(list(dask_scheduler.transition_log)))
    assert "read_shard" in tasks
    logs = [tasks, client.get_scheduler_logs(), client.get_worker_logs(), done.stdout, done.stderr]
    assert neo4j_env["NEO4J_PASSWORD"] not in str(logs)


@pytest.mark.parametrize("use_gds", [True, False])
def test_a_property_graph_gives_what_a_local_run_gives(driver, client, monkeypatch, use_gds):
    g.load_shop(driver)
    g.ask(driver, "MATCH ()-[r:KNOWS]->() SET r.stars = r.stars - 2.0")  # some 0, some negative
    options = {"weight": "stars", "directed": ["KNOWS"], "where_relationship": "stars <> 5"}
    here = detect(driver, write="none", use_gds=use_gds, **options)
    forbid_reading_here(monkeypatch)
    result = detect(driver, scheduler=client, use_gds=use_gds, **options)
    g.assert_same_tables(result, here)
    assert_same_advice(result, here)
    for name in ("relationships", "parallel", "reciprocal", "weightless", "bands", "schema"):
        assert result.summary[name] == here.summary[name]
    assert update(driver, scheduler=client).summary["groups_refitted"] == 0
    g.ask(driver, "MATCH (a)-[r:RATED]->(b {id: 60}) SET r.stars = 1")
    edges = "NOT r.stars IN [0, 5]"
    g.assert_consistent(driver, update(driver, scheduler=client), ("KNOWS", "RATED"), edges)
    g.ask(driver, "MATCH (a)-[r:RATED]->(b {id: 60}) SET r.stars = 'many'")
    with pytest.raises(DcdError, match="not a finite number"):
        update(driver, scheduler=client)


@pytest.mark.parametrize("keyed", [True, False])
def test_a_newcomer_under_a_reused_id_is_not_taken_for_the_old_node(driver, client, keyed):
    g.load(driver)
    if not keyed:
        g.ask(driver, "MATCH (n:N {id: 0}) REMOVE n.id")
    result = detect(driver, scheduler=client, write="nodes")
    ids = [row[0] for row in g.ask(driver, "MATCH (n:N) RETURN id(n) AS id ORDER BY id")]
    # This is what reuse leaves, whenever the server gets round to it: the id, and nothing else.
    g.ask(driver, "MATCH (n) WHERE id(n) = $id SET n = {id: 900}", id=ids[7])
    degrees = result.adjacency().sum(axis=1)
    assert degrees[7] == 0 < result.nodes["degree"][7]
    assert degrees.sum() == result.nodes["degree"].sum() - 2 * result.nodes["degree"][7]
    assert 900 not in result.node_properties("id")["id"].tolist()


@pytest.mark.filterwarnings("ignore::dcd_neo4j.errors.DcdWarning")
@pytest.mark.parametrize(
    "options",
    [
        {"through": "Order", "label": ["Customer", "Product"]},
        {"label": "N", "max_size": 8, "min_size": 2, "overlap": True, "directed": True},
        {"label": "N", "properties": ["size"], "known": "team", "n_communities": 3},
        {"label": "N", "time": "at", "period": "month", "weight": "count"},
    ],
    ids=["through", "levels", "properties", "time"],
)
def test_workers_give_what_this_process_gives(driver, client, options, monkeypatch):
    g.add_nodes(driver, range(90))
    g.add_months(driver, [2, 4])
    g.add_months(driver, [3], "F")
    g.load_orders(driver)
    g.ask(driver, "MATCH (n:N) SET n.size = n.id / 30 + 0.1 * (n.id % 4)")
    g.ask(driver, "MATCH (n:N) WHERE n.id % 10 = 1 SET n.team = n.id / 30")
    local = detect(driver, write="none", **options)
    forbid_reading_here(monkeypatch)
    result = detect(driver, scheduler=client, write="nodes", **options)
    g.assert_same_tables(result, local)
    for name in ("overlap", "timeline"):
        if getattr(local, name) is not None:
            pd.testing.assert_frame_equal(getattr(result, name), getattr(local, name))
