"""Look up a value for each node, in the result's own table or among the user's properties."""

from contextlib import suppress

import numpy as np
import pandas as pd

from dcd_neo4j.errors import UsageError
from dcd_neo4j.result import Result
from dcd_neo4j.wording import one_line


def node_values(result: Result, name: str) -> pd.Series:
    """Return a column of ``result.nodes``, or else the node property of that name."""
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


def node_captions(result: Result, caption: str | None, rows: np.ndarray) -> list[str]:
    """Return the text that names each of these nodes; its key stands in for a missing caption."""
    keys = result.nodes["id"].iloc[rows]
    texts = (node_values(result, caption) if caption else _usual_captions(result)).iloc[rows]
    return [
        one_line(key if missing or str(text) == "" else text)
        for key, text, missing in zip(keys, texts, texts.isna(), strict=True)
    ]


def _usual_captions(result: Result) -> pd.Series:
    """Return the keys, unless they are Neo4j's element ids and the nodes have something better."""
    if result.summary.get("name") and result.summary.get("key") is None:
        for name in ("name", "title"):
            with suppress(UsageError):
                return node_values(result, name)
    return node_values(result, "id")


def ranked_members(result: Result, by: str) -> dict[int, np.ndarray]:
    """Return each community's node rows, highest ``by`` first, with ties broken by degree."""
    ids = result.nodes["community"].to_numpy()
    order = np.lexsort((-result.nodes["degree"].to_numpy(), -node_numbers(result, by), ids))
    # A stored community has no rows if all its nodes have been deleted since.
    known = result.communities["community"].tolist()
    return dict(zip(known, np.split(order, np.searchsorted(ids[order], known[1:])), strict=True))
