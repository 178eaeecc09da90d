"""Which property weighs relationships, and what is said when it cannot, or is not used."""

from dataclasses import replace

from dcd_neo4j.database.connection import Database
from dcd_neo4j.database.quoting import quote
from dcd_neo4j.errors import DcdError
from dcd_neo4j.source.catalog import Catalog, advice
from dcd_neo4j.source.projected import Projected
from dcd_neo4j.source.selection import COUNT, Selection
from dcd_neo4j.wording import counted, one_line

_LOOKED_AT = 100_000  # relationships; a note is not worth a second scan of a large graph


def weight_term(name: str, otherwise: str) -> str:
    """Return Cypher for the weight of ``r`` as a float, if that is a finite number."""
    weight = f"r.{quote(name)}"
    return (
        f"CASE WHEN {weight} IS :: INTEGER NOT NULL | FLOAT NOT NULL THEN CASE WHEN "
        f"abs(toFloat({weight})) < Infinity THEN toFloat({weight}) ELSE {otherwise} END "
        f"ELSE {otherwise} END"
    )


def settle_weight(db: Database, selection: Selection, catalog: Catalog) -> Selection:
    """Return the selection with the weight that is meant; one that nothing has is refused."""
    weight = selection.weight
    if selection.graph:
        return replace(selection, weight=_of_projection(selection, db))
    if weight == "count" and not (weight in catalog.properties and _any_has(db, selection, weight)):
        return replace(selection, weight=COUNT)
    if weight not in (None, COUNT, *catalog.properties):
        raise _bad_weights(db, selection, advice(str(weight), catalog.properties))
    return selection


def bad_weights(db: Database, selection: Selection) -> DcdError:
    """Return the error that counts the selected relationships without a weight, and shows one."""
    name = quote(selection.weight_property or "")
    return _bad_weights(
        db,
        selection,
        f'Correct them, select other types, or filter with where_relationship, as in "{name} > 0".',
    )


def bad_projected_weights(selection: Selection, count: int, start: int, end: int) -> DcdError:
    """Return the same for a projection."""
    return DcdError(
        f"The weight {selection.weight!r} is missing or not a finite number on "
        f"{counted(count, 'relationship')} of the projection, such as the one from node id {start} "
        f"to {end}. Nothing was written. Project again with a defaultValue for it."
    )


def unused_weight(db: Database, selection: Selection, catalog: Catalog) -> str | None:
    """Return a note if the relationships have weights that vary, and are not used."""
    if selection.weight or selection.simple:
        return None
    if selection.graph:
        names = sorted(set().union(*Projected.find(db, selection.graph).properties.values()))
        note = f"The projection's relationship properties ({', '.join(names)}) are not used; "
        return f"{note}name the weight with weight= (--weight)." if names else None
    if "weight" not in catalog.properties:
        return None
    query = (
        f"{selection.match_relationships} WITH r LIMIT {_LOOKED_AT} "
        f"WITH DISTINCT {weight_term('weight', 'null')} AS weight WHERE weight IS NOT NULL "
        "RETURN weight LIMIT 2"
    )
    if len(db.read(query, **selection.parameters)) < 2:
        return None
    return (
        "The relationships have a numeric property 'weight' that varies and is not used; to use "
        "it, give weight='weight' (--weight weight)."
    )


def _any_has(db: Database, selection: Selection, name: str) -> bool:
    query = f"{selection.match_relationships} AND r.{quote(name)} IS NOT NULL RETURN 1 LIMIT 1"
    return bool(db.read(query, **selection.parameters))


def _bad_weights(db: Database, selection: Selection, fix: str) -> DcdError:
    name = selection.weight_property or ""
    bad = f"{selection.match_relationships} AND {weight_term(name, 'null')} IS NULL"
    count = db.read(f"{bad} RETURN count(r)", **selection.parameters)[0][0]
    example = f"{bad} RETURN type(r), elementId(r), r.{quote(name)} LIMIT 1"
    for kind, element, value in db.read(example, **selection.parameters):
        has = "none" if value is None else one_line(repr(value))
        return DcdError(
            f"The weight {name!r} is missing or not a finite number on "
            f"{counted(count, 'relationship')}: for one, the {kind} relationship with the element "
            f"id {element} has {has}. Nothing was written. {fix}"
        )
    return DcdError(f"No selected relationship has the weight {name!r}. {fix}")


def _of_projection(selection: Selection, db: Database) -> str | None:
    """A projection that has one relationship property has it for a weight."""
    properties = Projected.find(db, selection.graph or "").properties
    names = sorted(set().union(*properties.values()))
    shared = [name for name in names if all(name in own for own in properties.values())]
    weight = selection.weight
    if weight is None:
        return names[0] if len(names) == len(shared) == 1 and not selection.simple else None
    if weight == COUNT or (weight == "count" and weight not in names):
        return COUNT
    if weight not in shared:
        raise DcdError(
            f"Not every relationship type of the projection {selection.graph!r} has the property "
            f"{weight!r}; all have: {', '.join(shared) or 'none'}. Project it, or leave weight out."
        )
    return weight
