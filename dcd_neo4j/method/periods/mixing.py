"""Where each community's edges lead in each period.

An edge end falls in a cell: the community at its far end, and its channel. A slot's shares of the
cells are shrunk towards its community's over all periods, and those towards its kind's. Both
strengths are learnt, so periods lend each other as much as they have in common.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from dcd_neo4j.graph.cells import count_cells
from dcd_neo4j.graph.kernels import Floats, Int32s, Int32Table, Int64s
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import count_edges
from dcd_neo4j.method.periods.slots import Slots, ranks_within

_STRENGTHS = 3.0 ** np.arange(1, 11)  # candidates, in edge ends
_SAMPLED = 4_000  # entries, which are plenty to choose from so coarse a grid
_SUITORS = 2  # communities to try for each cell, besides the one at its far end


class Counts(NamedTuple):
    """Edge ends by cell, as CSR with ascending cells, and the total of each row."""

    indptr: Int64s
    cell: Int32s
    ends: Floats
    total: Floats

    @classmethod
    def of(cls, matrix: sparse.csr_array) -> "Counts":
        matrix.sort_indices()
        cells = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)
        return cls(*cells, matrix.data, matrix.sum(axis=1))

    def rows(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.total)), np.diff(self.indptr))

    def places(self, rows: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """Return where these entries are; they must exist."""
        return np.searchsorted(self.rows() << 32 | self.cell, rows.astype(np.int64) << 32 | cells)


class Mixing(NamedTuple):
    """The counts at the three levels, and how strongly the finer two are shrunk."""

    by_slot: Counts
    by_community: Counts
    by_kind: Counts
    towards_community: float
    towards_kind: float
    suitors: Int32Table
    """For each entry of ``by_kind``, the communities that most favour its cell, or -1."""
    n_channels: int


def count_slots(network: Network, slots: Slots) -> sparse.csr_array:
    """Return the edge ends of each slot in each cell."""
    n_channels = network.schema.n_channels
    if n_channels > 1:
        indptr, cells, ends = count_cells(network, slots.labels, by=slots.of_row)
    else:
        indptr, far, ends = count_edges(network, slots.of_row)
        cells = slots.community[far]
    shape = len(slots.size), len(slots.kind) * n_channels
    return sparse.csr_array((ends.astype(float), cells, indptr), shape)


def mixing_of(network: Network, slots: Slots) -> Mixing:
    """Count the cells, and choose each strength by how well it foretells an edge left out."""
    fine = count_slots(network, slots)
    middle = _added(fine, slots.community)
    by_slot, by_community, by_kind = map(Counts.of, (fine, middle, _added(middle, slots.kind)))
    community = by_community.rows()
    kind = slots.kind[community]
    in_kind = by_kind.places(kind, by_community.cell)
    own = edge_ends(network, community, by_community.cell)
    share = by_kind.ends[in_kind] / by_kind.total[kind]
    towards_kind, share = _shrunk(by_community.ends, by_community.total[community], own, share)
    slot = by_slot.rows()
    above = by_community.places(slots.community[slot], by_slot.cell)
    towards_community, _ = _shrunk(by_slot.ends, by_slot.total[slot], own[above], share[above])

    rank = ranks_within(in_kind, by_community.ends**2 / by_community.total[community])
    suitors, best = np.full((len(by_kind.ends), _SUITORS), -1, np.int32), rank < _SUITORS
    suitors[in_kind[best], rank[best]] = community[best]
    strengths = towards_community, towards_kind
    return Mixing(by_slot, by_community, by_kind, *strengths, suitors, network.schema.n_channels)


def edge_ends(network: Network, community: np.ndarray, cell: np.ndarray) -> np.ndarray:
    """Return the ends that one edge adds to these entries: 2 if both of its ends fall there."""
    schema = network.schema
    far, channel = np.divmod(cell, schema.n_channels)
    return 1.0 + ((far == community) & ~np.array(schema.directed)[schema.channel_type][channel])


def _added(matrix: sparse.csr_array, target: np.ndarray) -> sparse.csr_array:
    n = len(target)
    return sparse.csc_array((np.ones(n), target, np.arange(n + 1))).tocsr() @ matrix


def _shrunk(
    ends: np.ndarray, total: np.ndarray, own: np.ndarray, prior: np.ndarray
) -> tuple[float, np.ndarray]:
    """Return the best strength, and each entry's share under it with one of its edges left out."""
    others, rest = np.maximum(ends - own, 0), np.maximum(total - own, 0)
    some, strength = slice(None, None, 1 + len(ends) // _SAMPLED), _STRENGTHS[:, None]
    shares = (others[some] + strength * prior[some]) / (rest[some] + strength)
    best = float(_STRENGTHS[np.argmax((np.log(shares) * ends[some]).sum(axis=1))])
    return best, (others + best * prior) / (rest + best)
