"""The term for the nodes' properties."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.rows import View
from dcd_neo4j.method.terms.profiles import Profiles, Sums, members_of
from dcd_neo4j.method.terms.term import Batch, Partition

_CELLS_AT_ONCE = 1_000_000  # of nodes by candidates by properties
_SMALLEST_CUT = 24  # nodes; fewer show no clumps in their properties
_POWERS = 8  # rounds that find the direction in which members differ most


class PropertyTerm(NamedTuple):
    """See ``Term``; it is its own ``Cutter`` too."""

    profiles: Profiles

    @property
    def value(self) -> float:
        return float(self.profiles.evidence.sum())

    @property
    def matters(self) -> bool:
        return True

    def recounted(self, network: Network, labels: np.ndarray, new: Partition) -> "PropertyTerm":
        sums = Sums.of(self.profiles.baseline.data, members_of(new.labels))
        return PropertyTerm(replace(self.profiles, sums=sums, kind=new.kind))

    def merged(self, joined: np.ndarray, new: Partition) -> "PropertyTerm":
        sums = self.profiles.sums.joined(members_of(joined))
        return PropertyTerm(replace(self.profiles, sums=sums, kind=new.kind))

    def refitted(self, new: Partition) -> "PropertyTerm":
        return PropertyTerm(Profiles.fitted(self.profiles.baseline, self.profiles.sums, new.kind))

    def node_scores(self, batch: Batch) -> np.ndarray:
        return self.scores(batch.nodes, batch.candidates.clip(0), batch.candidates[:, 0])

    def scores(self, nodes: np.ndarray, candidates: np.ndarray, own: np.ndarray) -> np.ndarray:
        """Return the nodes' scores in their candidates, summed over the properties."""
        step = max(_CELLS_AT_ONCE // (candidates.shape[1] * len(self.profiles.strength)), 1)
        parts = (slice(first, first + step) for first in range(0, len(nodes), step))
        return np.concatenate(
            [self.profiles.scores(nodes[at], candidates[at], own[at]).sum(axis=2) for at in parts]
        )

    def merge_gains(self, pairs: list[tuple[int, int]]) -> list[float]:
        if not pairs:
            return []
        (a, b), sums, kind = np.array(pairs).T, self.profiles.sums, self.profiles.kind
        apart = self.profiles.gains(sums, kind).sum(axis=1)
        joint = self.profiles.gains(Sums(*(part[a] + part[b] for part in sums)), kind[a])
        return list((joint.sum(axis=1) - apart[a] - apart[b]).tolist())

    def cutter(self, view: View) -> "PropertyTerm":
        return self

    def starts(self, members: np.ndarray, seed: int) -> list[np.ndarray]:
        if len(members) < _SMALLEST_CUT:
            return []
        vectors = self.profiles.baseline.data.vectors[members]
        vectors = vectors - vectors.mean(axis=0)
        side = np.random.default_rng(seed).standard_normal(len(members), np.float32)
        for _ in range(_POWERS):
            side = vectors @ (side @ vectors)
            side /= np.abs(side).max() + 1e-30
        return [side] if side.any() else []

    def field(self, members: np.ndarray, side: np.ndarray) -> np.ndarray | None:
        sums, kind = self._halves(members, side)
        halves, both = replace(self.profiles, sums=sums, kind=kind), np.arange(2)
        scores = PropertyTerm(halves).scores(members, np.tile(both, (len(members), 1)), side)
        return scores[:, 1] - scores[:, 0]

    def gain(self, members: np.ndarray, side: np.ndarray) -> float:
        return float(self.profiles.gains(*self._halves(members, side)).sum(axis=1) @ [1, 1, -1])

    def _halves(self, members: np.ndarray, side: np.ndarray) -> tuple[Sums, np.ndarray]:
        """Return the sums and kinds of each half, and then of the whole."""
        data, parts = self.profiles.baseline.data, np.ones((3, len(members)), np.float32)
        parts[0], parts[1] = 1 - side, side
        return Sums.of(data, parts, members), np.full(3, data.kinds[members[0]])
