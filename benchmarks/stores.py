"""Throwaway Neo4j servers, and the bare Cypher and GDS calls that are our peers."""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import neo4j
import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv
from scipy import sparse

from benchmarks.measure import timed
from benchmarks.peers import edge_list
from dcd_neo4j.server import Credentials, LocalServer
from dcd_neo4j.server.home import Home
from dcd_neo4j.server.jars import DEFAULT_VERSION, DISTRIBUTIONS, cached_jars
from dcd_neo4j.server.java import find_java
from dcd_neo4j.server.process import java_command

SELECTION = {"label": "N", "relationship_type": "E"}

Tables = tuple[pd.DataFrame, pd.DataFrame]
"""Nodes with a ``label``, and relationships with a ``source``, a ``target`` and a ``type``."""


@contextmanager
def server_holding(graph: sparse.csr_array | Tables | None) -> Iterator[Credentials]:
    """Run a server whose nodes have their row number as ``id``, and delete its store afterwards."""
    with tempfile.TemporaryDirectory(prefix="dcd-benchmark-") as folder:
        if graph is not None:
            _bulk_import(Home(folder), graph)
        server = LocalServer(folder, port=0, heap="6g", page_cache="3g")
        try:
            yield server.start()
        finally:
            server.stop()


def driver_of(server: Credentials) -> neo4j.Driver:
    auth = server.username, server.password
    return neo4j.GraphDatabase.driver(server.uri, auth=auth, notifications_min_severity="OFF")


def _bulk_import(home: Home, graph: sparse.csr_array | Tables) -> None:
    home.create()
    home.configure(0, {})
    if isinstance(graph, tuple):
        nodes = {"id:ID": np.arange(len(graph[0])), ":LABEL": graph[0]["label"]}
        ends = {":START_ID": graph[1]["source"], ":END_ID": graph[1]["target"]}
        links, files = {**ends, ":TYPE": graph[1]["type"]}, "--nodes=n.csv --relationships=e.csv"
    else:
        nodes, edges = {"id:ID": np.arange(graph.shape[0])}, edge_list(graph)
        links = {":START_ID": edges[:, 0], ":END_ID": edges[:, 1]}
        files = "--nodes=N=n.csv --relationships=E=e.csv"
    csv.write_csv(pa.table(nodes), home.path / "n.csv")
    csv.write_csv(pa.table(links), home.path / "e.csv")
    distribution = DISTRIBUTIONS[DEFAULT_VERSION]
    executable = find_java(distribution.java_versions).executable
    java = java_command(executable, cached_jars(distribution), gds=False)
    words = f"database import full neo4j {files} --id-type=integer"
    subprocess.run(
        [*java, "-Xmx2g", "org.neo4j.cli.AdminTool", *words.split()],
        cwd=home.path,
        env={**os.environ, "NEO4J_HOME": str(home.path)},
        check=True,
        capture_output=True,
    )
    Path(home.path, "e.csv").unlink()


def gds_once(driver: neo4j.Driver, algorithm: str, threads: int, whole: bool = False) -> float:
    """Time GDS's own projection and ``write``, on the usual selection or the ``whole`` store."""

    def work() -> None:
        driver.execute_query(
            "CALL gds.graph.project('peer', $label, {E: {type: $type, orientation: 'UNDIRECTED'}}, "
            "{readConcurrency: $threads})",
            label="*" if whole else SELECTION["label"],
            type="*" if whole else SELECTION["relationship_type"],
            threads=threads,
        )
        driver.execute_query(
            f"CALL gds.{algorithm}.write('peer', {{writeProperty: 'peer', concurrency: $threads}})",
            threads=threads,
        )

    taken = timed(work)[1]
    driver.execute_query("CALL gds.graph.drop('peer') YIELD graphName")
    return taken


def gds_seconds(
    driver: neo4j.Driver, algorithm: str, concurrencies: tuple[int, ...], whole: bool = False
) -> float:
    """Time the same warm, at its faster concurrency."""
    seconds = partial(gds_once, driver, algorithm, whole=whole)
    fastest = min(concurrencies[::-1], key=seconds)  # which also warms the server
    if len(concurrencies) > 1 and fastest != concurrencies[0]:
        fastest = min(concurrencies, key=seconds)
    return float(np.median([seconds(fastest) for _ in range(3)]))


def _in_batches(driver: neo4j.Driver, action: str) -> None:
    with driver.session() as session:
        query = f"MATCH ()-[r:E]->() CALL (r) {{ {action} }} IN TRANSACTIONS OF 20000 ROWS"
        session.run(query).consume()


def bare_set_seconds(driver: neo4j.Driver) -> float:
    """Time a batched ``SET`` of two constants on every relationship, and take them off again."""
    seconds = timed(_in_batches, driver, "SET r.a = 0.25, r.b = 0.75")[1]
    _in_batches(driver, "REMOVE r.a, r.b")
    return seconds


def bare_create_seconds(driver: neo4j.Driver, adjacency: sparse.csr_array, label: str) -> float:
    """Time ``CREATE`` by internal id, 50,000 relationships a transaction."""

    def create() -> None:
        query: Any = f"UNWIND range(1, $n) AS i CREATE (n:{label}) RETURN collect(id(n))"
        ids = np.array(driver.execute_query(query, n=adjacency.shape[0]).records[0][0])
        for start in range(0, len(edges), 50_000):
            source, target = ids[edges[start : start + 50_000].T]
            driver.execute_query(
                "UNWIND range(0, size($s) - 1) AS i MATCH (a) WHERE id(a) = $s[i] "
                "MATCH (b) WHERE id(b) = $t[i] CREATE (a)-[:BARE]->(b)",
                s=source,
                t=target,
            )

    edges = edge_list(adjacency)
    return timed(create)[1]
