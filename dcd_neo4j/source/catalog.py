"""The names that a database has, and advice for one that it lacks."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass

from dcd_neo4j.database.connection import Database
from dcd_neo4j.source.reserved import RESERVED_LABELS, RESERVED_TYPES, USERS_RELATIONSHIPS

_CATALOG = f"""
RETURN COLLECT {{ CALL db.labels() YIELD label RETURN label }},
       COLLECT {{ CALL db.relationshipTypes() YIELD relationshipType RETURN relationshipType }},
       COLLECT {{ CALL db.propertyKeys() YIELD propertyKey RETURN propertyKey }},
       {USERS_RELATIONSHIPS}
"""
_MOST_NAMES_LISTED = 10


@dataclass(frozen=True)
class Catalog:
    """The user's labels and types that are in use, and every property name that ever was."""

    labels: list[str]
    types: list[str]
    properties: list[str]
    relationships: int
    """How many the user has, of any type."""

    @classmethod
    def read(cls, db: Database) -> "Catalog":
        """Read the names, which scans no data."""
        labels, types, properties, relationships = db.read(_CATALOG)[0]
        return cls(
            sorted(set(labels) - set(RESERVED_LABELS)),
            sorted(set(types) - set(RESERVED_TYPES)),
            properties,
            relationships,
        )


def advice(name: str, known: Sequence[str]) -> str:
    """Return a sentence that offers the known names nearest to a wrong one."""
    if not known:
        return "The database has none; load a network first, or check --database."
    wanted, folded = name.casefold(), [other.casefold() for other in known]
    close = [wanted] if wanted in folded else difflib.get_close_matches(wanted, folded)
    if close:
        return f"Did you mean {' or '.join(repr(k) for k in known if k.casefold() in close)}?"
    more = ", ..." if len(known) > _MOST_NAMES_LISTED else ""
    return f"The database has: {', '.join(map(repr, known[:_MOST_NAMES_LISTED]))}{more}."
