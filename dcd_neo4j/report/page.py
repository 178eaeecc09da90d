"""Gather what the report shows, and fill in its template."""

import base64
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from scipy import sparse

from dcd_neo4j import __version__, plots
from dcd_neo4j.describe import describe_communities, summary_html
from dcd_neo4j.errors import UsageError
from dcd_neo4j.files.writing import replacing
from dcd_neo4j.plots.canvas import png
from dcd_neo4j.plots.explorer import templates
from dcd_neo4j.plots.explorer_data import MOST_COMMUNITIES, explorer_data
from dcd_neo4j.plots.selection import shown_communities
from dcd_neo4j.progress import Stages
from dcd_neo4j.result.tables import Result, Source

_AUC_EDGES = (100, 250_000)  # fewer edges tell nothing, and more make the refits slow
_LRBIC_GROUPS = 4


def write_report(
    result: Result,
    path: str | os.PathLike[str],
    *,
    title: str = "Groups and communities",
    by: str = "degree",
    caption: str | None = None,
    scatter: tuple[str, str] | None = None,
    auc: bool | None = None,
) -> None:
    """Write the report; a map is included if the nodes have ``latitude`` and ``longitude``.

    Parameters
    ----------
    by, caption
        The node properties that rank and name members, as in ``describe_communities``.
    scatter
        Two numeric properties to draw the nodes by; degree and confidence by default.
    auc
        Whether to test link prediction, which fits the network four more times in memory. By
        default this is done for networks of 100 to 250,000 edges.
    """
    if not Path(path).parent.is_dir() or Path(path).is_dir():
        raise UsageError(f"Cannot write {os.fspath(path)!r}; name a file in a folder that exists.")
    result = replace(result, _source=_ReadOnce(result._source))
    with Stages().stage("drawing the report"):
        words = describe_communities(result, by=by, caption=caption)
        linked = words[words["community"].notna()]
        shown = shown_communities(result)
        page = (
            templates()
            .get_template("report/report.html")
            .render(
                title=title,
                version=__version__,
                summary=summary_html(result),
                roles=words.groupby("role", sort=False)["size"].agg(["count", "sum"]).itertuples(),
                communities=linked.head(MOST_COMMUNITIES).to_dict("records"),
                unlisted=max(len(linked) - MOST_COMMUNITIES, 0),
                explorer=explorer_data(result, shown, by, caption),
                scatter=_picture(
                    plots.node_scatter(result, *(scatter or ("degree", "confidence")))
                ),
                map=_map(result),
                adjacency=_picture(plots.adjacency_matrix(result)),
                blocks=_picture(plots.block_matrix(result)),
                modularity=_picture(plots.modularity_curve(result)),
                lrbic=[
                    _picture(plots.lrbic_curve(result, group))
                    for group in shown["group"].unique()[:_LRBIC_GROUPS]
                ],
                auc=_auc(result, auc),
            )
        )
    with replacing(Path(path)) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="replace")


@dataclass
class _ReadOnce:
    """A source that reads the network once, however many pictures ask for it."""

    source: Source
    matrix: sparse.csr_array | None = None

    def adjacency(self) -> sparse.csr_array:
        if self.matrix is None:
            self.matrix = self.source.adjacency()
        return self.matrix

    def properties(self, names: Sequence[str]) -> pd.DataFrame:
        return self.source.properties(names)


def _picture(figure: Figure) -> str:
    return f"data:image/png;base64,{base64.b64encode(png(figure)).decode()}"


def _map(result: Result) -> str | None:
    try:
        return _picture(plots.node_map(result))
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
