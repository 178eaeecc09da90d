"""Tell the properties that have to do with the links, or with each other, from noise."""

import numpy as np

from dcd_neo4j.graph.attributes import NodeData
from dcd_neo4j.method.informed.mixture.neighbours import Neighbours
from dcd_neo4j.method.terms.profiles import Profiles

SURE = 4.5
"""Standard deviations beyond chance; and nats saved, which chance gives at most once in 90."""

_SAVED = 9.0  # nats on the labels; among many columns of noise, one would pass a lower bar
_PROBES = 24  # columns of noise, which show what chance gives on this network
_CLUMPED = 1.3  # times the largest variance that noise of the same shape has in any direction


def relevant(neighbours: Neighbours, data: NodeData, labels: np.ndarray, alone: bool) -> np.ndarray:
    """Mark the properties that go with the links or their ``labels``, or with one that does.

    If they may count ``alone``, it is enough that they vary together, or in some directions most.
    """
    vectors, n = data.vectors, len(labels)
    columns = np.eye(len(data.names), dtype=np.float32)[data.vector_of]
    covariance = (vectors.T @ vectors).astype(float) / n
    products = columns.T @ np.square(covariance) @ columns
    norm, trace = np.sqrt(products.diagonal()).clip(1e-20), covariance.diagonal() @ columns
    kept = Profiles.of(data, labels).evidence > _SAVED
    if (norm > 1e-20)[~kept].any():
        probes = np.random.default_rng(0).standard_normal((n, _PROBES), np.float32)
        chance = np.sqrt(np.square(_likeness(neighbours, probes)).mean(axis=1, keepdims=True))
        linked, sharing = _likeness(neighbours, vectors) @ columns / (chance.clip(1e-9) * norm)
        kept |= (np.abs(linked) > SURE) | (sharing > SURE)
    together = n * products > np.outer(trace, trace) + SURE**2 * np.outer(norm, norm)
    np.fill_diagonal(together, False)
    if not alone:
        return kept | together[kept].any(axis=0)
    for p in np.unique(data.measure_of):
        own = np.flatnonzero(data.vector_of == p)
        spread = np.linalg.eigvalsh(covariance[np.ix_(own, own)])
        noise = spread.mean() * (1 + np.sqrt(len(own) / data.present[:, p].sum())) ** 2
        kept[p] |= spread[-1] > min(_CLUMPED * noise, 2 * noise - spread.mean())
    return kept | together.any(axis=0)


def _likeness(neighbours: Neighbours, table: np.ndarray) -> np.ndarray:
    """Sum each column's products over linked nodes, and over those that share a neighbour."""
    weight = neighbours.degrees.clip(1)[:, None] ** -0.5
    table = table * np.sqrt(weight)
    sums = neighbours.sums(table)
    repeated = neighbours.sums(weight).T @ np.square(table)
    return np.vstack([np.einsum("ij,ij->j", sums, table), weight.T @ np.square(sums) - repeated])
