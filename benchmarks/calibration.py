"""Reliability plots: how often something happens against the probability given to it."""

import numpy as np
from matplotlib.figure import Figure

from benchmarks.measure import result_path

Outcomes = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Probabilities, what happened, and the weight of each case."""


def reliability_plot(
    name: str, outcomes: dict[str, Outcomes], bins: np.ndarray, scale: str, what: str
) -> None:
    """Draw one line for each network, leaving out bins in which under 10 events are expected."""
    figure = Figure(figsize=(5.5, 4.5), layout="constrained")
    axes = figure.subplots()
    axes.plot(bins[[0, -1]], bins[[0, -1]], color="grey", linestyle=":")
    for network, (probability, happened, weight) in outcomes.items():
        place = np.digitize(probability, bins[1:-1])
        total, given, seen = (np.bincount(place, weight * x) for x in (1, probability, happened))
        kept = given >= 10
        axes.plot(given[kept] / total[kept], seen[kept] / total[kept], marker=".", label=network)
    axes.set(xscale=scale, yscale=scale, xlabel=name, ylabel=what)
    axes.legend(fontsize="small")
    figure.savefig(result_path(f"{name}.png"), dpi=110)
