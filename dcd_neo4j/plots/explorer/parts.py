"""The parts that a page lists, as columns: the clusters of all levels, and the communities.

In both, ``links`` is flat: two rows, the edges between them, and how many more of those go from the
first to the second than back. ``ends`` counts the members' links, and ``inside`` those that stay.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.describe import describe_communities
from dcd_neo4j.result import Result, findings
from dcd_neo4j.result.naming.phrases import head_of
from dcd_neo4j.result.roles import community_rows, links_between
from dcd_neo4j.result.shapes import level_arrays

_MOST_PAIRS = 60_000  # linked pairs of parts, which take about a megabyte
_DESCRIBED = 3_000  # the largest communities get a sentence each
_LISTED, _FRAGMENT, _ISOLATED = range(3)


def strongest(links: sparse.csr_array, most: int) -> sparse.coo_array:
    """Return at most so many pairs of a symmetric matrix, each once; rows take turns to choose."""
    cells = sparse.coo_array(links)
    if cells.nnz > 2 * most:
        order = np.lexsort((cells.col, -cells.data, cells.row))
        a, b, count = cells.row[order], cells.col[order], cells.data[order]
        turn = np.arange(len(a)) - np.searchsorted(a, a)
        turns = sparse.csr_array((len(a) - turn, (a, b)), links.shape)
        best = sparse.triu(turns.maximum(turns.T), 1, format="coo")
        kept = np.argsort(-best.data, kind="stable")[:most]
        a, b = best.row[kept], best.col[kept]
        count = sparse.csr_array(links)[a, b]
        cells = sparse.coo_array((count, (a, b)), links.shape)
    return sparse.triu(cells, 1, format="coo")


def community_columns(result: Result) -> dict[str, Any]:
    """Return the communities, in the order of ``result.communities``."""
    table = result.communities
    words = describe_communities(result).dropna(subset="community").set_index("community")
    sentences = words["description"].head(_DESCRIBED).to_dict()
    columns = {
        "id": table["community"].tolist(),
        "name": findings.community_names(result).tolist(),
        "size": table["size"].tolist(),
        "kind": pd.factorize(table["kind"], use_na_sentinel=False)[0].tolist(),
        "description": [sentences.get(id_, "") for id_ in table["community"].tolist()],
    }
    if "level" in table and table["level"].notna().all():
        columns["cutLevel"] = table["level"].tolist()
        columns["cutParent"] = community_rows(result, table["parent"]).tolist()
    return columns | _link_columns(_ends(result), _sent(result))


def cluster_columns(
    result: Result, adjacency: sparse.csr_array | None
) -> tuple[dict[str, Any], np.ndarray]:
    """Return the clusters by level, those most worth a look first, and each node's row at each."""
    table, ids, group_level = _levels(result)
    member = pd.Index(table["id"]).get_indexer(ids.ravel()).reshape(ids.shape)
    linked = findings.linked_groups(result)
    sorts = pd.Series(np.where(linked["fragment"], _FRAGMENT, _LISTED), linked["group"])
    sort = result.nodes["group"].map(sorts).fillna(_ISOLATED).to_numpy(int)
    first = pd.Series(np.repeat(sort, ids.shape[1])).groupby(member.ravel()).min()
    table = table.assign(sort=first.reindex(table.index, fill_value=_ISOLATED))
    table["first"] = table["evidence"].where(table["level"] == group_level).fillna(0)
    table = table.sort_values(["level", "sort", "first", "size"], ascending=[1, 1, 0, 0])
    member = pd.Index(table["id"]).get_indexer(ids.ravel()).reshape(ids.shape)

    # Down to the groups, the stored blocks tell the links, even if the network cannot be read.
    of_community = np.full((len(result.communities), ids.shape[1]), -1)
    of_community[community_rows(result, result.nodes["community"])] = member
    coarse = of_community[:, : group_level + 1]
    ends, sent = (_pooled(links, coarse, len(table)) for links in (_ends(result), _sent(result)))
    if adjacency is not None:
        ends += _pooled(adjacency, member[:, group_level + 1 :], len(table))
    clear = (table["evidence"] > findings.BEYOND_CHANCE).astype(int)
    names = [findings.printable(name) for name in table["name"].tolist()]
    columns = {
        **table[["id", "level", "size", "sort"]].to_dict("list"),
        "name": names,
        "head": [len(head_of(name) or name) for name in names],
        "parent": pd.Index(table["id"]).get_indexer(table["parent"]).tolist(),
        "clear": clear.where(table["evidence"].notna(), -1).tolist(),
        "groupLevel": group_level,
    }
    return columns | _link_columns(ends, sent), member


def _levels(result: Result) -> tuple[pd.DataFrame, np.ndarray, int]:
    """Return the clusters, each node's ids, and the groups' level; at least, the groups alone."""
    levels = level_arrays(result.nodes["levels"].tolist()) if "levels" in result.nodes else ()
    if not levels or result.clusters.empty:
        groups = result.groups.rename(columns={"group": "id"}).assign(level=0, parent=-1)
        return groups.reset_index(drop=True), result.nodes[["group"]].to_numpy(), 0
    table = result.clusters.reset_index(drop=True)
    return table, np.column_stack(levels), result.summary["group_level"]


def _ends(result: Result) -> sparse.csr_array:
    within = sparse.diags_array(2 * result.communities["edges_within"].to_numpy(), dtype=np.int64)
    return sparse.csr_array(links_between(result) + within)


def _sent(result: Result) -> sparse.csr_array:
    """Return the directed edges from each community to each."""
    flows, directed = result.flows, result.summary.get("directed") or []
    flows = flows[flows["type"].isin(directed) | (flows["type"].isna() & bool(directed))]
    cells = community_rows(result, flows["source"]), community_rows(result, flows["target"])
    shape = (len(result.communities),) * 2
    return sparse.csr_array((flows["edges"].to_numpy(np.int64), cells), shape)


def _pooled(links: sparse.csr_array, levels: np.ndarray, count: int) -> sparse.csr_array:
    """Add up links by the clusters of their two ends, within each level."""
    total = sparse.csr_array((count, count), dtype=np.int64)
    for labels in levels.T:
        rows = np.flatnonzero(labels >= 0)
        cells = np.ones(len(rows), np.int64), (rows, labels[rows])
        member = sparse.csr_array(cells, (len(labels), count))
        total += member.T @ links @ member
    return total


def _link_columns(ends: sparse.csr_array, sent: sparse.csr_array) -> dict[str, Any]:
    pairs = strongest(ends, _MOST_PAIRS)
    net = sparse.csr_array(sent - sent.T)[pairs.row, pairs.col] if pairs.nnz else pairs.data
    return {
        "ends": ends.sum(axis=1).tolist(),
        "inside": ends.diagonal().tolist(),
        "links": np.column_stack([pairs.row, pairs.col, pairs.data, net]).ravel().tolist(),
    }
