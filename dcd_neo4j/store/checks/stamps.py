"""Cheap ways to tell that the database has changed."""

import numpy as np

from dcd_neo4j.database.connection import Database, retry, sheltered
from dcd_neo4j.database.failures import plain_errors
from dcd_neo4j.source.nodes import find_nodes
from dcd_neo4j.source.reserved import RESERVED_TYPES
from dcd_neo4j.source.selection import Selection

_PRIME = 2**31 - 1  # the square of a remainder, and the sum of 2^32 of them, fit in 64 bits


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


def checksum(link: str, condition: str) -> str:
    """Return clauses that hash all the user's relationships that meet a condition.

    They look at no node, and so take a small part of the time that it takes to read the graph.
    """
    return (
        f"MATCH (tail)-[{link}:!({'|'.join(RESERVED_TYPES)})]->(tip)\n"
        f"WHERE {condition}\n"
        f"WITH ((id({link}) * 16807 + id(tail)) % {_PRIME} * 48271 + id(tip)) % {_PRIME} AS hash\n"
        f"RETURN sum(hash * hash % {_PRIME})"
    )
