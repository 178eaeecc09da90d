"""Tell whether an edge list's two ends name one set of nodes, or two with ids of their own."""

from pathlib import Path

import numpy as np
import pandas as pd

from dcd_neo4j.errors import UsageError
from dcd_neo4j.files import headers, sides
from dcd_neo4j.files.keys import warn
from dcd_neo4j.files.network_file import DEFAULT_LABEL, NetworkFile
from dcd_neo4j.files.shapes import ENOUGH_ROWS

_NAMESAKES = 0.05  # of the smaller side's names may be the other's too, as a band's and its album's
_SAME_IDS = 0.8  # of all ids stand at both ends; two sets are seldom so alike in size
_TELLING = 3  # chance gives none of so many expected loops one time in twenty
_FAR_MORE = 10  # times the loops of chance, which no two numberings give


def with_sides(
    network: NetworkFile, source: str | None, target: str | None, path: Path
) -> NetworkFile:
    """Label the two ends as the user says, or as their headings and values show."""
    if "" in (source, target):
        raise UsageError("--source-label and --target-label cannot be empty; give a name.")
    by_role = dict(zip(network.columns["role"], network.columns["heading"], strict=True))
    headings = [by_role.get(role, "") * (network.labels is None) for role in (":source", ":target")]
    names = [headers.subject(headers.Field.parse(h).name).capitalize() for h in headings]
    differ = names[0] != names[1] and len(network.source) > 0
    if (
        source is None
        and target is None
        and not (differ and _are_two(network, headings, names, path))
    ):
        return network
    if network.labels is None or (network.ids is None and len(network.labels.categories) == 1):
        own = names if differ and all(names) else [DEFAULT_LABEL] * 2
        return sides.split(network, source or own[0], target or own[1])
    return sides.renamed(network, source, target)


def _are_two(network: NetworkFile, headings: list[str], names: list[str], path: Path) -> bool:
    starts, ends = sides.roles_of(network)
    shared = network.keys[starts & ends]
    if not len(shared):
        return all(names)
    keyed, share = all(map(headers.names_keys, headings)), len(shared) / len(starts)
    small = len(network.source) < ENOUGH_ROWS
    found = f"{path}: {shared[0]!r} stands under both {headings[0]!r} and {headings[1]!r}"
    two: bool | None
    if not all(map(str.isdecimal, shared[:1000])):  # names do not meet by chance, as numbers do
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
        warn(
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
    return len(source) >= ENOUGH_ROWS and bool(
        common and (ordered or tree or mirrored or scattered)
    )
