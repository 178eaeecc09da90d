"""Which nodes and relationships a run takes, checked against what the database has."""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from dcd_neo4j.database.connection import Database
from dcd_neo4j.database.quoting import quote
from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.source.reserved import RESERVED_LABELS, RESERVED_TYPES

Names = str | Iterable[str] | None

_CATALOG = """
RETURN COLLECT { CALL db.labels() YIELD label RETURN label },
       COLLECT { CALL db.relationshipTypes() YIELD relationshipType RETURN relationshipType },
       COLLECT { CALL db.propertyKeys() YIELD propertyKey RETURN propertyKey }
"""
_MOST_NAMES_LISTED = 10


@dataclass(frozen=True)
class Catalog:
    """The user's labels and types that are in use, and every property name that ever was."""

    labels: list[str]
    types: list[str]
    properties: list[str]

    @classmethod
    def read(cls, db: Database) -> "Catalog":
        """Read the names, which scans no data."""
        labels, types, properties = db.read(_CATALOG)[0]
        return cls(
            sorted(set(labels) - set(RESERVED_LABELS)),
            sorted(set(types) - set(RESERVED_TYPES)),
            properties,
        )


@dataclass(frozen=True)
class Selection:
    """Nodes with any of ``labels``, and relationships of any of ``types`` between them.

    An empty tuple means all, apart from those that are reserved.
    """

    labels: tuple[str, ...]
    types: tuple[str, ...]

    @classmethod
    def of(cls, label: Names, relationship_type: Names) -> "Selection":
        """Take one name, several, or ``None`` for all."""
        labels, types = _names("label", label), _names("relationship_type", relationship_type)
        for name in (*set(labels) & set(RESERVED_LABELS), *set(types) & set(RESERVED_TYPES)):
            raise UsageError(f"{name} belongs to stored results; select your own data instead.")
        return cls(labels, types)

    @property
    def label_test(self) -> str:
        """What follows a node's variable, in a pattern or as a condition."""
        if self.labels:
            return ":" + "|".join(map(quote, self.labels))
        return f":!({'|'.join(RESERVED_LABELS)})"

    @property
    def type_test(self) -> str:
        """What follows a relationship's variable in a pattern."""
        return ":" + "|".join(map(quote, self.types)) if self.types else ""

    @property
    def holds(self) -> str:
        """A condition: ``(a)-[r]->(b)`` is selected and is no self-loop."""
        typed = f"r{self.type_test} AND " if self.types else ""
        return f"({typed}a <> b AND a{self.label_test} AND b{self.label_test})"

    def check(self, db: Database, catalog: Catalog) -> None:
        """Refuse a label or type that the database lacks, naming the near matches."""
        for label in self.labels:
            if label not in catalog.labels:
                raise DcdError(f"No node has the label {label!r}. {advice(label, catalog.labels)}")
        for name in self.types:
            # Nodes without any relationship are a valid network, whatever type is asked for.
            if name not in catalog.types and db.read(
                f"MATCH ({self.label_test})--() RETURN 1 LIMIT 1"
            ):
                raise DcdError(
                    f"No relationship has the type {name!r}. {advice(name, catalog.types)}"
                )


def advice(name: str, known: Sequence[str]) -> str:
    """Return a sentence that offers the known names nearest to a wrong one."""
    if not known:
        return "The database has none; load a network first, or check --database."
    close = difflib.get_close_matches(name.casefold(), [other.casefold() for other in known])
    if close:
        return f"Did you mean {' or '.join(repr(k) for k in known if k.casefold() in close)}?"
    more = ", ..." if len(known) > _MOST_NAMES_LISTED else ""
    return f"The database has: {', '.join(map(repr, known[:_MOST_NAMES_LISTED]))}{more}."


def _names(argument: str, given: Names) -> tuple[str, ...]:
    if given is None:
        return ()
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not names:
        raise UsageError(f"{argument} is an empty list; give at least one name, or None for all.")
    for name in names:
        quote(name)
    return tuple(sorted(set(map(str, names))))
