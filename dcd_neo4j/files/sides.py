"""Networks whose two ends are different things, each with ids of its own.

While such a network is read, a node's key is its side and its id, as in ``User:1``.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dcd_neo4j.errors import UsageError
from dcd_neo4j.files import headers
from dcd_neo4j.files.keys import network_of
from dcd_neo4j.files.network_file import NetworkFile

_OUR_SPACES = ("left", "right", "row", "column")


def in_spaces(network: NetworkFile, spaces: Sequence[str], prefixed: bool = True) -> NetworkFile:
    """Label the nodes by the id spaces that the file declares, with which keys may start."""
    ids, labels = network.keys.copy(), np.full(len(network.keys), None, object)
    for space in sorted(set(spaces) - {""}, key=len):
        prefix = f"{space}:" * prefixed
        inside = np.array([key.startswith(prefix) for key in network.keys], bool)
        ids[inside] = [key.removeprefix(prefix) for key in network.keys[inside]]
        labels[inside] = space.capitalize() if space in _OUR_SPACES else space
    return replace(network, ids=ids if prefixed else None, labels=pd.Categorical(labels))


def network_of_matrix(
    rows: np.ndarray,
    columns: np.ndarray | None,
    source: np.ndarray,
    target: np.ndarray,
    weights: np.ndarray | None,
) -> NetworkFile:
    """Return a matrix's entries as records. It has two sides if ``columns`` have their own keys."""
    if columns is None:
        network = network_of(rows, source, target)
    else:
        keys = np.concatenate(["row:" + rows, "column:" + columns])
        network = in_spaces(network_of(keys, source, target + len(rows)), ["row", "column"])
    if weights is None:
        return network
    return replace(network, edge_attributes=pd.DataFrame({"weight": weights}))


def split(network: NetworkFile, source: str, target: str) -> NetworkFile:
    """Label the two ends. With two labels, an id at both ends becomes two nodes."""
    n_nodes = len(network.keys)
    if source == target:
        return replace(network, labels=pd.Categorical([source] * n_nodes))
    starts, ends = roles_of(network)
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


def renamed(network: NetworkFile, source: str | None, target: str | None) -> NetworkFile:
    """Give the user's labels to the sides that a file declares itself."""
    labels = network.all_labels()
    if source != target and len(
        np.intersect1d(*(labels.codes[e] for e in (network.source, network.target)))
    ):
        raise UsageError(
            "The file gives its nodes labels that lie at both ends of edges; leave out "
            "--source-label and --target-label."
        )
    new = np.array(labels, object)
    for name, ends in ((source, network.source), (target, network.target)):
        if name and len(ends):
            new[np.isin(labels.codes, labels.codes[ends])] = name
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
    if network.ids is None:
        return []
    return sorted(set(map(_space, network.keys, network.ids)) - {""})


def side_named(name: str, spaces: Sequence[str]) -> str | None:
    """Return the side that a heading or a file name such as ``users`` speaks of."""
    forms = {space: re.escape(headers.subject(space)).removesuffix("y") for space in spaces}
    word = headers.subject(name)
    found = [space for space, stem in forms.items() if re.fullmatch(f"{stem}(y|e?s|ies)?", word)]
    named = [space for space in spaces if space.casefold() == name.casefold()] or found * bool(word)
    return named[0] if len(named) == 1 else None


def keys_in_table(
    network: NetworkFile, path: Path, heading: str, ids: pa.Array, labels: pa.Array | None
) -> pa.Array:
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


def roles_of(network: NetworkFile) -> tuple[np.ndarray, np.ndarray]:
    """Tell which nodes are sources, and which are targets."""
    starts, ends = np.zeros((2, len(network.keys)), bool)
    starts[network.source] = ends[network.target] = True
    return starts, ends
