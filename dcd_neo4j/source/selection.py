"""Which nodes and relationships a run takes, and what about them counts."""

from collections.abc import Iterable, Sized
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from dcd_neo4j.database.connection import Database
from dcd_neo4j.database.quoting import quote
from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.graph.time.periods import Period
from dcd_neo4j.graph.time.spans import checked_period
from dcd_neo4j.source.catalog import Catalog, advice
from dcd_neo4j.source.filters.conditions import Comparison, Condition, as_cypher, join
from dcd_neo4j.source.filters.parsing import parse_filter
from dcd_neo4j.source.reserved import RESERVED_LABELS, RESERVED_TYPES

Names = str | Iterable[str] | None

COUNT = "*"
"""As a weight, the number of parallel relationships; GDS writes it so too."""


@dataclass(frozen=True)
class Selection:
    """Nodes with any of ``labels``, and relationships of any of ``types`` between them.

    An empty tuple means all, apart from those that are reserved. ``detect`` documents the rest.
    A query that uses any of the Cypher here must be sent with ``parameters``.
    """

    labels: tuple[str, ...]
    types: tuple[str, ...]
    where: str | None = None
    where_relationship: str | None = None
    graph: str | None = None
    weight: str | None = None
    directed: bool | tuple[str, ...] = False
    simple: bool = False
    through: tuple[str, ...] = ()
    """The labels of the nodes in between, which are read and are not selected."""
    time: str | None = None
    period: Period | None = None

    @classmethod
    def of(
        cls, label: Names = None, relationship_type: Names = None, **options: Any
    ) -> "Selection":
        """Check a user's arguments, as far as that needs no database."""
        labels, types = names_in("label", label), names_in("relationship_type", relationship_type)
        through = names_in("through", options.pop("through", None) or None)
        for name in (
            *{*labels, *through} & set(RESERVED_LABELS),
            *set(types) & set(RESERVED_TYPES),
        ):
            raise UsageError(f"{name} belongs to stored results; select your own data instead.")
        if labels and not (labels := tuple(name for name in labels if name not in through)):
            raise UsageError(
                "through names every label, so no node is left; name only those between."
            )
        given = cls(labels, types, through=through, **options)
        if not isinstance(given.simple, bool | np.bool_):
            raise UsageError(f"simple={given.simple!r} is not valid; give True or False.")
        selection = replace(given, directed=_directed(given.directed), simple=bool(given.simple))
        selection = replace(selection, period=checked_period(given.time, given.period))
        selection._check_combination()
        return selection

    @cached_property
    def filters(self) -> dict[str, Condition]:
        """The parsed filters, by the name of their argument."""
        texts = {"where": self.where, "where_relationship": self.where_relationship}
        return {name: parse_filter(text, name) for name, text in texts.items() if text is not None}

    @property
    def parameters(self) -> dict[str, Any]:
        """The filters' values, and the projection's name."""
        values = {name: [test.value for test in tests] for name, tests in self.filters.items()}
        return {**values, **({"graph": self.graph} if self.graph else {})}

    @property
    def weight_property(self) -> str | None:
        """The weight, unless that is the count."""
        return None if self.weight == COUNT else self.weight

    @property
    def edge_filter(self) -> Condition | None:
        """What the properties of a relationship must meet for it to be an edge."""
        parts = [part for name, part in self.filters.items() if name == "where_relationship"]
        if self.weight_property and not self.graph:
            parts.append(Comparison(self.weight_property, "=", 0, expected=False))
        return join("AND", parts) if parts else None

    @property
    def label_test(self) -> str:
        """What follows a node's variable, in a pattern or as a condition."""
        wanted, between = ("|".join(map(quote, names)) for names in (self.labels, self.through))
        test = f"({wanted})" if wanted else f"!({'|'.join(RESERVED_LABELS)})"
        return f":{test}&!({between})" if between else f":{wanted or test}"

    @property
    def between(self) -> "Selection":
        """The selection of the nodes in between, which no filter on nodes applies to."""
        return replace(self, labels=self.through, through=(), where=None)

    @property
    def stored(self) -> bool:
        """Whether the model's edges are relationships in the database."""
        return not (self.graph or self.through)

    @property
    def type_test(self) -> str:
        """What follows a relationship's variable in a pattern."""
        return ":" + "|".join(map(quote, self.types)) if self.types else ""

    @property
    def match(self) -> str:
        """Clauses that find each selected node ``n``."""
        if self.graph:
            return (
                "CALL gds.degree.stream($graph, {concurrency: 1}) YIELD nodeId "
                f"MATCH (n) WHERE id(n) = nodeId AND n{self.label_test}"
            )
        return f"MATCH (n{self.label_test}) WHERE {self._filter('where', 'n')}"

    def takes(self, node: str) -> str:
        """Return a condition: this variable's node is selected."""
        return f"({node}{self.label_test} AND {self._filter('where', node)})"

    @property
    def passes(self) -> str:
        """A condition: ``r`` passes the filter on relationships."""
        return self._filter("where_relationship", "r")

    @property
    def joins(self) -> str:
        """A condition: ``(a)-[r]->(b)`` is selected and is no self-loop."""
        typed = f"r{self.type_test} AND " if self.types else ""
        return f"({typed}a <> b AND {self.takes('a')} AND {self.takes('b')} AND {self.passes})"

    @property
    def match_relationships(self) -> str:
        """Clauses that find each of those, and end in a condition."""
        return f"MATCH (a{self.label_test})-[r{self.type_test}]->(b) WHERE {self.joins}"

    @property
    def holds(self) -> str:
        """A condition that is never null: as ``joins``, and its weight is not 0."""
        weighs = f" AND r.{quote(self.weight_property)} <> 0" if self.weight_property else ""
        return f"coalesce({self.joins}{weighs}, false)"

    def in_words(self) -> str:
        """Say which nodes and relationships are taken."""
        through = f", through {', '.join(self.through)}" if self.through else ""
        if self.graph:
            chosen = ", ".join((*self.labels, *self.types))
            return f"{chosen}{' of ' * bool(chosen)}the projection {self.graph!r}{through}"
        nodes = f"{', '.join(self.labels) or 'all'} nodes"
        links = f"{', '.join(self.types) or 'all'} relationships"
        parts = ((nodes, self.where), (links, self.where_relationship))
        return " and ".join(f"{what} where {x}" if x else what for what, x in parts) + through

    def check(self, db: Database, catalog: Catalog) -> None:
        """Refuse a label, type or property that the database lacks, naming the near matches."""
        for label in (*self.labels, *self.through):
            if label not in catalog.labels:
                raise DcdError(f"No node has the label {label!r}. {advice(label, catalog.labels)}")
        for name in () if self.graph else self.types:
            # Nodes without any relationship are a valid network, whatever type is asked for.
            if name not in catalog.types and db.read(
                f"MATCH ({self.label_test})--() RETURN 1 LIMIT 1"
            ):
                raise DcdError(
                    f"No relationship has the type {name!r}. {advice(name, catalog.types)}"
                )
        for argument, condition in self.filters.items():
            for test in condition:
                # A flag such as `deleted IS NULL` may well not have been set on anything yet.
                if test.name not in catalog.properties and test.operator != "IS NULL":
                    raise DcdError(
                        f"Nothing has the property {test.name!r}, which {argument} tests. "
                        + advice(test.name, catalog.properties)
                    )

    def _filter(self, argument: str, variable: str) -> str:
        condition = self.filters.get(argument)
        return as_cypher(condition, variable, argument) if condition else "true"

    def _check_combination(self) -> None:
        if self.weight is not None and not isinstance(self.weight, str):
            raise UsageError(
                f"weight={self.weight!r} is not valid; name a relationship property, or give "
                "'count' for the number of parallel relationships."
            )
        if self.weight is not None:
            quote(self.weight)
        if self.simple and (self.weight or self.directed):
            raise UsageError("simple leaves out weights and direction; ask for one or the other.")
        if self.graph is not None and not (isinstance(self.graph, str) and self.graph):
            raise UsageError(f"graph={self.graph!r} is not valid; give a GDS projection's name.")
        if self.filters and self.graph:
            raise UsageError(
                "graph takes the place of where and where_relationship; leave them out, and filter "
                "when you project."
            )
        if self.time is not None and quote(self.time) and not self.stored:
            raise UsageError("time is read from stored relationships; leave out graph and through.")
        if self.simple and self.through:
            raise UsageError("simple leaves out the weights that through gives; ask for one only.")


def _directed(given: Any) -> bool | tuple[str, ...]:
    if (
        given is None
        or isinstance(given, bool | np.bool_)
        or (isinstance(given, Sized) and not len(given))
    ):
        return given is True or given is np.True_
    if not isinstance(given, Iterable):
        raise UsageError(f"directed={given!r} is not valid; give True, False or a list of types.")
    return names_in("directed", given)


def names_in(argument: str, given: Names) -> tuple[str, ...]:
    if given is None:
        return ()
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not names:
        raise UsageError(f"{argument} is an empty list; give at least one name, or None for all.")
    for name in names:
        quote(name)
    return tuple(sorted(set(map(str, names))))
