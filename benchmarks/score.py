"""Score the method in a few minutes: accuracy and time beside Leiden's, and what each pass earns.

The last scores are kept under ``results/``, and a run shows how far it differs from them.
"""

import json
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_mutual_info_score

from benchmarks import measure, peers
from benchmarks.property_networks import Case
from benchmarks.suite import FAMILIES
from dcd_neo4j import DCD
from dcd_neo4j.evaluate import hide_edges
from dcd_neo4j.method.confidence import conclude
from dcd_neo4j.method.refinement.state import State

_RING_MATCH = 0.7  # the Jaccard index at which a cluster's accounts count as a ring
_SHOWN_CHANGE = 0.002


def _nothing(*_: Any, **__: Any) -> None:
    return None


def _same_groups(_: Any, state: Any) -> np.ndarray:
    return state.totals.group


def _no_fences(network: Any, labels: np.ndarray, standing: Any, model: str, _: Any) -> Any:
    return State.of(network, labels, standing.groups, model)


_SEARCH = "refinement.search.Search"
PASSES: dict[str, tuple[str, Any]] = {
    "more runs of Leiden": ("grouping.choice._MORE_RUNS", 0),
    "fences": ("algorithm.fenced_state", _no_fences),
    "rings": ("holding.find_rings", lambda _, standing: 0 * standing.groups),
    "regroup": (f"{_SEARCH}._modularity_groups", _same_groups),
    "move": (f"{_SEARCH}.move_nodes", _nothing),
    "beliefs": (f"{_SEARCH}.propagate_beliefs", _nothing),
    "merge": (f"{_SEARCH}.merge", _nothing),
    "merge through losses": (f"{_SEARCH}.merge_downhill", _nothing),
    "split": (f"{_SEARCH}.split", _nothing),
    "the best account": ("algorithm.best_account", lambda search, *_: conclude(search, 1.0)),
}
"""What to replace in ``dcd_neo4j.method``, and with what, to switch off each pass."""


def rings_found(case: Case, clusters: np.ndarray) -> float:
    """Return the share of the rings that some cluster's accounts match."""
    accounts = case.kinds == "Account"
    shared = pd.crosstab(case.truth[accounts], clusters[accounts])
    union = shared.sum(axis=1).to_numpy()[:, None] + shared.sum().to_numpy() - shared
    return float(((shared / union).drop(-1).max(axis=1) >= _RING_MATCH).mean())


def agreement(name: str, case: Case, clusters: np.ndarray) -> float:
    """Return the AMI over the linked nodes that have a class, or for fraud the rings found."""
    known = (case.truth >= 0) & (np.diff(case.summed.indptr) > 0)
    if name.startswith("fraud") and known.any():
        return rings_found(case, clusters)
    return adjusted_mutual_info_score(case.truth[known], clusters[known]) if known.any() else np.nan


def our_scores(family: str, name: str, case: Case, seed: int) -> dict[str, float]:
    model, seconds = measure.processor_time(case.fit, random_state=seed, n_jobs=1)
    scores = {
        "Communities": agreement(name, case, model.labels_),
        "Groups": agreement(name, case, model.groups_),
        "K": model.labels_.max() + 1,
        "G": model.groups_.max() + 1,
        "Seconds": seconds,
    }
    if family == "real":
        holdout = hide_edges(case.simple, random_state=seed)
        labels = DCD(random_state=seed, n_jobs=1).fit(holdout.training).labels_
        scores["AUC"] = holdout.auc(holdout.label_scores(labels))
    return scores


def leidens_scores(name: str, case: Case, seed: int) -> dict[str, float]:
    summed = case.summed if case.counts.get("weighted") else case.simple
    found = agreement(name, case, peers.leiden(summed, seed))
    return {"Leiden": found, "Leiden (s)": peers.leiden_seconds(case.simple)}


def _cases(quick: bool) -> list[tuple[str, str, Case, int]]:
    measure.warm_kernels()
    return [
        (family, name, draw(seed), seed)
        for family, draws in FAMILIES.items()
        for name, draw in draws.items()
        for seed in range(1 if quick else 3)
    ]


def _means(cases: list[tuple[str, str, Case, int]], rows: list[dict[str, float]]) -> pd.DataFrame:
    keys = [[case[0] for case in cases], [case[1] for case in cases]]
    return pd.DataFrame(rows).groupby(list(map(np.array, keys)), sort=False).mean()


def run(quick: bool) -> None:
    cases, path = _cases(quick), measure.result_path(f"score{'-quick' * quick}.json")
    table = _means(cases, [our_scores(*case) | leidens_scores(*case[1:]) for case in cases])
    last, rows = json.loads(path.read_text()) if path.exists() else {}, []
    for (family, name), scores in table.iterrows():
        before = last.get(f"{family}/{name}", scores)
        rows.append(
            {"Family": family, "Network": name}
            | {key: _beside(scores[key], before[key]) for key in ("Communities", "Groups", "AUC")}
            | {"Leiden": _beside(scores["Leiden"], scores["Leiden"])}
            | {key: f"{scores[key]:,.0f}" for key in ("K", "G")}
            | {"Times Leiden's time": f"{scores['Seconds'] / scores['Leiden (s)']:.1f}"}
        )
    measure.report("Score", rows)
    path.write_text(json.dumps({"/".join(key): dict(row) for key, row in table.iterrows()}))


def _beside(score: float, before: float) -> str:
    change = f" ({score - before:+.3f})" if abs(score - before) >= _SHOWN_CHANGE else ""
    return "" if np.isnan(score) else f"{score:.3f}{change}"


def passes(quick: bool) -> None:
    """Switch off each pass in turn, and name the network that loses the most by it."""
    cases, rows = _cases(quick), []
    whole = _means(cases, [our_scores(*case) for case in cases])
    for name, (target, stand_in) in PASSES.items():
        with patch(f"dcd_neo4j.method.{target}", stand_in):
            without = _means(cases, [our_scores(*case) for case in cases])
        loss = whole - without
        worst = loss[["Communities", "Groups"]].stack().idxmax()
        rows.append(
            {
                "Pass": name,
                "Mean AMI": f"{loss[['Communities', 'Groups']].stack().mean():+.3f}",
                "Most on one network": f"{loss.loc[worst[:2], worst[2]]:+.3f}, {worst[1]}",
                "Mean AUC": f"{loss['AUC'].mean():+.4f}",
                "Communities made of noise": f"{-loss.loc['noise', 'K'].mean():+.1f}",
                "Time": f"{np.exp(np.log(whole / without)['Seconds'].mean()) - 1:+.0%}",
            }
        )
    measure.report("What each pass earns", rows)
