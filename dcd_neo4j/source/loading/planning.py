"""Which relationships a file's records stand for, and which stored one answers to each."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcd_neo4j.files import NetworkFile
from dcd_neo4j.files.attributes import distinct_names

Values = tuple[Hashable, ...]
"""One for each attribute; ``None`` if it is missing."""


class Wanted(NamedTuple):
    """The relationships of one type, in order of their ends."""

    source: np.ndarray
    target: np.ndarray
    attributes: pd.DataFrame
    merged: np.ndarray
    """Marks those that stand for all of their pair's records with at most a weight."""


def plan_relationships(network: NetworkFile, one_type: str | None) -> dict[str, Wanted]:
    """Merge the repeated records that have nothing but a weight, and sort the rest by type."""
    table = network.edge_attributes.rename(columns=str).drop(columns=[""], errors="ignore")
    table = table.reset_index(drop=True).reindex(range(len(network.source)))
    types = network.all_types()
    if len(types.categories) < 2:
        parts = {str(name): slice(None) for name in types.categories}
    else:
        parts = pd.Series(network.source).groupby(types, observed=True).indices
    wanted = {
        name: _merged(
            network.source[rows], network.target[rows], table.iloc[rows], len(network.keys)
        )
        for name, rows in parts.items()
    }
    if one_type is None:
        return wanted
    if network.types is None or list(wanted) == [one_type] or not wanted:
        return dict(zip([one_type], wanted.values(), strict=False))
    column = distinct_names(["type"], list(table))[0]  # keeps the file's types, as a property
    source, target, tables, _ = zip(*wanted.values(), strict=True)
    named = [own.assign(**{column: name}) for own, name in zip(tables, wanted, strict=True)]
    table = pd.concat(named, ignore_index=True)
    apart = np.zeros(len(table), bool)
    return {one_type: Wanted(np.concatenate(source), np.concatenate(target), table, apart)}


def _merged(source: np.ndarray, target: np.ndarray, table: pd.DataFrame, n_nodes: int) -> Wanted:
    table = table.dropna(axis="columns", how="all")
    pairs = source.astype(np.int64) * n_nodes + target
    if not len(table.columns):
        source, target = (end.astype(np.int32) for end in np.divmod(np.unique(pairs), n_nodes))
        return Wanted(
            source, target, pd.DataFrame(index=range(len(source))), np.ones(len(source), bool)
        )
    weights = [name for name in table if name.lower() == "weight" and _can_add(table[name])]
    plain = table.drop(columns=weights).isna().all(axis="columns").to_numpy()
    order = np.lexsort((~plain, pairs))
    pairs, plain = pairs[order], plain[order]
    first = np.r_[True, (pairs[1:] != pairs[:-1]) | ~plain[1:]]
    kept = table.iloc[order[first]].reset_index(drop=True)
    for name in weights:
        sums = table[name].iloc[order].groupby(np.cumsum(first)).sum(min_count=1)
        kept[name] = sums.array
    return Wanted(source[order[first]], target[order[first]], kept, plain[first])


def _can_add(weights: pd.Series) -> bool:
    if weights.dtype.kind in "iu":  # small types and huge values would wrap around
        return weights.dtype.itemsize == 8 and bool(weights.astype(float).abs().sum() < 2**62)
    return weights.dtype.kind == "f"


def pair_up(
    pairs: np.ndarray,
    values: Sequence[Values],
    merged: np.ndarray,
    stored_pairs: np.ndarray,
    stored: Sequence[Values],
) -> np.ndarray:
    """Return the stored relationship that each wanted one is, or -1. None is used twice.

    Between the same two nodes, equal ones pair up first, and then those that agree wherever both
    have a value. A merged one then takes any that is left, since its pair needs only one.
    """
    found = np.full(len(pairs), -1)
    ours, theirs = pairs.tolist(), stored_pairs.tolist()
    taken = np.zeros(len(theirs), bool)

    def match(rows: Sequence[int], others: Sequence[int], compared: Sequence[bool]) -> None:
        free = defaultdict(list)
        for other in others:
            if not taken[other]:
                free[theirs[other], *compress(stored[other], compared)].append(other)
        for row in rows:
            if found[row] < 0 and (
                alike := free.get((ours[row], *compress(values[row], compared)))
            ):
                found[row] = alike.pop()
                taken[found[row]] = True

    match(range(len(ours)), range(len(theirs)), [True] * len(values[0]))
    by_gaps = _by_gaps(stored, np.flatnonzero(~taken))
    for own, rows in _by_gaps(values, np.flatnonzero(found < 0)).items():
        for other, others in by_gaps.items():
            match(rows, others, [a and b for a, b in zip(own, other, strict=True)])
    match(np.flatnonzero(merged).tolist(), range(len(theirs)), [])
    return found


def _by_gaps(values: Sequence[Values], rows: np.ndarray) -> dict[tuple[bool, ...], list[int]]:
    """Group rows by which values they have, the fullest first."""
    groups = defaultdict(list)
    for row in rows.tolist():
        groups[tuple(value is not None for value in values[row])].append(row)
    return dict(sorted(groups.items(), key=lambda group: -sum(group[0])))
