"""Bring a fitted model up to date with a network that has changed a little."""

from dataclasses import replace

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.graph.partition import renumber
from dcd_neo4j.method.combination import Divided, combine, unrefined, warn_of_notes
from dcd_neo4j.method.faint.recovery import Stored, judge
from dcd_neo4j.method.fitted import Fit
from dcd_neo4j.method.refinement.schedule import REJECTED, revise, settle
from dcd_neo4j.method.refinement.state import State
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
    fresh: np.ndarray | None = None,
) -> Fit:
    """Revise the communities of the ``changed`` groups, starting from their labels.

    The ``fresh`` groups are first fitted from nothing, and only they get a curve. Without
    refinement, which is the paper's method, all changed groups are.
    """
    fresh = changed if not settings.refine else np.zeros_like(changed) if fresh is None else fresh
    used = np.flatnonzero(np.bincount(groups))
    changed, fresh, groups = changed[used], fresh[used], renumber(groups)
    with stages.stage("fit groups", int(fresh[groups].sum()), "nodes") as advance:
        fits = fit_groups(network, groups, fresh, model, settings, advance)
        labels = np.where(fresh[groups], labels.max() + 1 + concatenate(groups, fits), labels)
    with stages.stage("refine" if settings.refine else "combine"):
        divided, judged = Divided(groups, fits, renumber(labels)), None
        if network.degrees.any():
            state = State.of(network, divided.labels, groups, model)
            if settings.refine:
                settled = settle(revise(network, state, settings, changed[groups]), REJECTED)
            else:
                settled = unrefined(network, state, changed[groups])
            judged = judge(network, settled, settings, Stored(state, changed[groups]))
        fit = combine(network, divided, judged, model, settings)
    warn_of_notes(fit, stacklevel=3)
    return replace(fit, model_reason="it is the model of the stored run")
