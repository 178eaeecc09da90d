"""``through``, beside Leiden on the graph itself and on a projection made by hand."""

from typing import Any

import numpy as np
from scipy import sparse

from benchmarks import entities, peers
from benchmarks.measure import report, seeds
from benchmarks.property_networks import of_tables
from benchmarks.score import agreement

_CASES = {
    "shop 0.35": (lambda seed: entities.shop(seed, loyalty=0.35), ["Order"]),
    "fraud": (entities.fraud, ["Card", "Device", "Address"]),
}


def run(quick: bool) -> None:
    rows = []
    for name, (draw, through) in _CASES.items():
        scores = np.mean([_scores(name, draw(s), through, s) for s in seeds(quick)], axis=0)
        columns = "`through`", "Leiden", "Leiden on a projection"
        rows.append({"Network": name, **dict(zip(columns, scores.round(3), strict=True))})
    report("Paths", rows)


def _scores(name: str, tables: Any, through: list[str], seed: int) -> list[float]:
    """The projection counts the paths between two nodes, as one made in Cypher would."""
    case = of_tables(*tables)
    between, simple = np.isin(case.kinds, through), case.simple.astype(float)
    paths = sparse.coo_array(simple[:, between] @ simple[between])
    wanted = (case.kinds[paths.row] != case.kinds[paths.col]) | (name == "fraud")
    paths.data *= wanted
    paths.eliminate_zeros()
    found = (
        case.fit(through=through, random_state=seed).groups_,
        peers.leiden(simple, seed),
        peers.leiden(paths.tocsr(), seed),
    )
    return [agreement(name, case, clusters) for clusters in found]
