"""The method from groups to a fitted model, the same for a matrix and for a graph in Neo4j."""

import warnings
from dataclasses import replace

import numpy as np

from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.graph.network import LocalNetwork, Network
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.method.combination import combine
from dcd_neo4j.method.fitted import Fit
from dcd_neo4j.method.grouping.choice import (
    cut_as_asked,
    dendrogram_in_memory,
    dendrogram_of_groups,
)
from dcd_neo4j.method.grouping.dendrogram import Dendrogram
from dcd_neo4j.method.within.groupwise import concatenate, fit_groups
from dcd_neo4j.method.within.model_choice import settle_model
from dcd_neo4j.progress import Stages
from dcd_neo4j.settings import Settings


def fit_graph(graph: PropertyGraph, settings: Settings, stages: Stages) -> Fit:
    """Group a graph in Python, and fit it."""
    with LocalNetwork(graph, settings.threads) as network:
        with stages.stage("group"):
            dendrogram = dendrogram_in_memory(network, settings)
        return _fit(network, dendrogram, settings, stages)


def fit_network(
    network: Network, first_groups: np.ndarray, settings: Settings, stages: Stages
) -> Fit:
    """Fit a network whose groups were found elsewhere; any integers may name them."""
    with stages.stage("group"):
        dendrogram = dendrogram_of_groups(network, first_groups, settings)
    return _fit(network, dendrogram, settings, stages)


def _fit(network: Network, dendrogram: Dendrogram, settings: Settings, stages: Stages) -> Fit:
    groups = cut_as_asked(dendrogram, settings)
    with stages.stage("fit groups", len(groups), "nodes") as advance:
        model, reason, fits = settle_model(network, groups, settings)
        pending = np.ones(groups.max() + 1, bool)
        pending[list(fits)] = False
        advance(int(np.count_nonzero(~pending[groups])))
        fits |= fit_groups(network, groups, pending, model, settings, advance)
    with stages.stage("refine" if settings.refine else "combine"):
        fit = combine(network, concatenate(groups, fits), groups, fits, model, settings)
    notes = (*fit.notes, *_too_few_groups(fit, settings))
    for note in notes:
        warnings.warn(note, DcdWarning, stacklevel=4)
    return replace(fit, model_reason=reason, dendrogram=dendrogram, notes=notes)


def _too_few_groups(fit: Fit, settings: Settings) -> list[str]:
    found = len(fit.curves)
    if settings.n_groups is None or found == settings.n_groups:
        return []
    remedy = (
        f"the network has only {len(fit.labels)} nodes"
        if settings.n_groups > len(fit.labels)
        else f"{settings.grouping} finds no more; grouping='fast-greedy' can be cut at any number"
    )
    return [f"n_groups={settings.n_groups} was asked for, but there are only {found}: {remedy}."]
