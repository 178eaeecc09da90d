"""What the method returns, by row number, wherever the network came from."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dcd_neo4j.graph.partition import PartGraph
from dcd_neo4j.graph.schema import Schema
from dcd_neo4j.method.grouping.dendrogram import Dendrogram
from dcd_neo4j.method.model.blocks import Blocks
from dcd_neo4j.method.model.flows import Flows
from dcd_neo4j.method.model.hierarchy import Hierarchy, build_hierarchy


@dataclass(frozen=True)
class Curve:
    """LRBIC against the number of communities, for one group as it was before refinement.

    The curve was computed on ``n_nodes`` nodes, of which ``n_shared`` are in the final group that
    keeps it. It describes that very group when both equal the group's size.
    """

    k: tuple[int, ...]
    score: tuple[float, ...]
    n_nodes: int
    n_shared: int


class Level(NamedTuple):
    """Each node's cluster, from 0 with no gaps; and each cluster's nats beyond chance, or NaN."""

    labels: np.ndarray
    evidence: np.ndarray


class Prediction(NamedTuple):
    """Each node's likeliest value and its probability, and the accuracy to expect, if known."""

    values: np.ndarray
    probability: np.ndarray
    accuracy: float | None


@dataclass(frozen=True)
class Fit:
    """A fitted block model. Groups and communities are numbered from 0 with no gaps."""

    labels: np.ndarray
    groups: np.ndarray
    degrees: np.ndarray
    theta: np.ndarray
    confidence: np.ndarray
    memberships: sparse.csr_array
    blocks: Blocks
    model: str
    model_reason: str
    curves: list[Curve]
    """One for each group."""
    modularity: float
    """Of the final groups."""
    dendrogram: Dendrogram | None
    """The one that was cut to give the first groups; an update has none."""
    criterion: tuple[float, ...]
    """The refinement criterion at the start and after each accepted step; empty without it."""
    notes: tuple[str, ...]
    """What the user should be told, such as that ``max_communities`` stopped a search."""
    schema: Schema = field(default_factory=Schema)
    kinds: np.ndarray | None = None
    """Each node's place in ``schema.kinds``; ``None`` stands for all 0."""
    flows: Flows | None = None
    """``None`` if there is one channel, whose flows are the blocks."""
    explained: float = 0.0
    stability: np.ndarray | None = None
    """Only with restarts."""
    group_pulls: PartGraph | None = None
    """How much the groups attract each other; ``None`` stands for their edges."""
    group_evidence: np.ndarray | None = None
    """For each group, the nats by which it stands out of chance; 0 where it does not."""
    levels: tuple[Level, ...] = ()
    """Coarsest first, each refining the one before; that at ``group_level`` is the groups."""
    group_level: int = 0
    overlap: sparse.csr_array | None = None
    """Each node's shares in the groups, if asked for."""
    influence: dict[str, float] | None = None
    """How much each node property counted."""
    prediction: Prediction | None = None
    """Only with known values."""

    @cached_property
    def hierarchy(self) -> Hierarchy:
        return build_hierarchy(self.blocks, self.group_pulls)

    @property
    def community_kinds(self) -> np.ndarray:
        kinds = np.zeros(len(self.blocks.sizes), np.int64)
        kinds[self.labels] = 0 if self.kinds is None else self.kinds
        return kinds

    @property
    def modularity_curve(self) -> np.ndarray:
        """Entry ``G - 1`` is the modularity of the dendrogram's cut into G groups."""
        return self.dendrogram.modularity if self.dendrogram else np.zeros(0)
