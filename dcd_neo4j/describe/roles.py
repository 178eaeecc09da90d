"""Tell from the block matrix what part each community plays in the network."""

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.result.tables import Result, blocks_of

COHESIVE, HUBS, PERIPHERY, SIDE = "cohesive", "hub set", "periphery", "two-sided"
MIXED, ISOLATED = "mixed", "isolated"

_CLEARLY = 2.0  # one density or degree is "clearly" above another from this ratio on
_LOPSIDED = 5.0  # two sides whose degrees differ by more than this are hubs and their periphery


def links_between(result: Result) -> sparse.csr_array:
    """Return the edge counts between different communities, by row of ``result.communities``."""
    upper = sparse.triu(blocks_of(result).edges, 1, format="csr")
    return sparse.csr_array(upper + upper.T)


def community_roles(result: Result) -> pd.DataFrame:
    """Return ``result.communities`` with each one's ``role`` and the figures behind it.

    ``density`` is the share of member pairs that are linked, ``degree`` the members' mean degree,
    ``inside`` the share of their links that stay within, and ``partner`` the row of the community
    that takes most of the others. ``their_degree`` is the mean degree of the communities at the
    far end of the links that leave. Costs O(communities + non-zero blocks).
    """
    table, blocks, links = result.communities, blocks_of(result), links_between(result)
    rows = np.arange(len(table))
    within, out = table["edges_within"].to_numpy(), table["edges_out"].to_numpy()
    volume = 2 * within + out
    degree = volume / blocks.sizes
    inside = 2 * within / np.maximum(volume, 1)
    density = blocks.block_probability(rows, rows)
    their_degree = links @ degree / np.maximum(out, 1)
    their_density = links.multiply(blocks.matrix()).sum(axis=1) / np.maximum(out, 1)
    partner = np.where(out > 0, np.asarray(links.argmax(axis=1)).ravel(), rows)
    across = blocks.block_probability(rows, partner)

    side = (
        (across >= _CLEARLY * np.maximum(density, density[partner]))
        & (np.maximum(degree, degree[partner]) <= _LOPSIDED * np.minimum(degree, degree[partner]))
        & (np.minimum(blocks.sizes, blocks.sizes[partner]) > 1)
        & (inside < 1 / 2)
    )
    leaning = np.where(
        inside < 1 / 2,
        density < their_density,
        (inside < 2 / 3) & (_CLEARLY**2 * density < their_density),
    )
    periphery = ~side & leaning & (their_degree >= _CLEARLY * degree) & (degree[partner] > degree)
    dependants = np.bincount(partner, blocks.sizes * periphery, minlength=len(rows))
    hubs = (degree >= _CLEARLY * their_degree) & ((inside < 1 / 2) | (dependants >= blocks.sizes))
    cohesive = (density >= their_density) | (inside >= 1 / 2)
    role = np.select(
        [volume == 0, side, hubs, periphery, cohesive],
        [ISOLATED, SIDE, HUBS, PERIPHERY, COHESIVE],
        MIXED,
    )
    return table.assign(
        role=role,
        density=density,
        degree=degree,
        inside=inside,
        partner=partner,
        across=across,
        their_degree=their_degree,
    )
