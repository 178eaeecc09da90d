"""One run at a time for each analysis: a claim on its ``DcdRun`` node, renewed every second."""

import logging
import os
import random
import socket
import time
from dataclasses import dataclass
from typing import Any

from dcd_neo4j.database.connection import Database
from dcd_neo4j.errors import DcdError
from dcd_neo4j.store.layout import FORMAT

logger = logging.getLogger(__name__)

_LEASE_MILLISECONDS = 6_000
_POLL_SECONDS = 0.2
_MOST_LOOKS = 45  # at that pace, half as long again as any true claim can stand still

# Each first SET takes the node's lock, so that what is read after it cannot change meanwhile.
_TAKE = """
MERGE (run:DcdRun {analysis: $analysis}) ON CREATE SET run.format = $format, run.status = 'new'
SET run.claim_renewed = coalesce(run.claim_renewed, 0)
WITH run, toStringOrNull(run.claim) AS previous, toStringOrNull(run.claim_holder) AS holder,
     toStringOrNull(run.claim_renewed) AS renewed,
     run.claim IS NULL OR run.claim = $claim OR run.claim_renewed < timestamp() - $lease AS free
FOREACH (_ IN CASE WHEN free THEN [1] ELSE [] END |
    SET run.claim = $claim, run.claim_holder = $holder, run.claim_renewed = timestamp())
RETURN free, previous, holder, renewed
"""
_HELD = """
MATCH (run:DcdRun {analysis: $analysis, claim: $claim})
SET run.claim_renewed = run.claim_renewed
WITH run WHERE run.claim = $claim
"""
_RENEW = f"{_HELD} SET run += $values, run.claim_renewed = timestamp() RETURN 1"
_RELEASE = f"""{_HELD}
REMOVE run.claim, run.claim_holder, run.claim_renewed
WITH run WHERE run.status = 'new' DETACH DELETE run
"""


@dataclass(frozen=True)
class Claim:
    """A run's right to write under one name. Every write goes through it, on workers too."""

    analysis: str
    run_id: str

    def take(self, db: Database) -> str | None:
        """Take the claim, and return the id of the dead run that held it, if any.

        Another run's claim is watched until it is renewed, which refuses this run, or expires.
        """
        me = f"process {os.getpid()} on {socket.gethostname()}"
        seen: dict[str, str] = {}
        for _ in range(_MOST_LOOKS):
            found = db.write(
                _TAKE, format=FORMAT, holder=me, lease=_LEASE_MILLISECONDS, **self._identity
            )
            for free, previous, holder, renewed in found:
                if not free and seen.setdefault(previous, renewed) != renewed:
                    raise DcdError(
                        f"Another run named {self.analysis!r} is in progress ({holder}). Wait for "
                        "it to end, or choose another --name."
                    )
            if any(record["free"] for record in found):
                if self._is_alone(db):
                    dead = found[0]["previous"]
                    if dead and dead != self.run_id:
                        logger.info("took over the claim of %s", found[0]["holder"])
                        return dead
                    return None
                self.release(db)
            time.sleep(_POLL_SECONDS * random.uniform(0.5, 1.5))
        raise DcdError(
            f"The claim on the name {self.analysis!r} is neither renewed nor running out: its "
            "claim_renewed lies ahead of the server's clock, or is no time. If no run is in "
            "progress, remove the property claim from the DcdRun node of that analysis."
        )

    def renew(self, db: Database, **values: Any) -> None:
        """Show a sign of life, and set properties of the run's node."""
        if not db.write(_RENEW, values=values, **self._identity):
            raise self._lost()

    def release(self, db: Database) -> None:
        """Give the claim up; a run's node that never held a result goes with it."""
        db.once(_RELEASE, write=True, **self._identity)

    def write(
        self, db: Database, body: str, /, *, repeatable: bool = True, **parameters: Any
    ) -> Any:
        """Run ``body``, which returns one ``answer``, unless the claim was taken over."""
        query = (
            "MATCH (:DcdRun {analysis: $analysis, claim: $claim}) WITH 1 AS held LIMIT 1 "
            f"CALL () {{ {body} }} RETURN answer"
        )
        records = (db.write if repeatable else db.create)(query, **self._identity, **parameters)
        if not records:
            raise self._lost()
        return records[0][0]

    @property
    def _identity(self) -> dict[str, str]:
        return {"analysis": self.analysis, "claim": self.run_id}

    def _is_alone(self, db: Database) -> bool:
        """Two first runs can each create a node; then both step back and try again."""
        query = "MATCH (run:DcdRun {analysis: $analysis}) RETURN run.status"
        statuses = [record[0] for record in db.write(query, analysis=self.analysis)]
        if len(statuses) - statuses.count("new") > 1:
            self.release(db)
            raise DcdError(
                f"Several DcdRun nodes have the analysis {self.analysis!r}; delete the copies."
            )
        return len(statuses) == 1

    def _lost(self) -> DcdError:
        return DcdError(
            f"This run lost its claim on the name {self.analysis!r}: it stalled, and another run "
            "took over. If that one does not finish, run the command again."
        )
