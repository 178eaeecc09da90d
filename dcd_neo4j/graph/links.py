"""From a list of relationships to rows of edge ends with their channels.

There are three steps, so that a cluster's workers can each take their own rows through them:
``merge_links``; ``measure``, whose small answers ``settle_weights`` joins; and ``into_channels``.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dcd_neo4j.graph.hashing import mix
from dcd_neo4j.graph.kernels import Floats, Int32s, Int64s, UInt16s, as_int, inlined, kernel
from dcd_neo4j.graph.rows import NO_PULL, Ends, Rows
from dcd_neo4j.graph.schema import Schema

NO_TYPE, NO_WEIGHT = np.zeros(0, np.int32), np.zeros(0)

_BANDS = 4  # of each sign: fewer miss the tails, and more leave too few edges in each
_BAND_SAMPLE = 200_000  # links; quantiles are then right to about a tenth of a percent
_MEAN_PULL, _TOTAL_PULL = 1024, 2**31  # whole numbers add up exactly, and tallies have 32 bits
_SUM_BITS = 38  # of each parallel weight are added, as whole numbers, so that order has no say


class Links(NamedTuple):
    """Relationships, with their ends as int32 row numbers; repeats and self-loops are allowed."""

    source: np.ndarray
    target: np.ndarray
    type: np.ndarray = NO_TYPE
    """Places in ``Schema.types``; may be empty if there is only one."""
    weight: np.ndarray = NO_WEIGHT
    """Finite numbers; empty if weights do not count."""


class Merged(NamedTuple):
    """CSR rows for all nodes: an entry for each neighbour, type and counted direction, in order."""

    indptr: np.ndarray
    other: np.ndarray
    slot: np.ndarray
    """Twice the type, plus 1 where a directed link comes in."""
    weight: np.ndarray
    """Summed over parallel links, and never 0; empty if weights do not count."""

    def simple(self) -> sparse.csr_array:
        """Return the 0/1 matrix of who is linked to whom at all."""
        n_nodes = len(self.indptr) - 1
        first = np.ones(len(self.other) + 1, bool)
        np.not_equal(self.other[1:], self.other[:-1], out=first[1:-1])
        first[self.indptr] = True
        repeats = np.flatnonzero(~first)
        indptr = self.indptr - np.searchsorted(repeats, self.indptr)
        if indptr[-1] < 2**31:  # or SciPy would widen the indices to match
            indptr = indptr.astype(np.int32)
        indices = self.other[first[:-1]] if len(repeats) else self.other
        ones = np.ones(len(indices), np.int8)
        return sparse.csr_array((ones, indices, indptr), (n_nodes, n_nodes))


class Census(NamedTuple):
    """What some rows tell of the weights: a sample, and the total and number of the positive."""

    type: np.ndarray
    weight: np.ndarray
    total: float
    ends: int


def merge_links(leaving: Links, arriving: Links, schema: Schema, n_nodes: int) -> Merged:
    """Return the rows of the sources of ``leaving`` and of the targets of ``arriving``.

    For a whole graph the two are the same. Self-loops are left out, parallel links add their
    weights, and those that come to 0 are no edge.
    """
    slots = 2 * len(schema.types)
    directed = np.array(schema.directed, np.int32)
    leaving, arriving = _typed(leaving), _typed(arriving)
    lengths = np.zeros(n_nodes + 1, np.int64)
    _count_ends(leaving.source, leaving.target, lengths)
    _count_ends(arriving.target, arriving.source, lengths)
    indptr = np.cumsum(lengths)
    index = np.int32 if max(n_nodes * slots, int(indptr[-1])) < 2**31 else np.int64
    code = np.empty(indptr[-1], index)
    weight = np.empty(len(code) if schema.weighted else 0)
    place = indptr[:-1].copy()
    _place_ends(*leaving, 0 * directed, place, code, weight)
    _place_ends(arriving.target, arriving.source, *arriving[2:], directed, place, code, weight)
    carried = weight if schema.weighted else np.zeros(len(code), np.int8)
    rows = sparse.csr_array((carried, code, indptr.astype(index)), (n_nodes, n_nodes * slots))
    rows.sort_indices()
    code, weight = rows.indices, rows.data if schema.weighted else weight
    slot = np.empty(len(code), np.uint16)
    used = _add_repeats(indptr, code, slot, weight, slots)
    return Merged(indptr, code[:used].astype(np.int32, copy=False), slot[:used], weight[:used])


def measure(merged: Merged, relationships: int) -> Census:
    """Sample the weights by a hash of their ends, given the whole graph's number of links."""
    if not len(merged.weight):
        return Census(NO_TYPE, NO_WEIGHT, 0.0, 0)
    drawn = _sampled(merged.indptr, merged.other, 1 + relationships // _BAND_SAMPLE)
    positive = merged.weight > 0
    total = float(merged.weight.sum(where=positive))
    return Census(merged.slot[drawn] // 2, merged.weight[drawn], total, int(positive.sum()))


def settle_weights(schema: Schema, censuses: Sequence[Census]) -> tuple[Schema, float]:
    """Return the schema with bands, unless it has them, and the pull of a weight of 1."""
    types, weights, totals, ends = zip(*censuses, strict=True)
    if schema.weighted and schema.bands is None:
        kind, weight = np.concatenate(types), np.concatenate(weights)
        order = np.lexsort((weight, kind))
        by_type = np.split(weight[order], np.searchsorted(kind[order], range(1, len(schema.types))))
        schema = replace(schema, bands=tuple(map(_band_cuts, by_type)))
    total = float(f"{sum(totals):.12g}")  # its last digits depend on how the rows were shared out
    return schema, min(_MEAN_PULL * sum(ends), _TOTAL_PULL) / (total or 1.0)


def into_channels(merged: Merged, schema: Schema, unit_pull: float) -> Ends | None:
    """Return the rows with their channels, or ``None`` if there is only one."""
    if schema.n_channels == 1:
        return None
    bands = schema.bands or ((),) * len(schema.types)
    cuts = np.array([cut for own in bands for cut in own], float)
    first_cut, directed = np.cumsum([0, *map(len, bands)]), np.array(schema.directed, np.int64)
    channel = np.empty(len(merged.slot), np.uint16)
    _channels(merged.slot, merged.weight, schema.first_channel, directed, cuts, first_cut, channel)
    pull = _pulls(merged.weight, unit_pull) if schema.weighted else NO_PULL
    return Ends(Rows(merged.indptr[:-1], merged.indptr[1:], merged.other), channel, pull)


def _typed(links: Links) -> Links:
    types = (np.int32, np.int32, np.int32, float)
    return Links(*(np.require(v, t, ["C", "W"]) for v, t in zip(links, types, strict=True)))


def _band_cuts(weights: np.ndarray) -> tuple[float, ...]:
    """Cut ascending weights into bands of about equal size, the two signs apart.

    >>> _band_cuts(np.array([-2.0, 1, 1, 1, 1, 1, 1, 2, 3, 4]))
    (0.0, 1.0, 2.0, 3.0)
    """
    negative, positive = np.split(weights, [np.searchsorted(weights, 0)])
    cuts = [0.0] if len(negative) and len(positive) else []
    for rest in (negative, positive):
        for left in range(_BANDS, 1, -1):  # a common value fills one band, and the rest share
            if not len(rest) or rest[0] == rest[-1]:
                break
            below_top = np.searchsorted(rest, rest[-1]) - 1
            cuts.append(float(rest[min((len(rest) - 1) // left, below_top)]))
            rest = rest[rest > cuts[-1]]
    return tuple(sorted(cuts))


@kernel
def _count_ends(own: Int32s, other: Int32s, lengths: Int64s) -> None:
    for at in range(len(own)):
        lengths[own[at] + 1] += own[at] != other[at]


@kernel
def _place_ends(
    own: Int32s,
    other: Int32s,
    types: Int32s,
    weights: Floats,
    incoming: Int32s,
    place: Int64s,
    code: Int32s,
    weight: Floats,
) -> None:
    """Put each end at its row's next ``place``, as one code for its neighbour and its slot."""
    for at in range(len(own)):
        if own[at] != other[at]:
            kind, p = types[at] if len(types) else 0, place[own[at]]
            code[p] = 2 * (other[at] * len(incoming) + kind) + incoming[kind]
            if len(weight):
                weight[p] = weights[at]
            place[own[at]] += 1


@inlined
def _sum_in_any_order(weight: np.ndarray, first: int, last: int) -> float:
    if last - first < 3:
        return weight[first] + (weight[first + 1] if last - first == 2 else 0.0)
    largest, total = 1e-290, 0
    for p in range(first, last):
        largest = max(largest, abs(weight[p]))
    unit = 2.0 ** (math.ceil(math.log2(largest)) - _SUM_BITS)
    for p in range(first, last):
        total += round(weight[p] / unit)
    return total * unit if abs(total) > last - first else 0.0  # what is left is rounding


@kernel
def _add_repeats(indptr: Int64s, code: Int32s, slot: UInt16s, weight: Floats, slots: int) -> int:
    """Merge equal codes of sorted rows in place, leaving neighbours in ``code``; count the rest."""
    used = first = as_int(0)
    for i in range(len(indptr) - 1):
        while first < indptr[i + 1]:
            last = first + 1
            while last < indptr[i + 1] and code[last] == code[first]:
                last += 1
            slot[used], code[used] = code[first] % slots, code[first] // slots
            if len(weight):
                weight[used] = _sum_in_any_order(weight, first, last)
            used += len(weight) == 0 or weight[used] != 0
            first = last
        indptr[i + 1] = used
    return used


@kernel
def _sampled(indptr: Int64s, other: Int32s, stride: int) -> np.ndarray:
    drawn = np.empty(len(other), np.bool_)
    for i in range(len(indptr) - 1):
        for p in range(indptr[i], indptr[i + 1]):
            drawn[p] = i < other[p] and mix(i, as_int(other[p])) % stride == 0
    return drawn


@kernel
def _channels(
    slot: UInt16s,
    weight: Floats,
    first_channel: Int64s,
    directed: Int64s,
    cuts: Floats,
    first_cut: Int64s,
    channel: UInt16s,
) -> None:
    for p in range(len(slot)):
        kind, band = slot[p] >> 1, 0
        for at in range(first_cut[kind], first_cut[kind + 1]):
            band += weight[p] > cuts[at]
        channel[p] = first_channel[kind] + band * (1 + directed[kind]) + (slot[p] & 1)


@kernel
def _pulls(weight: Floats, unit_pull: float) -> np.ndarray:
    pull = np.empty(len(weight), np.uint32)
    for p in range(len(weight)):
        pull[p] = max(round(weight[p] * unit_pull), 1) if weight[p] > 0 else 0
    return pull
