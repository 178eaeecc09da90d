"""Bring a fitted model up to date with a network that has changed a little."""

import warnings
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import renumber
from dcd_neo4j.graph.rows import View
from dcd_neo4j.method.combination import combine
from dcd_neo4j.method.fitted import Fit
from dcd_neo4j.method.refinement.memberships import posterior
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.method.within.groupwise import concatenate, fit_groups
from dcd_neo4j.progress import Stages
from dcd_neo4j.settings import Settings


def place_new_nodes(
    network: Network, labels: np.ndarray, groups: np.ndarray, model: str
) -> tuple[np.ndarray, np.ndarray]:
    """Give each new node, marked by -1, its likeliest community and that community's group.

    Old nodes keep their numbers. A component that holds no old node becomes a new group of one
    community, numbered past the largest.
    """
    new = labels < 0
    if not new.any():
        return labels, groups
    group_of = np.zeros(labels.max() + 1, np.int32)
    group_of[labels[~new]] = groups[~new]
    labels = labels.astype(np.int32)
    while len(waiting := np.flatnonzero(labels < 0)):
        (guess,) = network.map(_commonest_label, [waiting], labels)
        if (guess < 0).all():
            (component,) = network.map(_components, [waiting], None)
            guess = len(group_of) + component
            fresh = groups.max() + 1 + np.arange(component.max() + 1)
            group_of = np.append(group_of, fresh).astype(np.int32)
        labels[waiting] = guess
    if network.degrees[new].any():
        used = np.flatnonzero(np.bincount(labels))
        state = State.of(network, renumber(labels), renumber(group_of[labels]), model)
        community, probability = posterior(network, state, across_groups=True, wanted=new)
        labels[new] = used[community[new, probability[new].argmax(axis=1)]]
    return labels.astype(np.int64), group_of[labels].astype(np.int64)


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


def _neighbours(view: View, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each edge end of the nodes, as a position in ``nodes`` and a neighbour."""
    owner, place = view.rows.places(nodes)
    return owner, view.rows.indices[place]


def _commonest_label(view: View, nodes: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Return the label that most of each node's neighbours have; -1 if none has one."""
    owner, neighbour = _neighbours(view, nodes)
    known = labels[neighbour] >= 0
    cells = owner[known], labels[neighbour[known]] + 1
    votes = sparse.csr_array((np.ones(known.sum()), cells), (len(nodes), labels.max() + 2))
    return np.ravel(votes.argmax(axis=1)) - 1


def _components(view: View, nodes: np.ndarray, _: None) -> np.ndarray:
    """Number the components of some ascending nodes that have no other neighbours."""
    owner, neighbour = _neighbours(view, nodes)
    cells = owner, np.searchsorted(nodes, neighbour)
    graph = sparse.csr_array((np.ones(len(owner)), cells), (len(nodes), len(nodes)))
    return connected_components(graph, directed=False)[1]
