"""Batched writes under a run's claim."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dcd_neo4j.database.connection import Batches, Database
from dcd_neo4j.progress import Advance
from dcd_neo4j.store.claims import Claim
from dcd_neo4j.store.layout import Properties

ROWS_PER_WRITE = 20_000
EACH_NODE = "UNWIND range(0, size($ids) - 1) AS i MATCH (n) WHERE id(n) = $ids[i]"
EACH_RELATIONSHIP = "UNWIND range(0, size($ids) - 1) AS i MATCH ()-[r]->() WHERE id(r) = $ids[i]"


@dataclass(frozen=True)
class Writer:
    """Sends parallel lists in transactions that shrink when memory runs out."""

    db: Database
    claim: Claim
    extras: tuple[str, ...] = ()
    """The optional values that the analysis owns."""

    @property
    def nodes(self) -> Properties:
        """The analysis's properties on nodes."""
        return Properties.of_nodes(self.claim.analysis, self.extras)

    @property
    def relationships(self) -> Properties:
        """The analysis's properties on relationships."""
        return Properties.of_relationships(self.claim.analysis, self.extras)

    def each(
        self,
        body: str,
        columns: Mapping[str, Any],
        *,
        answer: str = "count(*)",
        repeatable: bool = True,
        batches: Batches | None = None,
        advance: Advance | None = None,
    ) -> list[Any]:
        """Run ``body`` on batches of the columns, and return each batch's ``answer``."""

        def send(part: slice) -> Any:
            lists = {name: values[part] for name, values in columns.items()}
            query = f"{body} RETURN {answer} AS answer"
            reply = self.claim.write(self.db, query, repeatable=repeatable, **lists)
            if advance:
                advance(part.stop - part.start)
            return reply

        total = len(next(iter(columns.values())))
        return list((batches or Batches(ROWS_PER_WRITE)).run(total, send))
