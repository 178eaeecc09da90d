"""Read the user's own node properties: a sample of all, and whole columns of a few."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dcd_neo4j.database.connection import Database
from dcd_neo4j.result.captions import Caption, Captions, choose_captions, rows_by_kind
from dcd_neo4j.result.naming import choose_traits
from dcd_neo4j.source.nodes import Nodes, key_term, read_columns

_SAMPLE_OF_A_KIND, _WHOLE_SAMPLE = 500, 20_000
_EXACT_IN_A_FLOAT = 2**53
# Lists, such as embeddings, and the ends of long texts could name nothing, so they are not sent.
_SHORT_VALUES = """[name IN keys(n) WHERE NOT n[name] IS :: LIST<ANY> |
    [name, CASE WHEN n[name] IS :: STRING THEN left(n[name], 200) ELSE n[name] END]]"""


class Naming(NamedTuple):
    """What ``with_names`` needs to give captions to nodes and names to communities."""

    properties: pd.DataFrame
    captions: Captions
    traits: Sequence[str]


def read_naming(db: Database, nodes: Nodes, caption: Caption, known: Collection[str]) -> Naming:
    """Choose captions and traits from a sample, among the ``known`` names, and read them."""
    by_kind = rows_by_kind(nodes.kinds, len(nodes.ids)).values()
    size = min(_SAMPLE_OF_A_KIND, _WHOLE_SAMPLE // max(len(by_kind), 1))
    spread = [
        rows[np.linspace(0, len(rows) - 1, min(size, len(rows)), dtype=int)] for rows in by_kind
    ]
    rows = np.sort(np.concatenate([np.zeros(0, int), *spread]))
    ids, (found,) = read_columns(db, nodes.ids[rows], [_SHORT_VALUES])
    records = [dict(pairs) for pairs in found]
    asked = caption.values() if isinstance(caption, Mapping) else [caption]
    names = sorted(set(known) & set(asked).union(*records))
    sample = pd.DataFrame(
        {name: exact_column([record.get(name) for record in records]) for name in names},
        index=range(len(records)),
    )
    kinds = None if nodes.kinds is None else nodes.kinds[np.searchsorted(nodes.ids, ids)]
    captions = choose_captions(sample, kinds, caption, keyed=isinstance(nodes.key, str))
    traits = choose_traits(sample, kinds)
    wanted = sorted(set(traits).union(*captions.values()))
    return Naming(read_properties(db, nodes.ids, wanted), captions, traits)


def read_properties(
    db: Database, ids: np.ndarray, names: Sequence[str], rows: np.ndarray | None = None
) -> pd.DataFrame:
    """Return a row for each id; those that have gone, or are not among ``rows``, are missing."""
    table = {}
    if names:
        found, columns = read_columns(
            db, ids if rows is None else ids[rows], [*map(key_term, names)]
        )
        for name, values in zip(names, columns, strict=True):
            whole = np.full(len(ids), None, object)
            whole[np.searchsorted(ids, found)] = np.fromiter(values, object, len(values))
            table[name] = exact_column(whole.tolist())
    return pd.DataFrame(table, index=range(len(ids)))


def exact_column(values: list[Any]) -> pd.Series:
    """Return values in the type that pandas finds, unless that would round an integer."""
    column = pd.Series(values, dtype=None if values else object)
    if column.dtype.kind == "f" and (column.abs() >= _EXACT_IN_A_FLOAT).any():
        return pd.Series(values, dtype=object if int in set(map(type, values)) else float)
    return column
