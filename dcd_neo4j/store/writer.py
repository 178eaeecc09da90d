"""Batched writes under a run's claim."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import chain, pairwise
from typing import Any

from dcd_neo4j.database.connection import Batches, Database, two_at_a_time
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
        paired: bool = False,
    ) -> list[Any]:
        """Run ``body`` on batches of the columns, and return each batch's ``answer``.

        With ``paired``, two batches are under way at once, since one keeps only one core busy.
        """
        total, sizes = len(next(iter(columns.values()))), batches or Batches(ROWS_PER_WRITE)

        def send(start: int, part: slice) -> Any:
            rows = slice(start + part.start, start + part.stop)
            lists = {name: values[rows] for name, values in columns.items()}
            query = f"{body} RETURN {answer} AS answer"
            reply = self.claim.write(self.db, query, repeatable=repeatable, **lists)
            if advance:
                advance(part.stop - part.start)
            return reply

        def send_all(start: int, stop: int) -> list[Any]:
            return list(sizes.run(stop - start, partial(send, start)))

        count = 2 * math.ceil(total / sizes.size / 2) if paired and total > sizes.size else 1
        spans = list(pairwise(total * at // count for at in range(count + 1)))
        return list(chain.from_iterable(two_at_a_time(lambda span: send_all(*span), spans)))
