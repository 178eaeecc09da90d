"""Tell from the block matrix what part each community plays in the network."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dcd_neo4j.result.contents import Contents

COHESIVE, HUBS, PERIPHERY, SIDE = "cohesive", "hub set", "periphery", "two-sided"
SOURCE, SINK, MIXED, ISOLATED = "source", "sink", "mixed", "isolated"
LEADERS = 3
"""The members that a description names, and that must not contradict its role."""
MAIN_KIND = 0.5
"""A kind stands for a mixed set of nodes if it has this share of the best linked kind's links."""
NEARLY_ALL = 0.95
"""With this share of a kind in one set, the few others are outliers, and no segments."""

_CLEARLY = 2.0  # one density or degree is "clearly" above another from this ratio on
_LOPSIDED = 5.0  # two sides whose degrees differ by more than this are hubs and their periphery
_ONE_WAY = 0.75  # of a source's directed links go out: three for each that comes in
_OWN_KIND = 1 / 3  # a kind that keeps this share of its links is a network in its own right
_KEPT = 0.2  # with fewer of its links inside, nobody would say that a community keeps together


def links_between(result: Contents) -> sparse.csr_array:
    """Return the edge counts between different communities, by row of ``result.communities``."""
    blocks, n = result.blocks, len(result.communities)
    blocks = blocks[blocks["source"] != blocks["target"]]
    ends = community_rows(result, blocks["source"]), community_rows(result, blocks["target"])
    upper = sparse.csr_array((blocks["edges"].to_numpy(np.int64), ends), shape=(n, n))
    return sparse.csr_array(upper + upper.T)


def community_rows(result: Contents, ids: pd.Series) -> np.ndarray:
    """Return the rows of ``result.communities`` that have these ids."""
    return np.searchsorted(result.communities["community"].to_numpy(), ids.to_numpy())


def community_roles(result: Contents, adjacency: sparse.csr_array | None = None) -> pd.DataFrame:
    """Return ``result.communities`` with each one's ``role`` and the figures behind it.

    ``density`` is the share of member pairs that are linked, ``degree`` the members' mean degree,
    ``inside`` the share of their links that stay within, and ``partner`` the row of the community
    that takes most of the others. ``their_degree`` and ``their_density`` are means over the links
    that leave. ``sent`` is the share of its directed links that go out. Where ``own_kind`` is true,
    only links within the kind count: an airport is a hub by its routes, not by its country.

    Given the network, ``cut_off`` counts the members that a community's own links do not join to
    its largest part; with any, it is not called cohesive.
    """
    table = result.communities
    rows, sizes = np.arange(len(table)), table["size"].to_numpy(float)
    within = table["edges_within"].to_numpy()
    links, own_kind = telling_links(result)
    out = links.sum(axis=1)
    volume = 2 * within + out
    degree, inside = volume / sizes, 2 * within / np.maximum(volume, 1)
    density = within / np.maximum(sizes * (sizes - 1) / 2, 1)
    their_degree = links @ degree / np.maximum(out, 1)
    their_density = links.astype(float).power(2) @ (1 / sizes) / sizes / np.maximum(out, 1)
    partner, most = _strongest(links)
    across = most / (sizes * sizes[partner])
    typical, leading = _member_degrees(result)
    leading -= (table["edges_out"].to_numpy() - out) / sizes
    sent = _sent(result)
    cut_off = np.zeros(len(rows), int) if adjacency is None else _cut_off(result, adjacency)

    side = (
        (across >= _CLEARLY * np.maximum(density, density[partner]))
        & (np.maximum(degree, degree[partner]) <= _LOPSIDED * np.minimum(degree, degree[partner]))
        & (np.minimum(sizes, sizes[partner]) > 1)
        & (inside < 1 / 2)
    )
    leaning = np.where(
        inside < 1 / 2,
        density < their_density,
        (inside < 2 / 3) & (_CLEARLY**2 * density < their_density),
    )
    lesser = (their_degree >= _CLEARLY * degree) & (degree[partner] > degree)
    periphery = ~side & leaning & lesser & (leading < their_degree)
    dependants = np.bincount(partner, sizes * periphery, minlength=len(rows))
    greater = (degree >= _CLEARLY * their_degree) & (typical >= their_degree)
    hubs = greater & ((inside < 1 / 2) | (dependants >= sizes))
    together = ((density >= their_density) & (inside >= _KEPT)) | (inside >= 1 / 2)
    rules = {
        ISOLATED: volume == 0,
        SOURCE: sent >= _ONE_WAY,
        SINK: sent <= 1 - _ONE_WAY,
        SIDE: side,
        HUBS: hubs,
        PERIPHERY: periphery,
        COHESIVE: together & (cut_off == 0),
    }
    return table.assign(
        role=np.array([*rules, MIXED], object)[np.argmax([*rules.values(), sizes >= 0], axis=0)],
        density=density,
        degree=degree,
        inside=inside,
        partner=partner,
        across=across,
        their_degree=their_degree,
        their_density=their_density,
        sent=sent,
        own_kind=own_kind,
        cut_off=cut_off,
    )


