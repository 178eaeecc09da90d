"""Look up a value for each node, in the result's own table or among the user's properties."""

import numpy as np
import pandas as pd

from dcd_neo4j.describe.wording import one_line
from dcd_neo4j.errors import UsageError
from dcd_neo4j.result import Result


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
    texts = node_values(result, caption or "id").iloc[rows]
    return [
        one_line(key if missing or str(text) == "" else text)
        for key, text, missing in zip(keys, texts, texts.isna(), strict=True)
    ]


def ranked_members(result: Result, by: str) -> dict[int, np.ndarray]:
    """Return each community's node rows, highest ``by`` first, with ties broken by degree."""
    ids = result.nodes["community"].to_numpy()
    order = np.lexsort((-result.nodes["degree"].to_numpy(), -node_numbers(result, by), ids))
    found, starts = np.unique(ids[order], return_index=True)
    return dict(zip(found.tolist(), np.split(order, starts[1:]), strict=True))
