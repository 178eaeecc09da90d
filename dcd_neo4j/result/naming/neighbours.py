"""Find the neighbours of other kinds that set a part apart, such as the products that it buys."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import even_batches
from dcd_neo4j.graph.rows import View
from dcd_neo4j.result.naming.parts import Members, Parts, places
from dcd_neo4j.result.naming.traits import MOST, SHORTLIST, Shortlist, Traits, Wording, excess

_FEWEST = 3  # a smaller part is named by all of its members
_PART = 0.1  # a neighbour that fewer members have is not worth a place in a name
_EVIDENCE = 3.0  # nats. Few are needed, since the links made the part and are no accident in it
# A neighbour of a commoner kind has most of its links in the part, and many for its kind.
_ITS_OWN, _MANY = 0.5, 2.0


class _Shared(NamedTuple):
    rows: np.ndarray
    """Each node's part; -1 if that needs no neighbour."""
    kinds: np.ndarray
    kind_sizes: np.ndarray
    kind_degrees: np.ndarray
    size: np.ndarray
    fair: np.ndarray
    """The share of a neighbour's links to its kind that each part would get by chance."""
    part_kinds: np.ndarray
    needed: np.ndarray
    """How many of each part's members must have a neighbour."""


class Neighbours:
    """The links between kinds: "mostly linked to Chai or Chang".

    Few things name many: products name their customers, but one of many cards names accounts
    only if it is unusually shared, and by them above all.
    """

    def __init__(self, network: Network, members: Members, inward: np.ndarray) -> None:
        """``inward`` marks the kinds that link among themselves, so that others made no part."""
        self._network, self._members, self._inward = network, members, inward

    def traits(self, parts: Parts) -> Traits:
        """Return the few neighbours that most members of each part have, or many."""
        members = self._members
        volumes, counts = np.bincount(members.kinds, members.degrees), members.kind_sizes
        linked = np.maximum(parts.count_in_kind(members.degrees > 0), 1)
        fair = np.maximum(parts.volume / np.maximum(volumes[parts.kind], 1), parts.size / linked)
        wanted = np.r_[(parts.size >= _FEWEST) & (fair < 1), False]
        rows = np.where(wanted[parts.rows], parts.rows, -1).astype(np.int32)
        share = np.where(self._inward[parts.kind], MOST, _PART)
        needed = np.maximum(share * parts.size, np.minimum(_FEWEST, MOST * parts.size))
        fewest = needed[wanted[:-1]].min(initial=np.inf)
        if not (batches := self._batches_of((members.degrees >= fewest) & (members.captions > 0))):
            return {}
        mean = volumes / np.maximum(counts, 1)
        shared = _Shared(rows, members.kinds, counts, mean, parts.size, fair, parts.kind, needed)
        found = self._network.map(_telling, batches, shared)
        row, node, evidence = map(np.concatenate, zip(*found, strict=True))
        best = np.lexsort((members.captions[node], -members.degrees[node], -evidence, row))
        items = pd.DataFrame({"row": row[best], "caption": members.captions[node[best]]})
        best = best[~items.duplicated().to_numpy()]
        best = best[places(row[best]) < SHORTLIST]
        if not len(best):
            return {}
        row, node = row[best], node[best]
        batches = self._batches_of(np.bincount(node, minlength=len(rows)) > 0)
        found_ends = self._network.map(_holders, batches, (rows, _keys(node, row, len(rows))))
        entries, nodes = map(np.concatenate, zip(*found_ends, strict=True))
        kinds = members.kind_names[members.kinds[node]]
        return Shortlist(
            parts,
            Wording("linked to"),
            rows=row,
            items=list(map(_called, kinds, members.texts[members.captions[node]])),
            evidence=evidence[best],
            entries=entries,
            nodes=nodes,
            sizes=parts.size,
        ).traits()

    def _batches_of(self, wanted: np.ndarray) -> list[np.ndarray]:
        nodes = np.flatnonzero(wanted)
        degrees = self._members.degrees[nodes]
        return [nodes[batch] for batch in even_batches(np.arange(len(nodes)), degrees)]


def _called(kind: str, caption: str) -> str:
    """A number means nothing without its kind."""
    return caption if caption[0].isalpha() or not kind else f"{kind} {caption}"


def _keys(first: np.ndarray, second: np.ndarray, count: int) -> np.ndarray:
    return first.astype(np.int64) * (count + 1) + second


def _telling(view: View, nodes: np.ndarray, shared: _Shared) -> tuple[np.ndarray, ...]:
    """Return the parts that these nodes set apart, with the node and the evidence for each."""
    owner, place = view.rows.places(nodes)
    own, other = nodes[owner], view.rows.indices[place]
    across = shared.kinds[own] != shared.kinds[other]
    own, other, n_parts, n_kinds = (
        own[across],
        other[across],
        len(shared.size),
        len(shared.kind_sizes),
    )
    inside = shared.rows[other] >= 0
    keys, held = np.unique(_keys(own, shared.rows[other], n_parts)[inside], return_counts=True)
    node, row = np.divmod(keys, n_parts + 1)
    common = held >= shared.needed[row]
    node, row, held = node[common], row[common], held[common]

    keys, totals = np.unique(_keys(own, shared.kinds[other], n_kinds), return_counts=True)
    total = totals[np.searchsorted(keys, _keys(node, shared.part_kinds[row], n_kinds))]
    evidence = excess(held, total, shared.fair[row])
    rarer = shared.kind_sizes[shared.kinds[node]] <= shared.kind_sizes[shared.part_kinds[row]]
    many = total >= _MANY * shared.kind_degrees[shared.kinds[node]]
    its_own = (held >= MOST * shared.size[row]) & (held > _ITS_OWN * total)
    kept = (evidence >= _EVIDENCE) & (rarer | (many & its_own))
    return row[kept], node[kept], evidence[kept]


def _holders(
    view: View, nodes: np.ndarray, shared: tuple[np.ndarray, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Return each chosen pair of a node and a part, once for every member that has the node."""
    rows, chosen = shared
    owner, place = view.rows.places(nodes)
    other = view.rows.indices[place]
    entries = pd.Index(chosen).get_indexer(_keys(nodes[owner], rows[other], len(rows)))
    return entries[entries >= 0], other[entries >= 0]
