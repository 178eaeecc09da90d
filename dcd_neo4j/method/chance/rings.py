"""Set apart the rings that modularity has left inside larger groups."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import batches
from dcd_neo4j.graph.rows import View
from dcd_neo4j.method.chance.cycles import degree_bands
from dcd_neo4j.method.chance.standing import Standing

_LARGEST = 24  # nodes in a ring; larger pieces are regions
_LEAST_LOOPS = 5  # through one hub; a lone one is ordinary clustering


def find_rings(network: Network, standing: Standing) -> np.ndarray:
    """Number the rings from 1, and give 0 to all other nodes.

    A ring is a connected piece of little-linked nodes, with fewer neighbours than members. It has
    a cycle of its own that stands out of chance, or is one of many loops through a single node.
    """
    groups, degrees, (member, *_, band) = standing.groups, network.degrees, standing.cycles
    marked = np.bincount(member, standing.nats * (band == 0), len(groups)) > 0
    near = (np.bincount(groups, marked) > 0)[groups] | (degrees == 2)
    work = batches(groups, degrees, near & (degree_bands(degrees) == 0))
    if not work:
        return np.zeros(len(groups), np.int32)
    pieces, neighbours, hubs = zip(*network.map(_pieces, work, len(groups)), strict=True)
    first = np.cumsum([0, *map(len, hubs)])
    piece = np.concatenate([own + start for own, start in zip(pieces, first, strict=False)])
    nodes, size, hub = np.concatenate(work), np.bincount(piece), np.concatenate(hubs)
    small = (np.concatenate(neighbours) < size) & (size <= _LARGEST)
    loops = (hub >= 0) & (np.bincount(hub + 1, small)[hub + 1] >= _LEAST_LOOPS)
    ring = small & (loops | (np.bincount(piece, marked[nodes]) > 0))
    rings = np.zeros(len(groups), np.int32)
    rings[nodes] = (np.cumsum(ring) * ring)[piece]
    return rings


def _pieces(view: View, nodes: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each node's piece, how many neighbours each has, and the hub of a loop, or -1."""
    owner, at = view.rows.places(nodes)
    place, other = np.full(n, -1), view.rows.indices[at]
    place[nodes] = np.arange(len(nodes))
    inner = place[other] >= 0
    edges = np.ones(inner.sum(), bool), (owner[inner], place[other[inner]])
    count, piece = connected_components(sparse.csr_array(edges, (len(nodes),) * 2), directed=False)
    edges = np.ones((~inner).sum()), (piece[owner[~inner]], other[~inner])
    touches = sparse.csr_array(edges, (count, n))
    neighbours, hub = np.diff(touches.indptr), np.full(count, -1)
    looped = (neighbours == 1) & (touches.sum(axis=1) > 1)
    hub[looped] = touches.indices[touches.indptr[:-1][looped]]
    return piece, neighbours, hub
