"""Name communities and groups by what sets them apart, such as "Airports in BR: feeders".

A name describes nodes of one kind. A group takes that of its foremost kind, and adds the others:
"Movies like Up and Cars, with their People".
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from dcd_neo4j.result.captions import (
    Caption,
    Captions,
    caption_column,
    choose_captions,
    is_readable,
)
from dcd_neo4j.result.naming.facts import of_communities, of_groups
from dcd_neo4j.result.naming.phrases import unique_names
from dcd_neo4j.result.naming.traits import choose_traits
from dcd_neo4j.result.tables import Result

__all__ = ["choose_traits", "with_names"]


def with_names(
    result: Result,
    properties: pd.DataFrame | None = None,
    *,
    caption: Caption = None,
    captions: Captions | None = None,
    traits: Sequence[str] | None = None,
    previous: Mapping[int, str] | None = None,
    previous_groups: Mapping[int, str] | None = None,
) -> Result:
    """Return the result with a ``caption`` for each node, and named communities and groups.

    Parameters
    ----------
    properties
        The user's node properties, in row order.
    caption
        The user's own choice of caption.
    captions, traits
        From ``choose_captions`` and ``choose_traits``; by default chosen from ``properties``.
    previous, previous_groups
        The last run's names, by community id and by group id. A name is kept for as long as it is
        true. Names that the result already has are kept in any case.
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
    communities, groups = result.communities, result.groups
    if _is_named(communities) and _is_named(groups):
        return result
    if traits is None:
        traits = choose_traits(properties, kinds)
    properties = properties[[name for name in traits if name in properties]]
    if not _is_named(communities):
        names = unique_names(of_communities(result, properties), previous or {})
        communities = communities.assign(name=names)
    if not _is_named(groups):
        names = unique_names(of_groups(result, properties), previous_groups or {})
        groups = groups.assign(name=names)
    return replace(result, communities=communities, groups=groups)


def _is_named(table: pd.DataFrame) -> bool:
    return "name" in table and bool(table["name"].notna().all())
