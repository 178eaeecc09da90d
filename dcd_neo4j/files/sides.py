"""Networks whose two ends are different things, each with ids of its own.

While such a network is read, a node's key is its side and its id, as in ``User:1``.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dcd_neo4j.errors import UsageError
from dcd_neo4j.files import headers, shapes, text
from dcd_neo4j.files.network_file import DEFAULT_LABEL, NetworkFile

_OUR_SPACES = ("left", "right", "row", "column")
_NAMESAKES = 0.05  # of the smaller side's names may be the other's too, as a band's and its album's
_SAME_IDS = 0.8  # of all ids stand at both ends; two sets are seldom so alike in size
_TELLING = 3  # chance gives none of so many expected loops one time in twenty
_FAR_MORE = 10  # times the loops of chance, which no two numberings give
Label = str | None


def with_sides(network: NetworkFile, source: Label, target: Label, path: Path) -> NetworkFile:
    """Label the two ends as the user says, or as their headings and values show."""
    if "" in (source, target):
        raise UsageError("--source-label and --target-label cannot be empty; give a name.")
    by_role = dict(zip(network.columns["role"], network.columns["heading"], strict=True))
    headings = [by_role.get(role, "") * (network.labels is None) for role in (":source", ":target")]
    names = [headers.subject(headers.Field.parse(h).name).capitalize() for h in headings]
    differ = names[0] != names[1] and len(network.source) > 0
    if not (source or target or (differ and _are_two(network, headings, names, path))):
        return network
    if network.labels is None or (network.ids is None and len(network.labels.categories) == 1):
        own = names if differ and all(names) else [DEFAULT_LABEL] * 2
        return _split(network, source or own[0], target or own[1])
    return _renamed(network, source, target)


def _are_two(network: NetworkFile, headings: list[str], names: list[str], path: Path) -> bool:
    starts, ends = _roles(network)
    shared = network.keys[starts & ends]
    if not len(shared):
        return all(names)
    keyed, share = all(map(headers.names_keys, headings)), len(shared) / len(starts)
    small = len(network.source) < shapes.ENOUGH_ROWS
    found = f"{path}: {shared[0]!r} stands under both {headings[0]!r} and {headings[1]!r}"
    two: bool | None
    if not all(map(headers.is_number, shared[:1000])):  # names do not meet by chance, as numbers do
        two = len(shared) <= _NAMESAKES * min(starts.sum(), ends.sum())
        sure = not two
    elif _are_one(network, starts, ends):
        two, sure = False, True
    elif (network.source == network.target).any():  # as two numberings have, and few networks
        two, sure = keyed or share < _SAME_IDS or None, keyed and (small or share < _SAME_IDS)
    else:
        two, sure = False if share >= 0.5 or small > keyed else keyed or None, share >= _SAME_IDS
    if not all(names):  # "user, friend" names one thing, whatever the values say
        two, sure = False, not two or share >= _SAME_IDS
    if two is None:
        raise UsageError(
            f"{found}. If these are different things, pass --source-label {names[0]} "
            f"--target-label {names[1]}; if not, pass --source-label Node --target-label Node."
        )
    if not sure:
        text.warn(
            f"{found}, and was read as {'two nodes' if two else 'one node'}. To settle it, give "
            "--source-label and --target-label: two labels for different things, or the same one."
        )
    return two


def _are_one(network: NetworkFile, starts: np.ndarray, ends: np.ndarray) -> bool:
    """Look for what two independent numberings would not show. Rows are in order of the ids."""
    source, target, n_nodes = network.source, network.target, len(network.keys)
    out, into = (np.bincount(end, minlength=n_nodes).astype(float) for end in (source, target))
    loops, by_chance = np.count_nonzero(source == target), out @ into / len(source)
    if (not loops and by_chance >= _TELLING) or loops > _FAR_MORE * (by_chance + 1):
        return True
    ordered = (source < target).all() or (source > target).all()
    tree = not loops and len(source) == n_nodes - 1 == max(starts.sum(), ends.sum())
    back = pd.Series(source * np.int64(n_nodes) + target).isin(target * np.int64(n_nodes) + source)
    mirrored = back.mean() > 0.5 > 2 * len(source) / starts.sum() / ends.sum()
    ids = pd.to_numeric(pd.Series(network.keys), errors="coerce")
    scattered = all(2 * side.sum() < ids[side].max() - ids[side].min() for side in (starts, ends))
    common = 2 * (starts & ends).sum() > min(starts.sum(), ends.sum())
    signs = ordered or tree or mirrored or scattered
    return bool(len(source) >= shapes.ENOUGH_ROWS and common and signs)


def in_spaces(network: NetworkFile, spaces: Sequence[str], prefixed: bool = True) -> NetworkFile:
    """Label the nodes by the id spaces that the file declares, with which keys may start."""
    ids, labels = network.keys.copy(), np.full(len(network.keys), None, object)
    for space in sorted(set(spaces) - {""}, key=len):
        prefix = f"{space}:" * prefixed
        inside = np.array([key.startswith(prefix) for key in network.keys], bool)
        ids[inside] = [key.removeprefix(prefix) for key in network.keys[inside]]
        labels[inside] = space.capitalize() if space in _OUR_SPACES else space
    return replace(network, ids=ids if prefixed else None, labels=pd.Categorical(labels))


def _split(network: NetworkFile, source: str, target: str) -> NetworkFile:
    """Label the two ends. With two labels, an id at both ends becomes two nodes."""
    n_nodes = len(network.keys)
    if source == target:
        return replace(network, labels=pd.Categorical([source] * n_nodes))
    starts, ends = _roles(network)
    twice = np.flatnonzero(starts & ends)
    if len(twice) and not network.directed:
        raise UsageError(
            f"The file's edges have no direction, so {network.keys[twice[0]]!r} is as much a "
            "source as a target. Give --source-label and --target-label the same label."
        )
    rows = np.concatenate([np.arange(n_nodes), twice])
    as_target = np.arange(n_nodes, dtype=np.int32)
    as_target[twice] = np.arange(n_nodes, len(rows))
    side = np.concatenate([ends & ~starts, np.ones(len(twice), bool)]).astype(np.int8)
    return replace(
        network,
        keys=np.array([f"{source}:", f"{target}:"], object)[side] + network.keys[rows],
        target=as_target[network.target],
        attributes=network.attributes.iloc[rows].reset_index(drop=True),
        labels=pd.Categorical.from_codes(side, [source, target]),
        ids=network.keys[rows],
    )


def _renamed(network: NetworkFile, source: str | None, target: str | None) -> NetworkFile:
    """Give the user's labels to the sides that a file declares itself."""
    labels = network.all_labels()
    codes = [labels.codes[ends] for ends in (network.source, network.target)]
    if source != target and np.isin(*codes).any():
        raise UsageError(
            "The file gives its nodes labels that lie at both ends of edges; leave out "
            "--source-label and --target-label."
        )
    new = np.array(labels, object)
    for name, own in zip((source, target), codes, strict=True):
        new[np.isin(labels.codes, own) & bool(name)] = name
    return replace(network, labels=pd.Categorical(new))


