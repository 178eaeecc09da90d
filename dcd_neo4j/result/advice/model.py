"""A result's network and block model as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.errors import UsageError
from dcd_neo4j.method.model.blocks import Blocks
from dcd_neo4j.result.contents import Contents
from dcd_neo4j.result.probabilities import blocks_of
from dcd_neo4j.result.sources import Now

HUB = 2_000
"""No path is followed through a node with more neighbours: it tells little, and costs much."""
GRID = 2.0**30
"""Values are rounded up to whole parts of this before they are added or ranked. Sums are then
exact, and values that are equal but for rounding tie, in Python and in Cypher alike."""

_ENDS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Model:
    """Nodes and communities are numbered by their rows in the result's tables."""

    matrix: sparse.csr_array
    labels: np.ndarray
    theta: np.ndarray
    blocks: Blocks
    kinds: np.ndarray
    """Each community's kind, by name."""

    @classmethod
    def of(cls, result: Contents, now: Now | None = None) -> "Model":
        """Take the arrays out of a result, with its network as it is ``now`` or as it holds it."""
        now = now or Now(result._source.graph())
        matrix = now.graph.matrix
        matrix = matrix if matrix.has_sorted_indices else matrix.sorted_indices()
        theta = result.nodes["theta"].to_numpy(float, copy=True)
        theta[now.gone] = 0  # so no link to them is probable
        return cls(matrix, labels_of(result), theta, blocks_of(result), kinds_of(result))

    @cached_property
    def kind_numbers(self) -> np.ndarray:
        """Each community's kind, numbered in the order of the names."""
        return pd.factorize(self.kinds, sort=True)[0]

    @property
    def degrees(self) -> np.ndarray:
        return np.diff(self.matrix.indptr)

    @property
    def rows(self) -> tuple[np.ndarray, np.ndarray]:
        """The CSR arrays, in the one pair of types that the kernels are compiled for."""
        indptr, indices = self.matrix.indptr, self.matrix.indices
        return indptr.astype(np.int64), np.require(indices, np.int32, ["C", "W"])

    def edges(self, start: int = 0, stop: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Return each edge once, in ascending order, if its lower row is in this range."""
        bounds = self.matrix.indptr[start : None if stop is None else stop + 1]
        own = np.repeat(np.arange(start, start + len(bounds) - 1, dtype=np.int32), np.diff(bounds))
        others = self.matrix.indices[bounds[0] : bounds[-1]]
        upper = own < others
        return own[upper], others[upper]

    def edges_in_parts(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the same in parts, which are small and never empty."""
        ends = np.arange(0, self.matrix.nnz, _ENDS_AT_ONCE)
        starts = np.unique(np.searchsorted(self.matrix.indptr, ends)).tolist()
        parts = (self.edges(*rows) for rows in pairwise([*starts, len(self.labels)]))
        return (part for part in parts if len(part[0]))

    def less(self, block_edges: sparse.csr_array) -> Blocks:
        """Return the blocks with these edges taken out."""
        return replace(self.blocks, edges=sparse.csr_array(self.blocks.edges - block_edges))


def labels_of(result: Contents) -> np.ndarray:
    """Return the row in ``result.communities`` of each node's community."""
    return np.searchsorted(result.communities["community"], result.nodes["community"])


def kinds_of(result: Contents) -> np.ndarray:
    """Return each community's kind, as ``stored_name`` gives it."""
    table = result.communities
    codes, kinds = pd.factorize(table.get("kind", np.full(len(table), None)), use_na_sentinel=False)
    return np.array([stored_name(kind) for kind in kinds], object)[codes]


def stored_name(name: Any) -> str:
    """Return a kind or a type as a Neo4j list can hold it: "" where they do not count."""
    return "" if pd.isna(name) is True else str(name)


def is_typed(result: Contents) -> bool:
    """Tell whether there is more to a link than its two ends and its weight."""
    return len(result.summary.get("types") or ()) > 1 or bool(result.summary.get("directed"))


def check_count(name: str, value: Any) -> int:
    """Return a number of rows that the user asked for."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < 0:
        raise UsageError(f"{name}={value!r} is not valid; give a whole number, 0 or more.")
    return int(value)
