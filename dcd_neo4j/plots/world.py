"""The nodes' places in the world, its outline, and the frame around them."""

import json
from contextlib import suppress
from functools import cache
from importlib.resources import files

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from dcd_neo4j.describe.properties import node_numbers
from dcd_neo4j.errors import UsageError
from dcd_neo4j.result import Result

_POINTS = ("location", "coordinates", "position", "point")
_LATITUDES, _LONGITUDES = ("latitude", "lat"), ("longitude", "lon", "lng", "long")


def coordinates(
    result: Result, latitude: str | None = None, longitude: str | None = None
) -> np.ndarray:
    """Return each node's longitude and latitude, or NaN; see ``node_map`` for the properties."""
    latitude = latitude or _coordinate(result, _LATITUDES)
    longitude = longitude or _coordinate(result, _LONGITUDES)
    points = np.column_stack(
        [node_numbers(result, longitude, "longitude"), node_numbers(result, latitude, "latitude")]
    )
    points[(np.abs(points) > (360, 90)).any(axis=1)] = np.nan
    if np.isnan(points).any(axis=1).all():
        raise UsageError(
            f"No node has both {latitude!r} within ±90 and {longitude!r} within ±360 degrees; "
            "check their order, or draw other coordinates as a scatter."
        )
    points[points[:, 0] > 180, 0] -= 360
    return points


def _coordinate(result: Result, names: tuple[str, ...]) -> str:
    """Return the property that has the first of these names, in any letter case."""
    known = result._source.property_names()
    for wanted in (*names, *_POINTS):
        for name in (name for name in known if str(name).lower() == wanted):
            with suppress(UsageError):  # a database lists the properties of other nodes too
                values = result.node_properties(name)[name].dropna()
                if wanted in names or any(hasattr(value, names[0]) for value in values.head(1)):
                    return name
    raise UsageError(f"The nodes have no attribute {names[0]!r}; name their coordinates.")


def draw_world(ax: Axes) -> None:
    """Draw coasts and borders, with their credit."""
    ax.add_collection(LineCollection(borders(), colors="#52606d80", linewidths=0.4, zorder=4))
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
def borders() -> list[np.ndarray]:
    """Decode the coasts and borders from TopoJSON, cut where they cross the date line."""
    text = (files(__package__) / "assets" / "countries-110m.json").read_text(encoding="utf-8")
    world = json.loads(text)
    scale, shift = world["transform"]["scale"], world["transform"]["translate"]
    lines = []
    for steps in world["arcs"]:
        arc = np.cumsum(steps, axis=0) * scale + shift
        lines += np.split(arc, np.flatnonzero(np.abs(np.diff(arc[:, 0])) > 180) + 1)
    return lines
