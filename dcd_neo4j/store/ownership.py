"""Refuse to overwrite the user's properties, and remove only an analysis's own."""

import numpy as np

from dcd_neo4j.database.connection import Batches, Database
from dcd_neo4j.errors import DcdError
from dcd_neo4j.source.reading import find_relationships
from dcd_neo4j.source.selection import Catalog
from dcd_neo4j.store.job import Job
from dcd_neo4j.store.layout import Properties
from dcd_neo4j.store.stored import Stored
from dcd_neo4j.store.writer import EACH_NODE, EACH_RELATIONSHIP, Writer


def refuse_foreign_nodes(analysis: str, stored: Stored, ids: np.ndarray) -> None:
    """Fail if writing to these nodes, or clearing up later, could harm the user's properties."""
    foreign = stored.values.index
    if stored.run:
        foreign = foreign[~stored.values["own"]].intersection(ids)
    if len(foreign):
        raise foreign_error(Properties.of_nodes(analysis), "node", foreign.to_numpy())


def refuse_foreign_relationships(
    db: Database, analysis: str, stored: Stored, job: Job, catalog: Catalog
) -> None:
    """Do the same for the selected relationships, which takes a scan of them all."""
    properties = Properties.of_relationships(analysis)
    if job.write != "all" or not set(properties.names) & set(catalog.properties):
        return
    condition = properties.present
    if stored.run.get("owns_relationships"):
        condition += f" AND NOT {properties.own} AND {job.selection.holds}"
    for ids in find_relationships(db, condition):
        if len(ids):
            raise foreign_error(properties, "relationship", ids)


def foreign_error(properties: Properties, what: str, ids: np.ndarray) -> DcdError:
    """Return the refusal for nodes or relationships with these ids."""
    return DcdError(
        f"A {what} (id {ids[0]}) already has a property that this analysis did not write, one of "
        f"{', '.join(properties.names)}. Nothing was changed; choose another --name, or rename "
        "your property."
    )


def clear_relationships(writer: Writer, keep: str = "false") -> int:
    """Remove own values from each ``(a)-[r]->(b)`` that fails the condition; return how many."""
    own = Properties.of_relationships(writer.claim.analysis).own
    pages = find_relationships(writer.db, f"NOT {keep} AND {own}")
    return sum(_remove_from_relationships(writer, ids) for ids in pages)


def clear_around(writer: Writer, ids: np.ndarray) -> None:
    """Remove own values from the relationships of these nodes."""
    own = Properties.of_relationships(writer.claim.analysis).own
    query = f"{EACH_NODE} MATCH (n)-[r]-() WHERE {own} RETURN collect(id(r))"
    pages = Batches(1_000).run(len(ids), lambda part: writer.db.read(query, ids=ids[part])[0][0])
    for found in pages:
        _remove_from_relationships(writer, np.unique(found))


def clear_nodes(writer: Writer, ids: np.ndarray) -> int:
    """Remove own values from these nodes; return how many had them."""
    properties = Properties.of_nodes(writer.claim.analysis)
    return sum(writer.each(f"{EACH_NODE} AND {properties.own} {properties.remove}", {"ids": ids}))


def _remove_from_relationships(writer: Writer, ids: np.ndarray) -> int:
    remove = Properties.of_relationships(writer.claim.analysis).remove
    return sum(writer.each(f"{EACH_RELATIONSHIP} {remove}", {"ids": ids}))
