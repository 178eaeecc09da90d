"""The graph that GDS groups: undirected, with the sum of all channels for a weight.

Both kinds of projection list nodes by ascending id, so on one thread they give the same groups
as each other, and the same on every run.
"""

from dataclasses import dataclass
from typing import Any

from dcd_neo4j.source.plan import Plan
from dcd_neo4j.source.weights import weight_term

_NATIVE = """
CALL gds.graph.project($name, $labels, $relationships, {readConcurrency: $threads})
YIELD relationshipCount RETURN relationshipCount
"""
# A Cypher projection merges nothing, so each pair is listed once, from its lower end.
_CYPHER = """
CALL () {{
    UNWIND $ids AS source RETURN source, null AS target, 0.0 AS weight
    UNION ALL
    UNWIND $ids AS source MATCH (a) WHERE id(a) = source
    CALL (a, source) {{ MATCH (a)-[r{types}]-(b) WHERE id(b) > source AND {selected} {merge} }}
    RETURN source, target, weight
}}
WITH gds.graph.project($name, source, target, {data}, $config) AS projected
RETURN projected.relationshipCount
"""
_ONCE = "WITH DISTINCT id(b) AS target RETURN target, 1.0 AS weight"
_BY_CHANNEL = """
WITH id(b) AS target, type(r) AS type, type(r) IN $directed AND startNode(r) = a AS leaving,
     {merged} AS weight
WHERE weight > 0 RETURN target, sum(weight) AS weight
"""


@dataclass(frozen=True)
class Projection:
    """How to project a plan."""

    plan: Plan
    labels: list[str]
    """Labels that cover the selected nodes, as far as labels can."""
    native: bool
    """Whether GDS reads the store itself, which is faster but keeps self-loops."""

    @property
    def kind(self) -> str:
        """``native`` or ``cypher``."""
        return "native" if self.native else "cypher"

    @property
    def weighting(self) -> dict[str, str]:
        """What an algorithm must be told of the weights."""
        return {} if self.native or self.plan.plain else {"relationshipWeightProperty": "weight"}

    @property
    def relationships(self) -> dict[str, Any]:
        """The native projection of relationships; for a Cypher one, an upper bound.

        Each type that counts is projected by itself, so a pair is linked once for each of them.
        """
        plan, how = self.plan, {"orientation": "UNDIRECTED", "aggregation": "SINGLE"}
        types = (plan.selection.types if plan.plain else plan.types) if self.native else ()
        return {f"EDGE{at}": {"type": name, **how} for at, name in enumerate(types or "*")}

    def statement(self, threads: int) -> tuple[str, dict[str, Any]]:
        """Return the query, which takes ``$name`` too and counts the edges, and its parameters."""
        if self.native:
            parts = {"labels": self.labels, "relationships": self.relationships}
            return _NATIVE, {**parts, "threads": threads}
        plan, selection = self.plan, self.plan.selection
        merged = "toFloat(count(*))" if selection.weight else "max(1.0)"
        if selection.weight_property:  # reading refuses the weights that count as 0 here
            merged = f"sum({weight_term(selection.weight_property, '0.0')})"
        query = _CYPHER.format(
            types=selection.type_test,
            selected=f"{selection.takes('b')} AND {selection.passes}",
            merge=_ONCE if plan.plain else _BY_CHANNEL.format(merged=merged),
            data="null" if plan.plain else "{relationshipProperties: {weight: weight}}",
        )
        config = {"undirectedRelationshipTypes": ["*"], "readConcurrency": threads}
        own = {"ids": plan.ids, "directed": list(plan.directed), "config": config}
        return query, {**selection.parameters, **own}
