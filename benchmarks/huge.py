"""The last row of the paper's Table 1: 500,000 nodes, 1,000 groups and 5,000 communities."""

from benchmarks.measure import report
from benchmarks.networks import table_1
from benchmarks.speed import fit_alone, tenfold


def run(quick: bool) -> None:
    """With probabilities between groups from Unif(0, 0.0001), which gives 70 million edges."""
    n = 5_000 if quick else 50_000
    between = 1e-4 * (500_000 - 500) / (n - 500)
    rows = [row for model in ("sbm", "dcsbm") for row in tenfold(n, model, between)]
    report("Half a million nodes", rows)


def papers_recipe(quick: bool) -> None:
    """With Unif(0, 0.01), which gives 690 million edges; run it as ``huge.papers_recipe``."""
    row = fit_alone(table_1(50_000 if quick else 500_000, "sbm", 0))
    report("The paper's largest network", [{k: v for k, v in row.items() if k[0].isupper()}])
