"""Rank the nodes by their likeness to a few that share the one known value."""

import numpy as np
from scipy.special import expit

from dcd_neo4j.graph.attributes import NodeData
from dcd_neo4j.method.informed.mixture.neighbours import Neighbours
from dcd_neo4j.method.informed.mixture.relevance import SURE
from dcd_neo4j.method.terms.profiles import Profiles

_ONWARD, _STEPS = 0.85, 20  # of a random walk from the known nodes
_UNREACHED = 1e-3  # of the usual visits count for a node that the walk misses
_SAME_GROUP = 0.5  # the worth of the known nodes' share of a group, beside the walk


def suspicion(neighbours: Neighbours, data: NodeData, groups: np.ndarray) -> np.ndarray:
    """Return probabilities by which as many nodes as are known have even odds or better.

    The odds are those of a walk from the known nodes, discounted for hubs, and raised in groups
    that are rich in known nodes, and by the properties in which those stand out.
    """
    assert data.known is not None
    marked, degrees = data.known >= 0, neighbours.degrees.clip(1)[:, None]
    walk = marked[:, None].astype(np.float32)
    visits = np.zeros(len(walk))
    for _ in range(_STEPS):
        walk = _ONWARD * neighbours.sums(walk / degrees)
        visits += walk[:, 0]
    peers = np.isin(data.kinds, data.kinds[marked])
    usual = marked.sum() / peers.sum()
    rich = (np.bincount(groups, marked) / (np.bincount(groups, peers) + 1))[groups]
    odds = np.log(visits / np.sqrt(degrees[:, 0]) + _UNREACHED * usual) + _SAME_GROUP * np.log1p(
        rich / usual
    )
    odds += _likeness(data, marked)
    others = np.sort(odds[peers & ~marked])[::-1]
    return expit(odds - (others[: marked.sum()][-1] if len(others) else 0))


def _likeness(data: NodeData, marked: np.ndarray) -> np.ndarray:
    labels = np.unique(2 * data.kinds + marked, return_inverse=True)[1]
    profiles, host = Profiles.of(data, labels), np.zeros(data.kinds.max() + 1, np.int64)
    host[data.kinds[marked]] = labels[marked]
    scores = profiles.scores(np.arange(len(labels)), host[data.kinds, None], labels)[:, 0]
    return scores @ (profiles.evidence > SURE)
