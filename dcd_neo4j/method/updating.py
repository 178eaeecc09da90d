"""Bring a fitted model up to date with a network that has changed a little."""

import warnings
from dataclasses import replace

import numpy as np

from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import renumber
from dcd_neo4j.method.combination import combine
from dcd_neo4j.method.fitted import Fit
from dcd_neo4j.method.placing import place_new_nodes as place_new_nodes
from dcd_neo4j.method.within.groupwise import concatenate, fit_groups
from dcd_neo4j.progress import Stages
from dcd_neo4j.settings import Settings


def refit_groups(
    network: Network,
    labels: np.ndarray,
    groups: np.ndarray,
    changed: np.ndarray,
    model: str,
    settings: Settings,
    stages: Stages,
) -> Fit:
    """Fit the ``changed`` groups afresh. The others keep their communities, and get no curve."""
    changed = changed[np.flatnonzero(np.bincount(groups))]
    groups = renumber(groups)
    refitted = changed[groups]
    with stages.stage("fit groups", int(refitted.sum()), "nodes") as advance:
        fits = fit_groups(network, groups, changed, model, settings, advance)
    with stages.stage("refine" if settings.refine else "combine"):
        fresh = renumber(np.where(refitted, labels.max() + 1 + concatenate(groups, fits), labels))
        fit = combine(network, fresh, groups, fits, model, settings, earlier=renumber(labels))
    for note in fit.notes:
        warnings.warn(note, DcdWarning, stacklevel=3)
    return replace(fit, model_reason="it is the model of the stored run")
