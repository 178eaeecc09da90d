"""Where a result finds its network and its nodes' properties."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.property_graph import PropertyGraph


class Now(NamedTuple):
    """A result's network as it stands at one moment."""

    graph: PropertyGraph
    gone: np.ndarray = np.zeros(0, np.int64)
    """The rows whose nodes have been deleted; they have no links."""
    added: int = 0
    """How many nodes the selection has gained; they have no row."""


class Source(Protocol):
    """Where a result's network can be read on demand, in the row order of its ``nodes``."""

    def adjacency(self) -> sparse.csr_array:
        """Return the simple undirected graph."""
        ...

    def graph(self) -> PropertyGraph:
        """Return it with its channels; types go by name, and weights by the result's bands."""
        ...

    def now(self) -> Now:
        """Return it as it is at this moment, which may mean reading it again."""
        ...

    def identities(self) -> dict[int, tuple[list[str], str]]:
        """Return the labels and the element id of each row's node, if it is in Neo4j."""
        ...

    def property_names(self) -> list[str]:
        """Return the names that ``properties`` may know."""
        ...

    def evidence(self, names: Sequence[str]) -> pd.DataFrame:
        """Return node properties in the form in which a fit takes them."""
        ...

    def sample(self) -> pd.DataFrame:
        """Return the short properties of some nodes of each kind, or of all, indexed by row."""
        ...

    def properties(self, names: Sequence[str]) -> pd.DataFrame:
        """Return a column for each node property; an unknown name is a ``UsageError``."""
        ...


@dataclass(frozen=True)
class MemorySource:
    """A graph in memory, with an optional table of node attributes in row order; see ``Source``."""

    held: PropertyGraph
    attributes: pd.DataFrame = field(default_factory=pd.DataFrame)

    def adjacency(self) -> sparse.csr_array:
        return self.held.matrix

    def graph(self) -> PropertyGraph:
        return self.held

    def now(self) -> Now:
        return Now(self.held)

    def identities(self) -> dict[int, tuple[list[str], str]]:
        return {}

    def property_names(self) -> list[str]:
        return list(self.attributes)

    def evidence(self, names: Sequence[str]) -> pd.DataFrame:
        return self.properties(names)

    def sample(self) -> pd.DataFrame:
        return self.attributes.reset_index(drop=True)

    def properties(self, names: Sequence[str]) -> pd.DataFrame:
        for name in names:
            if name not in self.attributes:
                known = ", ".join(map(str, self.attributes)) or "none"
                raise UsageError(f"The nodes have no attribute {name!r}; they have: {known}.")
        return self.attributes[list(names)].reset_index(drop=True)
