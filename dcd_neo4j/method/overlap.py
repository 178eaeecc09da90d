"""Let each edge choose a group, which gives each node its shares in several.

This is the EM of Ball, Karrer and Newman (2011), from the fitted groups. A node lists only a few
groups, and an edge may also choose a background that ignores them all.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from dcd_neo4j.graph.kernels import (
    Float32Table,
    Floats,
    Int32s,
    Int32Table,
    Int64s,
    keep_best,
    kernel,
)
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import UNWEIGHTED, batches
from dcd_neo4j.graph.rows import Rows, View

_LISTED, _ROUNDS = 6, 8  # groups for each node; later rounds change few memberships
_BACKGROUND = 0.15  # of the edges are taken to ignore the groups
_FADED = 0.02  # of its edges, under which a node stops listing a group
_LEAST_SHARE, _LEAST_EDGES = 0.12, 1.75  # that a node must have in a group other than its own


class _Lists(NamedTuple):
    """Each node's groups, its own first, and the weight of its edges that chose each; 0 ends it."""

    group: Int32Table
    weight: Float32Table


def overlap_shares(network: Network, groups: np.ndarray) -> sparse.csr_array:
    """Return a row of shares for each node, which sum to 1 and include its own group."""
    n, count, degrees = len(groups), int(groups.max()) + 1, network.degrees
    lists = _Lists(np.zeros((n, _LISTED), np.int32), np.zeros((n, _LISTED), np.float32))
    lists.group[:, 0], lists.weight[:, 0] = groups, 1
    work, strength = batches(groups, degrees, degrees > 0), np.zeros(n)
    for done in range(_ROUNDS if work else 0):
        totals = np.bincount(lists.group.ravel(), lists.weight.ravel(), count)
        noise = strength * np.sqrt(_BACKGROUND / max(strength.sum(), 1))
        found = network.map(_task, work, (lists, totals, noise, not done))
        for nodes, (part, sums) in zip(work, found, strict=True):
            lists.group[nodes], lists.weight[nodes], strength[nodes] = *part, sums
    shares = lists.weight / strength.clip(1)[:, None]
    kept = (shares >= _LEAST_SHARE) & (shares * degrees[:, None] >= _LEAST_EDGES)
    kept[:, 0] = True
    shares /= (shares * kept).sum(axis=1, keepdims=True)
    return sparse.csr_array((shares[kept], (np.nonzero(kept)[0], lists.group[kept])), (n, count))


def _task(
    view: View, nodes: np.ndarray, shared: tuple[_Lists, np.ndarray, np.ndarray, bool]
) -> tuple[_Lists, np.ndarray]:
    rows, pulls = (view.ends.rows, view.ends.pull) if view.ends else (view.rows, UNWEIGHTED)
    group, weight, strength = _choose(rows, pulls, nodes, *shared)
    return _Lists(group, weight), strength


@kernel
def _choose(
    rows: Rows,
    pulls: Int64s,
    nodes: Int32s,
    lists: _Lists,
    totals: Floats,
    noise: Floats,
    first: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the nodes' next lists, and their weights in all.

    In the ``first`` round an edge takes the group of its other end.
    """
    group, weight = lists
    groups, weights = (
        np.zeros((len(nodes), _LISTED), np.int32),
        np.zeros((len(nodes), _LISTED), np.float32),
    )
    liking, tally, strength = np.zeros(len(totals)), np.zeros(len(totals)), np.zeros(len(nodes))
    liking[:], seen = first, np.empty(len(totals) + 1, np.int32)
    for at in range(len(nodes)):
        i, n_seen, found = nodes[at], 0, 0
        for t in range(0 if first else _LISTED):
            if weight[i, t] > 0:
                liking[group[i, t]] = weight[i, t] / totals[group[i, t]]
        for p in range(rows.start[i], rows.stop[i]):
            j, pull = rows.indices[p], pulls[p] if len(pulls) else 1
            rate, listed = noise[i] * noise[j], 0
            while listed < _LISTED and weight[j, listed] > 0:
                rate, listed = rate + liking[group[j, listed]] * weight[j, listed], listed + 1
            strength[at] += pull
            for t in range(listed if pull else 0):
                z = group[j, t]
                if liking[z] > 0:
                    seen[n_seen], n_seen = z, n_seen + (tally[z] == 0)
                    tally[z] += pull * liking[z] * weight[j, t] / rate
        own, least = group[i, 0], _FADED * strength[at]
        groups[at, 0], weights[at, 0] = own, max(tally[own], least, _FADED)
        for t in range(n_seen):
            z = seen[t]
            if z != own and tally[z] > least:
                found = keep_best(groups[at, 1:], weights[at, 1:], found, z, tally[z])
            tally[z] = 0
        for t in range(0 if first else _LISTED):
            liking[group[i, t]] = 0
    return groups, weights, strength
