"""Bring a fitted model up to date with a network that has changed a little."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.attributes import NodeData
from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import renumber
from dcd_neo4j.method.combination import combine
from dcd_neo4j.method.confidence import REJECTED, unrefined
from dcd_neo4j.method.dividing import Divided, divide
from dcd_neo4j.method.faint import best_account
from dcd_neo4j.method.holding import fenced_state
from dcd_neo4j.method.informed.account import Account
from dcd_neo4j.method.informed.informing import Informer
from dcd_neo4j.method.model.fitted import Fit
from dcd_neo4j.method.placing import place_new_nodes
from dcd_neo4j.method.refinement.schedule import REAL_EVIDENCE, revise
from dcd_neo4j.method.refinement.search import Search
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.method.shaping import shaped
from dcd_neo4j.method.verdict import warn_of_notes
from dcd_neo4j.progress import Stages
from dcd_neo4j.settings import Settings


class Previous(NamedTuple):
    """An earlier answer: each node's community and group, or -1 for a node that is new."""

    labels: np.ndarray
    groups: np.ndarray
    model: str
    changed: np.ndarray | None = None
    """Marks the groups to revise, by default all. Groups past its end are new."""
    levels: tuple[np.ndarray, ...] = ()
    """Each node's cluster id at each level, or -1."""


def refit(
    network: Network,
    previous: Previous,
    settings: Settings,
    stages: Stages,
    data: NodeData | None = None,
) -> Fit:
    """Place the new nodes and revise the changed groups; nothing that is given is altered.

    New groups are first fitted from nothing, and only they get a curve. Without refinement, which
    is the paper's method, all changed groups are.
    """
    labels, groups, model, changed, levels = previous
    informer, new = Informer(network, settings, data), labels < 0
    asked, settings = settings, informer.plain
    known = np.ones(groups.max() + 1, bool) if changed is None else changed
    labels, groups = place_new_nodes(network, labels, groups, model, settings)
    used = np.flatnonzero(np.bincount(groups))
    changed, groups = np.append(known, True)[np.minimum(used, len(known))], renumber(groups)
    fresh = used >= len(known) if settings.refine else changed
    with stages.stage("fit groups", len(groups), "nodes") as advance:
        divided = divide(network, groups, replace(settings, model=model), advance, fresh)
        labels = renumber(np.where(fresh[groups], labels.max() + 1 + divided.labels, labels))
    with stages.stage("refine" if settings.refine else "combine"):
        divided, free = divided._replace(labels=labels), changed[groups]

        def revised(heeded: NodeData | None) -> Account:
            return _revised(network, divided, free, settings, heeded)

        if informer.wanted:
            informed = informer.revised(Account(labels, groups), model, free, new, revised)
            fit = informer.fit(divided, informed, levels)
        else:
            fit = combine(network, divided, revised(None).answer, settings, levels)
    with stages.stage("levels"):
        fit = shaped(network, fit, asked, levels)
    warn_of_notes(fit, stacklevel=3)
    return replace(fit, model_reason="it is the model of the stored run")


def _revised(
    network: Network, divided: Divided, free: np.ndarray, settings: Settings, data: NodeData | None
) -> Account:
    groups, labels, _, standing, model, _ = divided
    if not network.degrees.any():
        return Account(labels, groups)
    if standing is None:
        state = State.of(network, labels, groups, model)
        return Account.of(unrefined(network, state, settings, free), divided)
    state = fenced_state(network, labels, standing, model, settings, free).heeding(data)
    revise(search := Search(network, state, settings, free, REAL_EVIDENCE))
    answer = best_account(search, labels, standing, REJECTED, stored=True)
    return Account.placed(search, answer, data) if data else Account.of(answer, divided)
