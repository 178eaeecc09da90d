"""Fit all periods together."""

import numpy as np

from dcd_neo4j.graph.network import Network
from dcd_neo4j.method.model.fitted import Fit
from dcd_neo4j.method.periods.timeline import Past, Timeline
from dcd_neo4j.progress import Stages
from dcd_neo4j.settings import Settings


def fit_periods(
    summed: Network,
    start: Fit,
    series: Network,
    node: np.ndarray,
    period: np.ndarray,
    settings: Settings,
    stages: Stages,
    past: Past | None = None,
) -> tuple[Fit, Timeline]:
    """Return the fit with each node in its last community, and the timeline."""
    active = series.degrees > 0
    node, period, ids = node[active], period[active], np.arange(len(start.blocks.sizes))
    rows = node, period, series.degrees[active], start.labels[node], start.confidence[node]
    return start, Timeline(*rows, (), np.zeros(period.max(initial=-1) + 1), ids, len(ids))