def with_short_keys(network: NetworkFile) -> NetworkFile:
    """Take the sides off the keys again, if no two nodes share an id."""
    if network.ids is None or not pd.Index(network.ids).is_unique:
        return network
    return replace(network, keys=network.ids, ids=None)


def labelled(network: NetworkFile, labels: pa.Array | None, otherwise: str | None) -> NetworkFile:
    """Set the labels that a table gives; the nodes that it added may get ``otherwise``."""
    if labels is None and network.labels is None and not otherwise:
        return network
    old = np.empty(0, object) if network.labels is None else np.asarray(network.labels, object)
    new = np.concatenate([old, np.full(len(network.keys) - len(old), otherwise or None, object)])
    if network.ids is not None:
        added = zip(network.keys[len(old) :], network.ids[len(old) :], strict=True)
        new[len(old) :] = [_space(key, own) or None for key, own in added]
    if labels is not None:
        given = labels.to_numpy(zero_copy_only=False)
        new = np.where(pd.isna(given), new, given)
    return replace(network, labels=pd.Categorical(new))


def spaces_of(network: NetworkFile) -> list[str]:
    """Return the sides with which keys start."""
    return [] if network.ids is None else sorted({*map(_space, network.keys, network.ids)} - {""})


def side_named(name: str, spaces: Sequence[str]) -> str | None:
    """Return the side that a heading or a file name such as ``users`` speaks of."""
    forms = {space: re.escape(headers.subject(space)).removesuffix("y") for space in spaces}
    word = headers.subject(name)
    found = [space for space, stem in forms.items() if re.fullmatch(f"{stem}(y|e?s|ies)?", word)]
    named = [space for space in spaces if space.casefold() == name.casefold()] or found * bool(word)
    return named[0] if len(named) == 1 else None


def row_keys(network: NetworkFile, path: Path, heading: str, ids: Any, labels: Any) -> pa.Array:
    """Return the key of each row of a node table, which may give ids without their side."""
    known = pa.array(network.keys, pa.string())
    if network.ids is None or pc.any(pc.is_in(ids, known)).as_py():
        return ids
    spaces = spaces_of(network)
    whole = side_named(heading, spaces) or side_named(path.name.split(".")[0], spaces)
    names = [None] * len(ids) if labels is None else labels.to_pylist()
    side = {name: (name and side_named(name.split(":")[0], spaces)) or whole for name in set(names)}
    sides = pa.array([side[name] for name in names], pa.string())
    keys = pc.binary_join_element_wise(sides, ids, ":")
    repeated = pa.array(network.ids[pd.Index(network.ids).duplicated()], pa.string())
    unclear = ids.filter(pc.and_(pc.is_null(sides), pc.is_in(ids, repeated)))
    if len(unclear):
        raise UsageError(
            f"{path}: the id {unclear[0].as_py()!r} could be of {' or of '.join(spaces)}. Say "
            f"which in a column 'label', or head the key column '{spaces[0]}'."
        )
    by_id = known.take(pc.index_in(ids, pa.array(network.ids, pa.string())))
    return pc.coalesce(keys, by_id, ids)


def _space(key: str, own: str) -> str:
    return key[: max(len(key) - len(own) - 1, 0)]


def _roles(network: NetworkFile) -> tuple[np.ndarray, np.ndarray]:
    """Tell which nodes are sources, and which are targets."""
    starts, ends = np.zeros((2, len(network.keys)), bool)
    starts[network.source] = ends[network.target] = True
    return starts, ends
