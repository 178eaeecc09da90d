"""The values on nodes: those that an earlier run left, and those that a result has."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from dcd_neo4j.database.connection import Database
from dcd_neo4j.result import Result
from dcd_neo4j.result.shapes import lists_by_row
from dcd_neo4j.source.nodes import find_nodes, read_columns
from dcd_neo4j.store.layout import NODE_EXTRAS, NODE_NUMBERS, NODE_VALUES, Properties
from dcd_neo4j.store.parts.periods import timeline_lists


def read_values(db: Database, analysis: str, extras: Collection[str] = ()) -> pd.DataFrame:
    """Return every node of the database that has any of an analysis's properties, by id.

    ``own`` tells whether they look as a run writes them. Where they do not, and where one is
    missing, ids are -1 and the other values NaN.
    """
    properties = Properties.of_nodes(analysis, extras)
    ids = find_nodes(db, f"MATCH (n) WHERE {properties.present}")
    more = [
        f"toFloatOrNull({term})" if value in NODE_NUMBERS else term
        for value, term in zip(
            properties.extras, map(properties.term, properties.extras), strict=True
        )
    ]
    ids, columns = read_columns(db, ids, [*more, *properties.terms])
    optional = {
        value: pd.Series(columns.pop(0), ids, float if value in NODE_NUMBERS else object)
        for value in properties.extras
    }
    table, count, own = {}, np.zeros(len(ids), int), np.ones(len(ids), bool)
    # This is ``Properties.own``, which the server would take twice as long over.
    for (name, kind), values in zip(NODE_VALUES.items(), columns, strict=True):
        wanted, absent = (int, -1) if kind == "INTEGER" else (float, np.nan)
        if set(map(type, values)) <= {wanted}:
            count += 1
        else:
            typed = np.array([type(value) is wanted for value in values])
            own &= typed | [value is None for value in values]
            count += typed
            values = [value if fits else absent for value, fits in zip(values, typed, strict=True)]
        table[name] = np.array(values, wanted), absent
    own &= count >= 2
    kept = {name: np.where(own, values, absent) for name, (values, absent) in table.items()}
    return pd.DataFrame({"own": own, **kept, **optional}, index=ids)


def in_row_order(values: pd.DataFrame, ids: np.ndarray) -> pd.DataFrame:
    """Return the stored values of these nodes, with -1 and NaN where there are none."""
    numbers = values[["group", "community"]].reindex(ids, fill_value=-1)
    return numbers.join(values.drop(columns=["own", "group", "community"])).reset_index(drop=True)


def node_values(result: Result) -> pd.DataFrame:
    """Return all that a result has to store on each node, by the names of the values."""
    table = result.nodes
    if (overlap := result.overlap) is not None:
        table = table.assign(
            overlap=lists_by_row(result._rows["overlap"], overlap["group"], len(table)),
            shares=lists_by_row(result._rows["overlap"], overlap["share"], len(table)),
        )
    if result.timeline is not None:
        table = table.assign(**timeline_lists(result))
    return table[[name for name in (*NODE_VALUES, *NODE_EXTRAS) if name in table]]
