"""Read nodes: their ids, their keys, their kinds and their properties."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from dcd_neo4j.database.connection import Batches, Database
from dcd_neo4j.database.failures import OutOfMemory
from dcd_neo4j.database.quoting import quote
from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.graph.kinds import NO_LABEL
from dcd_neo4j.source.catalog import Catalog, advice
from dcd_neo4j.source.kinds import Labelling, first_label_term
from dcd_neo4j.source.selection import Selection
from dcd_neo4j.wording import one_line

Key = str | Mapping[str, str] | None
"""One property for all nodes, a property for each label, or ``None`` for element ids."""

_NODES_PER_READ = 50_000
_DEFAULT_KEY = "id"


@dataclass(frozen=True)
class Nodes:
    """Nodes in row order, which is ascending by Neo4j id."""

    ids: np.ndarray
    keys: list[Any]
    key: Key
    kinds: pd.Categorical | None = None
    """``None`` if kinds do not count."""

    def key_column(self) -> pd.Series:
        """Return the keys as a column, in which a missing one does not turn integers to floats."""
        return column(self.keys)

    def among(self, kept: np.ndarray) -> "Nodes":
        """Return the marked ones."""
        kinds = None if self.kinds is None else self.kinds[kept].remove_unused_categories()
        return Nodes(self.ids[kept], list(compress(self.keys, kept)), self.key, kinds)


def column(values: list[Any]) -> pd.Series:
    """Return values of one type in that type, and any others as they are."""
    return pd.Series(values, dtype=None if len(set(map(type, values))) == 1 else object)


def checked_key(key: Any) -> Key:
    """Return a user's ``key`` argument, if it has a valid form."""
    if key is None:
        return None
    if isinstance(key, Mapping) and key:
        for name in (*key, *key.values()):
            quote(name)
        return dict(key)
    if not isinstance(key, str):
        raise UsageError(
            f"key={key!r} is not valid; give a property, or one for each label, such as "
            "{'Person': 'name', 'Movie': 'title'}."
        )
    quote(key)
    return key


def key_term(key: Key) -> str:
    """Return the Cypher expression for the key of node ``n``."""
    if isinstance(key, Mapping):
        return first_label_term(list(key), list(map(key_term, key.values())), key_term(None))
    return "elementId(n)" if key is None else f"n.{quote(key)}"


def find_nodes(db: Database, match: str, **parameters: Any) -> np.ndarray:
    """Return the ascending ids of the nodes ``n`` that a ``MATCH`` clause finds."""
    try:
        ids = db.read(f"{match} RETURN collect(id(n))", **parameters)[0][0]
    except OutOfMemory:
        ids = [record[0] for record in db.read(f"{match} RETURN id(n)", **parameters)]
    return np.unique(np.array(ids, np.int64))


def selected_ids(db: Database, selection: Selection) -> np.ndarray:
    """Return the ids of the selected nodes, of which there must be one."""
    ids = find_nodes(db, selection.match, **selection.parameters)
    if len(ids):
        return ids
    fix = "Load a network (`dcd load FILE`), or check --label and --database."
    if selection.where:
        fix = (
            f"None passes {selection.where!r}. A value is only ever compared with its own type: "
            "numbers, text, date(...) and datetime(...) all differ."
        )
    elif selection.graph:
        fix = "Those of the projection are not in the database; project it again."
    raise DcdError(f"The selection has no nodes. {fix}")


def read_columns(
    db: Database, ids: np.ndarray, terms: Sequence[str]
) -> tuple[np.ndarray, list[list[Any]]]:
    """Return the ids that still exist, and a list of values for each expression over ``n``."""
    lists = ", ".join(
        f"[n IN nodes | {term}] AS c{at}" for at, term in enumerate(["id(n)", *terms])
    )
    query = f"UNWIND $ids AS i MATCH (n) WHERE id(n) = i WITH collect(n) AS nodes RETURN {lists}"
    columns: list[list[Any]] = [[] for _ in range(len(terms) + 1)]
    batches = Batches(_NODES_PER_READ)
    for page in batches.run(len(ids), lambda part: db.read(query, ids=ids[part])[0]):
        for values, more in zip(columns, page, strict=True):
            values.extend(more)
    return np.array(columns[0], np.int64), columns[1:]


def read_keys(db: Database, ids: np.ndarray, key: Key, kinds: Labelling | None = None) -> Nodes:
    """Read the keys of the nodes with these ids and, in the same pass, their ``kinds``."""
    terms = [key_term(key)]
    if kinds and len(kinds.kinds) != 1:
        places = [str(at) for at in range(len(kinds.ranked) + 1)]
        terms.append(first_label_term(kinds.ranked, places[:-1], places[-1]))
    ids, (keys, *found) = read_columns(db, ids, terms)
    if kinds is None:
        return Nodes(ids, keys, key)
    codes = np.array(found[0], np.int32) if found else np.zeros(len(ids), np.int32)
    names = [*kinds.ranked, NO_LABEL] if found else kinds.kinds
    named = pd.Categorical.from_codes(codes, names).remove_unused_categories()
    return Nodes(ids, keys, key, named.reorder_categories(sorted(named.categories)))


def read_nodes(
    db: Database, selection: Selection, key: Key, catalog: Catalog, labelling: Labelling
) -> Nodes:
    """Read the selected nodes; with no ``key``, use ``id`` if all have one, else element ids."""
    ids = selected_ids(db, selection)
    kinds = None if selection.simple else labelling

    def read(ids: np.ndarray, key: Key) -> Nodes:
        """A node that is deleted while it is read seems to have no properties and no labels."""
        nodes = read_keys(db, ids, key, kinds)
        bare = nodes.kinds is not None and NO_LABEL in nodes.kinds and not labelling.unlabelled
        if bare or 0 < sum(own is None for own in nodes.keys) < len(nodes.keys):
            return nodes.among(np.isin(nodes.ids, selected_ids(db, selection)))
        return nodes

    nodes = read(ids, key or _DEFAULT_KEY)
    held = set(map(type, nodes.keys))
    unfit = [kind for kind in held if not issubclass(kind, Hashable)]
    if key is None and (unfit or type(None) in held):
        nodes = read(nodes.ids, None)
    elif unfit:
        value = next(value for value in nodes.keys if type(value) in unfit)
        raise DcdError(
            f"A key is a single value, but a node has {one_line(value)} under key={key!r}. Name "
            "another property, or leave key out."
        )
    elif isinstance(key, str) and held == {type(None)}:
        raise _no_such_key("selected", key, catalog)
    return nodes


def check_key(db: Database, key: Key, catalog: Catalog) -> None:
    """Refuse a key by label whose label or property is not there."""
    for label, name in key.items() if isinstance(key, Mapping) else ():
        if label not in catalog.labels:
            raise DcdError(
                f"No node has the label {label!r}, which key names. {advice(label, catalog.labels)}"
            )
        found = f"MATCH (n:{quote(label)}) WHERE {key_term(name)} IS NOT NULL RETURN 1 LIMIT 1"
        if not db.read(found):
            raise _no_such_key(label, name, catalog)


def _no_such_key(which: str, key: str, catalog: Catalog) -> DcdError:
    others = sorted(set(catalog.properties) - {key}) or [_DEFAULT_KEY]
    return DcdError(f"No {which} node has the key property {key!r}. {advice(key, others)}")
