"""An outline of the world, and the frame around points on it."""

import json
from functools import cache
from importlib.resources import files

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection


def draw_world(ax: Axes) -> None:
    """Draw coasts and borders, with their credit."""
    ax.add_collection(LineCollection(_borders(), colors="#52606d80", linewidths=0.4, zorder=4))
    ax.text(0.995, 0.005, "Natural Earth", ha="right", va="bottom", size=6, transform=ax.transAxes)


def frame(ax: Axes, points: np.ndarray) -> None:
    """Zoom to the points, with degrees of longitude at their true length in the middle."""
    if not len(points):
        points = np.array([[-180, -60], [180, 80]])
    low, high = points.min(axis=0), points.max(axis=0)
    margin = max(0.06 * (high - low).max(), 0.01)
    ax.set_xlim(max(low[0] - margin, -181), min(high[0] + margin, 181))
    ax.set_ylim(max(low[1] - min(margin, 5), -91), min(high[1] + min(margin, 5), 91))
    ax.set_aspect(1 / max(np.cos(np.radians((low[1] + high[1]) / 2)), 0.3))
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set(visible=True, color="#ccc")


@cache
def _borders() -> list[np.ndarray]:
    """Decode the coasts and borders from TopoJSON, cut where they cross the date line."""
    text = (files(__package__) / "assets" / "countries-110m.json").read_text(encoding="utf-8")
    world = json.loads(text)
    scale, shift = world["transform"]["scale"], world["transform"]["translate"]
    lines = []
    for steps in world["arcs"]:
        arc = np.cumsum(steps, axis=0) * scale + shift
        lines += np.split(arc, np.flatnonzero(np.abs(np.diff(arc[:, 0])) > 180) + 1)
    return lines
