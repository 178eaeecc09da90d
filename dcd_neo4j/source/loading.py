"""Add a network from a file to Neo4j, creating only what is not there yet."""

import datetime
import json
import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.database.connection import Batches, Database
from dcd_neo4j.database.quoting import quote
from dcd_neo4j.errors import DcdError, DcdWarning, UsageError
from dcd_neo4j.files import NetworkFile
from dcd_neo4j.progress import Stages
from dcd_neo4j.source.reserved import BLOCK_TYPE, SUMMARY_LABELS

_BATCH = 50_000
_NODES_A_READ = 5_000

_CREATE_NODES = """
UNWIND $keys AS key CREATE (n:{label} {{id: key}}) RETURN collect(id(n))
"""
_FILL_PROPERTIES = """
UNWIND range(0, size($nodes) - 1) AS i
MATCH (n) WHERE id(n) = $nodes[i] AND n.id = $keys[i]
WITH n, $rows[i] AS row
WITH n, row, [name IN keys(row) WHERE n[name] IS NULL] AS missing,
     size([name IN keys(row) WHERE n[name] <> row[name]]) AS differing
FOREACH (name IN missing | SET n[name] = row[name])
RETURN sum(size(missing)), sum(differing)
"""
# Neo4j reuses internal ids, so nothing is created unless every end still has its key.
_CREATE_RELATIONSHIPS = """
UNWIND range(0, size($nodes) - 1) AS i
MATCH (n) WHERE id(n) = $nodes[i] AND n.id = $keys[i]
WITH count(*) AS found WHERE found = size($nodes)
UNWIND range(0, size($source) - 1) AS i
MATCH (a) WHERE id(a) = $source[i]
MATCH (b) WHERE id(b) = $target[i]
CREATE (a)-[:{type}]->(b)
RETURN count(*)
"""


@dataclass(frozen=True)
class LoadSummary:
    """What a load did. ``nodes`` and ``relationships`` count the file's, new or not."""

    nodes: int
    nodes_created: int
    relationships: int
    relationships_created: int
    repeated_rows: int
    """Records with the same ends and direction as an earlier one."""
    values_added: int
    values_kept: int
    """Attributes that were not written, because the node already had another value."""


def load_network(
    driver: Any,
    network_file: NetworkFile,
    *,
    label: str,
    relationship_type: str,
    database: str | None = None,
) -> LoadSummary:
    """Add a network to Neo4j. Running it again, also after an interruption, adds no duplicates.

    A key becomes the string property ``id`` of a node with ``label``, and attributes become the
    properties that the node does not have yet. Each ordered pair of nodes gets one relationship.

    Parameters
    ----------
    driver
        A Neo4j driver or a ``GraphDataScience`` object; it stays open.
    network_file
        From ``read_network``, ``load_dataset`` or ``NetworkFile.from_adjacency``.
    """
    check_names(label, relationship_type)
    if not isinstance(network_file, NetworkFile):
        raise UsageError(
            f"Cannot load a {type(network_file).__name__}; give the result of read_network(path) "
            "or NetworkFile.from_adjacency(matrix)."
        )
    db, stages = Database(driver, database), Stages()
    db.check()
    keys = np.asarray(network_file.keys, object)
    ids = _find_nodes(db, label, keys)
    arcs = _matrix(network_file.source, network_file.target, len(keys))
    missing = arcs > _find_relationships(db, relationship_type, ids, arcs)
    nodes_created = _create_nodes(db, label, keys, ids, stages)
    added, kept = _fill_properties(db, keys, ids, network_file.attributes, stages)
    _create_relationships(db, relationship_type, keys, ids, missing, stages)
    repeated = len(network_file.source) - arcs.nnz
    return LoadSummary(len(keys), nodes_created, arcs.nnz, missing.nnz, repeated, added, kept)


def check_names(label: str, relationship_type: str) -> None:
    """Refuse names that Cypher cannot hold, and those of stored results."""
    for name in (label, relationship_type):
        quote(name)
        if name in (*SUMMARY_LABELS, BLOCK_TYPE):
            raise UsageError(f"{name} is kept for stored results; choose another name.")


def _matrix(source: np.ndarray, target: np.ndarray, n_nodes: int) -> sparse.csr_array:
    present = np.ones(len(source), bool)
    return sparse.csr_array((present, (source, target)), shape=(n_nodes, n_nodes))


