"""Nodes on a map or by any two properties, coloured by group or community."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike
from scipy import sparse

from dcd_neo4j.describe.properties import node_numbers
from dcd_neo4j.errors import UsageError
from dcd_neo4j.plots.canvas import COLORS, GREY, add_legend, axes_or_new, colors_by_rank, finish
from dcd_neo4j.plots.selection import Groups, group_names, scope, shown_communities
from dcd_neo4j.plots.world import coordinates, draw_world, frame
from dcd_neo4j.result import Result
from dcd_neo4j.result.findings import community_names
from dcd_neo4j.settings import check_choice
from dcd_neo4j.wording import counted, shortened

_MOST_LINES = 20_000
_SKEWED = 20  # largest value over median, beyond which an axis is logarithmic
_UNSTABLE = 0.5  # a node that a fresh fit would more likely put elsewhere is drawn pale


def node_scatter(
    result: Result,
    x: str,
    y: str,
    *,
    group: Groups = None,
    where: ArrayLike | None = None,
    color: str | None = None,
    edges: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """Draw the nodes by two numeric properties, or columns of ``result.nodes``.

    Parameters
    ----------
    group
        Keep one group, or several.
    where
        Keep the nodes for which this is true; one value for each row of ``result.nodes``.
    color
        "group" or "community": by default the first, unless only one group is shown. The 18
        largest get a colour each, and the rest are grey.
    edges
        Also draw the links between the nodes shown, or a sample of 20,000 of them.
    """
    points = np.column_stack([node_numbers(result, x), node_numbers(result, y)])
    ax = axes_or_new(ax, 9, 5.5)
    drawn, title, note = _draw_nodes(ax, result, points, group, where, color, edges)
    for values, axis, set_scale in zip(
        drawn.T, (ax.xaxis, ax.yaxis), (ax.set_xscale, ax.set_yscale), strict=True
    ):
        if len(values) and values.min() > 0 and values.max() > _SKEWED * np.median(values):
            set_scale("log")
            axis.set_major_formatter("{x:,.12g}")
    return finish(ax, title, note, x, y)


def node_map(
    result: Result,
    latitude: str | None = None,
    longitude: str | None = None,
    *,
    group: Groups = None,
    where: ArrayLike | None = None,
    color: str | None = None,
    edges: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """Draw the nodes on an outline of the world; the options are those of ``node_scatter``.

    Coordinates are in degrees; for a Neo4j point, give its property's name twice. By default they
    are ``latitude`` or ``lat`` and ``longitude``, ``lon``, ``lng`` or ``long``, in any letter case,
    or else a point named ``location``, ``coordinates``, ``position`` or ``point``.
    """
    points = coordinates(result, latitude, longitude)
    ax = axes_or_new(ax, 12, 5.4)
    draw_world(ax)
    drawn, title, note = _draw_nodes(ax, result, points, group, where, color, edges)
    frame(ax, drawn)
    return finish(ax, title, note)


def _draw_nodes(
    ax: Axes,
    result: Result,
    points: np.ndarray,
    group: Groups,
    where: ArrayLike | None,
    color: str | None,
    edges: bool,
) -> tuple[np.ndarray, str, str]:
    """Draw dots and legend; return the points drawn, a title and a note."""
    shown, chosen = _choose(result, group, where)
    color = color or ("group" if shown["group"].nunique() > 1 else "community")
    check_choice("color", color, ("group", "community"))
    rows = np.flatnonzero(chosen & ~np.isnan(points).any(axis=1))
    ids, degree = (result.nodes[name].to_numpy()[rows] for name in (color, "degree"))
    area = np.clip(12_000 / max(len(rows), 1), 1.5, 24)
    area *= 0.7 + 4 * np.sqrt(degree / degree.max(initial=1))
    placed = result.nodes["community"].iloc[rows].value_counts()
    key = _color_key(shown.assign(size=shown["community"].map(placed)).dropna(subset="size"), color)
    pale = np.asarray(result.nodes.get("stability", np.ones(len(points))))[rows] < _UNSTABLE
    for shade, members in key.groupby("color", sort=False):
        here = np.isin(ids, members.index)
        x, y = points[rows[here]].T
        height = 2 if shade == GREY else 3
        shades = to_rgba_array(str(shade), np.where(pale[here], 0.3, 0.85)) if len(x) else None
        ax.scatter(x, y, area[here], shades, lw=0, zorder=height, rasterized=True)
    if len(key):
        names = group_names(result) if color == "group" else community_names(result)
        _draw_legend(ax, key, names)
    whole = group is None and where is None
    note = f"{scope(result, shown, whole=whole)}.\nLarger dots have more links."
    if pale.any():
        note += " Pale ones often move between fits."
    if missing := int(chosen.sum()) - len(rows):
        note += f" No position for {counted(missing, 'node')}."
    if edges:
        note += _draw_edges(ax, result.adjacency()[rows][:, rows], points[rows])
    return points[rows], f"Nodes by {color}", note


def _choose(
    result: Result, group: Groups, where: ArrayLike | None
) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the communities to show, with their sizes among the chosen nodes, and those nodes."""
    shown, labels = shown_communities(result, group), result.nodes["community"]
    chosen = labels.isin(shown["community"]).to_numpy()
    if where is not None:
        wanted = pd.Series(where)
        if len(wanted) != len(chosen) or wanted.dtype.kind != "b":
            raise UsageError(f"where must be True or False for each of the {len(chosen):,} nodes.")
        chosen = chosen & wanted.to_numpy(bool, na_value=False)
    sizes = labels[chosen].value_counts().reindex(shown["community"], fill_value=0).to_numpy()
    return shown.assign(size=sizes)[sizes > 0], chosen


def _color_key(shown: pd.DataFrame, color: str) -> pd.DataFrame:
    """Return the size and colour of each group or community, by id, the largest first."""
    key = shown.groupby(color, sort=False).agg(size=("size", "sum"), color=("color", "first"))
    key = key.astype({"size": int}).sort_values("size", ascending=False, kind="stable")
    if color == "community" or (key["color"].iloc[: len(COLORS)] == GREY).any():
        key["color"] = colors_by_rank(np.arange(len(key)))
    key.loc[key.index[len(COLORS) :], "color"] = GREY
    return key


def _draw_legend(ax: Axes, key: pd.DataFrame, names: pd.Series) -> None:
    named, rest = key.iloc[: len(COLORS)], key.iloc[len(COLORS) :]
    texts = zip(shortened(names[named.index], 50), named["size"], strict=True)
    labels = [f"{name} ({size:,})" for name, size in texts]
    shades = list(named["color"])
    if len(rest):
        labels.append(f"{len(rest):,} more ({counted(rest['size'].sum(), 'node')})")
        shades.append(GREY)
    handles = [Line2D([], [], ls="", marker="o", c=shade) for shade in shades]
    add_legend(ax, handles, labels, loc="upper left", bbox_to_anchor=(1, 1))


def _draw_edges(ax: Axes, adjacency: sparse.csr_array, points: np.ndarray) -> str:
    ends = np.column_stack(sparse.triu(adjacency).nonzero())
    sampled = len(ends) > _MOST_LINES
    if sampled:
        ends = np.random.default_rng(0).choice(ends, _MOST_LINES, replace=False)
    alpha = float(np.clip(6 / np.sqrt(len(ends) + 1), 0.03, 0.5))
    lines = LineCollection(list(points[ends]), colors="#333", linewidths=0.5, alpha=alpha, zorder=1)
    ax.add_collection(lines)
    return f" A sample of {_MOST_LINES:,} links is drawn." if sampled else ""
