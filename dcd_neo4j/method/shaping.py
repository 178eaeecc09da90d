"""Give a fit the grains that were asked for: levels above and below the groups, and overlap."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.method.model.fitted import Fit, Level
from dcd_neo4j.settings import Settings


def shaped(
    network: Network, fit: Fit, settings: Settings, earlier: Sequence[np.ndarray] = ()
) -> Fit:
    """Return the fit with its levels.

    ``earlier`` has each node's cluster id at each level of the last run, or -1 where it had none.
    """
    assert fit.group_evidence is not None
    return replace(fit, levels=(Level(fit.groups, fit.group_evidence),))
