"""Take the nodes of some kinds out of a graph, and link their neighbours in their place.

A node in between with d neighbours gives each link a weight of 1 / (d - 1), so it counts for less
the more it has. Where they are of several kinds, only those of different kinds are linked: the
products of one order would close triangles with its customer, and a block model would take those
for further evidence. Nodes in between that are linked to each other count as one.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from pandas.util import hash_array
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.links import Links
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.graph.schema import Schema
from dcd_neo4j.wording import counted

MOST_PARTNERS = 32  # for each neighbour of a node in between; beyond that they are a sample
# A node with more neighbours than that, and so many times the usual number, is a hub, such as a
# public device. It is left out, since even its weak links would glue unrelated rings together.
_HUB = 10


class Bridged(NamedTuple):
    """The links among the nodes that stay, numbered from 0, and what the user should be told."""

    links: Links
    notes: tuple[str, ...]


def through_type(kind: Any) -> str:
    """Return the relationship type of the links that pass through a kind."""
    return f"through {kind}"


def through_kinds(through: Any) -> tuple[Any, ...]:
    """Return the argument ``through``, which is a kind or a list of them, as a tuple."""
    several = isinstance(through, Iterable) and not isinstance(through, str)
    return () if through is None else tuple(dict.fromkeys(through if several else [through]))


def graph_through(
    links: Links, schema: Schema, kinds: np.ndarray | None, through: Sequence[Any]
) -> tuple[PropertyGraph, np.ndarray, tuple[str, ...]]:
    """Return the graph without the kinds ``through``, a mask of the nodes that stay, and notes."""
    for name in through:
        if name not in schema.kinds or kinds is None:
            known = ", ".join(map(repr, schema.kinds)) if kinds is not None else "none were given"
            raise UsageError(f"through names {name!r}, which is no node's kind; kinds: {known}.")
    assert kinds is not None
    taken = np.array([through.index(k) if k in through else -1 for k in schema.kinds])
    if (taken >= 0).all():
        raise UsageError("through names every kind, so no node is left; name only those between.")
    stays = taken[kinds] < 0
    bridged, notes = bridge(links, len(schema.types), taken[kinds], kinds, np.arange(len(kinds)))
    used, number = np.unique(bridged.type, return_inverse=True)
    types = (*schema.types, *map(through_type, through))
    one_way = (*schema.directed, *[False] * len(through))
    left = Schema(
        tuple(types[at] for at in used) or (None,),
        tuple(one_way[at] for at in used) or (False,),
        tuple(name for name in schema.kinds if name not in through),
        weighted=True,
    )
    places = (np.cumsum(taken < 0) - 1)[kinds[stays]]
    bridged = bridged._replace(type=number.astype(np.int32))
    return PropertyGraph.of(bridged, len(places), left, places), stays, notes


def bridge(
    links: Links, n_types: int, between: np.ndarray, kinds: np.ndarray, names: np.ndarray
) -> Bridged:
    """Replace the nodes in between by links, whose types come after the ``n_types`` there are.

    ``between`` is each node's place among the kinds that are taken out, or -1 if it stays.
    ``names`` are lasting integers for the nodes, so that a sample of links lasts too.
    """
    stays, ends = between < 0, np.vstack(links[:2])
    types = links.type if len(links.type) else np.zeros(len(links.source), np.int32)
    weight = links.weight if len(links.weight) else np.ones(len(links.source))
    around = _neighbours(ends, weight, stays)
    degree = np.diff(around.indptr)
    usual = np.median(degree[degree > 1]) if degree.max() > 1 else 0
    hub = degree > max(MOST_PARTNERS, _HUB * usual)
    spokes = around.tocoo()
    kept = np.flatnonzero(~hub[spokes.row])
    kept = kept[np.lexsort((kinds[spokes.col[kept]], spokes.row[kept]))]
    owner, node = spokes.row[kept], spokes.col[kept]
    pull = spokes.data[kept] if len(links.weight) else np.ones(len(kept))
    a, b, sampled = _pairs(
        owner, kinds[node], _hashed(names[owner]) + names[node].astype(np.uint64)
    )
    mean = np.bincount(owner, np.abs(pull), len(stays)) / np.maximum(degree, 1)
    partners = np.where(sampled, MOST_PARTNERS, degree[owner] - 1)
    strength = pull[a] * pull[b] / (mean[owner] * partners)[a]

    direct, row = stays[ends].all(axis=0), np.cumsum(stays, dtype=np.int32) - 1
    bridged = Links(
        row[np.r_[links.source[direct], node[a]]],
        row[np.r_[links.target[direct], node[b]]],
        np.r_[types[direct], n_types + between[owner[a]]].astype(np.int32),
        np.r_[weight[direct], strength],
    )
    return Bridged(bridged, _left_out(degree, hub, len(np.unique(owner[sampled]))))


def _neighbours(ends: np.ndarray, weight: np.ndarray, stays: np.ndarray) -> sparse.csr_array:
    """Return the weights from each chain of nodes in between, in its first one's row."""
    shape, staying = (len(stays),) * 2, np.where(weight != 0, stays[ends].sum(axis=0), 2)
    chained = ends[:, staying == 0]
    chains = sparse.coo_array((np.ones(chained.shape[1], bool), chained), shape)
    chain = connected_components(chains, directed=False)[1]
    head = np.unique(chain, return_index=True)[1][chain]
    spoke = staying == 1
    middle, node = np.where(stays[ends[0, spoke]], ends[::-1, spoke], ends[:, spoke])
    around = sparse.csr_array((weight[spoke], (head[middle], node)), shape)
    around.eliminate_zeros()
    return around


