"""Fit clusters by their likelihood summed over all labellings, in Bethe's approximation.

Within cluster a, edges of channel c are ``1 + lift[a] * gain[c]`` times as likely as degrees and
kinds make them.
"""

import math
from typing import NamedTuple

import numpy as np

from dcd_neo4j.method.beliefs.propagation import LEAST_LIFT, RESCALE_EVERY, Model, believe
from dcd_neo4j.method.beliefs.region import Region

_TRUST = 0.9  # of a node's first belief lies on its label, so that a wrong one can be left
_FIRST_PACE = 0.3  # of the way to its next belief
_SETTLED = 2e-3  # of the evidence, gained in two rounds
_MOST_LIFT = 1e4  # keeps every factor finite
_SPARE_ENDS = 100.0  # draw each channel towards the others


class Clusters(NamedTuple):
    """Each node's likeliest clusters in order, and the nats gained, net of the parameters."""

    cluster: np.ndarray
    belief: np.ndarray
    lift: np.ndarray
    evidence: float


def fit_clusters(region: Region, labels: np.ndarray, width: int, rounds: int) -> Clusters:
    """Fit beliefs and lifts in turn, from labels without gaps; a node lists ``width`` clusters."""
    k, n, total = int(labels.max()) + 1, region.size, region.mix.sum()
    cluster = ((labels[:, None] + np.arange(min(width, k))) % k).astype(np.int32)
    belief = np.where(cluster == labels[:, None], 1, 1e-9).astype(np.float32)
    step, pace, trace = 0 * belief, np.zeros(n), [-np.inf] * 2
    lift, gain = np.zeros(k), np.ones(region.network.schema.n_channels)
    prior, ends = np.full((len(region.mix), k), 1 / k), np.zeros((len(region.mix), len(gain)))
    for done in range(rounds + 1):  # the first round only counts the edges within the labels
        sizes = _sums(region, np.ones(n), cluster, belief, prior) + 1e-9
        volumes = _sums(region, region.degrees, cluster, belief, prior)
        met, prior = region.at_far_ends(volumes), sizes / sizes.sum(axis=1, keepdims=True)
        chance = (volumes * met).sum(axis=0)
        rest = total / (total + gain * (lift @ chance))  # what the lifts leave of each channel
        cost = (ends @ (rest * gain) / ends.sum(axis=1).clip(1))[:, None] * lift * met
        factors = np.exp(-np.multiply.outer(np.arange(RESCALE_EVERY + 1), cost), order="C")
        rates = [np.ascontiguousarray(rate, np.float32) for rate in (lift, gain, prior)]
        model = Model._make([region.kinds, cluster, belief, step, pace, *rates, factors])
        parts = list(zip(*region.map(believe, model), strict=True))
        within, by_channel, logs = (np.sum(part, axis=0) for part in parts[4:])
        ends, inside = by_channel[:-1], by_channel[-1]
        trace.append(logs[0] + ends.sum(axis=0) @ (np.log(rest) + 2 * (1 - rest)) / 2)
        if done > 2 and np.ptp(trace[-3:]) < _SETTLED * abs(trace[-1]):
            break
        cluster, belief, step, pace = map(np.concatenate, parts[:4])
        if not done:
            step[:], pace[:] = 0, _FIRST_PACE
            belief = _TRUST * belief + np.float32((1 - _TRUST) / k)
        lift, gain = _lifts(within, chance, inside, ends.sum(axis=0))
    price = k * (1 + len(prior)) / 2 * math.log(n) - math.lgamma(k + 1)  # any order is the same
    price += np.sort(np.log1p(ends.sum(axis=0) / _SPARE_ENDS))[:-1].sum() / 2
    return Clusters(cluster, belief, lift, float(trace[-1] - price))


def _sums(
    region: Region, weights: np.ndarray, cluster: np.ndarray, belief: np.ndarray, prior: np.ndarray
) -> np.ndarray:
    """Add up the nodes' weights by kind and cluster, as they believe."""
    kinds = region.kinds[:, None]
    listed = prior[kinds, cluster]
    tail = (1 - belief.sum(axis=1)).clip(0) / (1 - listed.sum(axis=1)).clip(1e-3)
    above = weights[:, None] * (belief - tail[:, None] * listed)
    sums = np.bincount((kinds * prior.shape[1] + cluster).ravel(), above.ravel(), prior.size)
    spread = (region.members @ (weights * tail))[:, None] * prior
    return np.maximum(sums.reshape(prior.shape) + spread, 0)


def _lifts(
    within: np.ndarray, chance: np.ndarray, inside: np.ndarray, ends: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return lifts and gains from the edge ends ``within`` each cluster, and by ``chance``.

    Of each channel's ``ends``, so many are ``inside`` any cluster.
    """
    share, by_chance = (min((x.sum() + 1) / (ends.sum() + 2), 1 - 1e-6) for x in (within, chance))
    own, weight = (inside + _SPARE_ENDS * share) / (ends + _SPARE_ENDS), ends / max(ends.sum(), 1)
    rest = np.maximum(1 - own, 1e-6) / (1 - by_chance)
    gain = np.maximum((own / (by_chance * rest) - 1) * np.sign(share - by_chance), 1e-3)
    gain, base = gain / gain.max(), weight @ rest + 1e-12
    lift = ((within + 1) / (chance + 1 / base) - base) / (weight @ (rest * gain) + 1e-12)
    return np.clip(lift, LEAST_LIFT, _MOST_LIFT), gain
