"""Which links may be offered: those that the schema has, but not a second of a one-each type."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dcd_neo4j.errors import UsageError
from dcd_neo4j.result.advice.model import is_typed, kinds_of, labels_of, stored_name, typed_links
from dcd_neo4j.result.contents import Contents

_ONE_EACH = 0.98  # of the nodes that have such a link have only one; the rest may be errors
_HELD = 0.5  # of a kind's nodes must have it, since a rare type comes singly by chance


class Offer(NamedTuple):
    """A link that a node of ``kind`` may start, to a node of the kind ``other``."""

    kind: str
    type: str
    other: str
    directed: bool
    share: float
    """Of the linked pairs of these two kinds, those that have this type."""
    once: bool
    """It is offered only to a node that has none."""


ANY_LINK = Offer("", "", "", False, 1.0, False)


def offer_lists(offers: Sequence[Offer]) -> dict[str, list[Any]]:
    """Return the offers as parallel lists, which ``DcdRun`` can hold."""
    return {f"offer_{name}": [getattr(offer, name) for offer in offers] for name in Offer._fields}


def listed_offers(advice: Mapping[str, Any]) -> list[Offer]:
    """Undo ``offer_lists``."""
    lists = (advice[f"offer_{name}"] for name in Offer._fields)
    return [Offer(*values) for values in zip(*lists, strict=True)]


class Holdings:
    """Counts each node's links of one type to one kind; it reads the links when first asked."""

    def __init__(self, result: Contents) -> None:
        self._result = result
        kinds, self.names = pd.factorize(kinds_of(result))
        self._kinds = kinds[labels_of(result)]
        self._links: tuple[np.ndarray, ...] | None = None

    def of_kind(self, kind: str) -> np.ndarray:
        """Mark the nodes of a kind."""
        return (self.names == kind)[self._kinds]

    def pairs(self, name: str, directed: bool) -> tuple[np.ndarray, np.ndarray]:
        """Return the distinct linked pairs of a type: both ways round, unless it is directed."""
        if not is_typed(self._result):
            return self._result.adjacency().nonzero()
        self._links = self._links or typed_links(self._result)
        source, target, kind, _ = self._links
        own = kind == list(map(stored_name, self._result.summary["types"])).index(name)
        i, j, n = source[own].astype(np.int64), target[own].astype(np.int64), len(self._kinds)
        return np.divmod(np.unique(i * n + j if directed else np.r_[i * n + j, j * n + i]), n)

    def counts(self, offer: Offer, *, far: bool = False) -> np.ndarray:
        """Return how many such links each node starts or, with ``far``, ends."""
        i, j = self.pairs(offer.type, offer.directed)
        such = self.of_kind(offer.kind)[i] & self.of_kind(offer.other)[j]
        return np.bincount((j if far else i)[such], minlength=len(self._kinds))


def find_offers(result: Contents, *, read_links: bool = True) -> list[Offer]:
    """List the offers. Without ``read_links``, one link for each node is told by the totals."""
    schema = result.summary.get("schema")
    if schema is None or not (is_typed(result) or len(set(kinds_of(result))) > 1):
        types, kinds = result.summary.get("types") or [None], kinds_of(result)
        return [ANY_LINK._replace(kind=kinds[0], type=stored_name(types[0]), other=kinds[0])]
    holdings, offers = Holdings(result), []
    sizes = result.communities["size"].groupby(kinds_of(result)).sum()

    def one_each(offer: Offer, ends: int, far: bool) -> bool:
        nodes = sizes[offer.other if far else offer.kind]
        if not _HELD * nodes <= ends <= 2 * nodes:
            return False
        if not read_links:
            return bool(_ONE_EACH * nodes <= ends <= nodes)
        counts = holdings.counts(offer, far=far)
        return bool((counts == 1).sum() >= max(_ONE_EACH * (counts > 0).sum(), _HELD * nodes))

    for row in schema:
        kind, name, other = (stored_name(row[part]) for part in ("source", "type", "target"))
        offer = Offer(kind, name, other, bool(row["directed"]), float(row["share"]), False)
        ends = row["edges"] * (1 + (kind == other and not offer.directed))
        near, far = one_each(offer, ends, False), one_each(offer, ends, True)
        if not far:
            offers.append(offer._replace(once=near))
        if not near and not offer.directed and kind != other:
            offers.append(offer._replace(kind=other, other=kind, once=far))
    return offers


def check_wanted(relationship_type: Any, label: Any, types: Sequence, kinds: Sequence) -> None:
    """Refuse to look for a type or a label that the run did not tell apart."""
    for what, name, known in (("type", relationship_type, types), ("label", label, kinds)):
        names = sorted(set(map(stored_name, known)) - {""})
        if name is not None and stored_name(name) not in names:
            fix = f"choose from {', '.join(names)}" if names else f"{what}s did not count in it"
            raise UsageError(f"The result has no {what} {name!r}; {fix}.")
