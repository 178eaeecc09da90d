"""A flow diagram of the communities through the periods."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from dcd_neo4j.plots.canvas import (
    COLORS,
    GREY,
    LITERAL,
    add_legend,
    axes_or_new,
    colors_by_rank,
    finish,
    nothing_to_draw,
)
from dcd_neo4j.result import Result
from dcd_neo4j.wording import counted, one_line

_COLUMNS, _TICKS = 48, 12  # more columns leave no room for the ribbons between them
_BAR, _GAP = 0.12, 0.02  # half a bar's width in columns; the space between bars, of the tallest
_THINNEST = 0.002  # of the tallest column; a thinner ribbon would not show
_STRIP = 0.14  # of the tallest column: the height of a change of 1, below the flows
_MARKERS = {"birth": "^", "death": "X", "merge": "o", "split": "D"}
_ACROSS = np.linspace(0, 1, 16)


def community_flow(result: Result, *, ax: Axes | None = None) -> Figure:
    """Draw each period's communities as bars, and the nodes that stay or move as ribbons.

    The smaller communities are drawn as one, in grey. In a long series a column holds several
    periods, and shows each node in the last of them.
    """
    ax, title = axes_or_new(ax, 11, 5.6), "Communities through time"
    timeline, periods = result.timeline, result.periods
    if timeline is None or periods is None or timeline.empty:
        return nothing_to_draw(ax, title, "This result has no periods: give time= to a run.")
    labels, used = pd.Index(periods["period"]), periods["nodes"].to_numpy() > 0
    each = -(-int(used.sum()) // _COLUMNS)
    column_of = np.maximum(np.cumsum(used) - 1, 0) // each
    ids = timeline["community"].value_counts().index.to_numpy()
    shown = ids[: len(COLORS)]
    rank = pd.Index(shown).get_indexer(timeline["community"])
    rows = pd.DataFrame(
        {
            "node": result._rows["timeline"],
            "column": column_of[labels.get_indexer(timeline["period"])],
            "rank": np.where(rank < 0, len(shown), rank),
        }
    ).drop_duplicates(["node", "column"], keep="last")
    order, sizes = _stacking(rows, len(shown)), np.zeros((column_of[-1] + 1, len(shown) + 1))
    np.add.at(sizes, (rows["column"], rows["rank"]), 1)
    tallest = sizes.sum(axis=1).max()
    steps, top = (sizes + _GAP * tallest * (sizes > 0))[:, order], np.empty_like(sizes)
    top[:, order] = np.cumsum(steps, axis=1) - steps - steps.sum(axis=1, keepdims=True) / 2

    _ribbons(ax, rows, top, np.argsort(order), tallest)
    x, rank = np.nonzero(sizes)
    ax.bar(x, sizes[x, rank], 2 * _BAR, top[x, rank], color=colors_by_rank(rank), zorder=2)
    floor = (top + sizes).max() + (_STRIP + 2 * _GAP) * tallest
    change = pd.Series(periods["change"].to_numpy()).groupby(column_of).max()
    ax.bar(change.index, -change * _STRIP * tallest, 0.6, floor, color="#444")
    ax.set_yticks([0, floor - _STRIP * tallest / 2], ["nodes", "change"])
    ax.set(xlim=(-0.5, len(sizes) - 0.5), ylim=(floor, top.min() - _GAP * tallest))
    ticks = np.arange(0, len(sizes), -(-len(sizes) // _TICKS))
    texts = [one_line(label) for label in labels[used][ticks * each]]
    ax.set_xticks(ticks, texts, rotation=30, ha="right", fontsize=8.5, **LITERAL)
    ax.tick_params(axis="y", length=0, labelsize=8.5)
    ax.spines["left"].set_visible(False)

    names = result.summary.get("timeline_names", {})
    key = {
        f"{shown[at]}: {one_line(names.get(str(shown[at]), ''), 44)}": Patch(color=COLORS[at])
        for at in order[:-1]
    }
    if len(ids) > len(shown):
        key[counted(len(ids) - len(shown), "other")] = Patch(color=GREY)
    marks = _events(ax, result, dict(zip(labels, column_of, strict=True)), shown, top, sizes)
    handles = [*key.values(), *marks.values()]
    add_legend(ax, handles, [*key, *marks], loc="upper left", bbox_to_anchor=(1, 1))
    note = f"A bar is a community's nodes with an edge; the tallest column has {tallest:,.0f}."
    note += f" A column holds {each} periods." * (each > 1)
    return finish(ax, title, note + " Empty periods are left out." * (not used.all()))


def _stacking(rows: pd.DataFrame, n_shown: int) -> list[int]:
    """Put each community below the larger one that it trades most nodes with; the rest go last."""
    rank, same = rows["rank"].to_numpy(), np.diff(rows["node"]) == 0
    traded, order = np.zeros((n_shown + 1, n_shown + 1)), [0]
    np.add.at(traded, (rank[:-1][same], rank[1:][same]), 1)
    for at in range(1, n_shown):
        trade = traded[at, :at] + traded[:at, at]
        order.insert(order.index(int(trade.argmax())) + 1 if trade.any() else at, at)
    return [*order, n_shown]


def _ribbons(
    ax: Axes, rows: pd.DataFrame, top: np.ndarray, place: np.ndarray, tallest: float
) -> None:
    """Join neighbouring columns. Ribbons leave and enter a bar in the order of their far ends."""
    following = rows.assign(column=rows["column"] - 1).rename(columns={"rank": "next"})
    flows = rows.merge(following).groupby(["column", "rank", "next"], as_index=False).size()
    flows = flows.iloc[np.lexsort((place[flows["next"]], place[flows["rank"]]))]
    for side, own, step in (("left", "rank", 0), ("right", "next", 1)):
        above = flows.groupby(["column", own])["size"].cumsum() - flows["size"]
        flows[side] = top[flows["column"] + step, flows[own]] + above
    flows = flows[flows["size"] >= _THINNEST * tallest]
    column, left, right, size = flows[["column", "left", "right", "size"]].to_numpy().T[:, :, None]
    x = column + _BAR + (1 - 2 * _BAR) * _ACROSS
    y = left + (right - left) * (1 - np.cos(np.pi * _ACROSS)) / 2
    shapes = np.dstack([np.c_[x, x[:, ::-1]], np.c_[y, (y + size)[:, ::-1]]])
    colors = colors_by_rank(flows["rank"].to_numpy()).tolist()
    ax.add_collection(PolyCollection(list(shapes), facecolors=colors, linewidths=0, alpha=0.4))


def _events(
    ax: Axes,
    result: Result,
    column_of: dict[object, int],
    shown: np.ndarray,
    top: np.ndarray,
    sizes: np.ndarray,
) -> dict[str, Line2D]:
    """Mark the events on the bars of the coloured communities, and return a mark of each kind."""
    assert result.events is not None
    rank_of, marks = {id_: at for at, id_ in enumerate(shown.tolist())}, {}
    for period, kind, sources, targets in result.events.iloc[:, :4].to_numpy().tolist():
        rank = rank_of.get((targets or sources)[-1])
        if rank is not None and len(present := np.flatnonzero(sizes[:, rank])):
            x = present[np.abs(present - column_of[period] + (kind == "death") / 1.5).argmin()]
            y = top[x, rank] + sizes[x, rank] / 2
            (marks[kind],) = ax.plot(x, y, _MARKERS[kind], ms=6, mfc="white", mec="black")
    return {kind: marks[kind] for kind in _MARKERS if kind in marks}
