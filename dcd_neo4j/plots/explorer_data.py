"""What the interactive view is given: an extract of a result, as plain values."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.describe.clusters import group_names
from dcd_neo4j.describe.properties import network_if_any, ranked_members
from dcd_neo4j.plots.canvas import COLORS, GREY
from dcd_neo4j.result import Result
from dcd_neo4j.result.captions import as_text
from dcd_neo4j.result.findings import community_names
from dcd_neo4j.result.roles import community_rows, links_between

MOST_COMMUNITIES = 3_000
_LINKS = 30_000  # between communities; the heaviest are kept
_MEMBERS = 24_000  # shared among the communities, so that the page stays at a few megabytes
_FEWEST_MEMBERS, _MOST_MEMBERS = 8, 60
_IN_FULL = 100  # the largest communities show the most members, however many others there are


def explorer_data(
    result: Result, shown: pd.DataFrame, words: pd.DataFrame, by: str, *, every_node: bool = True
) -> dict[str, Any]:
    """Return the communities with their members and ``words``, their links, and a list of nodes.

    Links are pairs of positions in the lists that they join. The search finds what is in the list:
    ``every_node``, or only the members of these communities and their contacts.
    """
    shown = shown[_among_largest(shown, MOST_COMMUNITIES)]
    table = shown[["community", "color"]].merge(words.dropna(subset="community"), on="community")
    communities = table.astype(object).where(table.notna(), None).to_dict("records")
    adjacency, members = network_if_any(result), ranked_members(result, by)
    labels = result.nodes["community"].to_numpy()
    listed = every_node | np.isin(labels, shown["community"])
    limit = int(np.clip(_MEMBERS // max(len(shown), 1), _FEWEST_MEMBERS, _MOST_MEMBERS))
    for community, large in zip(communities, _among_largest(shown, _IN_FULL), strict=True):
        most = _MOST_MEMBERS if large else limit
        inner = members[community["community"]][:most]
        community["nodes"], community["links"] = _neighbourhood(adjacency, labels, inner, most // 2)
        listed[community["nodes"]] = True
    position = np.cumsum(listed) - 1
    for community in communities:
        community["nodes"] = position[community["nodes"]].tolist()
    tree = result.communities.filter(["community", "level", "parent"]).dropna(axis="columns")
    return {
        "communities": communities,
        "all": tree.assign(name=community_names(result).to_numpy()).to_dict("list"),
        "groups": group_names(result).loc[shown["group"].unique()].to_dict(),
        "allGroups": len(result.groups),
        "links": _links(result, shown.index.to_numpy()),
        "nodes": _node_list(result.nodes[listed]),
        "by": by,
        "colors": COLORS,
        "grey": GREY,
    }


def _among_largest(shown: pd.DataFrame, count: int) -> pd.Series:
    return shown["size"].rank(method="first", ascending=False) <= count


def _neighbourhood(
    adjacency: sparse.csr_array | None, labels: np.ndarray, inner: np.ndarray, most_outer: int
) -> tuple[np.ndarray, list[int]]:
    """Return the members followed by their commonest outside contacts, and their links, flat."""
    if adjacency is None or not len(inner):
        return inner, []
    lists = [adjacency.indices[adjacency.indptr[row] : adjacency.indptr[row + 1]] for row in inner]
    source = np.repeat(np.arange(len(inner)), [len(neighbours) for neighbours in lists])
    neighbours = np.concatenate(lists)
    outer, counts = np.unique(
        neighbours[labels[neighbours] != labels[inner[0]]], return_counts=True
    )
    outer = outer[np.argsort(-counts, kind="stable")[:most_outer]]
    rows = np.r_[inner, outer[np.argsort(labels[outer], kind="stable")]]
    target = pd.Index(rows).get_indexer(neighbours)
    return rows, np.column_stack([source, target])[source < target].ravel().tolist()


def _links(result: Result, rows: np.ndarray) -> list[list[int]]:
    """Return ``[a, b, edges, net]``, where ``net`` more go from a to b than from b to a."""
    cells = sparse.triu(links_between(result)[rows][:, rows], format="coo")
    kept = np.argsort(-cells.data, kind="stable")[:_LINKS]
    a, b, net = cells.row[kept], cells.col[kept], np.zeros(len(kept), int)
    if len(kept) and (directed := result.summary.get("directed")):
        flows = result.flows[result.flows["type"].isin(directed) | result.flows["type"].isna()]
        ends = community_rows(result, flows["source"]), community_rows(result, flows["target"])
        sent = sparse.csr_array((flows["edges"], ends), shape=(len(result.communities),) * 2)
        net = sent[rows[a], rows[b]] - sent[rows[b], rows[a]]
    return np.column_stack([a, b, cells.data[kept], net]).tolist()


def _node_list(nodes: pd.DataFrame) -> dict[str, list[Any]]:
    """Return a list for each column; a key is left empty where it is the caption."""
    captions = nodes["caption"].tolist()
    keys = map(as_text, nodes["id"].tolist())
    shares = (100 * nodes.filter(["confidence", "stability"]).fillna(0)).round().astype(int)
    return {
        "caption": captions,
        "key": ["" if key == text else key for key, text in zip(keys, captions, strict=True)],
        **nodes[["community", "degree"]].to_dict("list"),
        **shares.to_dict("list"),
    }
