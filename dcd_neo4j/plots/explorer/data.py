"""What the interactive view is given: an extract of a result, as plain values.

Nodes are numbered by their place in the page, where the leading ones come first.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.describe.properties import network_if_any, node_numbers
from dcd_neo4j.errors import UsageError
from dcd_neo4j.plots.canvas import COLORS, GREY
from dcd_neo4j.plots.explorer import extras
from dcd_neo4j.plots.explorer.parts import cluster_columns, community_columns, strongest
from dcd_neo4j.plots.explorer.reading import other_names
from dcd_neo4j.plots.world import borders, coordinates
from dcd_neo4j.result import Result
from dcd_neo4j.result.captions import as_text, is_readable
from dcd_neo4j.result.findings import communities_are_pieces
from dcd_neo4j.result.roles import community_rows
from dcd_neo4j.wording import one_line, plural, shortened

_MOST_NODES = 250_000  # at some 60 bytes each; more would make a page that a phone cannot open
_MOST_LINKS = 400_000  # at some 6 bytes each
_CAPTION_WIDTH = 200


def page_order(result: Result, by: str, chosen: pd.Series | None = None) -> np.ndarray:
    """Return the rows of the nodes that a page holds: all, or the ``chosen`` and their contacts."""
    order = np.lexsort((-result.nodes["degree"].to_numpy(), -node_numbers(result, by)))
    if chosen is not None:
        held, adjacency = chosen.to_numpy().copy(), network_if_any(result)
        if adjacency is not None:
            held[adjacency[np.flatnonzero(held)].indices] = True
        order = order[held[order]]
    return order[:_MOST_NODES]


def explorer_data(
    result: Result, rows: np.ndarray, by: str, chosen: pd.Series | None = None
) -> dict[str, Any]:
    """Return the parts, and the nodes of ``page_order``; the overview lists the ``chosen`` ones."""
    adjacency = network_if_any(result)
    clusters, member = cluster_columns(result, adjacency)
    if chosen is not None:
        clusters["chosen"] = np.unique(member[chosen.to_numpy()]).tolist()
    place = np.full(len(result.nodes) + 1, -1)  # the last stands for no node
    place[rows] = np.arange(len(rows))
    searched, names = other_names(result, rows)
    kinds = pd.factorize(result.communities["kind"], use_na_sentinel=False)[1]
    nouns = ["node" if pd.isna(kind) else one_line(kind) for kind in kinds]
    nodes = _node_columns(result, rows, by) | {"cluster": member[rows, -1].tolist(), "names": names}
    return {
        "clusters": clusters,
        "communities": community_columns(result),
        "nodes": nodes,
        "links": None if adjacency is None else _links(adjacency[rows][:, rows]),
        "advice": None if adjacency is None else extras.advice_columns(result, rows, place),
        "overlap": extras.overlap_columns(result, place, member[:, clusters["groupLevel"]]),
        "prediction": extras.prediction_columns(result, rows),
        "history": extras.history_columns(result, place),
        "map": _map(result, rows),
        "kinds": [[noun, plural(noun)] for noun in nouns],
        "communitiesArePieces": communities_are_pieces(result),
        "searched": searched,
        "allNodes": len(result.nodes),
        "allLinks": result.summary["edges"],
        "by": by,
        "colors": COLORS,
        "grey": GREY,
    }


def _node_columns(result: Result, rows: np.ndarray, by: str) -> dict[str, list[Any]]:
    """Return a list for each column; a key is left empty if it is the caption or an element id."""
    nodes = result.nodes.iloc[rows]
    captions = nodes["caption"].tolist()
    keys = zip(map(as_text, nodes["id"].tolist()), captions, strict=True)
    shares = (100 * nodes.filter(["confidence", "stability"]).fillna(0)).round().astype(int)
    columns = {
        "caption": shortened(captions, _CAPTION_WIDTH),
        "key": [key if key != caption and is_readable(key) else "" for key, caption in keys],
        "community": community_rows(result, nodes["community"]).tolist(),
        "degree": nodes["degree"].tolist(),
        **{name: column.tolist() for name, column in shares.items()},
    }
    if by != "degree":
        columns["value"] = _numbers(node_numbers(result, by)[rows])
    return columns


def _links(adjacency: sparse.csr_array) -> dict[str, list[int]]:
    """Return how many ``earlier`` nodes each node is linked to, and those, one after another."""
    lower = sparse.csr_array(strongest(adjacency.astype(np.int8), _MOST_LINKS).T)
    return {"count": np.diff(lower.indptr).tolist(), "earlier": lower.indices.tolist()}


def _map(result: Result, rows: np.ndarray) -> dict[str, Any] | None:
    try:
        points = coordinates(result)[rows].round(4)  # to about ten metres
    except UsageError:  # the nodes have no coordinates
        return None
    points[np.isnan(points).any(axis=1)] = np.nan
    lines = [line.round(2).ravel().tolist() for line in borders()]
    return {"x": _numbers(points[:, 0]), "y": _numbers(points[:, 1]), "borders": lines}


def _numbers(values: np.ndarray) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]
