"""Reach the server that has GDS, and remove the projections of runs that died, and nobody else's.

A projection lives on one member of a cluster, and so does a list of transactions. Steps that belong
together therefore share one transaction. It only reads, so a cluster sends it to a secondary, which
is where GDS runs.
"""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager

import neo4j

from dcd_neo4j.database.connection import Database, sheltered
from dcd_neo4j.database.failures import Forbidden, Unsupported, plain_errors
from dcd_neo4j.errors import DcdError
from dcd_neo4j.store.layout import PREFIX
from dcd_neo4j.store.run import Run

logger = logging.getLogger(__name__)

_PROJECTION = re.compile(f"{PREFIX}([0-9a-f]{{32}})_(native|cypher)")
_DROP = "CALL gds.graph.drop($name, false) YIELD graphName"
_TRANSACTIONS = """
SHOW TRANSACTIONS YIELD transactionId, metaData, status
WHERE metaData.dcd_run IS NOT NULL AND NOT status STARTS WITH 'Terminated'
RETURN transactionId, metaData
"""
_AURA_WITHOUT_PLUGIN = "versionless"  # "Aura Graph Analytics is versionless"


class NoGds(DcdError):
    """The server has no GDS plugin that this account may use."""


@contextmanager
def with_gds(db: Database, **tags: str) -> Iterator[neo4j.Transaction]:
    """Yield a transaction on a server that has GDS, or raise ``NoGds``."""
    with _transaction(db, False, **tags) as transaction:
        try:
            with plain_errors():
                transaction.run("RETURN gds.version()").consume()
        except Forbidden as error:
            raise NoGds("This account may not use Graph Data Science (GDS)") from error
        except DcdError as error:
            if isinstance(error, Unsupported) or _AURA_WITHOUT_PLUGIN in str(error):
                raise NoGds("This Neo4j has no Graph Data Science plugin (GDS)") from error
            raise
        yield transaction


def projection_name(run: Run, kind: str) -> str:
    """Return a name that no other run has, and that tells whose projection it is."""
    return f"{PREFIX}{run.id}_{kind}"


def drop_projection(db: Database, name: str) -> None:
    """Drop a projection if it is there."""
    db.once(_DROP, write=False, name=name)


def stop_projecting(db: Database, name: str) -> None:
    """End the transaction that works on a projection."""
    _end_transactions(db, "dcd_projection", name, write=False)


def remove_leftovers(run: Run) -> None:
    """Drop each projection whose run has no open transaction any more."""
    try:
        sheltered(lambda: _remove_leftovers(run))
    except (NoGds, Unsupported, Forbidden) as error:
        logger.debug("projections were not looked for: %s", error)


def _remove_leftovers(run: Run) -> None:
    if run.dead_run:  # the servers may not have noticed, if that run's machine went down
        for write in (True, False):
            _end_transactions(run.db, "dcd_run", run.dead_run, write=write)
    with with_gds(run.db) as transaction:
        listed = transaction.run("CALL gds.graph.list() YIELD graphName").value()
        ours = [match for name in listed if (match := _PROJECTION.fullmatch(name))]
        if not ours:
            return
        alive = {tags["dcd_run"] for _, tags in transaction.run(_TRANSACTIONS)}
        for match in ours:
            if match[1] not in alive:
                logger.info("dropping the projection %s, left by a dead run", match[0])
                transaction.run(_DROP, name=match[0]).consume()


def _end_transactions(db: Database, tag: str, value: str, *, write: bool) -> None:
    with _transaction(db, write) as transaction:
        found = transaction.run(_TRANSACTIONS)
        if ids := [other for other, tags in found if tags.get(tag) == value]:
            transaction.run("TERMINATE TRANSACTIONS $ids", ids=ids).consume()


@contextmanager
def _transaction(db: Database, write: bool, **tags: str) -> Iterator[neo4j.Transaction]:
    with (
        plain_errors(),
        db.session(write=write) as session,
        session.begin_transaction(tags) as transaction,
    ):
        yield transaction
