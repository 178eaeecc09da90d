"""Part II: weigh the groups against chance, choose the model, and find each group's communities."""

from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.method.chance.standing import Standing, weigh_groups
from dcd_neo4j.method.within.groupwise import concatenate, fit_groups
from dcd_neo4j.method.within.model_choice import choose_model
from dcd_neo4j.method.within.selection import Selection
from dcd_neo4j.progress import Advance
from dcd_neo4j.settings import Settings

_ALWAYS_SEARCHED = 4  # of the largest groups, so that the model can be chosen from some


class Divided(NamedTuple):
    """Each node's first group and community, and the fits of the groups that were searched."""

    groups: np.ndarray
    labels: np.ndarray
    fits: dict[int, Selection]
    standing: Standing | None
    """Only if there is anything to refine."""
    model: str
    model_reason: str


def divide(
    network: Network,
    groups: np.ndarray,
    settings: Settings,
    advance: Advance = lambda nodes: None,
    wanted: np.ndarray | None = None,
) -> Divided:
    """Search the ``wanted`` groups, by default all; the others get a community for each kind.

    Before refinement, groups that are nearly trees are passed over. There may be thousands, and
    refinement tries to split them in far less time.
    """
    sizes = np.bincount(groups)
    standing = weigh_groups(network, groups) if settings.refine and network.degrees.any() else None
    pending = ~standing.thin if standing else sizes > 0
    pending[np.argsort(-sizes, kind="stable")[:_ALWAYS_SEARCHED]] = True
    pending &= True if wanted is None else wanted
    model, reason, fits = choose_model(network, groups, pending, settings)
    pending[list(fits)] = False
    advance(int(sizes @ ~pending))
    fits = fits | fit_groups(network, groups, pending, model, settings, advance)
    return Divided(groups, concatenate(groups, fits, network.kinds), fits, standing, model, reason)