def telling_links(result: Contents) -> tuple[sparse.csr_array, np.ndarray]:
    """Return the links that each row's role rests on, and whether they are within its kind."""
    table, links = result.communities, links_between(result).tocoo()
    kinds = pd.factorize(table.get("kind", np.zeros(len(table))), use_na_sentinel=False)[0]
    same, within = kinds[links.row] == kinds[links.col], 2 * table["edges_within"].to_numpy()
    kept = within + np.bincount(links.row, links.data * same, len(table))
    volume = within + table["edges_out"].to_numpy()
    own_kind = (np.bincount(kinds, kept) >= _OWN_KIND * np.bincount(kinds, volume))[kinds]
    own_kind &= kept > 0
    keep = same | ~own_kind[links.row]
    cells = links.data[keep], (links.row[keep], links.col[keep])
    return sparse.csr_array(cells, shape=links.shape), own_kind


def _strongest(links: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """Return the first row that each links to most, or else itself; and those links."""
    cells, most = links.tocoo(), links.max(axis=1).toarray().ravel()
    best = (cells.data == most[cells.row]) & (cells.data > 0)
    partner = np.where(most > 0, len(most), np.arange(len(most)))
    np.minimum.at(partner, cells.row[best], cells.col[best].astype(partner.dtype))
    return partner, most


def _member_degrees(result: Contents) -> tuple[np.ndarray, np.ndarray]:
    """Return each community's median degree, and the mean degree of its leaders."""
    rows, degrees = community_rows(result, result.nodes["community"]), result.nodes["degree"]
    span = degrees.to_numpy().max(initial=0) + 1
    ascending = np.r_[np.sort(rows * span + degrees.to_numpy()) % span, 0]
    sizes = np.bincount(rows, minlength=len(result.communities))
    ends, sums, leaders = np.cumsum(sizes), np.r_[0, np.cumsum(ascending)], sizes.clip(max=LEADERS)
    typical = (ascending[ends - sizes // 2 - 1] + ascending[ends - (sizes + 1) // 2]) / 2
    return typical * (sizes > 0), (sums[ends] - sums[ends - leaders]) / np.maximum(leaders, 1)


def _sent(result: Contents) -> np.ndarray:
    """Return the share of directed links that go out; NaN where most links have no direction."""
    n = len(result.communities)
    if not (directed := result.summary.get("directed")):
        return np.full(n, np.nan)
    flows = result.flows
    arrow = flows["type"].isin(directed).to_numpy() | flows["type"].isna().to_numpy()
    edges = flows["edges"].to_numpy()
    starts, ends = (community_rows(result, flows[end]) for end in ("source", "target"))
    sent, received = (np.bincount(at, edges * arrow, n) for at in (starts, ends))
    total = np.bincount(starts, edges, n) + np.bincount(ends, edges, n)
    return np.where(2 * (sent + received) > total, sent / np.maximum(sent + received, 1), np.nan)


def _cut_off(result: Contents, adjacency: sparse.csr_array) -> np.ndarray:
    labels = community_rows(result, result.nodes["community"]).astype(np.int32)
    own = np.repeat(labels, np.diff(adjacency.indptr)) == labels[adjacency.indices]
    inner = sparse.csr_array((own, adjacency.indices, adjacency.indptr), adjacency.shape, copy=True)
    inner.eliminate_zeros()
    pieces = connected_components(inner, directed=False)[1]
    largest = np.zeros(len(result.communities), int)
    np.maximum.at(largest, labels, np.bincount(pieces)[pieces])
    return np.bincount(labels, minlength=len(largest)) - largest
