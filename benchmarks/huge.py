"""The last row of the paper's Table 1: 500,000 nodes, 1,000 groups and 5,000 communities."""

from benchmarks.growth import drawn, fit_alone, tenfold
from benchmarks.measure import report

_MODELS = ("sbm", "dcsbm")


def run(quick: bool) -> None:
    """With probabilities between groups from Unif(0, 0.0001), which gives 70 million edges."""
    n = 5_000 if quick else 50_000
    between = 1e-4 * (500_000 - 500) / (n - 500)
    rows = [row for model in _MODELS for row in tenfold(n, model, between, memory_too=False)]
    report("Half a million nodes", rows)


def papers_recipe(quick: bool) -> None:
    """With Unif(0, 0.01), which gives 690 million edges; run it as ``huge.papers_recipe``."""
    rows = []
    for model in _MODELS:
        with drawn(50_000 if quick else 500_000, model, 0.01) as folder:
            rows.append(fit_alone(folder).row(model))
        report("The paper's largest network", rows)
