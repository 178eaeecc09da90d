"""Refuse to overwrite the user's properties, and remove only an analysis's own."""

from collections.abc import Iterable

import numpy as np

from dcd_neo4j.database.connection import Batches, Database
from dcd_neo4j.database.quoting import quote
from dcd_neo4j.errors import DcdError
from dcd_neo4j.source.catalog import Catalog
from dcd_neo4j.source.nodes import find_nodes
from dcd_neo4j.source.reading import find_relationships
from dcd_neo4j.source.selection import Selection
from dcd_neo4j.store.job import Job
from dcd_neo4j.store.layout import NODE_EXTRAS, Properties
from dcd_neo4j.store.stored import Stored
from dcd_neo4j.store.writer import EACH_NODE, EACH_RELATIONSHIP, Writer


def refuse_foreign_nodes(analysis: str, stored: Stored, ids: np.ndarray) -> None:
    """Fail if writing to these nodes, or clearing up later, could harm the user's properties."""
    foreign = stored.values.index
    if stored.run:
        foreign = foreign[~stored.values["own"]].intersection(ids)
    if len(foreign):
        raise foreign_error(Properties.of_nodes(analysis).names, "node", foreign.to_numpy())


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
    for ids in find_relationships(db, condition, **job.selection.parameters):
        if len(ids):
            raise foreign_error(properties.names, "relationship", ids)


def foreign_extra(db: Database, analysis: str, value: str, catalog: Catalog) -> DcdError | None:
    """Return the refusal if anything has this optional value, which the analysis does not own."""
    name, of_nodes = f"{analysis}_{value}", value in NODE_EXTRAS
    if name not in catalog.properties:
        return None
    pages: Iterable[np.ndarray]
    if of_nodes:
        pages = [find_nodes(db, f"MATCH (n) WHERE n.{quote(name)} IS NOT NULL")]
    else:
        pages = find_relationships(db, f"r.{quote(name)} IS NOT NULL")
    for ids in filter(len, pages):
        return foreign_error([name], "node" if of_nodes else "relationship", ids)
    return None


def foreign_error(names: list[str], what: str, ids: np.ndarray) -> DcdError:
    """Return the refusal for nodes or relationships with these ids."""
    return DcdError(
        f"A {what} (id {ids[0]}) already has a property that this analysis did not write, one of "
        f"{', '.join(names)}. Nothing was changed; choose another --name, or rename "
        "your property."
    )


def clear_relationships(writer: Writer, keep: Selection | None = None) -> int:
    """Remove own values from each relationship that is no edge of a selection; return how many."""
    kept, parameters = (keep.holds, keep.parameters) if keep else ("false", {})
    pages = find_relationships(
        writer.db, f"NOT {kept} AND {writer.relationships.own}", **parameters
    )
    return sum(_remove_from_relationships(writer, ids) for ids in pages)


def clear_around(writer: Writer, ids: np.ndarray) -> None:
    """Remove own values from the relationships of these nodes."""
    own = writer.relationships.own
    query = f"{EACH_NODE} MATCH (n)-[r]-() WHERE {own} RETURN collect(id(r))"
    pages = Batches(1_000).run(len(ids), lambda part: writer.db.read(query, ids=ids[part])[0][0])
    for found in pages:
        _remove_from_relationships(writer, np.unique(found))


def clear_nodes(writer: Writer, ids: np.ndarray) -> int:
    """Remove own values from these nodes; return how many had them."""
    properties = writer.nodes
    return sum(writer.each(f"{EACH_NODE} AND {properties.own} {properties.remove}", {"ids": ids}))


def _remove_from_relationships(writer: Writer, ids: np.ndarray) -> int:
    return sum(writer.each(f"{EACH_RELATIONSHIP} {writer.relationships.remove}", {"ids": ids}))
