"""The names of the stored format, and how an analysis tells its own values from the user's."""

from collections.abc import Collection
from dataclasses import dataclass

from dcd_neo4j.database.quoting import quote

FORMAT = 1
REVISION = 3
"""The format only grows, and this says how far.

Kinds, flows, names and filters came with 2, and levels, overlap, predictions and periods with 3.
"""
PREFIX = "dcd_neo4j_"
"""Starts the name of every index and projection that a run makes."""

NODE_VALUES = {"group": "INTEGER", "community": "INTEGER", "confidence": "FLOAT", "theta": "FLOAT"}
RELATIONSHIP_VALUES = {"block_probability": "FLOAT", "pair_probability": "FLOAT"}
NODE_NUMBERS = ("stability", "degree", "predicted_probability")
NODE_LISTS = ("levels", "overlap", "shares", "timeline", "timeline_confidence")
NODE_EXTRAS, RELATIONSHIP_EXTRAS = (*NODE_NUMBERS, *NODE_LISTS, "predicted"), ("type_probability",)
"""Values that only some runs write. They are an analysis's own only while its run lists them."""


@dataclass(frozen=True)
class Properties:
    """One analysis's properties on the node or relationship that a query calls ``variable``."""

    analysis: str
    variable: str
    types: dict[str, str]
    extras: tuple[str, ...] = ()
    """Set and removed with the others, but with no say in whether those are the analysis's own."""

    @classmethod
    def of_nodes(cls, analysis: str, extras: Collection[str] = ()) -> "Properties":
        """The four properties of a node ``n``, and those of the ``extras`` that are for nodes."""
        return cls(analysis, "n", NODE_VALUES, tuple(x for x in NODE_EXTRAS if x in extras))

    @classmethod
    def of_relationships(cls, analysis: str, extras: Collection[str] = ()) -> "Properties":
        """The same for the two properties of a relationship ``r``."""
        own = tuple(x for x in RELATIONSHIP_EXTRAS if x in extras)
        return cls(analysis, "r", RELATIONSHIP_VALUES, own)

    @property
    def names(self) -> list[str]:
        """The property names, unquoted."""
        return [f"{self.analysis}_{value}" for value in self.types]

    @property
    def terms(self) -> list[str]:
        """A Cypher expression for each property."""
        return list(map(self.term, self.types))

    def term(self, value: str) -> str:
        """Return the Cypher expression for one value."""
        return f"{self.variable}.{quote(f'{self.analysis}_{value}')}"

    @property
    def present(self) -> str:
        """A condition: any of the properties is there."""
        return f"({' OR '.join(f'{term} IS NOT NULL' for term in self.terms)})"

    @property
    def own(self) -> str:
        """A condition: they look as a run writes them, two or more and each of its type."""
        pairs = zip(self.terms, self.types.values(), strict=True)
        typed = " AND ".join(f"({term} IS :: {kind})" for term, kind in pairs)
        count = " + ".join(f"toInteger({term} IS NOT NULL)" for term in self.terms)
        return f"({count} >= 2 AND {typed})"

    def assign(self, given: Collection[str]) -> str:
        """Return a clause that sets each value to entry ``i`` of its parameter, or removes it."""
        return "SET " + ", ".join(
            f"{self.term(value)} = " + (f"${value}[i]" if value in given else "null")
            for value in (*self.types, *self.extras)
        )

    @property
    def remove(self) -> str:
        """A clause that removes the properties."""
        return self.assign(())


def value_names(analysis: str) -> set[str]:
    """Return the name of every property that an analysis may write to nodes or relationships."""
    values = (*NODE_VALUES, *NODE_EXTRAS, *RELATIONSHIP_VALUES, *RELATIONSHIP_EXTRAS)
    return {f"{analysis}_{value}" for value in values}
