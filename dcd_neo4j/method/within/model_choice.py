"""Choose between the SBM and the DCSBM by how much degrees vary within communities.

Their LRBIC scores cannot be compared, since LRBIC does not charge the DCSBM for its n degree
parameters. But the SBM fixes the variance of the degrees within a community, and that can be tested
on communities found by the DCSBM, which does not sort nodes by degree.
"""

from dataclasses import replace

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import count_edges
from dcd_neo4j.method.within.groupwise import concatenate, fit_groups
from dcd_neo4j.method.within.selection import Selection
from dcd_neo4j.settings import Settings

_PILOT_GROUPS = 4  # at least, so that one odd group does not decide
_PILOT_SHARE = 0.05  # of the nodes, which keeps a wasted pilot cheap
_FEWEST_NODES, _MOST_NODES = 1_000, 5_000  # for a steady median; more add nothing
_HUGE = 15_000  # nodes; a smaller group is fitted whole, since a sample's fit is thrown away
_MOST_DISPERSION = 1.5  # chance alone seldom passes this in a community of 50 nodes or more
_SMALL_PILOT = 1_000  # nodes; in so few, the DCSBM joins communities that differ mostly in degree
_HOPELESS = 6.0  # a dispersion that such joins do not explain
_MOST_FINER = 1.4  # times the DCSBM's communities; sorting nodes by degree at least doubles them


def choose_model(
    network: Network, groups: np.ndarray, wanted: np.ndarray, settings: Settings
) -> tuple[str, str, dict[int, Selection]]:
    """Return the model, why, and those fits of ``wanted`` groups that deciding has produced."""
    if settings.model != "auto":
        return settings.model, "it was asked for", {}
    parts, pilot = pilot_of(groups, network.degrees * wanted[groups], settings.random_state)
    # A cap on K would pass differences between communities off as uneven degrees.
    uncapped = replace(settings, method="variational", max_communities=None)

    def trial(model: str) -> tuple[dict[int, Selection], float | None, int]:
        fits = fit_groups(network, parts, pilot, model, uncapped, lambda nodes: None)
        labels = concatenate(parts, fits, network.kinds)
        count = sum(int(fit.labels.max()) + 1 for fit in fits.values())
        whole = np.bincount(parts)[: groups.max() + 1] == np.bincount(groups)
        kept = {g: fit for g, fit in fits.items() if whole[g] and uncapped == settings}
        return kept, _dispersion(network, labels, pilot[parts]), count

    fits, dispersion, count = trial("dcsbm")
    if dispersion is None:
        return "sbm", "no community is large enough to show uneven degrees", {}
    if dispersion <= _MOST_DISPERSION:
        return "sbm", _reason(dispersion), {}
    if dispersion < _HOPELESS and np.count_nonzero(pilot[parts]) < _SMALL_PILOT:
        plain_fits, plain, finer = trial("sbm")
        if plain is not None and plain <= _MOST_DISPERSION and finer <= _MOST_FINER * count:
            return "sbm", _reason(plain), plain_fits
    return "dcsbm", _reason(dispersion), fits


def pilot_of(groups: np.ndarray, degrees: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the groups, and a mark on a few, each drawn in proportion to its linked nodes.

    Of a huge one only a sample of the nodes stays in it; the rest are put in a further group.
    """
    rng, sizes = np.random.default_rng(seed), np.bincount(groups, degrees > 0)
    order = np.argsort(rng.standard_exponential(len(sizes)) / np.maximum(sizes, 1e-300))
    wanted = np.clip(_PILOT_SHARE * sizes.sum(), _FEWEST_NODES, _MOST_NODES)
    pilot = np.zeros(len(sizes), bool)
    pilot[order[: max(_PILOT_GROUPS, np.searchsorted(np.cumsum(sizes[order]), wanted) + 1)]] = True
    parts = groups.copy()
    for group in np.flatnonzero(pilot & (sizes > _HUGE)):
        parts[rng.permutation(np.flatnonzero(groups == group))[_MOST_NODES:]] = len(sizes)
    return parts, np.append(pilot & (sizes > 0), False)[: parts.max() + 1]


def _dispersion(network: Network, labels: np.ndarray, judged: np.ndarray) -> float | None:
    """Return the variance of degrees over the SBM's, in a typical community of ``judged`` nodes."""
    degrees, size = network.degrees.astype(float), np.bincount(labels)
    votes = np.bincount(labels, judged & (degrees > 0)) * (size > 2)
    if not votes.any():
        return None
    graph = count_edges(network, labels, judged)
    row = graph.row_of_entries()
    per_node = graph.counts / size[row]
    others = size[graph.indices] - (graph.indices == row)
    allowed = np.bincount(row, per_node * (1 - per_node / others), minlength=len(size))
    mean = np.bincount(labels, degrees) / size
    seen = np.bincount(labels, (degrees - mean[labels]) ** 2) / np.maximum(size - 1, 1)
    dispersion = seen / np.maximum(allowed, 1e-3)
    return float(np.quantile(dispersion, 0.5, weights=votes, method="inverted_cdf"))


def _reason(dispersion: float) -> str:
    verdict = "more" if dispersion > _MOST_DISPERSION else "no more"
    return (
        f"within a typical community the variance of the degrees is {dispersion:.2f} times what "
        f"the SBM predicts, which is {verdict} than the {_MOST_DISPERSION} allowed for chance"
    )
