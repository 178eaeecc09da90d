"""Find the nodes that the block model makes likeliest for an asker, without trying all.

Two communities that have no edge and no group in common link at a rate that is a product of one
factor for each. So beside its neighbours and its own group, a community need try only the few of
each kind that have the highest factor, and the work for one does not grow with their number.
"""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from dcd_neo4j.result.advice.model import Model

Openings = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
"""For pairs of a node and a community: the chance that a link there is on offer, and the likeliest
offer. For one node, the chance is 0 for all the communities of a kind, or for none."""

_ASKERS_AT_ONCE = 256
_ROUNDING = 1e-9  # factors as close as this may change places once they are multiplied out


def most_probable(
    model: Model, askers: np.ndarray, counts: np.ndarray, openings: Openings
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield for each asker the chances by kind, and ``counts`` of its likeliest nodes in order."""
    members, labels = _Members(model), model.labels
    examples = np.unique(model.kind_numbers, return_index=True)[1]
    for start in range(0, len(askers), _ASKERS_AT_ONCE):
        nodes, mosts = (values[start : start + _ASKERS_AT_ONCE] for values in (askers, counts))
        by_kind = openings(np.repeat(nodes, len(examples)), np.tile(examples, len(nodes)))[0]
        by_kind = by_kind.reshape(len(nodes), -1)
        tried = list(map(members.worth_trying, labels[nodes].tolist(), by_kind, mosts.tolist()))
        sizes = list(map(len, tried))
        i, b = np.repeat(nodes, sizes), np.concatenate(tried)
        rates = np.split(model.blocks.rate(labels[i], b) * openings(i, b)[0], np.cumsum(sizes)[:-1])
        yield from zip(by_kind, map(members.best, tried, rates, mosts.tolist()), strict=True)


class _Members:
    """Each community's nodes by falling theta, and the communities by group and by factor."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._nodes = np.lexsort((-model.theta, model.labels)).astype(np.int32)
        self._sizes = np.bincount(model.labels, minlength=len(model.kinds))
        self._starts = np.cumsum(self._sizes) - self._sizes
        self._first = self._nodes[np.minimum(self._starts, len(self._nodes) - 1)]
        self._top = model.theta[self._first] * (self._sizes > 0)
        groups = model.blocks.groups
        self._by_group = np.argsort(groups, kind="stable")
        self._groups = np.searchsorted(groups[self._by_group], [groups, groups + 1])
        self._leading = cache(self._leading_of_kind)

    def worth_trying(self, community: int, by_kind: np.ndarray, most: int) -> np.ndarray:
        """Return communities that hold the ``most`` likeliest nodes of the kinds above 0."""
        edges, (start, stop) = self._model.blocks.edges, self._groups
        linked = edges.indices[edges.indptr[community] : edges.indptr[community + 1]]
        grouped = self._by_group[start[community] : stop[community]]
        # The near ones may take places among the leading, and yet fall behind by their types.
        enough = 1 << (most + len(linked) + len(grouped)).bit_length()
        leading = [self._leading(kind, enough) for kind in np.flatnonzero(by_kind).tolist()]
        tried = np.sort(np.concatenate([linked, grouped, *leading]))
        return np.append(tried[1:][tried[1:] != tried[:-1]], tried[0])

    def best(self, communities: np.ndarray, rates: np.ndarray, most: int) -> np.ndarray:
        """Return the ``most`` likeliest nodes of the communities; ties go to the lower row."""
        highest = _highest(rates * self._top[communities], most)
        chosen = communities[highest]
        sizes = np.minimum(self._sizes[chosen], most)
        offsets = np.repeat(self._starts[chosen] - (np.cumsum(sizes) - sizes), sizes)
        nodes = self._nodes[offsets + np.arange(len(offsets))]
        values = np.repeat(rates[highest], sizes) * self._model.theta[nodes]
        kept = _highest(values, most)
        return nodes[kept][np.lexsort((nodes[kept], -values[kept]))[:most]]

    def _leading_of_kind(self, kind: int, most: int) -> np.ndarray:
        """Return the ``most`` of the highest factor; of those alike in all, the lowest rows win."""
        blocks, own = self._model.blocks, np.flatnonzero(self._model.kind_numbers == kind)
        terms = np.array([blocks.outward[own], blocks.sizes[own], self._top[own]])
        factors = terms[0] / terms[1] * terms[2]
        near = np.flatnonzero(factors >= (1 - _ROUNDING) * _least(factors, most))
        near = near[np.lexsort((self._first[own[near]], *terms[:, near]))]
        surplus = (terms[:, near[most:]] == terms[:, near[:-most]]).all(axis=0)
        return own[np.r_[near[:most], near[most:][~surplus]]]


def _least(values: np.ndarray, most: int) -> float:
    return np.partition(values, -most)[-most] if len(values) > most else 0.0


def _highest(values: np.ndarray, most: int) -> np.ndarray:
    """Return the places of the ``most`` highest values above 0, with all that tie."""
    return np.flatnonzero((values >= _least(values, most)) & (values > 0))
