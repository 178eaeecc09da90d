"""The adjacency matrix and the block matrix, ordered by group and community."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from scipy import sparse

from dcd_neo4j.plots.canvas import axes_or_new, finish, new_figure, nothing_to_draw
from dcd_neo4j.plots.selection import Groups, scope, shown_communities
from dcd_neo4j.result.tables import Result, blocks_of

_CELLS = 400  # along a side of the image: fewer than its pixels, so that none is lost in scaling
_LEGIBLE = 40  # communities whose ids fit along an axis
_ANNOTATED = 15  # communities whose probabilities fit into their cells
_ENTRIES_AT_ONCE = 2_000_000
_SHADES = ListedColormap(colormaps["Blues"](np.linspace(0.1, 1, 256))).with_extremes(bad="white")

Panel = Callable[[Axes, pd.DataFrame], str]
"""Draws the given communities, and returns a line on how to read the drawing."""


def adjacency_matrix(result: Result, *, group: Groups = None, ax: Axes | None = None) -> Figure:
    """Draw who links to whom, with nodes ordered by group, community and degree.

    ``group`` keeps one group or several. With many communities, a second panel enlarges the first
    groups. Large networks are pooled into 400 by 400 cells, in time linear in the edges.
    """
    adjacency = result.adjacency()
    degrees = result.nodes["degree"].to_numpy()

    def panel(ax: Axes, shown: pd.DataFrame) -> str:
        place = pd.Index(shown["community"]).get_indexer(result.nodes["community"])
        rows = np.flatnonzero(place >= 0)
        rows = rows[np.lexsort((-degrees[rows], place[rows]))]
        image = pooled_density(adjacency, rows, np.ones(len(rows)))
        pooled = len(image) < len(rows)
        _draw_image(ax, image, len(rows), "share of pairs linked" if pooled else None)
        _draw_divisions(ax, shown, shown["size"].to_numpy())
        return "Each cell pools neighbouring rows and columns." if pooled else "A dot is a link."

    return _panels(result, group, ax, "Who links to whom", panel)


def block_matrix(result: Result, *, group: Groups = None, ax: Axes | None = None) -> Figure:
    """Draw the probability of a link for each pair of communities; white is no link at all.

    ``group`` keeps one group or several. With many communities, a second panel enlarges the first
    groups. More than 400 communities are pooled.
    """
    edges = blocks_of(result).edges
    ends = sparse.csr_array(edges + sparse.diags_array(edges.diagonal(), dtype=edges.dtype))

    def panel(ax: Axes, shown: pd.DataFrame) -> str:
        image = pooled_density(ends, shown.index.to_numpy(), shown["size"].to_numpy())
        norm = _draw_image(ax, image, len(shown), "probability of a link")
        _draw_divisions(ax, shown, np.ones(len(shown)))
        if len(shown) <= _ANNOTATED:
            _write_values(ax, image, norm)
        if len(image) < len(shown):
            return "Each cell pools neighbouring communities."
        return "A cell is a pair of communities; white has no link."

    return _panels(result, group, ax, "How likely a link is", panel)


def pooled_density(ends: sparse.csr_array, rows: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return links over pairs of nodes, for ``rows`` in this order, pooled into a small image.

    A row stands for ``sizes`` nodes, and ``ends`` counts each edge from both of its ends.
    """
    side = min(len(rows), _CELLS)
    cell = np.full(ends.shape[0], side)  # rows that are not shown go to a spare last cell
    cell[rows] = np.arange(len(rows)) * side // len(rows)
    links = np.zeros((side + 1) ** 2)
    for batch in np.array_split(rows, min(len(rows), 1 + ends.nnz // _ENTRIES_AT_ONCE)):
        part = ends[batch].tocoo()
        at = cell[batch][part.row] * (side + 1) + cell[part.col]
        links += np.bincount(at, part.data, len(links))
    nodes = np.bincount(cell[rows], sizes)
    pairs = np.outer(nodes, nodes) - np.diag(nodes)
    return links.reshape(side + 1, -1)[:side, :side] / np.maximum(pairs, 1)


def _panels(result: Result, group: Groups, ax: Axes | None, title: str, panel: Panel) -> Figure:
    shown = shown_communities(result, group)
    if shown.empty:
        return nothing_to_draw(axes_or_new(ax), title, "These nodes have no edges.")
    if ax is None and len(shown) > _LEGIBLE:
        ax, detail = new_figure(13, 6).subplots(1, 2)
        corner = _first_groups(shown)
        note = f"{scope(result, corner, whole=False)}.\n{panel(detail, corner)}"
        finish(detail, "The top left corner, enlarged", note, x=detail.get_xlabel())
    ax = axes_or_new(ax, 7.2, 6.4)
    note = f"{scope(result, shown, whole=group is None)}.\n{panel(ax, shown)}"
    return finish(ax, title, note, x=ax.get_xlabel())


def _first_groups(shown: pd.DataFrame) -> pd.DataFrame:
    """Return the whole groups that are legible together, or else the first group's start."""
    most = min(_LEGIBLE, len(shown) // 3)
    whole = shown[shown["rank"] < shown["rank"].iloc[most]]
    return whole if len(whole) else shown.iloc[:most]


def _draw_image(ax: Axes, image: np.ndarray, extent: int, scale: str | None) -> Normalize:
    norm = _shading(image)
    drawn = ax.imshow(
        np.ma.masked_equal(image, 0),
        cmap=_SHADES,
        norm=norm,
        extent=(0, extent, extent, 0),
        interpolation="nearest",
    )
    if scale:
        bar = ax.figure.colorbar(drawn, ax.inset_axes((1.03, 0.15, 0.03, 0.7)), label=scale)
        ticks = {float(f"{tick:.1g}") for tick in norm.inverse(np.linspace(0, 0.94, 6))}
        inside = sorted(tick for tick in ticks if tick <= (norm.vmax or 1))
        bar.set_ticks(inside, labels=[f"{100 * tick:g}%" for tick in inside])
    return norm


def _shading(image: np.ndarray) -> Normalize:
    """Bend the scale until the cell that holds the typical link is a middle shade."""
    if not image.any():
        return Normalize(0, 1)
    values = np.sort(image[image > 0])
    typical = values[np.searchsorted(np.cumsum(values), values.sum() / 2)]
    power = np.log(0.6) / np.log(min(typical / values[-1], 0.5))
    return PowerNorm(float(np.clip(power, 0.15, 0.6)), 0, values[-1])


def _draw_divisions(ax: Axes, shown: pd.DataFrame, widths: np.ndarray) -> None:
    """Outline the groups, and name the communities or, if they are too many, the groups."""
    stops = np.cumsum(widths)
    total = stops[-1]
    spans = shown.assign(start=stops - widths, stop=stops)
    groups = spans.groupby("group", sort=False).agg(
        start=("start", "min"), stop=("stop", "max"), color=("color", "first")
    )
    for start, stop, color in groups.itertuples(index=False):
        if (side := stop - start) >= total / 60:
            ax.add_patch(Rectangle((start, start), side, side, fill=False, ec=color, lw=1.6))
    if len(shown) <= _LEGIBLE:
        style: dict[str, Any] = {"color": "#00000030", "linewidth": 0.5}
        ax.hlines(stops[:-1], 0, total, **style)
        ax.vlines(stops[:-1], 0, total, **style)
        _name_spans(ax, spans.set_index("community"), total)
        ax.set_xlabel("community (coloured squares are groups)")
    elif len(groups) > 1:
        _name_spans(ax, groups, total, most=20)
        ax.set_xlabel("group")
    else:
        _name_spans(ax, spans.set_index("community"), total)
        ax.set_xlabel("community")
    ax.spines[:].set(visible=True, color="#999")


def _name_spans(ax: Axes, spans: pd.DataFrame, total: float, most: int = _LEGIBLE) -> None:
    """Put each span's id at its middle, skipping those that would touch the one before."""
    ticks: dict[float, str] = {}
    last = -np.inf
    for name, middle in ((spans["start"] + spans["stop"]) / 2).items():
        if middle - last > total / (most + 1):
            ticks[middle], last = str(name), middle
    ax.set_xticks(list(ticks), ticks.values(), rotation=90 if len(spans) > _ANNOTATED else 0)
    ax.set_yticks(list(ticks), ticks.values())
    ax.tick_params(labelsize=8, length=2)


def _write_values(ax: Axes, image: np.ndarray, norm: Normalize) -> None:
    for row, column in np.argwhere(image > 0):
        value = image[row, column]
        text = f"{value:.0%}" if value >= 0.01 else "<1%"
        color = "white" if norm(value) > 0.6 else "#333"
        ax.text(column + 0.5, row + 0.5, text, ha="center", va="center", size=7.5, color=color)
