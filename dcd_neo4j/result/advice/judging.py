"""Judge nodes against every community of their kind, each without its own links in the blocks.

Each community is asked how likely its members are to have such links. A link's class is the
community at its far end, and its slot: its type, its direction and its band of weight.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.method.terms.profiles import Profiles
from dcd_neo4j.result.advice.likeness import node_data
from dcd_neo4j.result.advice.model import GRID, is_typed, kinds_of, labels_of, stored_name
from dcd_neo4j.result.contents import Contents

SPARE_ENDS = 5.0  # given to each community, and spread by chance, so that no link is impossible

_RIVALS = 50  # that its links favour most are tried against a node's properties
_LAST = 1e9  # nats, which put a community behind all others
_SCORES_AT_ONCE = 4_000_000


class Verdicts(NamedTuple):
    """For some nodes, the runner-up and the lead over it; and a row for each of their links."""

    places: np.ndarray
    """Among the nodes that were asked for."""
    rival: np.ndarray
    """A community's row, or -1."""
    lead: np.ndarray
    by_property: np.ndarray
    """Each property's part of the lead."""
    asker: np.ndarray
    """The link's node, as a position in ``places``."""
    other: np.ndarray
    slot: np.ndarray
    evidence: np.ndarray


class Slots:
    """Numbers what a result tells apart in a link: type, way (1 out, -1 in, else 0) and band."""

    def __init__(self, result: Contents, graph: PropertyGraph) -> None:
        summary, schema = result.summary, graph.schema
        self._graph, self._typed = graph, is_typed(result)
        known = [stored_name(name) for name in summary.get("types") or [None]]
        names = [stored_name(name) for name in schema.types]
        self.types = sorted({*known, *names}) if self._typed else known
        directed = set(map(stored_name, summary.get("directed") or ()))
        self.directed = np.array([name in directed for name in self.types])
        cuts = {stored_name(band["type"]): len(band["cuts"]) for band in summary.get("bands", ())}
        self.bands = np.array([cuts.get(name, 0) + 1 for name in self.types])
        self.shape = len(self.types), 3, int(self.bands.max())
        own = schema.channel_type
        band = np.arange(len(own)) - schema.first_channel[own]
        band //= 1 + np.array(schema.directed)[own]
        kind = self.type_numbers(names)[own]
        way = np.where(schema.channel_incoming, -1, 1) * self.directed[kind]
        self._of_channel = self.number(kind, way, np.minimum(band, self.bands[kind] - 1))

    def type_numbers(self, names: list[str]) -> np.ndarray:
        return np.array([self.types.index(name) if self._typed else 0 for name in names], np.int64)

    def number(self, kind: np.ndarray, way: np.ndarray, band: np.ndarray) -> np.ndarray:
        return np.ravel_multi_index((kind, way + 1, band), self.shape)

    def parts(self, slot: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        kind, way, band = np.unravel_index(slot, self.shape)
        return kind, way - 1, band

    def mirrored(self, slot: np.ndarray) -> np.ndarray:
        """Return the slots of the same links as their far ends see them."""
        kind, way, band = self.parts(slot)
        return self.number(kind, -way, band)

    def links(self, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the nodes' distinct links: a position in ``nodes``, the far node, and the slot."""
        rows, ends = self._graph.view
        rows = ends.rows if ends else rows
        owner, place = rows.places(nodes)
        slot = self._of_channel[ends.channel[place] if ends else 0 * place]
        if len(set(self._of_channel)) == len(self._of_channel):
            return owner, rows.indices[place], slot
        owner, other, slot = np.unique([owner, rows.indices[place], slot], axis=1)
        return owner, other, slot


class Judge:
    """Holds how many links the members of each community have in each class."""

    def __init__(self, result: Contents, graph: PropertyGraph, nodes: np.ndarray) -> None:
        self.slots, self._nodes, self._summary = Slots(result, graph), nodes, result.summary
        self._labels, self._kinds = labels_of(result), pd.factorize(kinds_of(result))[0]
        self._sizes, self._n = result.communities["size"].to_numpy(float), len(self._kinds)
        self._degrees = np.diff(graph.matrix.indptr)[nodes]
        data = node_data(result, graph)
        self.properties = data.names if data else ()
        self._profiles = Profiles.of(data, self._labels) if data else None
        near, slot, far, ends = _stored_ends(result, self.slots)
        self._volume = np.bincount(near, ends, self._n)
        if self.slots.shape[2] > 1:  # the flows are over all bands, so the links must be counted
            reached = self._labels[self.slots.links(nodes)[1]]
            members = np.flatnonzero(np.isin(self._labels, reached))
            owner, other, slot = self.slots.links(members)
            near, far = self._labels[other], self._labels[members[owner]]
            slot, ends = self.slots.mirrored(slot), np.ones(len(near))
        self._classes, row = np.unique(slot * self._n + far, return_inverse=True)
        self._ends = sparse.csr_array((ends, (row, near)), (len(self._classes) + 1, self._n))

    def verdicts(self) -> Iterator[Verdicts]:
        """Judge the nodes in batches; those of one degree share most of the work."""
        order = np.argsort(self._degrees, kind="stable")
        cells = np.minimum(self._degrees[order], self._n) * self._ends.nnz / self._n
        work = self._n + cells + _RIVALS * len(self.properties)
        batch = np.cumsum(work) // _SCORES_AT_ONCE
        return map(self._judge, np.split(order, np.flatnonzero(np.diff(batch)) + 1))

    def _judge(self, places: np.ndarray) -> Verdicts:
        own, each = self._labels[self._nodes[places]], np.arange(len(places))
        asker, other, slot = self.slots.links(self._nodes[places])
        far, degree = self._labels[other], np.bincount(asker, minlength=len(places))
        keys, of_link, count = np.unique(
            self._key(asker, slot, far), return_inverse=True, return_counts=True
        )
        number, who, near, gain = self._gains(keys, count, own)

        degrees, of_node = np.unique(degree, return_inverse=True)
        scores = self._prior(degrees[:, None], self._volume, self._sizes)[0][of_node]
        taken = (np.ones(2 * len(far)), (np.r_[asker, asker], np.r_[far, own[asker]]))
        taken = sparse.csr_array(taken, scores.shape)

        def without_it(i: np.ndarray, c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            volume = np.maximum(self._volume[c] - taken[i, c], 0)
            return self._prior(degree[i], volume, self._sizes[c] - (c == own[i]))

        touched = np.r_[asker, each], np.r_[far, own]
        scores[touched] = without_it(*touched)[0]
        np.add.at(scores, (who, near), count[number] * gain)
        home = scores[each, own]
        scores[each, own] = scores[self._kinds[own, None] != self._kinds] = -np.inf
        rival, by_property = self._rivals(self._nodes[places], scores)
        alone = np.isinf(scores[each, rival])
        side = 1.0 * (near == own[who]) - (near == rival[who])
        cost = np.where(alone, np.nan, without_it(each, own)[1] - without_it(each, rival)[1])
        evidence = np.bincount(number, side * gain, len(keys))[of_link] - cost[asker]
        lead = np.where(alone, np.nan, home - scores[each, rival] + by_property.sum(axis=1))
        rival = np.where(alone, -1, rival)
        return Verdicts(places, rival, lead, by_property, asker, other, slot, evidence)

    def _rivals(self, nodes: np.ndarray, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the best of the communities, and by how much each property prefers the own."""
        if self._profiles is None:
            return np.ceil(scores * GRID).argmax(axis=1), np.zeros((len(nodes), 0))
        each, own = np.arange(len(nodes)), self._labels[nodes]
        # A community of nodes without links is no choice, unless there is no other.
        scores = scores - _LAST * (self._volume == 0)
        tried = np.argpartition(-scores, min(_RIVALS, self._n) - 1, axis=1)[:, :_RIVALS]
        emptied = tried >= len(self._profiles.kind)  # its members have all been deleted
        tried = np.where(emptied, own[:, None], tried)
        nats = self._profiles.scores(nodes, np.c_[tried, own], own)
        best = (scores[each[:, None], tried] + nats[:, :-1].sum(axis=2)).argmax(axis=1)
        return tried[each, best], nats[:, -1] - nats[each, best]

    def _key(self, asker: np.ndarray, slot: np.ndarray, far: np.ndarray) -> np.ndarray:
        return (asker * np.prod(self.slots.shape) + slot) * self._n + far

    def _gains(self, keys: np.ndarray, count: np.ndarray, own: np.ndarray) -> list[np.ndarray]:
        """Return the class, its node, a community that has such links, and the gain for each."""
        asker, slot, far = np.unravel_index(keys, (len(own), np.prod(self.slots.shape), self._n))
        cells = self._ends[_places(self._classes, slot * self._n + far)]
        chance = (cells.sum(axis=1) + 1) / (2 * max(self._summary["edges"], 1))
        cells = cells.tocoo()
        alike = self._kinds[cells.col] == self._kinds[own[asker]][cells.row]
        number, near, left = cells.row[alike], cells.col[alike], cells.data[alike]
        who, links = asker[number], count[number]
        left = left - links * (near == own[who])
        # The node's own links also stand in the blocks as seen from their far ends.
        back = np.flatnonzero(far[number] == own[who])
        mirror = self._key(who[back], self.slots.mirrored(slot[number[back]]), near[back])
        left[back] -= np.append(count, 0)[_places(keys, mirror)]
        # Each link of a class makes the next less surprising: a rising factorial, with all factors
        # but the first taken at their middle.
        left, spare = np.maximum(left, 0), SPARE_ENDS * chance[number]
        gain = np.log1p(left / spare) + (links - 1) * np.log1p(left / (spare + links / 2))
        return [number, who, near, gain / links]

    def _prior(
        self, degree: np.ndarray, volume: np.ndarray, members: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the log score before any link gains, and what each link costs in it."""
        members = np.maximum(members, 1)
        mean, cost = (volume + 1) / members, np.log(volume + SPARE_ENDS + degree / 2)
        # Degrees are Poisson under the plain model, and otherwise geometric.
        rest = mean if self._summary["model"] == "sbm" else (degree + 1) * np.log(1 + mean)
        return np.log(members) + degree * (np.log(mean) - cost) - rest, cost


def _stored_ends(result: Contents, slots: Slots) -> tuple[np.ndarray, ...]:
    """Return each flow from both its sides: near community, slot, far community, and edges."""
    flows, ids = result.flows, result.communities["community"]
    a, b = (np.searchsorted(ids, flows[end]) for end in ("source", "target"))
    codes, names = pd.factorize(flows["type"], use_na_sentinel=False)
    kind = slots.type_numbers(list(map(stored_name, names)))[codes]
    slot = slots.number(kind, slots.directed[kind] * 1, 0 * kind)
    edges = np.tile(flows["edges"].to_numpy(float), 2)
    return np.r_[a, b], np.r_[slot, slots.mirrored(slot)], np.r_[b, a], edges


def _places(ascending: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return where each value stands, or the length if it does not."""
    places = np.searchsorted(ascending, values)
    return np.where(np.append(ascending, -1)[places] == values, places, len(ascending))
