"""Add a network from a file to Neo4j, creating only what is not there yet."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from dcd_neo4j.database.connection import Database
from dcd_neo4j.database.quoting import quote
from dcd_neo4j.errors import UsageError
from dcd_neo4j.files import NetworkFile
from dcd_neo4j.graph.schema import MOST_CHANNELS, MOST_KINDS
from dcd_neo4j.progress import Stages
from dcd_neo4j.source.loading.nodes import (
    create_nodes,
    fill_properties,
    find_nodes,
    without_label_column,
)
from dcd_neo4j.source.loading.planning import plan_relationships
from dcd_neo4j.source.loading.relationships import add_relationships
from dcd_neo4j.source.loading.turns import only_load
from dcd_neo4j.source.reserved import RESERVED_LABELS, RESERVED_TYPES

Counts = dict[str, tuple[int, int]]


@dataclass(frozen=True)
class LoadSummary:
    """What a load did. ``nodes`` and ``relationships`` count the file's, new or not."""

    nodes: int
    nodes_created: int
    relationships: int
    relationships_created: int
    repeated_rows: int
    """Records that were merged with an earlier one."""
    values_added: int
    values_kept: int
    """Attributes that were not written, because another value was already there."""
    by_label: Counts = field(default_factory=dict, compare=False, repr=False)
    """For each label, the file's nodes and how many of them are new."""
    by_type: Counts = field(default_factory=dict, compare=False, repr=False)
    """The same for each type of relationship."""


def load_network(
    driver: Any,
    network_file: NetworkFile,
    *,
    label: str | None = None,
    relationship_type: str | None = None,
    database: str | None = None,
) -> LoadSummary:
    """Add a network to Neo4j. Running it again, also at the same time, adds no duplicates.

    A node's id in the file becomes its string property ``id``, and attributes become the
    properties that it does not have yet. Repeated records become one relationship with the sum of
    their weights, unless they have other attributes.

    Parameters
    ----------
    driver
        A Neo4j driver or a ``GraphDataScience`` object; it stays open.
    network_file
        From ``read_network``, ``load_dataset`` or ``NetworkFile.from_adjacency``.
    label, relationship_type
        One name for all, in place of the file's own. With neither, they are Node and LINK.
    """
    check_names([label], [relationship_type])
    if not isinstance(network_file, NetworkFile):
        raise UsageError(
            f"Cannot load a {type(network_file).__name__}; give the result of read_network(path) "
            "or NetworkFile.from_adjacency(matrix)."
        )
    groups, keys = _nodes_by_labels(network_file, label)
    wanted = plan_relationships(network_file, relationship_type)
    check_names({name for labels in groups for name in labels}, wanted)
    own_labels = label is None and network_file.labels is not None
    attributes = without_label_column(network_file) if own_labels else network_file.attributes
    db, stages = Database(driver, database), Stages()
    db.check()
    with only_load(db, stages):
        ids, by_label = _add_nodes(db, groups, keys, stages)
        added, kept = fill_properties(db, keys, ids, attributes, stages)
        by_type = {}
        total = sum(len(rows.source) for rows in wanted.values())
        with stages.stage("creating relationships", total, "relationships") as advance:
            for name, rows in wanted.items():
                done = add_relationships(db, name, rows, keys, ids, advance)
                by_type[name] = len(rows.source), done.created
                added, kept = added + done.values_added, kept + done.values_kept
    new_nodes, new_links = (sum(new for _, new in c.values()) for c in (by_label, by_type))
    repeated = len(network_file.source) - total
    return LoadSummary(
        len(keys), new_nodes, total, new_links, repeated, added, kept, by_label, by_type
    )


def check_names(labels: Iterable[str | None], types: Iterable[str | None]) -> None:
    """Refuse names that Cypher cannot hold, those of stored results, and far too many."""
    for names, most, flag in ((labels, MOST_KINDS, "label"), (types, MOST_CHANNELS, "type")):
        given = [name for name in names if name is not None]
        if len(given) > most:  # a database never forgets a name, and has room for few
            raise UsageError(
                f"The file has {len(given):,} {flag}s, and the limit is {most:,}. Pass "
                f"--{flag}-column none to load that column as a property."
            )
        for name in given:
            quote(name)
            if name in (*RESERVED_LABELS, *RESERVED_TYPES):
                raise UsageError(f"{name} is kept for stored results; choose another name.")


def _nodes_by_labels(
    network: NetworkFile, label: str | None
) -> tuple[dict[tuple[str, ...], np.ndarray], np.ndarray]:
    """Return the rows that have each set of labels, and each node's ``id``."""
    keys = np.asarray(network.keys, object)
    if label is not None:
        return {(label,): np.arange(len(keys))}, keys
    rows = pd.Series(keys).groupby(network.all_labels(), observed=True).indices
    groups = {tuple(str(written).split(":")): part for written, part in rows.items()}
    if network.ids is None:
        return groups, keys
    for name in {name for labels in groups for name in labels}:
        part = np.concatenate([part for labels, part in groups.items() if name in labels])
        if not pd.Index(network.ids[part]).is_unique:  # two id spaces under one label
            return groups, keys
    return groups, network.ids


def _add_nodes(
    db: Database, groups: dict[tuple[str, ...], np.ndarray], keys: np.ndarray, stages: Stages
) -> tuple[np.ndarray, Counts]:
    """Return each node's internal id. All are looked for before any is created."""
    ids, counts = np.empty(len(keys), np.int64), {}
    for labels, rows in groups.items():
        ids[rows] = find_nodes(db, labels, keys[rows])
    with stages.stage("creating nodes", int(np.sum(ids < 0)), "nodes") as advance:
        for labels, rows in groups.items():
            new = rows[ids[rows] < 0]
            ids[new] = create_nodes(db, labels, keys[new], advance)
            counts[":".join(labels)] = len(rows), len(new)
    return ids, counts
