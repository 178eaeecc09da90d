"""Gather what the report shows, and fill in its template."""

import base64
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from scipy import sparse

from dcd_neo4j import __version__, plots
from dcd_neo4j.describe import describe_communities
from dcd_neo4j.describe.clusters import group_names
from dcd_neo4j.describe.properties import network_if_any, with_caption
from dcd_neo4j.describe.suspects import suspect_links
from dcd_neo4j.errors import UsageError
from dcd_neo4j.files.writing import replacing
from dcd_neo4j.graph.links import Links
from dcd_neo4j.plots.canvas import png
from dcd_neo4j.plots.explorer import templates
from dcd_neo4j.plots.explorer_data import MOST_COMMUNITIES, explorer_data
from dcd_neo4j.plots.selection import shown_communities
from dcd_neo4j.progress import Stages
from dcd_neo4j.result import Result, findings, printing
from dcd_neo4j.result.captions import Caption
from dcd_neo4j.result.sources import Source
from dcd_neo4j.wording import counted, part_of, percent

_AUC_EDGES = (100, 250_000)  # fewer edges tell nothing, and more make the refits slow
_LRBIC_GROUPS, _OPENED_GROUPS = 3, 8
_OPENED_FROM = 15  # with fewer communities, the pictures of the whole show each of them well
_GROUPS, _FLOWS, _ANOMALIES, _SCHEMA_ROWS = 25, 12, 10, 200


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
    result = replace(result, _source=_ReadOnce(result._source))
    with Stages().stage("drawing the report"):
        result = with_caption(result, caption)
        values = _findings(result, by) | _overviews(result) | _diagnostics(result, scatter, auc)
        template = templates().get_template("report/report.html")
        page = template.render(values, title=title, version=__version__)
    with replacing(Path(path)) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="replace")


def _findings(result: Result, by: str) -> dict[str, Any]:
    words = describe_communities(result, by=by)
    linked = words[words["community"].notna()]
    apart = len(result.communities) - len(linked)
    isolated = (
        f"Nodes with no edge make up {part_of(apart, len(result.communities), 'community')}, "
        "and are left out below."
    )
    groups = findings.linked_groups(result).query("not fragment")
    schema = sorted(result.summary.get("schema", []), key=lambda row: -row["edges"])
    return {
        "warning": printing.warning(result),
        "headline": printing.headline(result),
        "isolated": isolated if apart else "",
        "groups": groups.head(_GROUPS).to_dict("records"),
        "unlisted_groups": len(result.groups) - len(groups.head(_GROUPS)),
        "evidence": printing.evidence_text if groups["evidence"].notna().all() else None,
        "contrast": " ".join(printing.contrast(result)),
        "changes": findings.change_lines(result),
        "communities": linked.head(MOST_COMMUNITIES).to_dict("records"),
        "unlisted": max(len(linked) - MOST_COMMUNITIES, 0),
        "stability": "stability" in words,
        "several_kinds": words["kind"].nunique() > 1,
        "roles": words.groupby("role", sort=False)["size"].sum().items(),
        "flows": findings.strongest_flows(result, _FLOWS).to_dict("records"),
        "schema": schema[:_SCHEMA_ROWS],
        "anomalies": suspect_links(result, _ANOMALIES),
        "explorer": explorer_data(result, shown_communities(result), words, by),
        "arrow": findings.arrow,
        "percent": percent,
    }


def _overviews(result: Result) -> dict[str, Any]:
    """Draw the whole network and, if it has many communities, each of its largest groups."""
    shown, names = shown_communities(result), group_names(result)
    groups = shown.groupby("group", sort=False)["size"].agg(["sum", "count"])
    many = len(shown) > _OPENED_FROM and len(groups) > 1
    sizes = groups.loc[many & (groups["count"] > 1), "sum"].head(_OPENED_GROUPS)
    whole = {"map": _map(result, None), "blocks": _picture(plots.block_matrix(result))}
    opened = [
        (
            f"{names[group]} ({counted(size, 'node')})",
            {
                "map": whole["map"] and _map(result, group),
                "blocks": _picture(plots.block_matrix(result, group=group)),
            },
        )
        for group, size in sizes.items()
    ]
    return {"whole": whole, "opened": opened}


def _diagnostics(result: Result, scatter: Sequence[str] | None, auc: bool | None) -> dict[str, Any]:
    x, y = scatter or ("degree", "stability" if "stability" in result.nodes else "confidence")
    largest = shown_communities(result)["group"].unique()[:_LRBIC_GROUPS]
    readable = network_if_any(result) is not None
    return {
        "diagnostics": printing.facts_html(printing.diagnostics(result)),
        "adjacency": readable and _picture(plots.adjacency_matrix(result)),
        "scatter": _picture(plots.node_scatter(result, x, y)),
        "modularity": _picture(plots.modularity_curve(result)),
        "lrbic": [_picture(plots.lrbic_curve(result, group)) for group in largest],
        "auc": _auc(result, auc) if readable or auc else None,
        "rich": result.summary.get("channels", 1) > 1 or result.communities["kind"].nunique() > 1,
    }


@dataclass
class _ReadOnce:
    """A source that reads the network and each property once, however many pictures ask."""

    source: Source
    matrix: sparse.csr_array | None = None
    columns: dict[str, pd.Series] = field(default_factory=dict)

    def adjacency(self) -> sparse.csr_array:
        if self.matrix is None:
            self.matrix = self.source.adjacency()
        return self.matrix

    def links(self) -> Links:
        return self.source.links()

    def property_names(self) -> list[str]:
        return self.source.property_names()

    def properties(self, names: Sequence[str]) -> pd.DataFrame:
        if unread := [name for name in names if name not in self.columns]:
            self.columns.update(self.source.properties(unread).items())
        return pd.DataFrame({name: self.columns[name] for name in names})


def _picture(figure: Figure) -> str:
    return f"data:image/png;base64,{base64.b64encode(png(figure)).decode()}"


def _map(result: Result, group: int | None) -> str | None:
    try:
        return _picture(plots.node_map(result, group=group))
    except UsageError:  # the nodes have no coordinates
        return None


def _auc(result: Result, wanted: bool | None) -> str | None:
    if wanted is None:
        wanted = _AUC_EDGES[0] <= result.summary["edges"] <= _AUC_EDGES[1]
        try:
            return _auc(result, wanted)
        except UsageError:  # such as a clique, which has no missing link to tell apart
            return None
    return _picture(plots.auc_curve(result)) if wanted else None
