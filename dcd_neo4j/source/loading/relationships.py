"""Create the relationships of one type that the database lacks."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dcd_neo4j.database.connection import Batches, Database
from dcd_neo4j.database.quoting import quote
from dcd_neo4j.errors import DcdError
from dcd_neo4j.progress import Advance
from dcd_neo4j.source.loading.planning import Wanted, pair_up
from dcd_neo4j.source.loading.turns import MARK
from dcd_neo4j.source.loading.values import as_properties, comparable

_BATCH = 50_000
_NODES_A_READ = 5_000

_FIND = """
UNWIND $nodes AS node MATCH (a)-[r:{type}]->(b) WHERE id(a) = node
RETURN collect(node), collect(id(b)){more}
"""
_WITH_VALUES = ", collect([elementId(r)] + [name IN $names | r[name]])"
# Neo4j reuses internal ids, so nothing is created unless every end still has its key.
_CREATE = (
    MARK
    + """
UNWIND range(0, size($nodes) - 1) AS i
MATCH (n) WHERE id(n) = $nodes[i] AND n.id = $keys[i]
WITH count(*) AS found WHERE found = size($nodes)
UNWIND range(0, size($source) - 1) AS i
MATCH (a) WHERE id(a) = $source[i]
MATCH (b) WHERE id(b) = $target[i]
CREATE (a)-[r:{type}]->(b) {properties}
RETURN count(*)
"""
)
_FILL = """
UNWIND $rows AS row
MATCH ()-[r]->() WHERE elementId(r) = row[0] AND id(startNode(r)) = row[1]
FOREACH (name IN [name IN keys(row[2]) WHERE r[name] IS NULL] | SET r[name] = row[2][name])
"""


class Added(NamedTuple):
    """New relationships, and the values that were added to, or differ on, those already there."""

    created: int
    values_added: int = 0
    values_kept: int = 0


def add_relationships(
    db: Database, name: str, wanted: Wanted, keys: np.ndarray, ids: np.ndarray, advance: Advance
) -> Added:
    """Create what is missing, and fill in the properties that the others lack."""
    pairs = wanted.source.astype(np.int64) * len(ids) + wanted.target
    names = list(wanted.attributes)
    stored_pairs, stored = _find(db, name, names, np.unique(wanted.source), ids)
    there = np.isin(pairs, stored_pairs)
    gaps: list[list[Any]] = []
    differing = 0
    if names and there.any():
        rows = np.flatnonzero(there)
        properties = as_properties(wanted.attributes.iloc[rows])
        ours = [tuple(comparable(row.get(name)) for name in names) for row in properties]
        theirs = [tuple(map(comparable, values[1:])) for values in stored]
        found = pair_up(pairs[rows], ours, wanted.merged[rows], stored_pairs, theirs)
        there[rows] = found >= 0
        for at, other in enumerate(found.tolist()):
            if other >= 0 and ours[at] != theirs[other]:
                old = dict(zip(names, theirs[other], strict=True))
                gap = {k: v for k, v in properties[at].items() if old[k] is None}
                differing += sum(
                    old[k] not in (None, comparable(v)) for k, v in properties[at].items()
                )
                gaps += [[stored[other][0], int(ids[wanted.source[rows[at]]]), gap]] * bool(gap)
    list(Batches(_BATCH).run(len(gaps), lambda part: db.write(_FILL, rows=gaps[part])))
    advance(int(there.sum()))
    new = np.flatnonzero(~there)
    _create(db, name, wanted, new, keys, ids, advance)
    return Added(len(new), sum(len(gap) for _, _, gap in gaps), differing)


def _find(
    db: Database, name: str, names: Sequence[str], starts: np.ndarray, ids: np.ndarray
) -> tuple[np.ndarray, list[list[Any]]]:
    """Return the stored pairs that leave ``starts``; with names, each one's id and values too."""
    query = _FIND.format(type=quote(name), more=_WITH_VALUES if names else "")
    position = pd.Index(ids)
    pairs = [np.empty(0, np.int64)]
    values: list[list[Any]] = []
    for page in Batches(_NODES_A_READ).run(
        len(starts), lambda part: db.read(query, nodes=ids[starts[part]], names=names)[0]
    ):
        source, target = (position.get_indexer(page[end]).astype(np.int64) for end in (0, 1))
        pairs.append(np.where(target < 0, -1, source * len(ids) + target))
        values += page[2] if names else []
    return np.concatenate(pairs), values


def _create(
    db: Database,
    name: str,
    wanted: Wanted,
    new: np.ndarray,
    keys: np.ndarray,
    ids: np.ndarray,
    advance: Advance,
) -> None:
    width = len(wanted.attributes.columns)
    query = _CREATE.format(type=quote(name), properties="SET r = $rows[i]" if width else "")

    def create(part: slice) -> int:
        source, target = wanted.source[new[part]], wanted.target[new[part]]
        nodes = np.union1d(source, target)
        count: int = db.create(
            query,
            nodes=ids[nodes],
            keys=keys[nodes].tolist(),
            source=ids[source],
            target=ids[target],
            rows=as_properties(wanted.attributes.iloc[new[part]]) if width else [],
        )[0][0]
        if count != len(source):
            raise DcdError("Nodes were deleted or changed during the load; run it again.")
        return count

    for count in Batches(_BATCH // (1 + width)).run(len(new), create):
        advance(count)
