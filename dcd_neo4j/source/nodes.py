"""Read nodes: their ids, their keys and their properties."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dcd_neo4j.database.connection import Batches, Database
from dcd_neo4j.database.failures import OutOfMemory
from dcd_neo4j.database.quoting import quote
from dcd_neo4j.errors import DcdError
from dcd_neo4j.source.selection import Catalog, Selection, advice

_NODES_PER_READ = 50_000
_DEFAULT_KEY = "id"


@dataclass(frozen=True)
class Nodes:
    """Nodes in row order, which is ascending by Neo4j id."""

    ids: np.ndarray
    keys: list[Any]
    key: str | None
    """The property that the keys come from; ``None`` for element ids."""

    def key_column(self) -> pd.Series:
        """Return the keys as a column, in which a missing one does not turn integers to floats."""
        return column(self.keys)


def column(values: list[Any]) -> pd.Series:
    """Return values of one type in that type, and any others as they are."""
    return pd.Series(values, dtype=None if len(set(map(type, values))) == 1 else object)


def key_term(key: str | None) -> str:
    """Return the Cypher expression for the key of node ``n``."""
    return "elementId(n)" if key is None else f"n.{quote(key)}"


def find_nodes(db: Database, match: str, **parameters: Any) -> np.ndarray:
    """Return the ascending ids of the nodes ``n`` that a ``MATCH`` clause finds."""
    try:
        ids = db.read(f"{match} RETURN collect(id(n))", **parameters)[0][0]
    except OutOfMemory:
        ids = [record[0] for record in db.read(f"{match} RETURN id(n)", **parameters)]
    return np.unique(np.array(ids, np.int64))


def selected_ids(db: Database, selection: Selection) -> np.ndarray:
    """Return the ids of the selected nodes, of which there must be one."""
    ids = find_nodes(db, f"MATCH (n{selection.label_test})")
    if not len(ids):
        raise DcdError(
            "The selection has no nodes. Load a network (`dcd load FILE`), or check --label and "
            "--database."
        )
    return ids


def read_columns(
    db: Database, ids: np.ndarray, terms: Sequence[str]
) -> tuple[np.ndarray, list[list[Any]]]:
    """Return the ids that still exist, and a list of values for each expression over ``n``."""
    lists = ", ".join(
        f"[n IN nodes | {term}] AS c{at}" for at, term in enumerate(["id(n)", *terms])
    )
    query = f"UNWIND $ids AS i MATCH (n) WHERE id(n) = i WITH collect(n) AS nodes RETURN {lists}"
    columns: list[list[Any]] = [[] for _ in range(len(terms) + 1)]
    batches = Batches(_NODES_PER_READ)
    for page in batches.run(len(ids), lambda part: db.read(query, ids=ids[part])[0]):
        for values, more in zip(columns, page, strict=True):
            values.extend(more)
    return np.array(columns[0], np.int64), columns[1:]


def read_keys(db: Database, ids: np.ndarray, key: str | None) -> Nodes:
    """Read one property as the nodes' keys, or their element ids for ``None``."""
    ids, (keys,) = read_columns(db, ids, [key_term(key)])
    return Nodes(ids, keys, key)


def read_nodes(db: Database, selection: Selection, key: str | None, catalog: Catalog) -> Nodes:
    """Read the selected nodes; with no ``key``, use ``id`` if all have it, else element ids."""
    nodes = read_keys(db, selected_ids(db, selection), key or _DEFAULT_KEY)
    if key is None and any(value is None for value in nodes.keys):
        return read_keys(db, nodes.ids, None)
    if key is not None and all(value is None for value in nodes.keys):
        others = sorted(set(catalog.properties) - {key}) or [_DEFAULT_KEY]
        raise DcdError(f"No selected node has the key property {key!r}. {advice(key, others)}")
    return nodes
