"""Where a result finds its network and its nodes' properties."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import pandas as pd
from scipy import sparse

from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.links import Links
from dcd_neo4j.graph.property_graph import PropertyGraph


class Source(Protocol):
    """Where a result's network can be read on demand, in the row order of its ``nodes``."""

    def adjacency(self) -> sparse.csr_array:
        """Return the simple undirected graph."""
        ...

    def links(self) -> Links:
        """Return its links, typed by their place in ``summary["types"]``; repeats may stand."""
        ...

    def property_names(self) -> list[str]:
        """Return the names that ``properties`` may know."""
        ...

    def properties(self, names: Sequence[str]) -> pd.DataFrame:
        """Return a column for each node property; an unknown name is a ``UsageError``."""
        ...


@dataclass(frozen=True)
class MemorySource:
    """A graph in memory, with an optional table of node attributes in row order; see ``Source``."""

    graph: PropertyGraph
    attributes: pd.DataFrame = field(default_factory=pd.DataFrame)

    def adjacency(self) -> sparse.csr_array:
        return self.graph.matrix

    def links(self) -> Links:
        return self.graph.links()

    def property_names(self) -> list[str]:
        return list(self.attributes)

    def properties(self, names: Sequence[str]) -> pd.DataFrame:
        for name in names:
            if name not in self.attributes:
                known = ", ".join(map(str, self.attributes)) or "none"
                raise UsageError(f"The nodes have no attribute {name!r}; they have: {known}.")
        return self.attributes[list(names)].reset_index(drop=True)
