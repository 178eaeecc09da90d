"""Remove the GDS projections of runs that died, and nobody else's."""

import logging
import re

from dcd_neo4j.database.connection import Database
from dcd_neo4j.database.failures import Forbidden, Unsupported
from dcd_neo4j.store.layout import PREFIX
from dcd_neo4j.store.run import Run

logger = logging.getLogger(__name__)

_PROJECTION = re.compile(f"{PREFIX}([0-9a-f]{{32}})_(native|cypher)")
_TRANSACTIONS = """
SHOW TRANSACTIONS YIELD transactionId, metaData, status
WHERE metaData.dcd_run IS NOT NULL AND NOT status STARTS WITH 'Terminated'
RETURN transactionId, metaData
"""


def projection_name(run: Run, kind: str) -> str:
    """Return a name that no other run has, and that tells whose projection it is."""
    return f"{PREFIX}{run.id}_{kind}"


def drop_projection(db: Database, name: str, *, write: bool) -> None:
    """Drop a projection if it is there; ``write`` only picks the server of a cluster."""
    db.once("CALL gds.graph.drop($name, false) YIELD graphName", write=write, name=name)


def end_transactions(run: Run, tag: str, value: str) -> None:
    """End the transactions that carry this tag."""
    found = run.db.once(_TRANSACTIONS, write=run.writes)
    if ids := [transaction for transaction, tags in found if tags.get(tag) == value]:
        run.db.once("TERMINATE TRANSACTIONS $ids", write=run.writes, ids=ids)


def remove_leftovers(run: Run) -> None:
    """Drop each projection whose run has no open transaction any more."""
    try:
        if run.dead_run:  # the server may not have noticed, if that run's machine went down
            end_transactions(run, "dcd_run", run.dead_run)
        listed = run.db.once("CALL gds.graph.list() YIELD graphName", write=run.writes)
        ours = [match for (name,) in listed if (match := _PROJECTION.fullmatch(name))]
        if not ours:
            return
        alive = {tags["dcd_run"] for _, tags in run.db.once(_TRANSACTIONS, write=run.writes)}
        for match in ours:
            if match[1] not in alive:
                logger.info("dropping the projection %s, left by a dead run", match[0])
                drop_projection(run.db, match[0], write=run.writes)
    except (Unsupported, Forbidden) as error:
        logger.debug("projections were not looked for: %s", error)
