"""What a worker needs to reach the coordinator's database, kept out of every repr and log."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import neo4j

from dcd_neo4j.database.connection import Database, connect


@dataclass(frozen=True, repr=False)
class Login:
    """With no ``uri``, each worker uses its own ``NEO4J_*`` variables."""

    database: str
    uri: str | None
    options: dict[str, Any]
    bookmarks: frozenset[str]
    """So that a worker's reads, on whichever member of a cluster, see all that the run saw."""

    @classmethod
    def of(cls, db: Database) -> "Login":
        """Copy a driver's address, authentication and trust.

        The driver has no public way to give these back. Where its internals are not as expected,
        or hold a TLS context or client certificate that cannot travel, workers log in themselves.
        """
        database = db.read("CALL db.info() YIELD name")[0][0]
        driver: Any = db.driver
        bookmarks = frozenset(driver.execute_query_bookmark_manager.get_bookmarks())
        try:
            config, routing = driver._pool.pool_config, isinstance(driver, neo4j.Neo4jDriver)
            address = driver._pool.address
            options = {
                "auth": config.auth.get_auth(),
                "encrypted": config.encrypted,
                "trusted_certificates": config.trusted_certificates,
            }
            if config.ssl_context or config.client_certificate:
                return cls(database, None, {}, bookmarks)
        except AttributeError:
            return cls(database, None, {}, bookmarks)
        host = f"[{address.host}]" if ":" in address.host else address.host
        uri = f"{'neo4j' if routing else 'bolt'}://{host}:{address.port}"
        return cls(database, uri, options, bookmarks)

    @contextmanager
    def open(self) -> Iterator[Database]:
        """Connect for one task."""
        opened = neo4j.GraphDatabase.driver(self.uri, **self.options) if self.uri else connect()
        with opened as driver:
            driver.execute_query_bookmark_manager.update_bookmarks((), self.bookmarks)
            yield Database(driver, self.database)
