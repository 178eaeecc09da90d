"""All that it takes to read a selection's relationships, here or on a worker."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcd_neo4j.database.connection import Database
from dcd_neo4j.database.failures import Forbidden, Unsupported
from dcd_neo4j.errors import DcdError
from dcd_neo4j.graph.schema import Schema
from dcd_neo4j.graph.through import through_type
from dcd_neo4j.source.catalog import Catalog, advice
from dcd_neo4j.source.kinds import first_label_term
from dcd_neo4j.source.nodes import Nodes, find_nodes, read_columns
from dcd_neo4j.source.projected import Projected
from dcd_neo4j.source.selection import Selection

# From the store's counts, so it scans nothing. It may list too much, but never too little.
_TYPES_AMONG = """
CALL db.schema.visualization() YIELD nodes, relationships RETURN nodes, relationships
"""
UNNAMED, ANY_TYPE = "__ALL__", "LINK"  # GDS's type for what was projected without one, and ours
_FEW_LABELS = 30  # the listing can grow as their square


class Between(NamedTuple):
    """For ``through``: what is read in the place of a plan, with the nodes in between."""

    plan: "Plan"
    places: np.ndarray
    """Each of its nodes' place in the selection's ``through``, or -1 if it is selected."""
    kinds: np.ndarray


@dataclass(frozen=True, repr=False, eq=False)
class Plan:
    """The selection, on the nodes with these ascending ``ids``."""

    selection: Selection
    ids: np.ndarray
    kinds: pd.Categorical | None = None
    types: tuple[str, ...] = ()
    """Those that may occur, in the order that numbers them in pages; none if they do not count."""
    directed: tuple[str, ...] = ()
    with_ids: bool = False
    """Whether to read relationships' ids, for writing to them."""
    bands: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """The bands of weight of an earlier run, by type, which an update keeps."""
    lenient: bool = False
    """Whether a relationship without a weight is no edge, rather than an error."""
    present: np.ndarray | None = None
    """The rows whose ids still mean their nodes; by default all."""
    between: Between | None = None

    @classmethod
    def of(cls, db: Database, selection: Selection, catalog: Catalog, nodes: Nodes) -> "Plan":
        """Find the types that may occur."""
        if selection.simple:
            return cls(selection, nodes.ids)
        types, directed = possible_types(db, selection, catalog)
        if selection.directed is not True:
            directed = tuple(name for name in directed if name in (selection.directed or ()))
        plan = cls(selection, nodes.ids, nodes.kinds, types, directed)
        return plan._through(db) if selection.through else plan

    def _through(self, db: Database) -> "Plan":
        through, others = self.selection.through, self.selection.between
        found = find_nodes(db, others.match, **others.parameters)
        term = first_label_term(through, [str(at) for at in range(len(through))], "0")
        found, (numbers,) = read_columns(db, np.setdiff1d(found, self.ids), [term])
        ids = np.union1d(self.ids, found)
        places = np.full(len(ids), -1)
        places[np.searchsorted(ids, found)] = numbers
        kinds = np.zeros(len(ids), np.int32)
        kinds[places < 0] = self.kind_numbers
        between = Between(replace(self, ids=ids, kinds=None), places, kinds)
        return replace(self, types=(*self.types, *map(through_type, through)), between=between)

    @property
    def plain(self) -> bool:
        """Whether nothing of a relationship can count but its two ends."""
        return len(self.types) <= 1 and not self.directed and not self.weighted

    @property
    def weighted(self) -> bool:
        """Whether the model's links have weights."""
        return bool(self.selection.weight or self.between)

    @property
    def kind_numbers(self) -> np.ndarray:
        """Each node's place in the schema's kinds."""
        if self.kinds is None:
            return np.zeros(len(self.ids), np.int32)
        return self.kinds.codes.astype(np.int32)

    def schema(self, seen: np.ndarray) -> Schema:
        """Return the schema, given a mask of the types that occur; bands are yet to be measured."""
        types = tuple(name for name, there in zip(self.types, seen, strict=False) if there)
        return Schema(
            tuple(ANY_TYPE if name == UNNAMED else name for name in types) or (None,),
            tuple(name in self.directed for name in types) or (False,),
            (None,) if self.kinds is None else tuple(self.kinds.categories),
            self.weighted,
        )

    def with_earlier_bands(self, measured: Schema) -> Schema:
        """Put back the bands that an earlier run found, so that unchanged links keep channels."""
        if not measured.bands:
            return measured
        pairs = zip(measured.types, measured.bands, strict=True)
        return replace(measured, bands=tuple(self.bands.get(name) or cuts for name, cuts in pairs))


def possible_types(
    db: Database, selection: Selection, catalog: Catalog
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the types that may occur, and those of them that have a direction."""
    if not selection.graph:
        labels = selection.labels and (*selection.labels, *selection.through)
        types = selection.types or _types_among(db, labels, catalog)
        return types, types
    projected = Projected.find(db, selection.graph)
    for name in set(selection.types) - set(projected.properties):
        raise DcdError(
            f"The projection {selection.graph!r} has no relationship type {name!r}. "
            + advice(name, list(projected.properties)).replace("The database", "It")
        )
    types = selection.types or tuple(projected.properties)
    return types, tuple(name for name in types if name not in projected.undirected)


def _types_among(db: Database, labels: tuple[str, ...], catalog: Catalog) -> tuple[str, ...]:
    """Leave out the types of other parts of the database, since one type is read much faster."""
    if not labels or len(catalog.types) <= 1 or len(catalog.labels) > _FEW_LABELS:
        return tuple(catalog.types)
    try:
        links = db.read(_TYPES_AMONG)[0]["relationships"]
    except (Forbidden, Unsupported):
        return tuple(catalog.types)
    used = {link.type for link in links if all(end["name"] in labels for end in link.nodes)}
    return tuple(name for name in catalog.types if name in used)


def check_directed(db: Database, selection: Selection, catalog: Catalog) -> None:
    """Refuse a direction that cannot count."""
    if not selection.directed:
        return
    types, directed = possible_types(db, selection, catalog)
    for name in () if selection.directed is True else selection.directed:
        if name not in types:
            raise DcdError(
                f"directed names the type {name!r}, which is not among those selected: "
                f"{', '.join(types) or 'none'}."
            )
    asked = set(types if selection.directed is True else selection.directed)
    lacking = asked - set(directed)
    if lacking and (selection.directed is not True or not directed):
        raise DcdError(
            f"The projection {selection.graph!r} holds {min(lacking)} without direction. Project "
            "it with its natural orientation, or leave directed out."
        )
