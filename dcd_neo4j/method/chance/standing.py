"""Weigh each group against chance, and decide which of them refinement may not dissolve.

The criterion charges every node for its label. With two or three edges for a node no label can
pay, true or not, so there the criterion cannot judge a group. Its short cycles can.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.special import rel_entr

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import PartGraph, by_label, count_edges, intersect, renumber
from dcd_neo4j.method.chance.cycles import Cycles, expected_cycles, find_cycles, surprise

_CLEARLY, _OVERHEAD = 0.25, 30.0  # of its labels' cost, and nats more, a group saves if it pays
_SMALL = 5  # edges; nodes with no more are searched for cycles in any group
# The share of its edge ends that may leave a held group: if its own cycles pay for its labels, if
# the cycles of all groups stand out of chance, if they merely might, and whatever they say.
_APART, _CLOSED, _TIGHT, _BRANCHES = 0.35, 0.15, 0.12, 0.065
_FRAGMENT = 100  # nodes; the cycles of a larger component speak for no division of it
_THIN = 2.5  # edge ends for each node; a tree has 2
_PRICE = 6.0  # nats, for choosing which cycles to count; noise seldom gains 4
_SHORT, _RULED_OUT = 6, -4.2  # nodes in a cycle, and the log-odds against one in every other group


class Standing(NamedTuple):
    """What chance says of some groups."""

    groups: np.ndarray
    """Of each node."""
    evidence: np.ndarray
    """For each group, the nats that it saves net of its labels, or those of its cycles."""
    doubtful: np.ndarray
    """Marks the groups that do not clearly pay for their labels."""
    held: np.ndarray
    """Marks the doubtful groups that are nearly closed, and that cycles speak for."""
    thin: np.ndarray
    """Marks the doubtful groups that are nearly trees."""
    by_cycles: float
    """The nats of all the cycles that speak for a group."""
    stray: np.ndarray
    """Marks the components that are one tree and one group, beside a larger group."""
    cycles: Cycles
    nats: np.ndarray
    """Of each cycle."""


def weigh_groups(network: Network, groups: np.ndarray, graph: PartGraph | None = None) -> Standing:
    """Return the standing of groups without gaps, whose ``graph`` may be known."""
    matrix, kinds = (graph or count_edges(network, groups)).matrix(), network.kinds
    inner, volume, sizes = matrix.diagonal(), matrix.sum(axis=1), np.bincount(groups)
    component = connected_components(matrix, directed=False)[1]
    whole = np.bincount(component)[component] == 1
    mix = count_edges(network, renumber(kinds)).matrix().toarray() if kinds.any() else volume.sum()
    mix, kinds = np.atleast_2d(mix).astype(float), renumber(kinds)
    saved, cost = _savings(
        network.degrees, kinds, mix, groups, np.where(whole, -1, component), inner
    )
    doubtful = (saved < (1 + _CLEARLY) * cost + _OVERHEAD) & (volume > 0)

    divides = ~(whole & (sizes > _FRAGMENT))
    wanted = (doubtful & divides)[groups] | (network.degrees <= _SMALL)
    rewired = np.bincount(component, doubtful)[component] > 0
    share = volume @ rewired / volume.sum() if rewired.any() else 1.0
    expected = expected_cycles(network.degrees[wanted], kinds[wanted], share * mix)
    cycles = find_cycles(network, groups, wanted & (inner >= 2 * sizes)[groups])
    nats = surprise(cycles, expected, _PRICE)
    own = np.bincount(groups[cycles.member], nats, len(sizes)) * divides

    def closed(most: float) -> np.ndarray:
        """Mark the components whose doubtful groups lose at most this share of their edge ends."""
        return np.bincount(component, doubtful * (volume - inner - most * volume))[component] <= 0

    held = closed(_BRANCHES) | (inner >= (1 - _APART) * volume) & (own > abs(cost - saved))
    if own @ doubtful > 0:
        held |= closed(_CLOSED) | (inner >= (1 - _CLOSED) * volume)
    else:  # where there are too few edges to tell, modularity has the benefit of the doubt
        tight = closed(_TIGHT) & doubtful & ~whole
        seen = cycles.number @ (doubtful[groups[cycles.member]] & (cycles.length <= _SHORT))
        held |= tight & (
            _log_odds(seen, expected[:, : _SHORT + 1].sum(), tight.sum() / 2) > _RULED_OUT
        )
    held, thin = held & doubtful & ~whole, doubtful & (inner < _THIN * sizes)
    stray = whole & (volume > 0) & (inner < 2 * sizes) & (sizes < sizes.max())
    evidence = np.maximum(saved - cost, own)
    return Standing(groups, evidence, doubtful, held, thin, own.sum(), stray, cycles, nats)


def _savings(
    degrees: np.ndarray,
    kinds: np.ndarray,
    mix: np.ndarray,
    groups: np.ndarray,
    scope: np.ndarray,
    inner: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the nats that each group saves on edges, and those that name its members.

    Chance rewires a group's ``scope``: its component or, for -1, the whole network.
    """
    cells = intersect(groups, kinds)
    group, kind = by_label(cells, groups), by_label(cells, kinds)
    pool = intersect(scope[group] + 1, kind)

    def share_of_pool(values: np.ndarray) -> np.ndarray:
        everywhere, there = np.bincount(kind, values)[kind], np.bincount(pool, values)[pool]
        return values / np.where(scope[group] < 0, everywhere, there).clip(1)

    size, volume = np.bincount(cells).astype(float), np.bincount(cells, degrees)
    onward = sparse.csr_array(mix / mix.sum(axis=1, keepdims=True).clip(1))
    ends, shares = (sparse.csr_array((x, (group, kind))) for x in (volume, share_of_pool(volume)))
    total, chance = ends.sum(axis=1), ((ends @ onward) * shares).sum(axis=1) + 1e-9
    saved = rel_entr(inner, chance) + rel_entr(total - inner, (total - chance).clip(1e-9))
    return saved / 2 * (inner > chance), -np.bincount(group, size * np.log(share_of_pool(size)))


def _log_odds(seen: int, chance: float, more: float) -> float:
    """Compare a Poisson count under a mean that is ``more`` than chance, and under chance."""
    return float(seen * np.log1p(more / (chance + 1e-9)) - more)
