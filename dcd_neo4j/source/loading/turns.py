"""Let the loads into one database take turns, since none sees what another has yet to create.

A load keeps an empty transaction open, and goes ahead once the server lists no other load's.
That writes nothing and locks nothing, and it ends with the process.
"""

import random
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import neo4j

from dcd_neo4j.database.connection import Database, retry, sheltered
from dcd_neo4j.database.failures import plain_errors
from dcd_neo4j.progress import Stages

MARK = "// dcd load"
"""Starts each query that creates, which may run on after its process was killed."""

_LOADS = """
SHOW TRANSACTIONS YIELD database, metaData, currentQuery
WHERE metaData.dcd_load IS NOT NULL OR currentQuery STARTS WITH $mark
RETURN database, metaData.dcd_load = $me AS mine
"""
_PAUSE_SECONDS = 0.5


@contextmanager
def only_load(db: Database, stages: Stages) -> Iterator[None]:
    """Wait for the other loads, and make later ones wait."""
    with stages.stage("waiting for another load"):
        while (turn := retry(lambda: sheltered(lambda: _try_turn(db)))) is None:
            time.sleep(_PAUSE_SECONDS * random.uniform(0.2, 1.8))  # so that two do not keep meeting
    try:
        db.write("RETURN 1")  # a cluster's readers then catch up with the last load
        yield
    finally:
        with suppress(neo4j.exceptions.DriverError, neo4j.exceptions.Neo4jError, OSError):
            sheltered(turn.close)


def _try_turn(db: Database) -> ExitStack | None:
    """Return what ends the turn, or ``None`` if another load has it or asks for it too."""
    me = uuid.uuid4().hex
    with plain_errors(), ExitStack() as turn:
        session = turn.enter_context(db.session(write=True))
        transaction = session.begin_transaction(metadata={"dcd_load": me}, timeout=0)
        turn.callback(transaction.close)
        loads = list(transaction.run(_LOADS, me=me, mark=MARK))
        here = {load["database"] for load in loads if load["mine"]}
        if any(load["database"] in here and not load["mine"] for load in loads):
            return None
        return turn.pop_all()
