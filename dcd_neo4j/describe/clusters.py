"""Describe the clusters of a cut."""

import numpy as np
import pandas as pd

from dcd_neo4j.describe.properties import CAPTION_WIDTH
from dcd_neo4j.result import Result
from dcd_neo4j.result.captions import is_readable
from dcd_neo4j.result.findings import community_names
from dcd_neo4j.result.roles import LEADERS, MAIN_KIND
from dcd_neo4j.wording import listed, shortened

_NAMED = 3  # communities listed for each cluster


def describe_cut(result: Result, clusters: np.ndarray) -> pd.DataFrame:
    """Return a row for each cluster of ``result.cut``, the largest first."""
    parts = result.nodes.assign(cluster=clusters).groupby(["cluster", "community"]).size()
    parts = parts.sort_values(ascending=False, kind="stable").reset_index(name="size")
    parts["name"] = parts["community"].map(community_names(result))
    table = parts.groupby("cluster", as_index=False).agg(
        size=("size", "sum"),
        holds=("name", lambda names: listed([f'"{name}"' for name in names], most=_NAMED)),
    )
    leaders = _leading_members(result, clusters)
    table["leading_members"] = [leaders.get(cluster, "") for cluster in table["cluster"]]
    return table.sort_values("size", ascending=False, kind="stable", ignore_index=True)


def _leading_members(result: Result, parts: np.ndarray) -> dict[int, str]:
    """Return the captions of the best linked nodes of each part's main kinds."""
    nodes = result.nodes[["kind", "degree", "caption"]].assign(part=parts)
    of_kind = nodes.groupby(["part", "kind"], dropna=False, observed=True)["degree"].transform(
        "sum"
    )
    main = nodes[of_kind >= MAIN_KIND * of_kind.groupby(parts).transform("max")]
    top = main.sort_values("degree", ascending=False, kind="stable").groupby("part").head(LEADERS)
    top = top[top["caption"].map(is_readable).astype(bool)]
    captions = pd.Series(shortened(top["caption"], CAPTION_WIDTH), top["part"], object)
    return captions.groupby(level=0).agg(", ".join).to_dict()
