"""Find GraphRAG's communities: the groups at level 0, and below them only what is divided."""

import warnings
from dataclasses import replace

import numpy as np

from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.graph.links import Links
from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.graph.partition import renumber
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.graph.schema import Schema
from dcd_neo4j.method.algorithm import fit_graph
from dcd_neo4j.method.grouping.choice import have_collapsed
from dcd_neo4j.method.levels.below import levels_below
from dcd_neo4j.method.levels.mending import lasting_groups
from dcd_neo4j.method.shaping import still_small
from dcd_neo4j.progress import Stages
from dcd_neo4j.result.clusters import Clusters, lasting_ids
from dcd_neo4j.runs.graphrag.reading import Earlier, Index
from dcd_neo4j.settings import Settings


def find_communities(index: Index, earlier: Earlier, settings: Settings) -> Clusters:
    """Return the communities, which keep the ids and members of the earlier ones where they can."""
    graph, past = _graph(index), _by_height(earlier.node_ids)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DcdWarning)  # they speak of a model that is not kept
        fit = fit_graph(graph, replace(settings, max_size=None, min_size=None), Stages())
    assert fit.dendrogram
    with LocalNetwork(graph, settings.threads) as network:
        # Summaries need topics, even where the block model holds them for chance.
        first = fit.dendrogram.cut(fit.dendrogram.peak())
        fresh = first if have_collapsed(network, first, fit.groups, "dc") else fit.groups
        roots = past[0] if past else np.full(len(fresh), -1)
        groups = lasting_groups(network, fresh, roots, settings)
        levels = [groups, *levels_below(network, groups, settings, past)]
        for note in still_small(network, levels[-1], settings):
            warnings.warn(note, DcdWarning, stacklevel=2)
    clusters = lasting_ids(_without_repeats(levels), list(earlier.node_ids.T), earlier.next_id)
    table = clusters.table
    table["changed"] |= table["size"] != table["id"].map(earlier.table["size"])
    return clusters


def _graph(index: Index) -> PropertyGraph:
    """Relationships name titles, so entities that share one are tied to the first of them."""
    titles, links = index.entities["title"], index.relationships
    twins = np.flatnonzero(titles.duplicated() & titles.notna())
    heaviest = links["weight"].to_numpy().max(initial=1.0)
    source, target = (
        np.r_[links[end], rows].astype(np.int32)
        for end, rows in (("source", twins), ("target", twins - 1))
    )
    if links["weight"].nunique() <= 1:
        return PropertyGraph.of(Links(source, target), len(titles), Schema())
    weight = np.r_[links["weight"], np.full(len(twins), heaviest)]
    return PropertyGraph.of(
        Links(source, target, weight=weight), len(titles), Schema(weighted=True)
    )


def _without_repeats(levels: list[np.ndarray]) -> list[np.ndarray]:
    """Move each cluster up past those with the same members; -1 is left below a finest one."""
    nodes, size = np.arange(len(levels[0])), np.full(len(levels[0]), np.inf)
    depth, found = np.full(len(nodes), -1), np.full((len(levels), len(nodes)), -1)
    for labels in levels:
        size, before = np.bincount(labels)[labels], size
        depth += (divided := size < before)
        found[depth[divided], nodes[divided]] = found.max() + 1 + labels[divided]
    return [renumber(np.r_[0, row + 1])[1:] - 1 for row in found[: depth.max() + 1]]


def _by_height(node_ids: np.ndarray) -> list[np.ndarray]:
    """Undo that: return the roots, and each node's largest cluster with so many levels below it."""
    n, depth = node_ids.shape
    if not depth:
        return []
    ids, cluster = np.unique(node_ids, return_inverse=True)
    cluster, height = cluster.reshape(n, depth), np.zeros(len(ids), np.int64)
    np.maximum.at(height, cluster, (node_ids[:, ::-1] >= 0).cumsum(axis=1)[:, ::-1] - 1)
    height[ids < 0] = depth
    levels = [node_ids[:, 0]]
    for most in reversed(range(depth)):
        fits = height[cluster] <= most
        levels.append(np.where(fits.any(axis=1), node_ids[np.arange(n), fits.argmax(axis=1)], -1))
    return levels
