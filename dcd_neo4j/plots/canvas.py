"""What the still pictures share: their figure, their colours, and text that stays text."""

from collections.abc import Sequence
from io import BytesIO
from typing import Any, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dcd_neo4j.wording import one_line

COLORS = (
    "#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b",
    "#e377c2", "#bcbd22", "#17becf", "#1b2a6b", "#ffc94d", "#00695c",
    "#a6008c", "#7fd67f", "#8fc1f0", "#111111", "#ff9d8a", "#6b6b00",
)  # fmt: skip
GREY = "#b4b9bf"
"""Of whatever comes after the last colour: none is used twice."""
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Text properties under which dollar signs and backslashes mean nothing."""


class Picture(Figure):
    """A figure that pyplot does not hold: it needs no closing, and Jupyter shows it once."""

    def _repr_png_(self) -> bytes:
        return png(self)


def colors_by_rank(ranks: np.ndarray) -> np.ndarray:
    """Return a colour of its own for each of the first ranks, and grey for the rest."""
    return np.array([*COLORS, GREY])[np.minimum(ranks, len(COLORS))]


def png(figure: Figure) -> bytes:
    """Render a figure."""
    buffer = BytesIO()
    figure.savefig(buffer, format="png")
    return buffer.getvalue()


def new_figure(width: float, height: float) -> Figure:
    """Return an empty figure; sizes are in inches."""
    return Picture(figsize=(width, height), dpi=100, layout="constrained")


def axes_or_new(ax: Axes | None, width: float = 7, height: float = 4.2) -> Axes:
    """Return the caller's axes, or those of a new figure."""
    if ax is None:
        ax = new_figure(width, height).add_subplot()
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def finish(ax: Axes, title: str, note: str = "", x: str = "", y: str = "") -> Figure:
    """Write the title, a grey note under it and the axes' labels; return the figure."""
    lines = len(note.splitlines())
    ax.set_title(title, loc="left", fontsize=11, weight="bold", pad=8 + 11 * lines, **LITERAL)
    if note:
        place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
        ax.annotate(
            note, (0, 1), (0, 5), va="bottom", fontsize=8.5, color="#555", **place, **LITERAL
        )
    ax.set_xlabel(one_line(x), **LITERAL)
    ax.set_ylabel(one_line(y), **LITERAL)
    return cast(Figure, ax.figure)


def nothing_to_draw(ax: Axes, title: str, reason: str) -> Figure:
    """Say in the picture's place why there is none."""
    ax.text(0.5, 0.5, reason, ha="center", va="center", transform=ax.transAxes, **LITERAL)
    ax.set_axis_off()
    return finish(ax, title)


def add_legend(ax: Axes, handles: Sequence[Artist], labels: Sequence[str], **options: Any) -> None:
    """Add a legend whose labels may start with an underscore or hold dollar signs."""
    legend = ax.legend(handles, [" "] * len(labels), frameon=False, fontsize=8.5, **options)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=one_line(label, 70), **LITERAL)
