"""From a graph in memory to a fit and its tables; ``DCD`` and the runs on files share this."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.graph.attributes import NodeData, encode
from dcd_neo4j.graph.conversion import Converted
from dcd_neo4j.graph.conversion.aligning import aligned_known, aligned_properties
from dcd_neo4j.graph.links import Links
from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.graph.time.series import series_of
from dcd_neo4j.method.algorithm import fit_graph
from dcd_neo4j.method.model.fitted import Fit
from dcd_neo4j.method.periods.fitting import fit_periods
from dcd_neo4j.method.periods.timeline import Timeline
from dcd_neo4j.method.verdict import warn_of_notes
from dcd_neo4j.progress import Stages
from dcd_neo4j.result.building import build_result
from dcd_neo4j.result.shapes import objects, with_timeline
from dcd_neo4j.result.sources import MemorySource
from dcd_neo4j.result.summary import RunSummary
from dcd_neo4j.result.tables import Result
from dcd_neo4j.settings import Settings


class Periods(NamedTuple):
    """A graph's links with the period of each, from 0 or negative for none; and the labels."""

    links: Links
    period: np.ndarray
    labels: Sequence[Any]


@dataclass(frozen=True)
class Fitted:
    """A fit, with all that was given for it."""

    given: Converted
    fit: Fit
    settings: Settings
    timings: dict[str, float]
    properties: pd.DataFrame
    """Those that the fit used, for the nodes of its graph."""
    timeline: Timeline | None = None
    periods: Sequence[Any] = ()

    def result(
        self, keys: Sequence[Any], attributes: pd.DataFrame, extra: RunSummary, **more: Any
    ) -> Result:
        """Tabulate it, given the keys and attributes of all the nodes that were given."""
        table = self.given.staying(attributes).reset_index(drop=True)
        if used := [name for name in self.properties if name not in table]:
            table = pd.concat([table, self.properties[used]], axis=1)
        result = build_result(
            self.fit,
            keys=self.given.staying(list(keys)),
            source=MemorySource(self.given.graph, table),
            settings=self.settings,
            timings=self.timings,
            extra=extra,
            **more,
        )
        return with_timeline(result, self.timeline, self.periods, {}) if self.timeline else result


def fit_given(
    given: Converted,
    settings: Settings,
    properties: Any = None,
    known: Any = None,
    own: pd.DataFrame | None = None,
    periods: Periods | None = None,
) -> Fitted:
    """Fit a graph. ``properties`` and ``known`` may name columns of its ``own`` attributes."""
    stages, data, notes = Stages(), None, given.warn()
    properties = given.staying(aligned_properties(properties, given.keys, own))
    known = given.staying(aligned_known(known, given.keys, own))
    if properties is not None or known is not None:
        with stages.stage("encode properties"):
            data = encode(properties, given.graph.kinds, known, settings.random_state)
    if periods:
        fit, timeline = _fit_periods(given.graph, periods, settings, stages, data)
    else:
        fit, timeline = fit_graph(given.graph, settings, stages, data=data), None
    if data and not isinstance(properties, pd.DataFrame | None):
        properties = pd.DataFrame({data.names[0]: objects(list(np.asarray(data.vectors)))})
    fit = replace(fit, notes=(*fit.notes, *notes))
    return Fitted(
        given,
        fit,
        settings,
        stages.seconds,
        pd.DataFrame(properties),
        timeline,
        periods.labels if periods else (),
    )


def _fit_periods(
    graph: PropertyGraph,
    periods: Periods,
    settings: Settings,
    stages: Stages,
    data: NodeData | None,
) -> tuple[Fit, Timeline]:
    with warnings.catch_warnings(action="ignore", category=DcdWarning):  # of the sum alone
        start = fit_graph(graph, settings, stages, data=data)
    pairs, node, period = series_of(periods.links, periods.period, graph.schema, graph.kinds)
    with (
        LocalNetwork(graph, settings.threads) as summed,
        LocalNetwork(pairs, settings.threads) as series,
    ):
        fit, timeline = fit_periods(summed, start, series, node, period, settings, stages)
    warn_of_notes(fit, stacklevel=4)
    return fit, timeline
