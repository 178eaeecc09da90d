"""Score edges by how much they look like links made at random, each judged without itself.

The block model shortlists the edges with the lowest lift: the edges expected between their
communities over those that degrees alone would give. A logistic stack then weighs the lift with
what lies around the edge.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from dcd_neo4j.graph.kernels import Int32s, Int64s, inlined, kernel
from dcd_neo4j.result.advice.model import GRID, HUB, Model

SUSPECTS = 500  # edges on the shortlist at least: what Cypher can look into in a few seconds
SUSPECTS_PER_ROW = 10  # beyond ten times the rows asked for, precision no longer rises
STORED = SUSPECTS // SUSPECTS_PER_ROW  # rows that a run stores: all that the least shortlist serves
NOTABLE = 0.25  # every network has a least likely link, and below this score it is not suspect
WALKS = 20  # neighbours of an edge's smaller end from which three-step paths are counted
RETURN_FLOOR, TIES_FLOOR = 0.001, 0.5  # added before a logarithm; below any share, half a link
DEFAULT_ANOMALY_MODEL: tuple[float, ...] = (
    -6.2,
    -0.9,
    -0.9,
    -0.2,
    0.5,
    0.4,
    0.1,
    -0.2,
    -0.2,
    0.0,
    0.0,
)
"""One for each column of ``features``: about the median over networks of several sorts."""

SHARED, RETURNS, NEAR, FAR, NEAR_GROUP, FAR_GROUP = range(6)
"""Columns of the counts, in which the edge itself has no part: shared neighbours; the chance that
two steps from the smaller end reach a neighbour of the larger; the smaller end's links into the
other's community, and the larger end's; and the same for groups."""


class Suspects(NamedTuple):
    """Pairs of nodes, with what the stack knows of them."""

    node: np.ndarray
    other: np.ndarray
    lift: np.ndarray
    counts: np.ndarray
    features: np.ndarray


def lifts(model: Model, a: np.ndarray, b: np.ndarray, linked: bool) -> np.ndarray:
    """Return the lift between communities; for a ``linked`` pair, one edge leaves the block."""
    edges = model.blocks.edges
    blocks = model.less((edges > 0).astype(edges.dtype)) if linked else model.blocks
    ends = edges.sum(axis=1) + edges.diagonal()
    total, ends = float(max(ends.sum(), 1)), np.maximum(ends, 1).astype(float)
    return blocks.rate(a, b) * blocks.pairs(a, b) * (1 + (a == b)) * total / (ends[a] * ends[b])


def shortlisted(model: Model, k: int) -> Suspects:
    """Return the edges to look into for the ``k`` most suspect."""
    length, labels, blocks = max(SUSPECTS, SUSPECTS_PER_ROW * k), model.labels, model.blocks.edges

    def steps(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.ceil(np.log(lifts(model, a, b, True)) * GRID)

    cells = blocks.tocoo()
    of_blocks = np.r_[np.nan, steps(cells.row, cells.col)]
    numbers = np.arange(1, len(of_blocks))
    places = sparse.csr_array((numbers, blocks.indices, blocks.indptr), blocks.shape)
    kept, highest = (np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0)), np.inf
    for i, j in model.edges_in_parts():
        step = of_blocks[places[labels[i], labels[j]]]
        if (newer := np.isnan(step)).any():  # than the run, and so in no block
            step[newer] = steps(labels[i[newer]], labels[j[newer]])
        low = step < highest
        i, j, step = (np.r_[old, new[low]] for old, new in zip(kept, (i, j, step), strict=True))
        order = np.argsort(step, kind="stable")[:length]
        kept = i[order], j[order], step[order]
        highest = step[order[-1]] if len(order) == length else np.inf
    return examine(model, kept[0], kept[1], True)


def most_suspect(model: Model, coefficients: np.ndarray, k: int) -> tuple[Suspects, np.ndarray]:
    """Return the ``k`` most suspect edges, and the log odds that each is false."""
    suspects = shortlisted(model, k)
    logits = suspects.features @ coefficients
    kept = np.lexsort((suspects.other, suspects.node, -np.ceil(logits * GRID)))[:k]
    return Suspects(*(column[kept] for column in suspects)), logits[kept]


def examine(model: Model, i: np.ndarray, j: np.ndarray, linked: bool) -> Suspects:
    """Describe pairs with ``i < j``, which are all edges or all not."""
    degrees, labels = model.degrees, model.labels
    turned = degrees[i] > degrees[j]
    small, large = np.where(turned, j, i).astype(np.int64), np.where(turned, i, j).astype(np.int64)
    groups = np.unique(model.blocks.groups, return_inverse=True)[1][labels]
    order = np.argsort(large, kind="stable")
    counts = np.zeros((len(i), 6))
    counts[order] = _surroundings(*model.rows, labels, groups, small[order], large[order])
    counts[:, [FAR, FAR_GROUP]] -= linked
    lift = lifts(model, labels[i], labels[j], linked)
    low, high = np.log1p(degrees[small] - linked), np.log1p(degrees[large] - linked)
    columns = [
        np.ones(len(i)),
        np.log(lift),
        np.log1p(counts[:, SHARED]),
        np.log(counts[:, RETURNS] + RETURN_FLOOR),
        low,
        high,
        np.log(lift) * low,
        *np.log(counts[:, NEAR:] + TIES_FLOOR).T,
    ]
    return Suspects(i, j, lift, counts, np.array(columns).T)


@kernel
def _surroundings(
    indptr: Int64s,
    indices: Int32s,
    labels: Int64s,
    groups: Int64s,
    small: Int64s,
    large: Int64s,
) -> np.ndarray:
    """Return the counts, those of the larger end with the edge; equal ``large`` stand together."""
    counts, beside = np.zeros((len(small), 6)), np.zeros(len(labels), np.int64)
    in_community, in_group = np.zeros(labels.max() + 1), np.zeros(groups.max() + 1)
    for t in range(len(small)):
        i, j = small[t], large[t]
        if t == 0 or large[t - 1] != j:
            _tally(
                indices[indptr[j] : indptr[j + 1]],
                labels,
                groups,
                1,
                beside,
                in_community,
                in_group,
            )
        row, walks = counts[t], 0
        row[FAR], row[FAR_GROUP] = in_community[labels[i]], in_group[groups[i]]
        for a in indices[indptr[i] : indptr[i + 1]]:
            if a == j:
                continue
            row[SHARED] += beside[a]
            row[NEAR] += labels[a] == labels[j]
            row[NEAR_GROUP] += groups[a] == groups[j]
            if walks < WALKS:
                walks, degree, back = walks + 1, indptr[a + 1] - indptr[a], -beside[i]
                if degree <= HUB:
                    for b in indices[indptr[a] : indptr[a + 1]]:
                        back += beside[b]
                    row[RETURNS] += back / degree
        row[RETURNS] /= max(walks, 1)
        if t + 1 == len(small) or large[t + 1] != j:
            _tally(
                indices[indptr[j] : indptr[j + 1]],
                labels,
                groups,
                -1,
                beside,
                in_community,
                in_group,
            )
    return counts


@inlined
def _tally(
    nodes: np.ndarray,
    labels: np.ndarray,
    groups: np.ndarray,
    step: int,
    beside: np.ndarray,
    in_community: np.ndarray,
    in_group: np.ndarray,
) -> None:
    for b in nodes:
        beside[b] += step
        in_community[labels[b]] += step
        in_group[groups[b]] += step
