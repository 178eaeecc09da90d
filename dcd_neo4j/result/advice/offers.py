"""Which links may be offered: those that the schema has, but not a second of a one-each type."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import even_batches
from dcd_neo4j.graph.rows import View
from dcd_neo4j.result.advice.model import (
    is_typed,
    kinds_of,
    labels_of,
    network_of,
    stored_name,
    typed_links,
)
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

    def __init__(self, result: Contents, network: Network | None = None) -> None:
        self._result, self._network = result, network
        kinds, self.names = pd.factorize(kinds_of(result))
        self._kinds = kinds[labels_of(result)]

    def of_kind(self, kind: str) -> np.ndarray:
        """Mark the nodes of a kind."""
        return (self.names == kind)[self._kinds]

    def pairs(self, name: str, directed: bool) -> tuple[np.ndarray, np.ndarray]:
        """Return the distinct linked pairs of a type: both ways round, unless it is directed."""
        if not is_typed(self._result):
            return self._result.adjacency().nonzero()
        source, target, kind, _ = typed_links(self._result)
        own = kind == list(map(stored_name, self._result.summary["types"])).index(name)
        i, j, n = source[own].astype(np.int64), target[own].astype(np.int64), len(self._kinds)
        return np.divmod(np.unique(i * n + j if directed else np.r_[i * n + j, j * n + i]), n)

    def counts(self, offer: Offer, *, far: bool = False) -> np.ndarray:
        """Return how many such links each node starts or, with ``far``, ends."""
        network = self._network = self._network or network_of(self._result)
        schema, (own, other) = network.schema, (offer.kind, offer.other)[:: -1 if far else 1]
        of_type = np.array([stored_name(name) == offer.type for name in schema.types])
        way = schema.channel_incoming == (far and offer.directed)
        work = even_batches(
            np.zeros(len(self._kinds), np.int32), network.degrees, self.of_kind(own)
        )
        shared = of_type[schema.channel_type] & way, self.of_kind(other)
        counts = np.zeros(len(self._kinds), np.int64)
        for nodes, part in zip(work, network.map(_count_links, work, shared), strict=True):
            counts[nodes] = part
        return counts


def _count_links(view: View, nodes: np.ndarray, shared: tuple[np.ndarray, ...]) -> np.ndarray:
    """Count each node's ends in the marked channels that lead to the marked nodes."""
    (channels, others), rows = shared, view.ends.rows if view.ends else view.rows
    owner, place = rows.places(nodes)
    such = others[rows.indices[place]] & (channels[view.ends.channel[place]] if view.ends else True)
    return np.bincount(owner[such], minlength=len(nodes))


def find_offers(result: Contents, network: Network | None = None) -> list[Offer]:
    """List the offers; ``network`` is the result's, if it is at hand."""
    schema = result.summary.get("schema")
    if schema is None or not (is_typed(result) or len(set(kinds_of(result))) > 1):
        types, kinds = result.summary.get("types") or [None], kinds_of(result)
        return [ANY_LINK._replace(kind=kinds[0], type=stored_name(types[0]), other=kinds[0])]
    holdings, offers = Holdings(result, network), []
    sizes = result.communities["size"].groupby(kinds_of(result)).sum()

    def one_each(offer: Offer, ends: int, far: bool) -> bool:
        nodes = sizes[offer.other if far else offer.kind]
        if not _HELD * nodes <= ends <= 2 * nodes:
            return False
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
