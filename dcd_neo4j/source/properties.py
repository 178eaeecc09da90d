"""Read the user's own node properties: a sample of all, and whole columns of a few."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dcd_neo4j.database.connection import Database
from dcd_neo4j.result.captions import Caption, Captions, choose_captions, rows_by_kind
from dcd_neo4j.result.naming.columns import SAMPLED_LENGTH, choose_texts, choose_traits, may_show
from dcd_neo4j.result.naming.topics import TEXT_LENGTH, spread
from dcd_neo4j.source.nodes import Nodes, key_term, read_columns

_SAMPLE_OF_A_KIND, _WHOLE_SAMPLE = 500, 20_000
_EXACT_IN_A_FLOAT = 2**53
# Lists of numbers, such as embeddings, could name nothing, so they are not sent.
_SHORT_VALUES = f"""[name IN keys(n)
    WHERE NOT n[name] IS :: LIST<ANY> OR n[name] IS :: LIST<STRING> | [name, CASE
        WHEN n[name] IS :: STRING THEN left(n[name], {SAMPLED_LENGTH})
        WHEN n[name] IS :: LIST<ANY> THEN [] ELSE n[name] END]]"""


class Naming(NamedTuple):
    """What ``with_names`` needs to give captions to nodes and names to sets of them."""

    properties: pd.DataFrame
    captions: Captions
    traits: Sequence[str]
    texts: Sequence[str]


def read_naming(
    db: Database, nodes: Nodes, caption: Caption, known: Collection[str], used: Collection[str] = ()
) -> Naming:
    """Choose captions, traits and texts from a sample, among the ``known`` names, and read them.

    The properties that the fit has ``used`` are read too, unless they are vectors.
    """
    sample = read_sample(db, nodes)
    asked = caption.values() if isinstance(caption, Mapping) else [caption]
    sample = sample.reindex(columns=sorted(set(known) & set(asked).union(sample)))
    kinds = None if nodes.kinds is None else nodes.kinds[sample.index]
    captions = choose_captions(sample, kinds, caption, keyed=isinstance(nodes.key, str))
    traits, texts = choose_traits(sample, kinds), choose_texts(sample, kinds, used)
    whole = (set(traits) | set(filter(may_show, used)) & set(sample)).difference(texts)
    table = read_properties(db, nodes.ids, sorted(whole.union(*captions.values())))
    for name in sorted(set(texts) - set(table)):
        rows = np.arange(len(nodes.ids))
        if nodes.kinds is not None:
            rows = rows[nodes.kinds.isin(nodes.kinds[sample[name].dropna().index].unique())]
        value = key_term(name)
        start = f"CASE WHEN {value} IS :: STRING THEN left({value}, {TEXT_LENGTH}) END"
        (table[name],) = _read(db, nodes.ids, [start], spread(rows))
    return Naming(table, captions, traits, texts)


def read_sample(db: Database, nodes: Nodes) -> pd.DataFrame:
    """Return the properties of some nodes of each kind, indexed by row.

    Texts are cut short, lists of texts are emptied, and other lists are left out.
    """
    by_kind = rows_by_kind(nodes.kinds, len(nodes.ids)).values()
    size = min(_SAMPLE_OF_A_KIND, _WHOLE_SAMPLE // max(len(by_kind), 1))
    some = [
        rows[np.linspace(0, len(rows) - 1, min(size, len(rows)), dtype=int)] for rows in by_kind
    ]
    rows = np.sort(np.concatenate([np.zeros(0, int), *some]))
    ids, (found,) = read_columns(db, nodes.ids[rows], [_SHORT_VALUES])
    records = [dict(pairs) for pairs in found]
    names = sorted(set().union(*records))
    sample = {name: exact_column([record.get(name) for record in records]) for name in names}
    return pd.DataFrame(sample, range(len(records))).set_axis(np.searchsorted(nodes.ids, ids))


def read_properties(
    db: Database, ids: np.ndarray, names: Sequence[str], rows: np.ndarray | None = None
) -> pd.DataFrame:
    """Return a row for each id; those that have gone, or are not among ``rows``, are missing."""
    columns = _read(db, ids, [*map(key_term, names)], rows) if names else []
    return pd.DataFrame(dict(zip(names, columns, strict=True)), index=range(len(ids)))


def _read(
    db: Database, ids: np.ndarray, terms: Sequence[str], rows: np.ndarray | None
) -> list[pd.Series]:
    found, columns = read_columns(db, ids if rows is None else ids[rows], terms)
    whole = np.full((len(terms), len(ids)), None, object)
    for column, values in zip(whole, columns, strict=True):
        column[np.searchsorted(ids, found)] = np.fromiter(values, object, len(values))
    return [exact_column(column.tolist()) for column in whole]


def exact_column(values: list[Any]) -> pd.Series:
    """Return values in the type that pandas finds, unless that would round an integer."""
    column = pd.Series(values, dtype=None if values else object)
    if column.dtype.kind == "f" and (column.abs() >= _EXACT_IN_A_FLOAT).any():
        return pd.Series(values, dtype=object if int in set(map(type, values)) else float)
    return column
