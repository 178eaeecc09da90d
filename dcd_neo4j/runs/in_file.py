"""The method on a network file, with no database."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from dcd_neo4j.errors import UsageError
from dcd_neo4j.files import NetworkFile
from dcd_neo4j.files.modelling import column_named
from dcd_neo4j.fitting import Periods, fit_given
from dcd_neo4j.graph.conversion import Converted, Unmerged
from dcd_neo4j.graph.links import Links
from dcd_neo4j.graph.time.periods import Period, choose_period, period_labels, period_numbers
from dcd_neo4j.graph.time.spans import Span, checked_period, from_first
from dcd_neo4j.result.captions import choose_captions
from dcd_neo4j.result.summary import RunSummary
from dcd_neo4j.result.tables import Result
from dcd_neo4j.settings import Settings


def detect_in_file(
    network: NetworkFile,
    settings: Settings,
    *,
    through: Sequence[str] | None = None,
    properties: Sequence[str] | None = None,
    known: str | None = None,
    time: str | None = None,
    period: Any = None,
    caption: str | Mapping[str, str] | None = None,
    **structure: Any,
) -> Result:
    """Fit a file's graph; the summary counts the records that were merged or left out.

    ``structure`` are the keywords of ``NetworkFile.graph``.
    """
    keys, attributes = list(network.keys), network.attributes
    asked: RunSummary = {"through": list(through or ()), "known": known}
    period, periods = checked_period(time, period), None
    if through and time is not None:
        raise UsageError("--through and --time cannot be combined; leave one out.")
    if through or time is not None:
        whole = Unmerged(*network.links(**structure), keys)
        given = whole.merged(through)
        if time is not None:
            periods, period, notes = _periods(network.edge_attributes, time, period, whole.links)
            given = given._replace(notes=tuple(notes))
            asked |= {"time": time, "period": period}
    else:
        given = Converted(network.graph(**structure), keys)
    graph = given.graph
    if caption is not None:  # a misspelt one should not wait for the fit
        kinds = [graph.schema.kinds[kind] for kind in graph.kinds]
        choose_captions(given.staying(attributes), kinds, caption)
    fitted = fit_given(given, settings, properties, known, attributes, periods)
    return fitted.result(keys, attributes, asked, counts=graph.counts, caption=caption)


def _periods(
    table: pd.DataFrame, time: str, period: Period | None, links: Links
) -> tuple[Periods, Period, list[str]]:
    if (column := column_named(table, time)) is None:
        raise UsageError(
            f"--time {time}: the edges have no such column (they have "
            f"{', '.join(map(repr, table)) or 'none'}). For one with no heading, give its number."
        )
    period = period or choose_period(table[column])
    numbers = period_numbers(table[column], period)
    periods, notes = Span.of(numbers[links.source != links.target]).periods(period)
    labels = period_labels(periods, period)
    return Periods(links, from_first(numbers, periods.start), labels), period, notes
