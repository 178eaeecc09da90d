"""Fit exactly ``n_communities``, and tell where the data do not support so many."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.attributes import NodeData
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import by_label, intersect, renumber
from dcd_neo4j.method.confidence import REJECTED, conclude
from dcd_neo4j.method.grouping.pieces import commonest
from dcd_neo4j.method.informed.account import Account
from dcd_neo4j.method.informed.known.predicting import Guesses
from dcd_neo4j.method.informed.known.separating import apart
from dcd_neo4j.method.informed.mixture.answers import groups_of
from dcd_neo4j.method.informed.mixture.model import Model
from dcd_neo4j.method.informed.mixture.neighbours import Neighbours
from dcd_neo4j.method.informed.mixture.search import affordable, distinct, with_counts
from dcd_neo4j.method.informed.weighing import kept_mixture, of_mixture
from dcd_neo4j.method.refinement.resizing import counts_of, resized, weakest_merges
from dcd_neo4j.method.refinement.schedule import REAL_EVIDENCE, settle
from dcd_neo4j.method.refinement.search import Margins, Search
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.settings import Settings

_CRUMBS = 0.2  # of a community's first size, or of the mean if that is less
_FRAGMENT = 0.05  # of the largest community; smaller ones of a free fit do not speak for a count


def asked_counts(network: Network, settings: Settings, data: NodeData | None) -> np.ndarray | None:
    """Return ``n_communities`` for each kind, with 0 where it is left to the fit."""
    asked, names = settings.n_communities, network.schema.kinds
    if asked is None:
        return None
    nodes, place = np.bincount(network.kinds, minlength=len(names)), list(map(str, names))
    counts = np.zeros_like(nodes) if isinstance(asked, Mapping) else (nodes > 0) * asked
    for kind, count in asked.items() if isinstance(asked, Mapping) else ():
        if names == (None,) or str(kind) not in place:
            there = "are all of one kind" if names == (None,) else f"are {', '.join(place)}"
            raise UsageError(
                f"n_communities names the kind {kind!r}, but the nodes {there}. Name a kind that "
                "is there, or give one number."
            )
        counts[place.index(str(kind))] = count
    for kind in np.flatnonzero(counts).tolist():
        asks = f"n_communities asks for {counts[kind]:,} communities{_of_kind(network, kind)}, but"
        if counts[kind] > nodes[kind]:
            raise UsageError(f"{asks} there are only {nodes[kind]:,} such nodes. Ask for fewer.")
        known = [] if data is None or data.known is None else data.known[network.kinds == kind]
        if counts[kind] < (values := len(np.setdiff1d(known, -1))):
            raise UsageError(
                f"{asks} {values:,} different values are known, and they never share one. Ask for "
                f"at least {values:,}."
            )
    if (settings.n_groups or 0) > counts.sum() and counts[nodes > 0].all():
        raise UsageError("n_groups is above n_communities, but each group needs a community.")
    return counts


def _of_kind(network: Network, kind: int) -> str:
    name = network.schema.kinds[kind]
    return "" if name is None else f" of {name}"


class Counter(NamedTuple):
    """Brings accounts to the ``asked`` counts, under the block model that the settings name."""

    neighbours: Neighbours
    data: NodeData
    asked: np.ndarray
    settings: Settings

    @property
    def network(self) -> Network:
        return self.neighbours.network

    def fit(self, account: Account, guessed: Guesses | None) -> tuple[Account, tuple[str, ...]]:
        """Start from a free fit's communities, and from its groups; return notes too."""
        network, settings = self.network, self.settings
        counts, pinned = self._counts(account.labels), self._pinned(guessed)
        classes = self._classes(guessed.best if guessed else 0)
        unlinked = np.bincount(account.labels, network.degrees).min() == 0
        plain = self.data.says_nothing and not pinned.any() and not unlinked
        if plain and self._has(account.labels, counts):
            return account, ()
        large = np.bincount(account.labels) > _FRAGMENT * np.bincount(account.labels).max()
        doubtful = np.bincount(by_label(account.labels, network.kinds), large, len(counts)) < counts
        labels = self._resized(account.labels, counts, classes)
        model = Model(self.neighbours, self.data, pinned)
        if not self.data.says_nothing and affordable(model, counts):
            mixture = with_counts(model, counts, labels, settings.random_state)
            found = of_mixture(model, mixture, settings)
            if self._has(found.labels, counts):
                fewer = distinct(model, mixture) if doubtful.any() and not pinned.any() else mixture
                return found, self._notes(
                    doubtful & (np.bincount(fewer.kind, None, len(counts)) < counts)
                )
            classes = self._valued(found.labels, guessed)
            labels = self._resized(found.labels, counts, classes)
        starts, coarse = [labels], intersect(account.groups, network.kinds)
        if self.asked.all() and (counts_of(network, coarse) >= counts).all():
            starts.append(self._resized(coarse, counts, classes))
        faint = account.answer and account.answer.faint is not None  # moves would only blur it
        found = self._settled(starts, None, ~pinned, REAL_EVIDENCE if faint else Margins())
        return found, self._notes(doubtful & self._too_many(found, guessed))

    def refit(
        self, stored: Account, guessed: Guesses | None, free: np.ndarray, new: np.ndarray
    ) -> tuple[Account, tuple[str, ...]]:
        """Keep the stored communities as far as their number and the known values allow."""
        labels = apart(stored.labels, self.data, guessed) if guessed else stored.labels
        counts, moving = self._counts(labels), free & ~self._pinned(guessed)
        if not self._has(labels, counts):
            labels = self._resized(labels, counts, self._valued(labels, guessed))
        groups = renumber(commonest(labels, stored.groups)[labels])
        model = Model(self.neighbours, self.data, ~moving)
        if not self.data.says_nothing:
            found = kept_mixture(model, Account(labels, groups), new & False, None, self.settings)
            if found and self._has(found.labels, counts):
                return found, ()
        found = self._settled([labels], groups, moving, REAL_EVIDENCE)
        return found, self._notes(self._too_many(found, guessed))

    def _counts(self, labels: np.ndarray) -> np.ndarray:
        return np.where(self.asked > 0, self.asked, counts_of(self.network, labels))

    def _has(self, labels: np.ndarray, counts: np.ndarray) -> bool:
        return bool((counts_of(self.network, labels) == counts).all())

    def _pinned(self, guessed: Guesses | None) -> np.ndarray:
        """Mark the nodes that must not move, since they would bring different values together."""
        if guessed is None or self.data.known is None or guessed.probability.shape[1] < 2:
            return np.zeros(len(self.network.kinds), bool)
        return self.data.known >= 0

    def _classes(self, values: np.ndarray | int) -> np.ndarray:
        kinds = self.network.kinds
        return intersect(kinds, (self.asked[kinds] > 0) * (values + 1))

    def _valued(self, labels: np.ndarray, guessed: Guesses | None) -> np.ndarray:
        """Return classes by each community's known value, or else by its commonest guess."""
        if guessed is None or (known := self.data.known) is None:
            return self._classes(0)
        values = commonest(labels, guessed.best + 1) - 1
        values[labels[known >= 0]] = known[known >= 0]
        return self._classes(values[labels])

    def _resized(self, labels: np.ndarray, counts: np.ndarray, classes: np.ndarray) -> np.ndarray:
        name, seed = self.settings.model, self.settings.random_state
        return resized(self.network, labels, counts, classes, name, self.data, seed)

    def _settled(
        self,
        starts: list[np.ndarray],
        groups: np.ndarray | None,
        free: np.ndarray,
        margins: Margins,
    ) -> Account:
        """Move the free nodes from each start, and keep the best. Groups follow, if not given."""
        network, settings, searches = self.network, self.settings, []
        if not network.degrees.any():
            return Account(starts[0], starts[0])
        for labels in starts:
            state = State.of(network, labels, 0 * labels, settings.model).heeding(self.data)
            searches.append(Search(network, state.heeding_degrees(), settings, free, margins))
            settle(searches[-1])
        best = max(searches, key=lambda search: search.state.value)
        if self._drained(starts[searches.index(best)], best.state.labels):
            state = State.of(network, starts[0], 0 * starts[0], settings.model).heeding(self.data)
            best = Search(network, state, settings, free)
        rejected = REJECTED * (best in searches)
        labels, _, answer = Account.placed(best, conclude(best, rejected), self.data)
        assert answer
        if groups is None:
            group = by_label(labels, groups_of(network, labels, settings))
        else:
            group = by_label(starts[0], groups)
        state = answer.state.regrouped(group)
        return Account(labels, state.groups, answer._replace(state=state))

    def _drained(self, before: np.ndarray, after: np.ndarray) -> bool:
        """Tell whether moves have left only crumbs of a community, as they do of a needless one."""
        kind, sizes = by_label(before, self.network.kinds), np.bincount(before)
        usual = (np.bincount(kind, sizes) / np.bincount(kind).clip(1))[kind]
        left = np.bincount(after) / np.minimum(sizes, usual)
        return bool((left[self.asked[kind] > 0] < _CRUMBS).any())

    def _too_many(self, account: Account, guessed: Guesses | None) -> np.ndarray:
        """Mark the kinds in which a merge would gain, or a community has no edge."""
        counts = counts_of(self.network, account.labels)
        if account.answer is None:
            return counts > 1
        state = account.answer.state.regrouped(np.zeros(counts.sum(), np.int32)).heeding(self.data)
        merges = weakest_merges(state, self._valued(account.labels, guessed))
        weak = state.totals.graph.row_sums() == 0
        weak[[merge.keeper for merge in merges if merge.gain > 0]] = True
        return (np.bincount(state.partition.kind, weak, len(counts)) > 0) & (counts > 1)

    def _notes(self, too_many: np.ndarray) -> tuple[str, ...]:
        kinds = np.flatnonzero(too_many & (self.asked > 0)).tolist()
        counts = (f"{self.asked[k]:,} communities{_of_kind(self.network, k)}" for k in kinds)
        return (
            f"The data do not support {' or '.join(counts)}: some differ only by chance. You have "
            "them as asked; leave out n_communities to see how many there are.",
        ) * bool(kinds)
