"""Look up a value for each node, in the result's own table or among the user's properties."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.result import Result
from dcd_neo4j.result.captions import Caption, caption_column, given_captions, is_readable
from dcd_neo4j.wording import shortened

CAPTION_WIDTH = 60


def node_values(result: Result, name: str) -> pd.Series:
    """Return a column of ``result.nodes``, or else the node property of that name.

    ``kind`` and ``caption`` are common names, so a property of the user's goes before ours.
    """
    if name in ("kind", "caption"):
        with suppress(UsageError):
            return result.node_properties(name)[name].reset_index(drop=True)
    table = result.nodes if name in result.nodes else result.node_properties(name)
    return table[name].reset_index(drop=True)


def node_numbers(result: Result, name: str, coordinate: str | None = None) -> np.ndarray:
    """Return a property as floats, with NaN for a node that has no finite number.

    Where the property is a Neo4j point, ``coordinate`` names the part of it to take.
    """
    values = node_values(result, name)
    if coordinate and values.dtype == object:
        values = values.map(lambda value: getattr(value, coordinate, value))
    numbers = pd.to_numeric(values, errors="coerce").to_numpy(float, na_value=np.nan)
    if not np.isfinite(numbers).any():
        raise UsageError(
            f"The property {name!r} holds no numbers; choose a numeric one, such as 'degree'. "
            "Text can serve as a caption."
        )
    return np.where(np.isfinite(numbers), numbers, np.nan)


def with_caption(result: Result, caption: Caption) -> Result:
    """Return the result with the user's choice of caption, for the nodes that have it."""
    if not caption:
        return result
    nodes = result.nodes
    names = caption.values() if isinstance(caption, Mapping) else [caption]
    properties = pd.DataFrame({name: node_values(result, name) for name in names})
    captions = given_captions(properties, nodes["kind"], caption)
    column = caption_column(properties, nodes["kind"], captions, nodes["caption"])
    return replace(result, nodes=nodes.assign(caption=column))


def node_captions(result: Result, rows: np.ndarray, *, asked: bool) -> list[str]:
    """Return these nodes' captions, short and safe to print; an element id is "" unless asked."""
    captions = result.nodes["caption"].iloc[rows]
    return shortened(
        (text if asked or is_readable(text) else "" for text in captions), CAPTION_WIDTH
    )


def network_if_any(result: Result) -> sparse.csr_array | None:
    """Return the network, unless it was a GDS projection that can no longer be read."""
    try:
        return result.adjacency()
    except DcdError:
        if not result.summary.get("graph"):
            raise
        return None


def ranked_members(result: Result, by: str) -> dict[int, np.ndarray]:
    """Return each community's node rows, highest ``by`` first, with ties broken by degree."""
    ids = result.nodes["community"].to_numpy()
    order = np.lexsort((-result.nodes["degree"].to_numpy(), -node_numbers(result, by), ids))
    # A stored community has no rows if all its nodes have been deleted since.
    known = result.communities["community"].tolist()
    return dict(zip(known, np.split(order, np.searchsorted(ids[order], known[1:])), strict=True))
