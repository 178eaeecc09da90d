"""Find a file's nodes in the database, create the others, and fill in their properties."""

import math
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from dcd_neo4j.database.connection import Batches, Database
from dcd_neo4j.database.quoting import quote
from dcd_neo4j.errors import DcdError, DcdWarning
from dcd_neo4j.files import NetworkFile
from dcd_neo4j.files.headers import plain
from dcd_neo4j.files.roles import LABEL_HEADINGS, labels_in
from dcd_neo4j.progress import Advance, Stages
from dcd_neo4j.source.loading.turns import MARK
from dcd_neo4j.source.loading.values import as_properties

_BATCH = 50_000

_CREATE_NODES = (
    MARK
    + """
UNWIND $keys AS key CREATE (n:{label} {{id: key}}) RETURN collect(id(n))
"""
)
_FILL_PROPERTIES = """
UNWIND range(0, size($nodes) - 1) AS i
MATCH (n) WHERE id(n) = $nodes[i] AND n.id = $keys[i]
WITH n, $rows[i] AS row
WITH n, row, [name IN keys(row) WHERE n[name] IS NULL] AS missing,
     size([name IN keys(row) WHERE n[name] <> row[name]]) AS differing
FOREACH (name IN missing | SET n[name] = row[name])
RETURN sum(size(missing)), sum(differing)
"""


def find_nodes(db: Database, labels: Sequence[str], keys: np.ndarray) -> np.ndarray:
    """Return the internal id of each key's node, or -1. One scan does it, so no index is needed."""
    label = ":".join(labels)
    match = f"MATCH (n:{_pattern(labels)}) WHERE n.id IS :: STRING NOT NULL | INTEGER NOT NULL"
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
            stacklevel=4,
        )
    if len(shared := found["key"][found["row"].duplicated()]):
        raise DcdError(
            f"Several {label} nodes in the database have the id {shared.iloc[0]!r}, so it is "
            "unclear which the file means. Nothing was written; load under another label."
        )
    ids = np.full(len(keys), -1, np.int64)
    ids[found["row"].to_numpy(np.int64)] = found["node"].to_numpy(np.int64)
    return ids


def create_nodes(
    db: Database, labels: Sequence[str], keys: np.ndarray, advance: Advance
) -> np.ndarray:
    """Create a node for each key, and return the internal ids."""
    query = _CREATE_NODES.format(label=_pattern(labels))
    ids: list[int] = []
    for made in Batches(_BATCH).run(
        len(keys), lambda part: db.create(query, keys=keys[part].tolist())
    ):
        ids += made[0][0]
        advance(len(made[0][0]))
    return np.array(ids, np.int64)


def without_label_column(network: NetworkFile) -> pd.DataFrame:
    """Return the attributes, but for a column that only repeats the labels."""
    table = network.attributes
    for name in [name for name in table if plain(str(name)) in LABEL_HEADINGS]:
        given = table[name].notna().to_numpy()
        cells = pa.array(table[name][given].astype(str).tolist(), pa.string())
        if labels_in(cells).to_pylist() == list(network.all_labels()[given]):
            table = table.drop(columns=name)
    return table


def fill_properties(
    db: Database, keys: np.ndarray, ids: np.ndarray, attributes: pd.DataFrame, stages: Stages
) -> tuple[int, int]:
    """Set the properties that nodes lack; return how many were set and how many differ."""
    table = attributes.rename(columns=str).drop(columns=["id", ""], errors="ignore")
    if table.empty:
        return 0, 0

    def fill(part: slice) -> tuple[int, int, int]:
        rows = as_properties(table.iloc[part])
        counts = db.write(_FILL_PROPERTIES, nodes=ids[part], keys=keys[part].tolist(), rows=rows)
        return len(rows), counts[0][0], counts[0][1]

    added = kept = 0
    with stages.stage("setting properties", len(keys), "nodes") as advance:
        batches = Batches(math.ceil(_BATCH / len(table.columns)))
        for count, n_added, n_kept in batches.run(len(keys), fill):
            advance(count)
            added, kept = added + n_added, kept + n_kept
    return added, kept


def _pattern(labels: Sequence[str]) -> str:
    return ":".join(map(quote, labels))
