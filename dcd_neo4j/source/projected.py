"""Read the user's own GDS projection, which is never changed or dropped."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dcd_neo4j.database.connection import Batches, Database
from dcd_neo4j.database.failures import Elsewhere, Unsupported
from dcd_neo4j.errors import DcdError
from dcd_neo4j.source.catalog import advice
from dcd_neo4j.source.reserved import RESERVED_TYPES

# The estimate fails where the projection is not, which sends the query to a cluster's next member.
_FIND = """
CALL gds.degree.stream.estimate($graph, {concurrency: 1}) YIELD nodeCount
CALL db.info() YIELD name
CALL gds.graph.list($graph) YIELD database, relationshipCount, schemaWithOrientation, creationTime
WHERE database = name
RETURN relationshipCount, schemaWithOrientation.relationships, toString(creationTime)
"""
_NAMES = """
CALL db.info() YIELD name CALL gds.graph.list() YIELD graphName, database WHERE database = name
RETURN graphName ORDER BY graphName
"""
# A stream cannot be resumed, so each read takes the sources with some of these remainders.
_REMAINDERS = 4_096
_RELATIONSHIPS_PER_READ = 2_000_000


@dataclass(frozen=True)
class Projected:
    """What a projection holds."""

    name: str
    size: int
    properties: dict[str, list[str]]
    """Those of each relationship type."""
    undirected: set[str]
    created: str

    @classmethod
    def find(cls, db: Database, name: str) -> "Projected":
        """Look a projection up among those of this account and database, on any member."""
        try:
            found = db.read(_FIND, graph=name)
        except Unsupported as error:
            raise DcdError(
                f"The projection {name!r} cannot be read: this Neo4j has no Graph Data Science "
                "library (GDS). Select by label and type instead."
            ) from error
        except Elsewhere:
            found = []
        if not found:
            listed = [record[0] for record in db.read(_NAMES)]
            raise Elsewhere(
                f"GDS has no projection named {name!r} in this database, for the account that "
                "the run logs in with. "
                + (f"{advice(name, listed)} " if listed else "")
                + "A projection lasts until it is dropped or the server stops; project it again."
            )
        size, schema, created = found[0]
        types = {kind: schema[kind] for kind in sorted(schema) if kind not in RESERVED_TYPES}
        return cls(
            name,
            size,
            {kind: sorted(about["properties"]) for kind, about in types.items()},
            {kind for kind, about in types.items() if about["direction"] == "UNDIRECTED"},
            created,
        )

    def stream(
        self, db: Database, kind: str, weight: str | None
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Yield the start ids, end ids and weights of one type; an undirected link comes once."""
        call, values = "relationships.stream($graph, [$kind])", "[]"
        if weight:
            call = "relationshipProperty.stream($graph, $weight, [$kind])"
            values = "collect(coalesce(propertyValue, 0.0 / 0.0))"
        once = "AND sourceNodeId <= targetNodeId" if kind in self.undirected else ""
        query = (
            f"CALL gds.graph.{call} YIELD sourceNodeId, targetNodeId"
            f"{', propertyValue' if weight else ''} "
            f"WHERE $low <= sourceNodeId % {_REMAINDERS} < $high {once} "
            f"RETURN collect(sourceNodeId), collect(targetNodeId), {values}"
        )

        def read(part: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            starts, ends, weights = db.read(
                query, graph=self.name, kind=kind, weight=weight, low=part.start, high=part.stop
            )[0]
            return np.array(starts, np.int64), np.array(ends, np.int64), np.array(weights, float)

        size = _REMAINDERS * _RELATIONSHIPS_PER_READ // max(self.size, 1)
        return Batches(min(size, _REMAINDERS)).run(_REMAINDERS, read)