def _pairs(owner: np.ndarray, kind: np.ndarray, lots: np.ndarray) -> tuple[np.ndarray, ...]:
    """Pair up the neighbours of each owner, which are sorted by kind; and mark those sampled.

    Where the pairs would be too many, they are drawn from some random cycles.
    """
    entries, sort = np.arange(len(owner)), owner.astype(np.int64) << 32 | kind
    start, stop = np.searchsorted(owner, owner), np.searchsorted(owner, owner, "right")
    mixed = kind[start] != kind[stop - 1]
    first = np.where(mixed, np.searchsorted(sort, sort, "right"), entries + 1)
    sampled = 2 * np.bincount(owner, stop - first)[owner] > MOST_PARTNERS * (stop - start)
    counts = np.where(sampled, 0, stop - first)
    a = [np.repeat(entries, counts)]
    b = [np.arange(counts.sum()) + np.repeat(stop - np.cumsum(counts), counts)]
    own, lots = entries[sampled], lots[sampled]
    following = np.searchsorted(own, np.where(own + 1 < stop[own], own + 1, start[own]))
    for _ in range(MOST_PARTNERS // 2):
        lots = _hashed(lots)
        cycle = own[np.lexsort((lots, owner[own]))]
        wanted = ~mixed[cycle] | (kind[cycle] != kind[cycle[following]])
        a.append(cycle[wanted])
        b.append(cycle[following][wanted])
    return np.concatenate(a), np.concatenate(b), sampled


def _hashed(values: np.ndarray) -> np.ndarray:
    return hash_array(values.astype(np.uint64) + np.uint64(1))


def _left_out(degree: np.ndarray, hub: np.ndarray, sampled: int) -> tuple[str, ...]:
    """Say which of the nodes in between, with these numbers of neighbours, give less than all."""
    notes = []
    if hub.any():
        notes.append(
            f"through left out {counted(int(hub.sum()), 'hub')}, with {degree[hub].min():,} to "
            f"{degree.max():,} neighbours each: far more than the others have."
        )
    if sampled:
        notes.append(
            f"through left out some links of {counted(sampled, 'hub')}: each neighbour is linked "
            f"to at most {MOST_PARTNERS} of the others, drawn at random."
        )
    if degree.max() < 2:
        notes.append("through links nothing, since no node in between has two neighbours.")
    return tuple(notes)
