"""The report's still pictures, each as an address that holds the image."""

import base64
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from dcd_neo4j import plots
from dcd_neo4j.describe.properties import network_if_any
from dcd_neo4j.errors import UsageError
from dcd_neo4j.plots.canvas import png
from dcd_neo4j.plots.selection import shown_communities
from dcd_neo4j.result import Result

_AUC_EDGES = (100, 250_000)  # fewer edges tell nothing, and more make the refits slow
_LRBIC_GROUPS = 3


def still_pictures(
    result: Result, scatter: Sequence[str] | None, auc: bool | None
) -> dict[str, Any]:
    """Draw each picture that the result allows; see ``write_report`` for the arguments."""
    x, y = scatter or ("degree", "stability" if "stability" in result.nodes else "confidence")
    largest = shown_communities(result)["group"].unique()[:_LRBIC_GROUPS]
    readable = network_if_any(result) is not None
    return {
        "timeline": result.timeline is not None and _image(plots.community_flow(result)),
        "blocks": _image(plots.block_matrix(result)),
        "adjacency": readable and _image(plots.adjacency_matrix(result)),
        "scatter": _image(plots.node_scatter(result, x, y)),
        "modularity": _image(plots.modularity_curve(result)),
        "lrbic": [_image(plots.lrbic_curve(result, group)) for group in largest],
        "auc": _auc(result, auc) if readable or auc else None,
    }


def _image(figure: Figure) -> dict[str, Any]:
    width, height = map(round, figure.bbox.size)
    source = f"data:image/png;base64,{base64.b64encode(png(figure)).decode()}"
    return {"src": source, "width": width, "height": height}


def _auc(result: Result, wanted: bool | None) -> dict[str, Any] | None:
    if wanted is None:
        wanted = _AUC_EDGES[0] <= result.summary["edges"] <= _AUC_EDGES[1]
        try:
            return _auc(result, wanted)
        except UsageError:  # such as a clique, which has no missing link to tell apart
            return None
    return _image(plots.auc_curve(result)) if wanted else None
