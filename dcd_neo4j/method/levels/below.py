"""Divide the groups down to ``max_size``: the finest level first, then its unions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import UNWEIGHTED, PartGraph, batches, by_label, links_of, renumber
from dcd_neo4j.graph.rows import View
from dcd_neo4j.method.grouping.leiden import Room
from dcd_neo4j.method.grouping.pieces import commonest
from dcd_neo4j.method.levels.packing import Past, carried, filled, packed
from dcd_neo4j.settings import Settings

_STEP = 6  # times as many nodes may a cluster have, one level up
_ROOM_ABOVE = 2  # a level is added only if the largest group is so many times its size
_SLACK = 1.5  # times its level's size may an earlier cluster have grown, except at the finest
# A group is packed afresh if that has so many times the weight inside, or so many times fewer
# clusters; and a cluster's worth of edges, or a few clusters, more. Seeds differ by less.
_MORE_INSIDE, _FEWER, _FEW = 1.3, 2, 4
_RAISED = 1.25  # times the largest earlier cluster is the largest fresh one: max_size was raised


class _Plan(NamedTuple):
    """The largest size of each level and what it was before, the finest first."""

    groups: np.ndarray
    limits: list[int]
    pasts: list[Past]
    least: int
    seed: int


def levels_below(
    network: Network, groups: np.ndarray, settings: Settings, earlier: Sequence[np.ndarray]
) -> list[np.ndarray]:
    """Return the levels, coarsest first; ``earlier`` are the last run's groups and those below."""
    if not settings.max_size:
        return []
    limits = [min(settings.max_size, len(groups))]
    while _ROOM_ABOVE * _STEP * limits[-1] < np.bincount(groups).max():
        limits.append(_STEP * limits[-1])
    pasts = [
        _past(ids, earlier[0] != commonest(groups, earlier[0])[groups]) for ids in earlier[:0:-1]
    ]
    plan = _Plan(groups, limits, pasts, settings.min_size or 0, settings.seeds[0])
    work, heads = batches(groups, network.degrees), np.empty((len(limits), len(groups)), np.int32)
    heads[:, np.concatenate(work)] = np.hstack(network.map(_task, work, plan))
    return [renumber(level) for level in heads[::-1]]


def _past(ids: np.ndarray, arrived: np.ndarray) -> Past:
    _, cluster, size = np.unique(ids, return_inverse=True, return_counts=True)
    return Past(np.where(ids < 0, -1, cluster), size[cluster], arrived)


def _task(view: View, nodes: np.ndarray, plan: _Plan) -> np.ndarray:
    """Return for each level, the finest first, a node that stands for each node's cluster."""
    rng, groups = np.random.default_rng(plan.seed), renumber(plan.groups[nodes])
    graph, heads = _inside(view, nodes, plan.groups), []
    unit, sizes = np.arange(len(nodes), dtype=np.int32), np.ones(len(nodes), np.int64)
    weight = graph.counts.mean() if len(graph.counts) else 1.0
    for depth, most in enumerate(plan.limits):
        room = Room(sizes, most)
        tries = [packed(graph, room, rng)]
        if depth < len(plan.pasts):
            past = _of_units(plan.pasts[depth], nodes, unit)
            largest = past.size[past.cluster >= 0].max(initial=0)
            if depth or room.merged(tries[0]).sizes.max() <= _RAISED * largest + 1:
                tries.append(carried(graph, room, past, tries[0], most * (_SLACK if depth else 1)))
        if plan.least and not depth:
            tries = [filled(graph, labels, room, plan.least) for labels in tries]
        labels = _chosen(graph, room, by_label(unit, groups), weight, *tries)
        graph, sizes, unit = graph.merged(labels), room.merged(labels).sizes, labels[unit]
        heads.append(by_label(unit, nodes)[unit])
    return np.array(heads)


def _inside(view: View, nodes: np.ndarray, groups: np.ndarray) -> PartGraph:
    """Return the pulls within the groups of some nodes, which are numbered in their order."""
    rows, weights = (view.ends.rows, view.ends.pull) if view.ends else (view.rows, UNWEIGHTED)
    number = np.full(len(groups), len(nodes), np.int32)
    number[nodes] = np.arange(len(nodes))
    graph = links_of(rows, nodes, number, len(nodes) + 1, weights)
    owner, group = graph.row_of_entries(), np.append(groups[nodes], -1)
    kept = group[owner] == group[graph.indices]
    lengths = np.bincount(owner[kept], minlength=len(nodes))
    return PartGraph.of(lengths, graph.indices[kept], graph.counts[kept])


def _of_units(past: Past, nodes: np.ndarray, unit: np.ndarray) -> Past:
    """Give each cluster of the level below the past of most of its nodes."""
    cluster = commonest(unit, past.cluster[nodes])
    size = np.zeros(past.cluster.max() + 2, np.int64)
    size[past.cluster[nodes]] = past.size[nodes]
    return Past(cluster, size[cluster], np.bincount(unit, ~past.arrived[nodes]) == 0)


def _chosen(
    graph: PartGraph,
    room: Room,
    groups: np.ndarray,
    weight: float,
    fresh: np.ndarray,
    kept: np.ndarray | None = None,
) -> np.ndarray:
    """Take the ``kept`` clusters, except in groups that need no dividing or have drifted far."""
    if kept is None:
        return fresh

    def measured(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        home = by_label(labels, groups)
        return np.bincount(home, graph.merged(labels).matrix().diagonal() / 2), np.bincount(home)

    (inside, count), (kept_inside, kept_count) = measured(fresh), measured(kept)
    afresh = room.merged(groups).sizes <= room.most
    afresh |= inside > _MORE_INSIDE * kept_inside + room.most * weight
    afresh |= kept_count > _FEWER * count + _FEW
    return renumber(np.where(afresh[groups], len(kept) + fresh, kept))
