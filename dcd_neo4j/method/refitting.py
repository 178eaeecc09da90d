"""Bring a fitted model up to date with a network that has changed a little."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import renumber
from dcd_neo4j.method.chance.standing import weigh_groups
from dcd_neo4j.method.combination import Divided, combine, warn_of_notes
from dcd_neo4j.method.confidence import REJECTED, Answer, conclude
from dcd_neo4j.method.faint import best_account
from dcd_neo4j.method.fitted import Fit
from dcd_neo4j.method.holding import fenced_state
from dcd_neo4j.method.placing import place_new_nodes
from dcd_neo4j.method.refinement.schedule import REAL_EVIDENCE, revise
from dcd_neo4j.method.refinement.search import Search
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.method.within.groupwise import concatenate, fit_groups
from dcd_neo4j.progress import Stages
from dcd_neo4j.settings import Settings


class Previous(NamedTuple):
    """An earlier answer: each node's community and group, or -1 for a node that is new."""

    labels: np.ndarray
    groups: np.ndarray
    model: str
    changed: np.ndarray | None = None
    """Marks the groups to revise, by default all. Groups past its end are new."""


def refit(network: Network, previous: Previous, settings: Settings, stages: Stages) -> Fit:
    """Place the new nodes and revise the changed groups; nothing that is given is altered.

    New groups are first fitted from nothing, and only they get a curve. Without refinement, which
    is the paper's method, all changed groups are.
    """
    labels, groups, model, changed = previous
    known = np.ones(groups.max() + 1, bool) if changed is None else changed
    labels, groups = place_new_nodes(network, labels, groups, model, settings)
    used = np.flatnonzero(np.bincount(groups))
    changed, groups = np.append(known, True)[np.minimum(used, len(known))], renumber(groups)
    fresh = used >= len(known) if settings.refine else changed
    with stages.stage("fit groups", int(fresh[groups].sum()), "nodes") as advance:
        fits = fit_groups(network, groups, fresh, model, settings, advance)
        afresh = labels.max() + 1 + concatenate(groups, fits, network.kinds)
        divided = Divided(groups, fits, renumber(np.where(fresh[groups], afresh, labels)))
    with stages.stage("refine" if settings.refine else "combine"):
        linked = network.degrees.any()
        answer = _revised(network, divided, changed[groups], model, settings) if linked else None
        fit = combine(network, divided, answer, model, settings)
    warn_of_notes(fit, stacklevel=3)
    return replace(fit, model_reason="it is the model of the stored run")


def _revised(
    network: Network, divided: Divided, free: np.ndarray, model: str, settings: Settings
) -> Answer:
    groups, _, labels = divided
    if not settings.refine:
        state = State.of(network, labels, groups, model)
        return conclude(Search(network, state, settings, False, free), 0.0)
    standing = weigh_groups(network, groups)
    state, across_groups = fenced_state(network, labels, standing, model, settings)
    revise(search := Search(network, state, settings, across_groups, free, REAL_EVIDENCE))
    return best_account(search, labels, standing, REJECTED, stored=True)
