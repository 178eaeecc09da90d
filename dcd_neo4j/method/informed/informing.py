"""Let properties, known values and ``n_communities`` have their say, after the edges."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.attributes import NodeData, encode
from dcd_neo4j.graph.blas import one_blas_thread
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import renumber
from dcd_neo4j.method.combination import combine
from dcd_neo4j.method.dividing import Divided, divide
from dcd_neo4j.method.informed.account import Account
from dcd_neo4j.method.informed.counting import Counter, asked_counts
from dcd_neo4j.method.informed.known.predicting import Guesses, guesses
from dcd_neo4j.method.informed.known.separating import apart
from dcd_neo4j.method.informed.mixture.model import Model
from dcd_neo4j.method.informed.mixture.neighbours import Neighbours
from dcd_neo4j.method.informed.mixture.relevance import relevant
from dcd_neo4j.method.informed.weighing import is_blank, kept_mixture, with_properties
from dcd_neo4j.method.model.fitted import Fit
from dcd_neo4j.method.terms.profiles import Profiles
from dcd_neo4j.method.verdict import NOTHING_FOUND
from dcd_neo4j.settings import Settings

_FEW = 3  # properties are taken on trust, if a count is asked for and nothing else can give it


class Informed(NamedTuple):
    """An account, with the properties that counted, the guesses at unknown values, and notes."""

    account: Account
    heeded: NodeData
    guessed: Guesses | None
    notes: tuple[str, ...]


class Informer:
    """What a fit was given beside its edges. Making one checks ``n_communities``."""

    def __init__(self, network: Network, settings: Settings, data: NodeData | None) -> None:
        self._network, self._settings, self._given = network, settings, data
        self._counts = asked_counts(network, settings, data)
        self.wanted = data is not None or self._counts is not None
        self.plain = replace(settings, n_communities=None)
        """The settings for the steps that do not know of these."""

    @cached_property
    def _data(self) -> NodeData:
        return self._given or encode(None, self._network.kinds)

    @cached_property
    def _neighbours(self) -> Neighbours:
        return Neighbours(self._network)

    def fresh(self, account: Account, name: str, seed: int) -> Informed:
        """Improve on the edges' account, which is under the block model of this ``name``."""
        counts, data = self._counts, self._data
        with one_blas_thread():
            blank = not data.says_nothing and is_blank(self._network, account)
            heeded = self._heeded(account.labels, blank or counts is not None)
            if blank and counts is not None and heeded.says_nothing and len(data.names) <= _FEW:
                heeded = data
            fixed = counts is not None and counts.all() and data.known is None
            if not heeded.says_nothing and not fixed:
                own = replace(self.plain, random_state=seed, model=name)
                account = with_properties(Model(self._neighbours, heeded), account, own)
            guessed = guesses(self._neighbours, data, account, seed)
            notes: tuple[str, ...] = ()
            if counts is not None:
                own = replace(self._settings, random_state=seed, model=name)
                account, notes = Counter(self._neighbours, heeded, counts, own).fit(
                    account, guessed
                )
            return Informed(account, heeded, guessed, notes)

    def revised(
        self,
        stored: Account,
        name: str,
        free: np.ndarray,
        new: np.ndarray,
        revise: Callable[[NodeData], Account],
    ) -> Informed:
        """Update stored labels, among which the ``new`` nodes have their first places.

        ``revise`` does that by the search, under the term of some properties.
        """
        settings, guessed, notes = replace(self._settings, model=name), None, tuple[str, ...]()
        with one_blas_thread():
            heeded = self._heeded(stored.labels, False)
            if self._data.known is not None:
                unaware = self._unaware(stored.groups, heeded, name)
                guessed = guesses(self._neighbours, self._data, unaware, settings.random_state)
            if self._counts is not None:
                counter = Counter(self._neighbours, heeded, self._counts, settings)
                account, notes = counter.refit(stored, guessed, free, new)
            else:
                account = revise(heeded)
                if not heeded.says_nothing and free.any():
                    model = Model(self._neighbours, heeded, ~free)
                    account = kept_mixture(model, stored, new, account, settings) or account
            return Informed(account, heeded, guessed, notes)

    def _unaware(self, groups: np.ndarray, heeded: NodeData, name: str) -> Account:
        """Find communities afresh, since the stored ones would give the known values away.

        With an exact count, so would the stored groups.
        """
        network, settings = self._network, replace(self.plain, model=name)
        account = Account(renumber(network.kinds), 0 * groups)
        if self._counts is None:
            account = Account(divide(network, groups, settings).labels, groups)
        if heeded.says_nothing:
            return account
        return with_properties(Model(self._neighbours, heeded), account, settings)

    def _heeded(self, labels: np.ndarray, alone: bool) -> NodeData:
        data = self._data
        return (
            data
            if data.says_nothing
            else data.only(relevant(self._neighbours, data, labels, alone))
        )

    def fit(self, divided: Divided, informed: Informed, earlier: Sequence[np.ndarray] = ()) -> Fit:
        """Estimate the model, with each property's influence and each node's likeliest value."""
        account, heeded, guessed, notes = informed
        if heeded.says_nothing:
            account = account.mended(self._network, self._settings, earlier)
        if guessed:
            account = account.parted(self._network, apart(account.labels, self._data, guessed))
        if account.answer is None:
            divided = divided._replace(labels=account.labels, groups=account.groups, fits={})
        final = replace(self._settings, refine=False)  # so that no node is moved after this
        fit = combine(self._network, divided, account.answer, final)
        nats = Profiles.of(heeded, account.labels).evidence
        nats = np.where(nats > 1, nats, 0) / np.count_nonzero(heeded.present, axis=0).clip(1)
        kept = (note for note in fit.notes if not (nats.any() and note.startswith(NOTHING_FOUND)))
        return replace(
            fit,
            influence=dict(zip(heeded.names, nats.tolist(), strict=True)) or None,
            prediction=guessed.prediction(self._data) if guessed else None,
            notes=(*kept, *self._data.notes, *notes, *(guessed.notes if guessed else ())),
        )
