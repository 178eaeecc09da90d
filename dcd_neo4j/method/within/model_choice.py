"""Choose between the SBM and the DCSBM by how much degrees vary within communities.

Their LRBIC scores cannot be compared, since LRBIC does not charge the DCSBM for its n degree
parameters. But the SBM fixes the variance of the degrees within a community, and that can be tested
on communities found by the DCSBM, which does not sort nodes by degree.
"""

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import count_edges

_PILOT_GROUPS = 4  # at least
_PILOT_SHARE, _PILOT_NODES = 0.05, (1_000, 5_000)  # of the nodes, within these bounds
_MOST_DISPERSION = 1.5  # chance alone seldom passes this in a community of 50 nodes or more


def pilot_groups(groups: np.ndarray, degrees: np.ndarray, seed: int) -> np.ndarray:
    """Mark the groups to decide on: a few, each drawn in proportion to its linked nodes."""
    sizes = np.bincount(groups, degrees > 0)
    keys = np.random.default_rng(seed).standard_exponential(len(sizes)) / np.maximum(sizes, 1e-300)
    order, pilot = np.argsort(keys), np.zeros(len(sizes), bool)
    enough = np.searchsorted(
        np.cumsum(sizes[order]), np.clip(_PILOT_SHARE * sizes.sum(), *_PILOT_NODES)
    )
    pilot[order[: max(_PILOT_GROUPS, enough + 1)]] = True
    return pilot & (sizes > 0)


def choose_model(network: Network, labels: np.ndarray, judged: np.ndarray) -> tuple[str, str]:
    """Return the model and the reason, from the communities of the ``judged`` nodes."""
    degrees, size = network.degrees.astype(float), np.bincount(labels)
    votes = np.bincount(labels, judged & (degrees > 0)) * (size > 2)
    if not votes.any():
        return "sbm", "no community is large enough to show uneven degrees"
    graph = count_edges(network, labels, judged)
    row = np.repeat(np.arange(len(size)), np.diff(graph.indptr))
    per_node = graph.counts / size[row]
    others = size[graph.indices] - (graph.indices == row)
    allowed = np.bincount(row, per_node * (1 - per_node / others), minlength=len(size))
    mean = np.bincount(labels, degrees) / size
    seen = np.bincount(labels, (degrees - mean[labels]) ** 2) / np.maximum(size - 1, 1)
    dispersion = seen / np.maximum(allowed, 1e-3)
    typical = float(np.quantile(dispersion, 0.5, weights=votes, method="inverted_cdf"))
    model, verdict = ("dcsbm", "more") if typical > _MOST_DISPERSION else ("sbm", "no more")
    return model, (
        f"within a typical community the variance of the degrees is {typical:.2f} times what the "
        f"SBM predicts, which is {verdict} than the {_MOST_DISPERSION} allowed for chance"
    )
