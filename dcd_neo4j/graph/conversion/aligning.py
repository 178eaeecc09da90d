"""Bring what is given for each node, in row order or by name, into row order."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dcd_neo4j.errors import UsageError


def aligned_properties(properties: Any, keys: list[Any], own: pd.DataFrame | None) -> Any:
    """Return a frame or a matrix. Names stand for columns of the graph's ``own`` attributes."""
    if properties is None:
        return None
    if isinstance(properties, str):
        properties = [properties]
    if isinstance(properties, list | tuple) and all(isinstance(x, str) for x in properties):
        return columns_named("properties", list(properties), own) if properties else None
    if isinstance(properties, pd.Series | Mapping) and not sparse.issparse(properties):
        properties = pd.DataFrame(properties)
    if isinstance(properties, pd.DataFrame):
        return _in_row_order("properties", properties, keys)
    matrix = sparse.csr_array(properties) if sparse.issparse(properties) else np.asarray(properties)
    if matrix.ndim != 2 or matrix.shape[0] != len(keys):
        raise UsageError(
            f"properties has the shape {matrix.shape}; give a DataFrame, or a matrix with a row "
            f"for each of the {len(keys):,} nodes."
        )
    return matrix


def aligned_known(known: Any, keys: list[Any], own: pd.DataFrame | None) -> pd.Series | None:
    """Return a value for each node, which is missing where it is not known."""
    if known is None:
        return None
    if isinstance(known, str):
        return columns_named("known", [known], own)[known]
    if isinstance(known, Mapping):
        names = pd.Index(list(known), dtype=object, tupleize_cols=False)
        return _by_name("known", pd.Series(list(known.values()), names, object), keys)
    if not isinstance(known, pd.Series):
        if np.ndim(known) != 1:
            raise UsageError("known must hold a value for each node, or map nodes to values.")
        known = pd.Series(list(known), dtype=object)
        return _in_row_order("known", known, list(range(len(keys))), by_name=False)
    return _in_row_order("known", known.astype(object), keys)


def columns_named(argument: str, names: list[str], table: pd.DataFrame | None) -> pd.DataFrame:
    """Return these columns of a table of nodes."""
    if table is None:
        raise UsageError(f"{argument} names columns, but this graph has none; give the values.")
    for name in names:
        if name not in table:
            raise UsageError(
                f"No node has the property {name!r}, which {argument} names. The nodes have: "
                f"{', '.join(map(str, table)) or 'none; give a table of nodes'}."
            )
    return table[list(dict.fromkeys(names))].reset_index(drop=True)


def _in_row_order(argument: str, table: Any, keys: list[Any], by_name: bool = True) -> Any:
    """Go by name if the index names nodes, unless it only counts the rows of a whole table."""
    index, whole = table.index, len(table) == len(keys)
    counting = index.equals(pd.RangeIndex(len(index)))
    if by_name and index.is_unique and (whole or not counting):
        named = int(index.isin(keys).sum())
        if named == len(keys) or (named == len(index) and not whole):
            return _by_name(argument, table[index.isin(keys)], keys)
    if not whole:
        raise UsageError(
            f"{argument} has {len(table):,} rows; give one for each of the {len(keys):,} nodes, "
            "or index it by their names."
        )
    return table.reset_index(drop=True)


def _by_name(argument: str, table: Any, keys: list[Any]) -> Any:
    wanted = pd.Index(keys, dtype=object, tupleize_cols=False)
    if len(strangers := table.index[~table.index.isin(wanted)]):
        raise UsageError(f"{argument} names {strangers[0]!r}, which is no node; leave it out.")
    return table.reindex(wanted).reset_index(drop=True)
