"""The rows of a series, and its slots: the rows that share a community and a period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import sort_by_label
from dcd_neo4j.method.periods.timeline import Past

FEWEST = 3
"""Nodes; what happens to fewer is a move, not an event."""
_BEYOND_CHANCE = 3.0  # nats, on top of the log of the number of places where one looks


@dataclass(frozen=True)
class Calendar:
    """A series' network, with each row's node and period; rows ascend by node, then by period."""

    network: Network
    node: np.ndarray
    period: np.ndarray
    past: Past

    @cached_property
    def fixed(self) -> np.ndarray:
        """Marks the rows whose community is stored, and must stay."""
        return self.past.community >= 0

    @cached_property
    def n_periods(self) -> int:
        return int(self.period.max()) + 1

    @cached_property
    def gap(self) -> np.ndarray:
        """The periods since the node's row before; 0 for its first."""
        same = np.diff(self.node, prepend=-1) == 0
        return (np.diff(self.period, prepend=0) * same).astype(np.int32)

    @cached_property
    def later(self) -> np.ndarray:
        """The rows that are not their node's first."""
        return np.flatnonzero(self.gap)

    @cached_property
    def by_period(self) -> np.ndarray:
        return sort_by_label(self.period)[0]


@dataclass(frozen=True)
class Slots:
    """Slots ascend by community, then by period. Labels have no gaps."""

    labels: np.ndarray
    of_row: np.ndarray
    community: np.ndarray
    period: np.ndarray
    size: np.ndarray
    bounds: np.ndarray
    """Where each community's slots start."""
    kind: np.ndarray
    """Of each community."""

    @classmethod
    def of(cls, calendar: Calendar, labels: np.ndarray) -> "Slots":
        order = calendar.by_period[sort_by_label(labels[calendar.by_period])[0]]
        opens = np.ones(len(order), bool)
        opens[1:] = (np.diff(labels[order]) != 0) | (np.diff(calendar.period[order]) != 0)
        of_row, first = np.empty(len(order), np.int32), order[opens]
        of_row[order] = np.cumsum(opens) - 1
        bounds = np.r_[0, np.cumsum(np.bincount(labels[first]))]
        kind = calendar.network.kinds[first[bounds[:-1]]]
        period, size = calendar.period[first], np.bincount(of_row)
        return cls(labels, of_row, labels[first], period, size, bounds, kind)

    def find(self, community: np.ndarray, period: np.ndarray) -> np.ndarray:
        """Return each community's first slot from that period on, or else the next one's first."""
        return np.searchsorted(self._keys, community.astype(np.int64) << 32 | period)

    @cached_property
    def _keys(self) -> np.ndarray:
        return self.community.astype(np.int64) << 32 | self.period


def real_evidence(places: int) -> float:
    """Return the nats that chance seldom reaches in any of so many places."""
    return _BEYOND_CHANCE + float(np.log(max(places, 1)))


def ranks_within(keys: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return each value's place among those of its key; the largest has 0."""
    order = np.lexsort((-values, keys))
    ranks = np.empty(len(keys), np.int64)
    ranks[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return ranks


def majorities(own: np.ndarray, other: np.ndarray, n: int) -> np.ndarray:
    """Return, for each of n values of ``own``, the ``other`` that most of it has, or else -1."""
    pairs, counts = np.unique(own.astype(np.int64) << 32 | other + 1, return_counts=True)
    most = pairs[2 * counts > np.bincount(own, minlength=n)[pairs >> 32]]
    found = np.full(n, -1)
    found[most >> 32] = (most & 0xFFFFFFFF) - 1
    return found
