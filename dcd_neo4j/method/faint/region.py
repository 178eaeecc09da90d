"""The component in which faint communities are sought, and what chance gives there."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import batches
from dcd_neo4j.graph.rows import View
from dcd_neo4j.method.refinement.state import State

_BATCH = 20_000  # edge ends, for a thread; each is worked on once for every cluster


class Region(NamedTuple):
    """The component with the most edges. Tables have a row for every node of the network."""

    network: Network
    inside: np.ndarray
    work: list[np.ndarray]
    members: sparse.csr_array
    """Kinds by nodes: 1 for each node inside."""
    mix: np.ndarray
    """Kinds by kinds: the edge ends from one to the other."""

    @classmethod
    def of(cls, network: Network, state: State) -> "Region":
        graph, kinds, n = state.totals.graph, network.kinds, len(state.labels)
        component = connected_components(graph.matrix(), directed=False)[1]
        chosen = component == np.bincount(component, graph.row_sums()).argmax()
        inside = chosen[state.labels] & (network.degrees > 0)
        kind, row = state.totals.node_kind, graph.row_of_entries()
        mix = np.zeros((kinds.max() + 1,) * 2)
        np.add.at(mix, (kind[row], kind[graph.indices]), graph.counts * chosen[row])
        members = sparse.csr_array((inside.astype(np.float32), (kinds, np.arange(n))))
        work = batches(np.arange(n, dtype=np.int32), network.degrees, inside, _BATCH)
        return cls(network, inside, work, members, mix)

    @property
    def size(self) -> int:
        return int(np.count_nonzero(self.inside))

    @property
    def n_kinds(self) -> int:
        return int(np.count_nonzero(self.mix.any(axis=1)))

    def at_far_ends(self, sums: np.ndarray) -> np.ndarray:
        """From sums over each kind's edge ends, return the mean at the far end of its edges."""
        ends = np.maximum(self.mix.sum(axis=1, keepdims=True), 1)
        return self.mix / ends @ (sums / ends)

    def map(self, task: Callable[[View, np.ndarray, Any], Any], shared: Any) -> list[Any]:
        return self.network.map(task, self.work, shared)

    def table(self, parts: Any) -> np.ndarray:
        """Return the rows that the tasks gave, with 0 for the nodes outside."""
        whole = np.zeros((len(self.inside), parts[0].shape[1]), np.float32)
        whole[self.inside] = np.concatenate(parts)
        return whole
