"""What the interactive view is given: a bounded extract of a result, as plain values."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.describe import describe_communities
from dcd_neo4j.describe.properties import node_captions, ranked_members
from dcd_neo4j.plots.canvas import COLORS
from dcd_neo4j.plots.layout import community_positions
from dcd_neo4j.result import Result
from dcd_neo4j.result.roles import links_between

MOST_COMMUNITIES = 3_000
_LINKS = 2_500  # between communities, shared among them
_MEMBERS = 24_000  # shared among the communities, so that the page stays at a few megabytes
_FEWEST_MEMBERS, _MOST_MEMBERS = 8, 60
_IN_FULL = 100  # the largest communities show the most members, however many others there are


def explorer_data(
    result: Result, shown: pd.DataFrame, by: str, caption: str | None
) -> dict[str, Any]:
    """Return the communities with their places and members, their links, and the nodes named.

    Links are pairs of positions in the lists that they join.
    """
    total = len(shown)
    shown = shown[_among_largest(shown, MOST_COMMUNITIES)]
    words = describe_communities(result, by=by, caption=caption).set_index("community")
    links = links_between(result)[shown.index][:, shown.index]
    groups = pd.factorize(shown["rank"])[0]
    positions = community_positions(groups, links).round(2)
    table = shown[["community", "group", "size", "color"]].assign(
        x=positions[:, 0], y=positions[:, 1]
    )
    communities = table.join(words.drop(columns=["group", "size"]), "community").to_dict("records")

    adjacency, members = result.adjacency(), ranked_members(result, by)
    labels = result.nodes["community"].to_numpy()
    limit = int(np.clip(_MEMBERS // max(len(shown), 1), _FEWEST_MEMBERS, _MOST_MEMBERS))
    numbers: dict[int, int] = {}
    for community, large in zip(communities, _among_largest(shown, _IN_FULL), strict=True):
        most = _MOST_MEMBERS if large else limit
        inner = members[community["community"]][:most]
        rows, community["links"] = _neighbourhood(adjacency, labels, inner, most // 2)
        community["nodes"] = [numbers.setdefault(row, len(numbers)) for row in rows.tolist()]
    named = np.fromiter(numbers, np.int64)
    return {
        "communities": communities,
        "total": total,
        "links": _strongest_links(links, groups),
        "nodes": {
            "caption": node_captions(result, caption, named),
            "community": labels[named].tolist(),
            "degree": result.nodes["degree"].to_numpy()[named].tolist(),
            "confidence": result.nodes["confidence"].to_numpy()[named].round(2).tolist(),
        },
        "by": by,
        "colors": COLORS,
    }


def _among_largest(shown: pd.DataFrame, count: int) -> pd.Series:
    return shown["size"].rank(method="first", ascending=False) <= count


def _neighbourhood(
    adjacency: sparse.csr_array, labels: np.ndarray, inner: np.ndarray, most_outer: int
) -> tuple[np.ndarray, list[int]]:
    """Return the members followed by their commonest outside contacts, and their links, flat."""
    if not len(inner):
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


def _strongest_links(links: sparse.csr_array, groups: np.ndarray) -> list[list[int]]:
    """Return ``[a, b, edges]`` for each community's heaviest links, and each group's way out."""
    cells = links.tocoo()
    table = pd.DataFrame({"a": cells.row, "b": cells.col, "edges": cells.data})
    table = table.sort_values("edges", ascending=False, kind="stable")
    each = int(np.clip(_LINKS // max(len(groups), 1), 1, 4))
    leaving = table[groups[table["a"]] != groups[table["b"]]]
    kept = pd.concat([table.groupby("a").head(each), leaving.groupby(groups[leaving["a"]]).head(1)])
    kept[["a", "b"]] = np.sort(kept[["a", "b"]], axis=1)
    return kept.drop_duplicates().to_numpy().tolist()
