"""Remove an analysis from the database."""

from typing import Any

from dcd_neo4j.database.connection import Database
from dcd_neo4j.database.failures import Forbidden
from dcd_neo4j.store import ownership
from dcd_neo4j.store.indexes import drop_indexes
from dcd_neo4j.store.leftovers import remove_leftovers
from dcd_neo4j.store.parts.clusters import end_clusters
from dcd_neo4j.store.parts.summary_nodes import delete_summary
from dcd_neo4j.store.run import Run
from dcd_neo4j.store.stored import Stored, read_run
from dcd_neo4j.store.writer import Writer


def clean(driver: Any, *, name: str = "dcd", database: str | None = None) -> dict[str, int] | None:
    """Remove every property, summary node and index of an analysis, and dead runs' projections.

    A cluster that carries your own data is kept, marked as ended, with a warning.
    Returns how many ``nodes`` and ``relationships`` lost values, or ``None`` if nothing was stored.
    """
    db = Database(driver, database)
    db.check()
    read_run(db, name)  # refuses a newer format before anything is touched
    with Run(db, name, writes=True).open() as run, run.stages.stage("clean"):
        remove_leftovers(run)
        if not (properties := read_run(db, name)):
            return None
        stored = Stored.read(db, name, properties, run.beside)
        writer = Writer(db, run.claim, stored.extras)
        run.claim.renew(db, status="writing")
        owned = properties.get("owns_relationships")
        removed = {
            "relationships": ownership.clear_relationships(writer) if owned else 0,
            "nodes": ownership.clear_nodes(writer, stored.values.index.to_numpy()),
        }
        delete_summary(writer, stored)
        run.note(end_clusters(writer, stored.clusters))
        try:
            drop_indexes(db, name)
        except Forbidden:
            if properties.get("indexed_labels"):
                raise
        run.claim.renew(db, status="new")
        run.claim.release(db)
    return removed
