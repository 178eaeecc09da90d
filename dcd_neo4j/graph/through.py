"""Take the nodes of some kinds out of a graph, and link their neighbours in their place.

A node in between gives each of its neighbours a weight of 1 in all, shared among the others. So it
counts for less the more neighbours it has. Nodes in between that are linked count as one.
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

_MOST_PARTNERS = 32  # for each neighbour of a node in between; beyond that they are a sample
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
    bridged, notes = bridge(links, len(schema.types), taken[kinds], np.arange(len(kinds)))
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


def bridge(links: Links, n_types: int, between: np.ndarray, names: np.ndarray) -> Bridged:
    """Replace the nodes in between by links, whose types come after the ``n_types`` there are.

    ``between`` is each node's place among the kinds that are taken out, or -1 if it stays.
    ``names`` are lasting integers for the nodes, so that a hub's sample lasts too.
    """
    n_nodes, stays = len(between), between < 0
    types = links.type if len(links.type) else np.zeros(len(links.source), np.int32)
    weight = links.weight if len(links.weight) else np.ones(len(links.source))
    ends = np.vstack(links[:2])
    staying, real = stays[ends].sum(axis=0), weight != 0

    chained = ends[:, real & (staying == 0)]
    chains = sparse.coo_array((np.ones(chained.shape[1], bool), chained), (n_nodes, n_nodes))
    chain = connected_components(chains, directed=False)[1]
    head = np.unique(chain, return_index=True)[1][chain]

    spoke = real & (staying == 1)
    middle, node = np.where(stays[ends[0, spoke]], ends[::-1, spoke], ends[:, spoke])
    around = sparse.csr_array((weight[spoke], (head[middle], node)), (n_nodes, n_nodes))
    around.eliminate_zeros()
    if not len(links.weight):
        around.data[:] = 1
    degree = np.diff(around.indptr)
    usual = np.median(degree[degree > 1]) if degree.max() > 1 else 0
    hub = degree > max(_MOST_PARTNERS, _HUB * usual)
    notes = _left_out(degree, hub)
    around.data[np.repeat(hub, degree)] = 0
    around.eliminate_zeros()
    degree = np.diff(around.indptr)
    owner = np.repeat(np.arange(n_nodes), degree)
    a, b = map(np.concatenate, zip(*_pairs(around, owner, names), strict=True))
    mean = np.bincount(owner, np.abs(around.data), n_nodes) / np.maximum(degree, 1)
    partners = np.minimum(degree - 1, _MOST_PARTNERS)
    strength = around.data[a] * around.data[b] / (mean * partners)[owner[a]]

    direct = staying == 2
    pairs = np.hstack([ends[:, direct], around.indices[np.vstack([a, b])]])
    source, target = (np.cumsum(stays, dtype=np.int32) - 1)[pairs]
    return Bridged(
        Links(
            source,
            target,
            np.r_[types[direct], n_types + between[owner[a]]].astype(np.int32),
            np.r_[weight[direct], strength],
        ),
        notes,
    )


def _pairs(
    around: sparse.csr_array, owner: np.ndarray, names: np.ndarray
) -> Iterable[tuple[np.ndarray, np.ndarray]]:
    """Yield pairs of entries of one row: all of them or, in a long row, some random cycles."""
    entries, stop = np.arange(around.nnz), around.indptr[1:][owner]
    long = np.diff(around.indptr)[owner] > _MOST_PARTNERS + 1
    first = entries[~long]
    for step in range(1, _MOST_PARTNERS + 1):
        first = first[first + step < stop[first]]
        yield first, first + step
    own = entries[long]
    following = np.searchsorted(
        own, np.where(own + 1 < stop[own], own + 1, around.indptr[owner[own]])
    )
    lots = _hashed(names[owner[own]]) + names[around.indices[own]].astype(np.uint64)
    for _ in range(_MOST_PARTNERS // 2):
        lots = _hashed(lots)
        shuffled = own[np.lexsort((lots, owner[own]))]
        yield shuffled, shuffled[following]


def _hashed(values: np.ndarray) -> np.ndarray:
    return hash_array(values.astype(np.uint64) + np.uint64(1))


def _left_out(degree: np.ndarray, hub: np.ndarray) -> tuple[str, ...]:
    """Say which of the nodes in between, with these numbers of neighbours, give less than all."""
    notes = []
    if hub.any():
        notes.append(
            f"through left out {counted(int(hub.sum()), 'hub')}, with {degree[hub].min():,} to "
            f"{degree.max():,} neighbours each: far more than the others have."
        )
    if sampled := int(np.count_nonzero(degree[~hub] > _MOST_PARTNERS + 1)):
        notes.append(
            f"through left out some links of {counted(sampled, 'hub')}: each neighbour is linked "
            f"to {_MOST_PARTNERS} of the others, drawn at random."
        )
    if degree.max() < 2:
        notes.append("through links nothing, since no node in between has two neighbours.")
    return tuple(notes)
