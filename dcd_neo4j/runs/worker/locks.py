"""Find the callers that wait for a run while the run waits for their locks."""

import re

from dcd_neo4j.database.connection import Database

_CONNECTIONS = """
CALL dbms.listConnections() YIELD connectionId, userAgent WHERE userAgent = $worker
RETURN connectionId
"""
# Neo4j shows no wait for CREATE INDEX or DROP INDEX: only a lock held, with no query, for long.
_LOCKING = """
SHOW TRANSACTIONS
YIELD transactionId, connectionId, status, activeLockCount AS locks, currentQuery, elapsedTime
WHERE locks > 0 OR status STARTS WITH 'Blocked'
RETURN transactionId, connectionId, status,
       status = 'Running' AND coalesce(currentQuery, '') = '' AND elapsedTime.seconds >= 3 AS stuck
"""
_LOCKLESS = "SHOW TRANSACTIONS YIELD transactionId, activeLockCount WHERE activeLockCount = 0"


def blockers(db: Database, worker: str, callers: set[str]) -> set[str]:
    """Return those of the callers' transactions whose locks a worker's run is waiting for.

    The run's connections carry the worker's name. Who blocks an index cannot be told, so then
    it may be any caller that is not seen to be without locks.
    """
    locking = db.once(_LOCKING, write=True)
    if not any(row["stuck"] or row["status"].startswith("Blocked") for row in locking):
        return set()
    ours = {record[0] for record in db.once(_CONNECTIONS, write=True, worker=worker)}
    waits = [row for row in locking if row["connectionId"] in ours]
    if any(row["stuck"] for row in waits):
        lockless = {row["transactionId"] for row in db.once(_LOCKLESS, write=True)}
        return callers - lockless
    said = " ".join(row["status"] for row in waits)
    return callers & set(re.findall(r"[\w.-]+-transaction-\d+", said))
