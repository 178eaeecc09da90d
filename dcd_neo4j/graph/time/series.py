"""A series of graphs as one graph, whose nodes are the pairs of a node and a period."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.links import Links
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.graph.schema import Schema

_PERIOD_BITS = 32


class Series(NamedTuple):
    """Row r of the graph is ``node[r]`` in ``period[r]``; rows ascend by node, then by period."""

    graph: PropertyGraph
    node: np.ndarray
    period: np.ndarray


def series_of(links: Links, period: np.ndarray, schema: Schema, kinds: np.ndarray) -> Series:
    """Give each period its own copy of the nodes that have a link in it.

    ``period`` has each link's, from 0, or a negative number to leave the link out. ``schema`` and
    ``kinds`` are those of the summed graph.
    """
    pairs = active_pairs(links, period)
    node, when = unpacked(pairs)
    graph = PropertyGraph.of(between_pairs(links, period, pairs), len(pairs), schema, kinds[node])
    return Series(replace(graph, counts=None), node, when)


def active_pairs(links: Links, period: np.ndarray) -> np.ndarray:
    """Return the ascending codes of the pairs at the links' ends; ``np.union1d`` joins pages'."""
    kept = _counted(links, period)
    codes = np.concatenate([packed(end[kept], period[kept]) for end in links[:2]])
    codes.sort()
    return codes[np.diff(codes, prepend=-1) > 0]


def between_pairs(links: Links, period: np.ndarray, pairs: np.ndarray) -> Links:
    """Return the links with their ends as places among the ``pairs``."""
    kept = _counted(links, period)
    source, target = (
        np.searchsorted(pairs, packed(end[kept], period[kept])).astype(np.int32)
        for end in links[:2]
    )
    return Links(source, target, *(column[kept] if len(column) else column for column in links[2:]))


def unpacked(pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the node and the period of each code."""
    node, period = np.divmod(pairs, 1 << _PERIOD_BITS)
    return node.astype(np.int32), period.astype(np.int32)


def packed(node: np.ndarray, period: np.ndarray) -> np.ndarray:
    """Return one code for each pair of a node and a period."""
    return node.astype(np.int64) << _PERIOD_BITS | period.astype(np.int64)


def _counted(links: Links, period: np.ndarray) -> np.ndarray:
    kept = (period >= 0) & (links.source != links.target)
    return kept & (links.weight != 0) if len(links.weight) else kept
