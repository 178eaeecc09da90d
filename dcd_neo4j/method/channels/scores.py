"""How well the channels of a node's edges suit each community that it might join."""

import math
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.kernels import Float32Cube, FloatTable, Int32s, Int64s, inlined, kernel
from dcd_neo4j.graph.partition import PartGraph, sort_by_label
from dcd_neo4j.method.channels.baseline import Baseline
from dcd_neo4j.method.channels.evidence import Spread, Table, add_block_totals, expect_mix

_CELL, _BLOCK = 0, 1  # the two parts of an end's log-odds


class Predictor(NamedTuple):
    """A table, with the log-odds against the baseline of one more end in each of its cells."""

    table: Table
    spread: Spread
    odds: np.ndarray
    """(2, cells, 2): for a newcomer and for a member, whose edge is first taken out; by part."""

    @classmethod
    def of(cls, table: Table, baseline: Baseline, spread: Spread) -> "Predictor":
        return cls(table, spread, _cell_odds(table, baseline, spread.concentration))

    def scores(
        self,
        baseline: Baseline,
        nodes: np.ndarray,
        cells: PartGraph,
        own: np.ndarray,
        candidates: np.ndarray,
        tally: np.ndarray,
    ) -> np.ndarray:
        """Return a log score for each of the nodes' candidates, up to a constant for each node.

        ``cells`` has a row for each node. ``own`` and ``candidates`` are rows of the table, and a
        candidate of -1 scores 0.
        """
        order, bounds, _ = sort_by_label(candidates.ravel() + np.int32(1))
        scores = np.zeros(candidates.shape)
        far = cells.indices // np.int32(len(baseline.own_part))
        _score(*self, baseline, nodes, cells, far, own, order, bounds[1:], tally, scores)
        return scores


@kernel
def _cell_odds(table: Table, baseline: Baseline, concentration: float) -> np.ndarray:
    indptr, cell, count, community, _, _, kind = table
    n_channels = len(baseline.own_part)
    odds, total = np.zeros((2, len(cell), 2), np.float32), np.zeros(len(kind), np.int64)
    for row in range(len(community) if concentration < math.inf else 0):
        a = community[row]
        add_block_totals(table, row, n_channels, total)
        for p in range(indptr[row], indptr[row + 1]):
            b, channel = cell[p] // n_channels, cell[p] % n_channels
            shape = concentration * baseline.share[baseline.family[kind[a], kind[b]], channel]
            scale, own = (0.5, baseline.own_part[channel]) if b == a else (1.0, 1.0)
            for member in range(2):
                odds[member, p, _CELL] = math.log(1 + (scale * count[p] - member * own) / shape)
                odds[member, p, _BLOCK] = -math.log(1 + (scale * total[b] - member) / concentration)
        for p in range(indptr[row], indptr[row + 1]):
            total[cell[p] // n_channels] = 0
    return odds


@inlined
def _mix_rebate(
    degrees: PartGraph, i: int, mix: np.ndarray, others: float, correlation: float
) -> float:
    """Return the part of a node's score that only repeats what its first few ends have said.

    Its d ends are worth ``d / (1 + (d - 1) * correlation)`` independent ones.
    """
    degree, value = 0, 0.0
    for p in range(degrees.indptr[i], degrees.indptr[i + 1]):
        degree += degrees.counts[p]
    for p in range(degrees.indptr[i], degrees.indptr[i + 1]):
        least = degrees.counts[p] / (others + degree)  # the node brings this much itself
        value += degrees.counts[p] * math.log(max(mix[degrees.indices[p]], least))
    return value * (1 - 1 / (1 + max(degree - 1, 0) * correlation))


@kernel
def _score(
    table: Table,
    spread: Spread,
    odds: Float32Cube,
    baseline: Baseline,
    nodes: Int32s,
    cells: PartGraph,
    far: Int32s,
    own: Int32s,
    order: Int32s,
    bounds: Int64s,
    place: Int64s,
    scores: FloatTable,
) -> None:
    """Fill ``scores``, whose flat positions ``order`` lists by candidate; ``place`` stays all 0."""
    n_channels, width = len(baseline.own_part), scores.shape[1]
    total, by_kind = np.zeros(len(table.kind), np.int64), np.zeros(len(baseline.family))
    mix, by_block = np.empty(n_channels), np.zeros((2, len(table.kind)), np.float32)
    for row in range(len(bounds) - 1):
        if bounds[row] == bounds[row + 1]:
            continue
        ends = 0.0
        if spread.correlation:
            ends = expect_mix(table, row, baseline, spread.concentration, total, by_kind, mix)
        for p in range(table.indptr[row], table.indptr[row + 1]):
            place[table.cell[p]], b = p + 1, table.cell[p] // n_channels
            by_block[0, b], by_block[1, b] = odds[0, p, _BLOCK], odds[1, p, _BLOCK]
        for at in order[bounds[row] : bounds[row + 1]]:
            i, score = at // width, 0.0
            member = int(own[i] == row)
            for p in range(np.uint64(cells.indptr[i]), np.uint64(cells.indptr[i + 1])):
                seen = place[np.uint32(cells.indices[p])]
                cell = odds[member, np.uint32(seen - 1), _CELL] if seen else 0.0
                score += cells.counts[p] * (cell + by_block[member, np.uint32(far[p])])
            if spread.correlation:
                score -= _mix_rebate(baseline.degrees, nodes[i], mix, ends, spread.correlation)
            scores[i, at % width] = score
        for p in range(table.indptr[row], table.indptr[row + 1]):
            place[table.cell[p]], b = 0, table.cell[p] // n_channels
            by_block[0, b] = by_block[1, b] = 0.0
