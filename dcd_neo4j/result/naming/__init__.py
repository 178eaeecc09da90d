"""Name communities, groups and clusters by what sets them apart: "Airports in BR: feeders".

A name describes nodes of one kind. A mixed set takes that of its foremost kind, and adds the
others: "Movies like Up and Cars, with their People".
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from dcd_neo4j.graph.network import Network
from dcd_neo4j.result.captions import (
    Caption,
    Captions,
    caption_column,
    choose_captions,
    is_readable,
)
from dcd_neo4j.result.naming.namer import Namer
from dcd_neo4j.result.tables import Result

__all__ = ["with_names"]


def with_names(
    result: Result,
    properties: pd.DataFrame | None = None,
    *,
    caption: Caption = None,
    captions: Captions | None = None,
    traits: Sequence[str] | None = None,
    texts: Sequence[str] | None = None,
    network: Network | None = None,
    previous: Mapping[int, str] | None = None,
    previous_groups: Mapping[int, str] | None = None,
    previous_clusters: Mapping[int, str] | None = None,
) -> Result:
    """Return the result with a ``caption`` for each node, and a name for each set of nodes.

    Parameters
    ----------
    properties
        The user's node properties, in row order.
    caption
        The user's own choice of caption.
    captions, traits, texts
        From ``choose_captions``, ``choose_traits`` and ``choose_texts``; by default chosen from
        ``properties``.
    network
        For names that tell of neighbours; by default the result's, if that is in memory.
    previous, previous_groups, previous_clusters
        The last run's names, by id. A name is kept for as long as it is true. Names that the
        result already has are kept in any case.
    """
    nodes, kinds = result.nodes, result.nodes.get("kind")
    if properties is None or not len(properties):
        properties = pd.DataFrame(index=nodes.index)
    if captions is None:
        keyed = all(is_readable(str(key)) for key in nodes["id"].head(1))
        captions = choose_captions(properties, kinds, caption, keyed)
    result = replace(
        result,
        nodes=nodes.assign(caption=caption_column(properties, kinds, captions, nodes["id"])),
        summary={**result.summary, "captions": dict(captions)},
    )
    communities, groups, clusters = result.communities, result.groups, result.clusters
    if all(map(_is_named, (communities, groups, clusters))):
        return result
    namer = Namer(result, properties, traits, texts, network)
    if not _is_named(groups):
        groups = groups.assign(name=namer.of_groups(previous_groups or {}))
    if not _is_named(communities):
        communities = communities.assign(name=namer.of_communities(groups, previous or {}))
    if not _is_named(clusters):
        clusters = clusters.assign(name=namer.of_clusters(groups, previous_clusters or {}))
    return replace(result, communities=communities, groups=groups, clusters=clusters)


def _is_named(table: pd.DataFrame) -> bool:
    return table.empty or ("name" in table and bool(table["name"].notna().all()))
