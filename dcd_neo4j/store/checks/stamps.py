"""Cheap ways to tell that the database has changed."""

import numpy as np

from dcd_neo4j.database.connection import Database, retry, sheltered
from dcd_neo4j.database.failures import plain_errors
from dcd_neo4j.source.nodes import find_nodes
from dcd_neo4j.source.selection import Selection


def last_commit(db: Database) -> frozenset[str]:
    """Return a value that differs after any write to the database, by anybody.

    It is the bookmark of a read, which names the last transaction that the read could see.
    """

    def ask() -> frozenset[str]:
        with plain_errors(), db.session(write=False) as session:
            session.run("RETURN 1").consume()
            return session.last_bookmarks().raw_values

    return retry(lambda: sheltered(ask))


def newcomers(db: Database, selection: Selection, ids: np.ndarray) -> int:
    """Count the selected nodes that are not among these."""
    return len(np.setdiff1d(find_nodes(db, selection.match, **selection.parameters), ids))
