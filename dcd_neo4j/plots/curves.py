"""The curves behind the method's choices, and the curve that tests them."""

import warnings
from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from dcd_neo4j.errors import DcdWarning, UsageError
from dcd_neo4j.plots.canvas import COLORS, add_legend, axes_or_new, finish, nothing_to_draw
from dcd_neo4j.plots.selection import group_ids, shown_communities
from dcd_neo4j.result import Result
from dcd_neo4j.wording import counted

_MARKED = 40  # points on a curve that can each have a marker
_MASKS = (0.1, 0.3, 0.5, 0.7)
_WHOLE_NUMBER = StrMethodFormatter("{x:,.0f}")


def modularity_curve(result: Result, *, ax: Axes | None = None) -> Figure:
    """Draw modularity against the number of groups G, and mark the result's own groups."""
    ax, title = axes_or_new(ax), "How well the network divides into groups"
    curve, summary = result.modularity_curve, result.summary
    if curve.empty or not summary["edges"]:
        return nothing_to_draw(ax, title, "This result has no modularity curve.")
    few = len(curve) <= _MARKED
    (line,) = ax.plot(curve["n_groups"], curve["modularity"], ".-" if few else "-", c=COLORS[0])
    (final,) = ax.plot(summary["groups"], summary["modularity"], "*", ms=13, c=COLORS[3])
    if few:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    else:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter(_WHOLE_NUMBER)
    ax.grid(alpha=0.25)
    chosen = f"this result: {counted(summary['groups'], 'group')}, {summary['modularity']:.3f}"
    add_legend(ax, [line, final], ["groups merged step by step", chosen])
    note = "Higher is better: more links stay within groups than chance would give."
    if summary["isolated_nodes"]:
        note += f"\nThe count includes groups of isolated nodes ({summary['isolated_nodes']:,})."
    return finish(ax, title, note, "number of groups, G", "modularity")


def lrbic_curve(result: Result, group: int | None = None, *, ax: Axes | None = None) -> Figure:
    """Draw the score by which a group chose its starting K; the largest by default.

    The curve is computed before refinement, and the picture says so if the group has changed since.
    """
    if group is None:
        group = int([*shown_communities(result)["group"], *result.groups["group"]][0])
    row = result.groups.set_index("group").loc[group_ids(result, [group])[0]]
    ax, title = axes_or_new(ax), f"How many communities group {group} started with"
    k, score = np.asarray(row["lrbic_k"]), np.asarray(row["lrbic_score"])
    if not len(k):
        return nothing_to_draw(ax, title, "No LRBIC curve was computed for this group.")
    best = int(np.argmax(score))
    (line,) = ax.plot(k, score, ".-" if len(k) <= _MARKED else "-", c=COLORS[0])
    (peak,) = ax.plot(k[best], score[best], "*", ms=13, c=COLORS[3])
    add_legend(ax, [line, peak], ["LRBIC: fit, less a penalty", f"starting point: K = {k[best]}"])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if np.ptp(score) > 10:
        ax.yaxis.set_major_formatter(_WHOLE_NUMBER)
    ax.grid(alpha=0.25)
    outcome = f"LRBIC chose {k[best]}, and so many are in the result."
    if row["communities"] != k[best]:
        outcome = f"LRBIC chose {k[best]} as a start; refinement ended with {row['communities']}."
    note = f"{outcome}\n{_describes(row)}"
    return finish(ax, title, note, "number of communities, K", "LRBIC")


def _describes(group: pd.Series) -> str:
    size, then, shared = (int(group[name]) for name in ("size", "lrbic_nodes", "lrbic_shared"))
    if size == then == shared:
        return f"Computed on the group's {counted(size, 'node')}."
    return (
        f"The group as it was before refinement: {counted(then, 'node')}, "
        f"{shared:,} of today's {size:,}."
    )


def auc_curve(
    scores: Result | pd.DataFrame | Mapping[str, pd.DataFrame], *, ax: Axes | None = None
) -> Figure:
    """Draw how well hidden links are recovered, against the share of node pairs that was hidden.

    Parameters
    ----------
    scores
        A table from ``evaluate.masked_auc``, or several by name. Given a result, this fits its
        simple graph four more times, in memory and with its settings but no restarts, at masks from
        10% to 70%.
    """
    if isinstance(scores, Result):
        scores = _masked_scores(scores)
    tables = {"": scores} if isinstance(scores, pd.DataFrame) else scores
    if not tables or not all({"mask", "auc"} <= set(table) for table in tables.values()):
        raise UsageError("Give tables with the columns mask and auc, as masked_auc returns them.")
    ax = axes_or_new(ax)
    lines = []
    for table, color, marker in zip(tables.values(), cycle(COLORS), cycle("os^Dv")):
        mean = table.groupby("mask")["auc"].mean()
        lines += ax.plot(mean.index, mean, c=color, marker=marker, ms=5)
    if not isinstance(scores, pd.DataFrame):
        add_legend(ax, lines, list(tables))
    ax.set_xlim(0, 1.02)
    ax.set_ylim(min(ax.get_ylim()[0], 0.9), 1.002)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(alpha=0.25)
    note = "How often a hidden link outscores a hidden non-link: 1 is perfect, 0.5 is guessing."
    return finish(ax, "How well hidden links are found", note, "share of node pairs hidden", "AUC")


def _masked_scores(result: Result) -> pd.DataFrame:
    from dcd_neo4j.estimator import DCD
    from dcd_neo4j.evaluate import masked_auc

    settings = result.summary["settings"]
    model = DCD(**{name: settings[name] for name in settings if name != "restarts"})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DcdWarning)  # those of the refits are not about the result
        return masked_auc(result.adjacency(), model, masks=_MASKS, random_state=model.random_state)