def _find_nodes(db: Database, label: str, keys: np.ndarray) -> np.ndarray:
    """Return the internal id of each key's node, or -1. One scan does it, so no index is needed."""
    match = f"MATCH (n:{quote(label)}) WHERE n.id IS :: STRING NOT NULL | INTEGER NOT NULL"
    found = pd.DataFrame(db.rows(match, ["id(n)", "n.id"]), columns=["node", "key"], dtype=object)
    found["row"] = pd.Index(keys).get_indexer(found["key"].map(str))
    found = found[found["row"] >= 0]
    is_text = found["key"].map(type).eq(str)
    found, numbered = found[is_text], found[~is_text]
    if len(numbered):
        warnings.warn(
            f"{len(numbered):,} {label} nodes have a number as id, such as "
            f"{numbered['key'].iloc[0]}. Keys from a file are strings, so they name other nodes.",
            DcdWarning,
            stacklevel=3,
        )
    if len(shared := found["key"][found["row"].duplicated()]):
        raise DcdError(
            f"Several {label} nodes in the database have the id {shared.iloc[0]!r}, so it is "
            "unclear which the file means. Nothing was written; load under another label."
        )
    ids = np.full(len(keys), -1, np.int64)
    ids[found["row"].to_numpy(np.int64)] = found["node"].to_numpy(np.int64)
    return ids


def _find_relationships(
    db: Database, relationship_type: str, ids: np.ndarray, arcs: sparse.csr_array
) -> sparse.csr_array:
    """Return the stored relationships that start where one of the file's does, by row number."""
    query = (
        f"UNWIND $nodes AS node MATCH (a)-[:{quote(relationship_type)}]->(b) WHERE id(a) = node "
        "RETURN collect(node), collect(id(b))"
    )
    old = np.flatnonzero(ids >= 0)
    position = pd.Index(ids[old])
    starts = ids[(ids >= 0) & (np.diff(arcs.indptr) > 0)]

    def read(part: slice) -> np.ndarray:
        ends = np.array([position.get_indexer(e) for e in db.read(query, nodes=starts[part])[0]])
        return old[ends[:, ends[1] >= 0]].astype(np.int32)

    pages = Batches(_NODES_A_READ).run(len(starts), read)
    source, target = np.hstack([np.empty((2, 0), np.int32), *pages])
    return _matrix(source, target, len(ids))


def _create_nodes(
    db: Database, label: str, keys: np.ndarray, ids: np.ndarray, stages: Stages
) -> int:
    """Create the nodes whose id is -1, and fill in ``ids``."""
    new = np.flatnonzero(ids < 0)
    query = _CREATE_NODES.format(label=quote(label))

    def create(part: slice) -> int:
        ids[new[part]] = db.create(query, keys=keys[new[part]].tolist())[0][0]
        return len(new[part])

    with stages.stage("creating nodes", len(new), "nodes") as advance:
        for count in Batches(_BATCH).run(len(new), create):
            advance(count)
    return len(new)


def _fill_properties(
    db: Database, keys: np.ndarray, ids: np.ndarray, attributes: pd.DataFrame, stages: Stages
) -> tuple[int, int]:
    """Set the properties that nodes lack; return how many were set and how many differ."""
    table = attributes.rename(columns=str).drop(columns=["id", ""], errors="ignore")
    if table.empty:
        return 0, 0

    def fill(part: slice) -> tuple[int, int, int]:
        records = table.iloc[part].to_dict("records")
        rows = [
            {
                name: stored
                for name, value in row.items()
                if (stored := _as_property(value)) is not None
            }
            for row in records
        ]
        counts = db.write(_FILL_PROPERTIES, nodes=ids[part], keys=keys[part].tolist(), rows=rows)
        return len(rows), counts[0][0], counts[0][1]

    added = kept = 0
    with stages.stage("setting properties", len(keys), "nodes") as advance:
        batches = Batches(math.ceil(_BATCH / len(table.columns)))
        for count, n_added, n_kept in batches.run(len(keys), fill):
            advance(count)
            added, kept = added + n_added, kept + n_kept
    return added, kept


def _as_property(value: Any) -> Any:
    """Return a value that Neo4j can store, or ``None`` for a missing one."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple | dict):
        flat = not isinstance(value, dict) and set(map(type, value)) in ({int}, {float}, {str})
        return list(value) if flat else json.dumps(value, default=str, ensure_ascii=False)
    if pd.isna(value):
        return None
    if isinstance(value, int):
        return value if -(2**63) <= value < 2**63 else str(value)
    return value if isinstance(value, float | str | bytes | datetime.date) else str(value)


def _create_relationships(
    db: Database,
    relationship_type: str,
    keys: np.ndarray,
    ids: np.ndarray,
    arcs: sparse.csr_array,
    stages: Stages,
) -> None:
    source, target = arcs.nonzero()
    query = _CREATE_RELATIONSHIPS.format(type=quote(relationship_type))

    def create(part: slice) -> int:
        rows = np.union1d(source[part], target[part])
        ends = {"source": ids[source[part]], "target": ids[target[part]]}
        count: int = db.create(query, nodes=ids[rows], keys=keys[rows].tolist(), **ends)[0][0]
        if count != len(source[part]):
            raise DcdError("Nodes were deleted or changed during the load; run it again.")
        return count

    with stages.stage("creating relationships", len(source), "relationships") as advance:
        for count in Batches(_BATCH).run(len(source), create):
            advance(count)
