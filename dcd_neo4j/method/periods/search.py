"""Improve the labels of a series: sweeps move the nodes, and fusing mends the communities."""

from copy import copy
from dataclasses import replace

import numpy as np
from scipy.special import xlogy

from dcd_neo4j.graph.partition import COUNTING, renumber
from dcd_neo4j.method.grouping.pieces import commonest
from dcd_neo4j.method.periods.fusing import fused
from dcd_neo4j.method.periods.lineage import lineage_of
from dcd_neo4j.method.periods.lives import prolonged
from dcd_neo4j.method.periods.mixing import mixing_of
from dcd_neo4j.method.periods.moving import first_rate, learnt_rate, moving_of
from dcd_neo4j.method.periods.slots import Calendar, Slots, majorities
from dcd_neo4j.method.periods.sweeping import Labelled, sweep_task

_SETTLED = 0.002  # of the rows; a sweep that changes fewer is the last
_MOST_FUSINGS = 6  # in a row; each can halve the communities
_MOST_BATCHES = 32  # of each half of the nodes


class Search:
    """One start, as it is improved. ``nats`` compares starts, as of their last sweeps."""

    def __init__(self, calendar: Calendar, labels: np.ndarray, vouched: bool, seed: int) -> None:
        self.calendar, self.vouched, self.rate = calendar, vouched, first_rate(calendar)
        self.slots = Slots.of(calendar, renumber(labels))
        self.confidence, self.nats = np.ones(len(labels)), -np.inf
        self._halves = _halves(calendar, seed)

    def sweep(self, most: int) -> None:
        """Move each half of the nodes in turn, since neighbours that move at once can swap."""
        calendar, network = self.calendar, self.calendar.network
        for _ in range(most):
            slots, labels = self.slots, self.slots.labels.copy()
            mixing, moving = mixing_of(network, slots), moving_of(calendar, slots, self.rate)
            shared = Labelled(labels, slots.of_row, calendar.gap, calendar.fixed), mixing, moving
            moved, volumes = np.empty(len(labels)), mixing.by_slot.total
            self.nats = -float(xlogy(volumes, volumes).sum()) / 2
            for work in self._halves:
                for rows, paths in zip(work, network.map(sweep_task, work, shared), strict=True):
                    labels[rows], self.confidence[rows], moved[rows], nats = paths
                    self.nats += float(nats.sum())
            self.rate = learnt_rate(calendar, slots, moving, moved)
            if self._relabel(labels) <= _SETTLED:
                break

    def fuse(self) -> bool:
        """Join communities where they do not differ, and tell whether any were."""
        for done in range(_MOST_FUSINGS):
            if not self._relabel(fused(self.calendar, self.slots, self.vouched)):
                return done > 0
        return True

    def link(self) -> None:
        """Give one label to the communities that follow each other."""
        self._relabel(lineage_of(self.calendar, self.slots).ids)

    def prolong(self) -> bool:
        """Undo the merges and splits, and tell whether there were any."""
        return self._relabel(prolonged(self.calendar, self.slots)) > 0

    def grafted(self, other: "Search") -> "Search | None":
        """Return a search that also has the other's divisions of its communities, if any."""
        own, theirs = self.slots.labels, other.slots.labels
        n_own, n_theirs = len(self.slots.kind), len(other.slots.kind)
        host = majorities(theirs, own, n_theirs)
        piece = (host >= 0) & (commonest(own, theirs, n_own)[host] != np.arange(n_theirs))
        taken = piece[theirs] & (host[theirs] == own) & ~self.calendar.fixed
        if not taken.any():
            return None
        both = copy(self)
        both.confidence = self.confidence.copy()
        both._relabel(np.where(taken, n_own + theirs, own))
        return both

    def _relabel(self, labels: np.ndarray) -> float:
        if changed := float(np.mean(labels != self.slots.labels)):
            self.slots = Slots.of(self.calendar, renumber(labels))
        return changed


def _halves(calendar: Calendar, seed: int) -> list[list[np.ndarray]]:
    """Deal the nodes at random into two halves, and each half's rows into batches."""
    side = np.random.default_rng(seed).integers(2, size=calendar.node.max() + 1)[calendar.node]
    halves = []
    for rows in (np.flatnonzero(side == half).astype(np.int32) for half in range(2)):
        if len(rows):
            load = np.cumsum(calendar.network.degrees[rows] + 1)
            count = min(1 + load[-1] // COUNTING, _MOST_BATCHES)
            opens = np.flatnonzero(calendar.gap[rows] == 0)
            batch = (load[opens] - 1) * count // load[-1]
            halves.append(np.split(rows, opens[1:][np.diff(batch) > 0]))
    return halves


def nats_by_chance(calendar: Calendar) -> float:
    """Return ``Search.nats`` for one community of each kind."""
    unfixed = replace(calendar, past=calendar.past._replace(community=-np.ones_like(calendar.node)))
    search = Search(unfixed, calendar.network.kinds, True, 0)
    search.sweep(1)
    return search.nats
