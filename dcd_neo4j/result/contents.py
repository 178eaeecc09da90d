"""What a result holds. All that is worked out from a result reads this, and not ``Result``."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.result.sources import Source
from dcd_neo4j.result.summary import Summary

CLUSTER_COLUMNS = ["id", "level", "parent", "size", "name", "evidence", "changed_at"]


@dataclass(frozen=True, repr=False, eq=False)
class Contents:
    """The tables of one run, and the way to its network; ``Result`` documents each."""

    nodes: pd.DataFrame
    communities: pd.DataFrame
    groups: pd.DataFrame
    blocks: pd.DataFrame
    modularity_curve: pd.DataFrame
    summary: Summary
    timings: dict[str, float]
    _source: Source
    _flows: pd.DataFrame | None = None
    """``None`` stands for the blocks, as one type."""
    clusters: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=CLUSTER_COLUMNS))
    overlap: pd.DataFrame | None = None
    timeline: pd.DataFrame | None = None
    events: pd.DataFrame | None = None
    periods: pd.DataFrame | None = None
    _rows: dict[str, np.ndarray] = field(default_factory=dict)
    """For ``overlap`` and ``timeline``, each entry's row in ``nodes``; they ascend."""

    @property
    def property_influence(self) -> pd.Series | None:
        """How much each node property counted in the fit; 0 where it says nothing."""
        influence = self.summary.get("property_influence")
        return None if influence is None else pd.Series(influence, dtype=float, name="influence")

    @property
    def flows(self) -> pd.DataFrame:
        """The blocks by relationship type and direction."""
        if self._flows is not None:
            return self._flows
        flows, seen = self.blocks.copy(), self.summary.get("schema")
        flows.insert(2, "type", seen[0]["type"] if seen else None)
        return flows

    def adjacency(self) -> sparse.csr_array:
        """Return the network in the row order of ``nodes``; it may be read from Neo4j."""
        return self._source.adjacency()

    def node_properties(self, *names: str) -> pd.DataFrame:
        """Return the user's own node properties in the row order of ``nodes``."""
        return self._source.properties(names)
