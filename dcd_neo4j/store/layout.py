"""The names of stored format 1, and how an analysis tells its own values from the user's."""

from dataclasses import dataclass

from dcd_neo4j.database.quoting import quote

FORMAT = 1
PREFIX = "dcd_neo4j_"
"""Starts the name of every index and projection that a run makes."""

NODE_VALUES = {"group": "INTEGER", "community": "INTEGER", "confidence": "FLOAT", "theta": "FLOAT"}
RELATIONSHIP_VALUES = {"block_probability": "FLOAT", "pair_probability": "FLOAT"}


@dataclass(frozen=True)
class Properties:
    """One analysis's properties on the node or relationship that a query calls ``variable``."""

    analysis: str
    variable: str
    types: dict[str, str]

    @classmethod
    def of_nodes(cls, analysis: str) -> "Properties":
        """The four properties of a node ``n``."""
        return cls(analysis, "n", NODE_VALUES)

    @classmethod
    def of_relationships(cls, analysis: str) -> "Properties":
        """The two properties of a relationship ``r``."""
        return cls(analysis, "r", RELATIONSHIP_VALUES)

    @property
    def names(self) -> list[str]:
        """The property names, unquoted."""
        return [f"{self.analysis}_{value}" for value in self.types]

    @property
    def terms(self) -> list[str]:
        """A Cypher expression for each property."""
        return [f"{self.variable}.{quote(name)}" for name in self.names]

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

    @property
    def assign(self) -> str:
        """A clause that sets each property to entry ``i`` of the parameter named after it."""
        pairs = zip(self.terms, self.types, strict=True)
        return "SET " + ", ".join(f"{term} = ${value}[i]" for term, value in pairs)

    @property
    def remove(self) -> str:
        """A clause that removes the properties."""
        return f"REMOVE {', '.join(self.terms)}"
