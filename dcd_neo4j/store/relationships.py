"""Tasks over a page of relationships, which run here or on the worker that holds the page."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dcd_neo4j.database.connection import Batches, Database
from dcd_neo4j.method.model.blocks import Blocks
from dcd_neo4j.result.flows import TypeShares
from dcd_neo4j.source.reading import Page
from dcd_neo4j.store.claims import Claim
from dcd_neo4j.store.layout import Properties
from dcd_neo4j.store.ownership import foreign_error
from dcd_neo4j.store.writer import EACH_RELATIONSHIP, ROWS_PER_WRITE, Writer

_PER_READ = 100_000


@dataclass(frozen=True)
class Outdated:
    """The relationships whose stored values an update must replace."""

    nodes: np.ndarray
    """By row: all relationships of this node."""
    blocks: np.ndarray
    """Rows of two community numbers, the lower first: all relationships between the two."""
    ids: np.ndarray
    """Single relationships, which have no values yet."""

    def within(self, page: Page, labels: np.ndarray) -> np.ndarray:
        """Return a mask over the page."""
        found = self.nodes[page.source] | self.nodes[page.target]
        if len(self.blocks):
            a, b = labels[page.source].astype(np.int64), labels[page.target].astype(np.int64)
            cells = self.blocks[:, 0] << 32 | self.blocks[:, 1]
            found |= np.isin(np.minimum(a, b) << 32 | np.maximum(a, b), cells)
        return found | np.isin(page.ids, self.ids) if len(self.ids) else found


@dataclass(frozen=True)
class Probabilities:
    """All that it takes to write the values of any relationship."""

    claim: Claim
    extras: tuple[str, ...]
    blocks: Blocks
    shares: list[TypeShares | None] | None
    """For each of the plan's types that has an edge; ``None`` for all, with only one channel."""
    labels: np.ndarray
    theta: np.ndarray
    gone: np.ndarray
    """By row: the node was deleted or replaced during the run."""
    outdated: Outdated | None
    """``None`` for all."""
    batches: Batches = field(default_factory=lambda: Batches(ROWS_PER_WRITE))


def write_page(db: Database, page: Page, model: Probabilities) -> tuple[int, int]:
    """Write a page's values; return how many relationships were written, and how many had gone."""
    due = page.linking
    if model.outdated:
        due &= model.outdated.within(page, model.labels)
    page = page.where(due)
    total = len(page.ids)
    page = page.where(~(model.gone[page.source] | model.gone[page.target]))
    page = page.where(np.argsort(page.ids))
    a, b = model.labels[page.source], model.labels[page.target]
    theta_a, theta_b = model.theta[page.source], model.theta[page.target]
    columns = {
        "ids": page.ids,
        "block_probability": model.blocks.block_probability(a, b),
        "pair_probability": model.blocks.pair_probability(a, b, theta_a, theta_b),
    }
    if model.shares is not None:
        columns["type_probability"] = columns["pair_probability"] * _shares(
            page, a, b, model.shares
        )
    writer = Writer(db, model.claim, model.extras)
    body = f"{EACH_RELATIONSHIP} {writer.relationships.assign(columns)}"
    written = sum(writer.each(body, columns, batches=model.batches))
    return written, total - written


def _shares(
    page: Page, a: np.ndarray, b: np.ndarray, shares: list[TypeShares | None]
) -> np.ndarray:
    types = pd.Series(page.type if len(page.type) else np.zeros(len(a), int))
    found = np.zeros(len(a))
    for number, at in types.groupby(types).indices.items():
        if own := shares[number]:
            found[at] = own.between(a[at], b[at])
    return found


def find_unwritten(
    db: Database, page: Page, shared: tuple[str, np.ndarray, np.ndarray, int]
) -> np.ndarray:
    """Return the ids of relationships without values, among those that start or end at given rows.

    Only one in ``stride`` is looked at. One that has the user's own properties under these names is
    refused.
    """
    analysis, starts, ends, stride = shared
    ids = page.ids[(starts[page.source] | ends[page.target]) & page.linking]
    ids = ids[::stride]
    properties = Properties.of_relationships(analysis)
    query = (
        f"UNWIND $ids AS i MATCH ()-[r]->() WHERE id(r) = i AND NOT {properties.own} "
        f"RETURN collect(i), collect(CASE WHEN {properties.present} THEN i END)"
    )
    found: list[int] = []
    for unwritten, foreign in Batches(_PER_READ).run(
        len(ids), lambda part: db.read(query, ids=ids[part])[0]
    ):
        if foreign:
            raise foreign_error(properties.names, "relationship", np.array(foreign))
        found += unwritten
    return np.array(found, np.int64)
