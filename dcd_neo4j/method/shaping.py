"""Give a fit the grains that were asked for: levels above and below the groups, and overlap."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import rel_entr

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import by_label, count_edges
from dcd_neo4j.method.chance.standing import weigh_groups
from dcd_neo4j.method.grouping.pieces import commonest
from dcd_neo4j.method.levels.above import levels_above
from dcd_neo4j.method.levels.below import levels_below
from dcd_neo4j.method.model.fitted import Fit, Level
from dcd_neo4j.method.model.hierarchy import part_graph
from dcd_neo4j.method.overlap import overlap_shares
from dcd_neo4j.settings import Settings


def shaped(
    network: Network, fit: Fit, settings: Settings, earlier: Sequence[np.ndarray] = ()
) -> Fit:
    """Return the fit with its levels, and with its overlap if that was asked for.

    ``earlier`` has each node's cluster id at each level of the last run, or -1 where it had none.
    """
    assert fit.group_evidence is not None
    assert fit.group_pulls is not None
    groups, own = fit.groups, Level(fit.groups, fit.group_evidence)
    was = max(range(len(earlier)), key=lambda at: _agreement(groups, earlier[at]), default=0)
    above = levels_above(groups, fit.group_pulls, earlier[:was])
    levels = [_union(fit, _ranked(labels[groups], 0 * groups)) for labels in above]
    levels = [level for level in levels if len(level.evidence) < len(own.evidence)]
    group_level = len(levels)
    levels.append(own)
    for labels in levels_below(network, groups, settings, earlier[was:]):
        if labels.max() > levels[-1].labels.max():
            labels = _ranked(labels, levels[-1].labels)
            levels.append(Level(labels, _evidence(network, labels, levels[-1])))
    notes = *fit.notes, *still_small(network, levels[-1].labels, settings)
    overlap = overlap_shares(network, groups) if settings.overlap else None
    return replace(fit, levels=tuple(levels), group_level=group_level, overlap=overlap, notes=notes)


def _agreement(groups: np.ndarray, ids: np.ndarray) -> int:
    """Count the nodes in their group's commonest cluster, and the other way round."""
    ids = np.unique(ids, return_inverse=True)[1]
    pairs = (groups, ids), (ids, groups)
    return sum(int(np.sum(commonest(one, other)[one] == other)) for one, other in pairs)


def _ranked(labels: np.ndarray, parents: np.ndarray) -> np.ndarray:
    """Number clusters by their parent, and then by falling size."""
    return np.argsort(np.lexsort((-np.bincount(labels), by_label(labels, parents))))[labels]


def _union(fit: Fit, labels: np.ndarray) -> Level:
    """Weigh unions of groups by the nats that they save on edges, net of naming their members."""
    assert fit.group_evidence is not None
    edges, cluster = fit.blocks.edges, by_label(fit.labels, labels)
    ends = part_graph(edges).merged(cluster).matrix().diagonal()
    inner = ends + np.bincount(cluster, edges.diagonal())
    volume, sizes = np.bincount(labels, fit.degrees), np.bincount(labels)
    chance = volume**2 / max(volume.sum(), 1)
    saved = (rel_entr(inner, chance) + rel_entr(volume - inner, volume - chance)) * (inner > chance)
    evidence = np.maximum(saved / 2 + sizes * np.log(sizes / len(labels)), 0)
    group = by_label(labels, fit.groups)
    whole = np.bincount(fit.groups)[group] == sizes
    return Level(labels, np.where(whole, fit.group_evidence[group], evidence))


def _evidence(network: Network, labels: np.ndarray, parents: Level) -> np.ndarray:
    """Weigh the parts of groups as groups are; an undivided one keeps its parent's nats."""
    parent = by_label(labels, parents.labels)
    if not network.degrees.any():
        return np.zeros(len(parent))
    own = weigh_groups(network, labels.astype(np.int32)).evidence
    return np.where(np.bincount(parent)[parent] == 1, parents.evidence[parent], own)


def still_small(network: Network, finest: np.ndarray, settings: Settings) -> list[str]:
    """Say how many clusters are under ``min_size``, and why."""
    if not (small := np.bincount(finest) < (settings.min_size or 0)).any():
        return []
    matrix = count_edges(network, finest.astype(np.int32)).matrix()
    alone = np.count_nonzero(small & (matrix.sum(axis=1) == matrix.diagonal()))
    note = (
        f"{small.sum():,} of {len(small):,} clusters stay under min_size={settings.min_size}: "
        f"{alone:,} had no neighbour"
    )
    if others := small.sum() - alone:
        why = "max_size" if settings.max_size else "the other settings"
        note += f", and {others:,} none that {why} would let them join"
    return [f"{note}. They are kept as they are."]
