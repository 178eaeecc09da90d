"""Gather what the report shows, and fill in its template."""

import os
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from dcd_neo4j import __version__
from dcd_neo4j.describe.suspects import suspect_links
from dcd_neo4j.errors import UsageError
from dcd_neo4j.files.writing import replacing
from dcd_neo4j.plots import explorer
from dcd_neo4j.progress import Stages
from dcd_neo4j.report.pictures import still_pictures
from dcd_neo4j.result import Result, findings, printing
from dcd_neo4j.result.captions import Caption
from dcd_neo4j.wording import counted, percent

_GROUPS = 25  # listed where scripts do not run
_ANOMALIES = 20
_ROWS = 200  # of any other table


def write_report(
    result: Result,
    path: str | os.PathLike[str],
    *,
    title: str = "Groups and communities",
    by: str = "degree",
    caption: Caption = None,
    scatter: tuple[str, str] | None = None,
    auc: bool | None = None,
) -> None:
    """Write the report; it has a map if the nodes have coordinates, as ``node_map`` finds them.

    Parameters
    ----------
    by, caption
        The node properties that rank and name members, as in ``describe_communities``.
    scatter
        Two numeric properties to draw the nodes by; by default degree, and stability or else
        confidence.
    auc
        Whether to test link prediction, which fits the network four more times in memory. By
        default this is done for networks of 100 to 250,000 edges.
    """
    if not Path(path).parent.is_dir() or Path(path).is_dir():
        raise UsageError(f"Cannot write {os.fspath(path)!r}; name a file in a folder that exists.")
    with Stages().stage("drawing the report"):
        result = explorer.for_readers(result, caption)
        rows = explorer.page_order(result, by)
        data = explorer.explorer_data(result, rows, by)
        values = Counter(data["prediction"]["value"] if data["prediction"] else ())
        template = explorer.templates().get_template("report/report.html")
        page = template.render(
            _findings(result) | _links(result, rows) | _features(result),
            explorer=data,
            values=[pair for pair in values.most_common(_ROWS) if pair[0] >= 0],
            pictures=still_pictures(result, scatter, auc),
            scatter=scatter,
            title=title,
            version=__version__,
            counted=counted,
            percent=percent,
        )
    with replacing(Path(path)) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="replace")


def _findings(result: Result) -> dict[str, Any]:
    return {
        "summary": result.summary,
        "warning": printing.warning(result),
        "headline": printing.headline(result),
        "groups": findings.linked_groups(result).head(_GROUPS).to_dict("records"),
        "changes": findings.change_lines(result),
        "diagnostics": printing.facts_html(printing.diagnostics(result)),
        "stability": "stability" in result.nodes,
    }


def _links(result: Result, rows: np.ndarray) -> dict[str, Any]:
    """Return the flows between communities strictly by strength, and the links that fit least."""
    flows = result.flows[result.flows["source"] != result.flows["target"]]
    schema = sorted(result.summary.get("schema", []), key=lambda row: -row["edges"])
    anomalies = suspect_links(explorer.by_row(result), _ANOMALIES)
    ends = [link[end] for link in anomalies for end in ("node", "other")]
    return {
        "flows": flows.nlargest(_ROWS, "edges").astype(object).to_dict("records"),
        "all_flows": len(flows),
        "names": findings.community_names(result),
        "schema": schema[:_ROWS],
        "anomalies": anomalies,
        "places": {int(rows[at]): at for at in np.flatnonzero(np.isin(rows, ends))},
        "arrow": findings.arrow,
    }


def _features(result: Result) -> dict[str, Any]:
    """Return what only some runs have: the properties' influence, and the periods."""
    influence, periods, events = result.property_influence, result.periods, result.events
    return {
        "influence": {} if influence is None else influence.sort_values(ascending=False).to_dict(),
        "periods": [] if periods is None else periods.query("nodes > 0").to_dict("records"),
        "events": [] if events is None else events.head(_ROWS).to_dict("records"),
        "all_events": 0 if events is None else len(events),
    }
