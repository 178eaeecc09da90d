"""The adjacency matrix and the block matrix, ordered by group and community."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from scipy import sparse

from dcd_neo4j.plots.canvas import LITERAL, axes_or_new, finish, nothing_to_draw
from dcd_neo4j.plots.selection import Groups, group_names, scope, shown_communities
from dcd_neo4j.result import Result
from dcd_neo4j.result.findings import community_names
from dcd_neo4j.result.roles import links_between
from dcd_neo4j.wording import plural, shortened

_CELLS = 400  # along a side of the image: fewer than its pixels, so that none is lost in scaling
_LEGIBLE = 45  # communities or groups whose names fit along an axis
_ANNOTATED = 15  # communities whose probabilities fit into their cells
_ENTRIES_AT_ONCE = 2_000_000
_SIZE = (11.6, 7.0)  # inches: a square, with room for names beside it
_NO_EDGES = "These nodes have no edges."
_SHADES = ListedColormap(colormaps["Blues"](np.linspace(0.1, 1, 256))).with_extremes(bad="white")


def adjacency_matrix(result: Result, *, group: Groups = None, ax: Axes | None = None) -> Figure:
    """Draw who links to whom, with nodes ordered by group, community and degree.

    ``group`` keeps one group or several. With many communities, the groups are named instead.
    Large networks are pooled into 400 by 400 cells, in time linear in the edges.
    """
    title, shown = "Who links to whom", shown_communities(result, group)
    if shown.empty:
        return nothing_to_draw(axes_or_new(ax), title, _NO_EDGES)
    ax = axes_or_new(ax, *_SIZE)
    place = pd.Index(shown["community"]).get_indexer(result.nodes["community"])
    rows = np.flatnonzero(place >= 0)
    rows = rows[np.lexsort((-result.nodes["degree"].to_numpy()[rows], place[rows]))]
    if not len(rows):
        return nothing_to_draw(ax, title, _NO_EDGES)
    image = pooled_density(result.adjacency(), rows, np.ones(len(rows)))
    pooled = len(image) < len(rows)
    _draw_image(ax, image, len(rows), "share of pairs linked" if pooled else None)
    parts = _parts(result, shown)
    _draw_divisions(ax, parts, parts["size"].to_numpy())
    how = "Each cell pools neighbouring rows and columns." if pooled else "A dot is a link."
    note = f"{scope(result, shown, whole=group is None)}.\n{how}"
    return finish(ax, title, note, x=ax.get_xlabel())


def block_matrix(result: Result, *, group: Groups = None, ax: Axes | None = None) -> Figure:
    """Draw the probability of a link for each pair of communities; white is no link at all.

    ``group`` keeps one group or several. More than 45 communities in several groups are drawn as
    their groups, which ``group`` then opens. More than 400 rows are pooled.
    """
    title, shown = "How likely a link is", shown_communities(result, group)
    if shown.empty:
        return nothing_to_draw(axes_or_new(ax), title, _NO_EDGES)
    ax, parts = axes_or_new(ax, *_SIZE), _parts(result, shown)
    noun = str(parts.index.name)
    cells = parts.index.get_indexer(shown[noun]), shown.index
    member = sparse.csr_array((np.ones(len(shown)), cells), (len(parts), len(result.communities)))
    within = sparse.diags_array(2.0 * result.communities["edges_within"].to_numpy())
    ends = sparse.csr_array(member @ (links_between(result) + within) @ member.T)
    image = pooled_density(ends, np.arange(len(parts)), parts["size"].to_numpy())
    norm = _draw_image(ax, image, len(parts), "probability of a link")
    _draw_divisions(ax, parts, np.ones(len(parts)))
    if len(parts) <= _ANNOTATED:
        _write_values(ax, image, norm)
    how = f"A cell is a pair of {plural(noun)}; white has no link."
    if len(image) < len(parts):
        how = f"Each cell pools neighbouring {plural(noun)}."
    note = f"{scope(result, shown, whole=group is None)}.\n{how}"
    return finish(ax, title, note, x=ax.get_xlabel())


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


def _parts(result: Result, shown: pd.DataFrame) -> pd.DataFrame:
    """Return the communities by id or, if they are too many to name, their groups."""
    if len(shown) <= _LEGIBLE or shown["group"].nunique() == 1:
        parts, names = shown.set_index("community"), community_names(result)
    else:
        parts = shown.groupby("group", sort=False).agg(
            size=("size", "sum"), color=("color", "first"), rank=("rank", "first")
        )
        names = group_names(result)
    labels = zip(shortened(names[parts.index], 48), parts.index, strict=True)
    return parts.assign(label=[f"{name} · {id_}" for name, id_ in labels])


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


def _draw_divisions(ax: Axes, parts: pd.DataFrame, widths: np.ndarray) -> None:
    """Outline the groups, and name the parts: in words at the side, and by id below."""
    stops = np.cumsum(widths)
    total = stops[-1]
    spans = parts.assign(start=stops - widths, stop=stops)
    groups = spans.groupby("rank").agg(
        start=("start", "min"), stop=("stop", "max"), color=("color", "first")
    )
    for start, stop, color in groups.itertuples(index=False):
        if (side := stop - start) >= total / 60:
            ax.add_patch(Rectangle((start, start), side, side, fill=False, ec=color, lw=1.6))
    if len(parts) <= _LEGIBLE:
        style: dict[str, Any] = {"color": "#00000030", "linewidth": 0.5}
        ax.hlines(stops[:-1], 0, total, **style)
        ax.vlines(stops[:-1], 0, total, **style)
    ticks: dict[float, Any] = {}
    last = -np.inf
    for id_, middle in ((spans["start"] + spans["stop"]) / 2).items():
        if middle - last > total / (_LEGIBLE + 1):  # or it would touch the one before
            ticks[middle], last = id_, middle
    ids = list(ticks.values())
    ax.set_xticks(list(ticks), map(str, ids), rotation=90 if len(parts) > _ANNOTATED else 0)
    ax.set_yticks(list(ticks), parts["label"][ids], **LITERAL)
    ax.tick_params(labelsize=8, length=2)
    outlined = parts.index.name == "community" and len(groups) > 1
    ax.set_xlabel(f"{parts.index.name}{' (coloured squares are groups)' if outlined else ''}")
    ax.spines[:].set(visible=True, color="#999")


def _write_values(ax: Axes, image: np.ndarray, norm: Normalize) -> None:
    for row, column in np.argwhere(image > 0):
        value = image[row, column]
        text = f"{value:.0%}" if value >= 0.01 else f"{100 * value:.1g}%"
        text = text if value >= 1e-4 else "≈0"
        color = "white" if norm(value) > 0.6 else "#333"
        ax.text(column + 0.5, row + 0.5, text, ha="center", va="center", size=7.5, color=color)
