"""What a run takes from the nodes themselves: properties, known values and seeds."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dcd_neo4j.database.connection import Database
from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.attributes import NodeData, encode, fingerprints
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import renumber
from dcd_neo4j.method.placing import place_new_nodes
from dcd_neo4j.settings import Settings
from dcd_neo4j.source.attributes import read_attributes
from dcd_neo4j.source.plan import Plan
from dcd_neo4j.store.job import Job
from dcd_neo4j.wording import one_line

_LARGEST_SEED = 2**62  # so that new ids can follow it in 64 bits


class NodeEvidence(NamedTuple):
    """By row; each is empty unless it was asked for."""

    data: NodeData | None = None
    marks: np.ndarray | int = 0
    """A hash of each node's values, by which an update notices a change."""
    seeds: np.ndarray | None = None
    """The user's present community ids, or -1."""

    @classmethod
    def read(cls, db: Database, job: Job, plan: Plan) -> "NodeEvidence":
        """Read and check all that the job names."""
        seeds = _read_seeds(db, plan.ids, job.seed_property) if job.seed_property else None
        if not (names := [*job.properties, *filter(None, [job.known])]):
            return cls(seeds=seeds)
        table = read_attributes(db, plan.ids, names)
        data = encode(
            table[list(job.properties)] if job.properties else None,
            plan.kind_numbers,
            table[job.known] if job.known else None,
            job.settings.random_state,
        )
        return cls(data, fingerprints(table), seeds)


def seeded_groups(network: Network, seeds: np.ndarray, settings: Settings) -> np.ndarray:
    """Return the seeds as groups, in which the nodes without one are placed as in an update."""
    has = seeds >= 0
    groups, labels = np.full((2, len(seeds)), -1, np.int32)
    groups[has] = np.unique(seeds[has], return_inverse=True)[1]
    pairs = groups[has].astype(np.int64) * len(network.schema.kinds) + network.kinds[has]
    labels[has] = np.unique(pairs, return_inverse=True)[1]
    return renumber(place_new_nodes(network, labels, groups, "dcsbm", settings)[1])


def _read_seeds(db: Database, ids: np.ndarray, name: str) -> np.ndarray:
    values: pd.Series = read_attributes(db, ids, [name])[name]
    given = values.dropna()
    if given.empty:
        raise UsageError(f"No selected node has the seed property {name!r}; name another.")
    for value in given:
        if type(value) not in (int, float) or not 0 <= value < _LARGEST_SEED or value % 1:
            raise UsageError(
                f"A community id is a whole number of 0 or more, but a node has {one_line(value)} "
                f"as its {name!r}. Correct it, or leave seed_property out."
            )
    return np.array([-1 if pd.isna(value) else int(value) for value in values], np.int64)
