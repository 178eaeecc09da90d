"""Which links may be offered: those that the schema has, but not a second of a one-each type."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.network import LocalNetwork, Network
from dcd_neo4j.graph.partition import even_batches
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.graph.rows import View
from dcd_neo4j.result.advice.model import is_typed, kinds_of, labels_of, stored_name
from dcd_neo4j.result.contents import Contents
from dcd_neo4j.wording import listed

_ONE_EACH = 0.98  # of the nodes that have such a link have only one; the rest may be errors
_HELD = 0.5  # of a kind's nodes must have it, since a rare type comes singly by chance

NOTHING = {
    "unseen": "Nothing to recommend: the run saw no {}, and offers only such links as it saw. To "
    "link nodes by the neighbours that they share, run again with `through`.",
    "closed": "Nothing to recommend: no {} is offered, since such links start at the other end, or "
    "that end has only one each. Ask for the node at the other end.",
    "taken": "Nothing to recommend: every link on offer is there already, or is of a type of which "
    "a node has only one.",
}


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


def wanted_offers(advice: Mapping[str, Any], relationship_type: Any, label: Any) -> list[Offer]:
    """Undo ``offer_lists``, keeping those of one type and to one label if that is given."""
    lists = (advice[f"offer_{name}"] for name in Offer._fields)
    return [
        offer
        for offer in map(Offer._make, zip(*lists, strict=True))
        if (relationship_type is None or offer.type == stored_name(relationship_type))
        and (label is None or offer.other == stored_name(label))
    ]


class Holdings:
    """Counts each node's links of one type to one kind."""

    def __init__(self, result: Contents, network: Network) -> None:
        self._network = network
        kinds, self.names = pd.factorize(kinds_of(result))
        self._kinds = kinds[labels_of(result)]

    def of_kind(self, kind: str) -> np.ndarray:
        """Mark the nodes of a kind."""
        return (self.names == kind)[self._kinds]

    def counts(self, offer: Offer, *, far: bool = False) -> np.ndarray:
        """Return how many such links each node starts or, with ``far``, ends."""
        network = self._network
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


def linked_by(graph: PropertyGraph, offer: Offer) -> sparse.csr_array:
    """Return the pairs that the offer's type links: both ways round, unless it is directed."""
    source, target, kind, _ = graph.links()
    own = np.array([stored_name(name) == offer.type for name in graph.schema.types])[kind]
    pairs = sparse.csr_array((own[own], (source[own], target[own])), graph.matrix.shape)
    return pairs if offer.directed else sparse.csr_array(pairs + pairs.T)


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
    holdings, offers = Holdings(result, network or LocalNetwork(result._source.graph(), 1)), []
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


def why_nothing(
    summary: Mapping[str, Any],
    offers: Sequence[Offer],
    kinds: Collection[str],
    name: Any,
    label: Any,
) -> str:
    """Say why nodes of these kinds get no recommendation of the type ``name`` to ``label``."""
    if any(offer.kind in kinds for offer in offers):
        return NOTHING["taken"]
    seen = any(
        name in (None, row["type"])
        and stored_name(row[near]) in kinds
        and label in (None, row[far])
        for row in summary.get("schema", ())
        for near, far in (("source", "target"), ("target", "source"))
    )
    link = f"{'' if name is None else f'{name} '}link from {listed(sorted(kinds), 'or')}"
    return NOTHING["closed" if seen else "unseen"].format(
        link + ("" if label is None else f" to {label}")
    )
