"""Kinds, types, directions and weights: accuracy and cost, beside graph-tool and Leiden."""

import tracemalloc
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.metrics import adjusted_mutual_info_score, roc_auc_score

from benchmarks import measure, peers
from benchmarks.ceiling import channel_ceiling
from benchmarks.measure import processor_time, report, verdict
from benchmarks.networks import PLANTED, table_1
from benchmarks.property_networks import LABELLED, RECIPES, Case, decorated, recipe, rich
from dcd_neo4j import DCD

_DECORATIONS = {"directions": 2.5, "weights": 2.5, "200 types": 10}  # times the simple fit, at most


def run(quick: bool) -> None:
    for part in (planted, labelled, typed_links, cost):
        part(quick)


def planted(quick: bool) -> None:
    _warm()
    rows = []
    for name in RECIPES:
        scores, seconds = [], []
        for seed in measure.seeds(quick):
            case = recipe(name, seed)
            ours, took = processor_time(case.fit, n_jobs=1, random_state=seed)
            simple, plain = processor_time(DCD(n_jobs=1).fit, case.simple)
            found = ours.labels_, _ceiling(case), simple.labels_, peers.leiden(case.summed, seed)
            scores.append([_ami(case, labels) for labels in found])
            seconds.append((took, plain))
        (ours, ceiling, simple, leiden), (took, plain) = np.mean(scores, 0), np.mean(seconds, 0)
        row = {"Recipe": name} | _figures(Ours=ours, Ceiling=ceiling, Simple=simple, Leiden=leiden)
        if not quick:
            labels, theirs = peers.graph_tool_on(recipe(name, 0), 0)
            row |= _figures(**{"graph-tool": _ami(recipe(name, 0), labels)})
            row["Times faster than it"] = f"{theirs / took:.0f}"
        row["Times the simple fit"] = f"{took / plain:.1f}"
        rows.append(
            row | {"Target": f"within 0.03 of the ceiling: {verdict(ours > ceiling - 0.03)}"}
        )
    report("Planted property graphs", rows)


def labelled(quick: bool) -> None:
    _warm()
    rows = []
    for name in LABELLED[: 4 if quick else None]:
        case, scores, seconds = rich(name), [], []
        for seed in measure.seeds(quick)[:3]:
            ours, took = processor_time(case.fit, n_jobs=1, random_state=seed)
            simple, plain = processor_time(DCD(n_jobs=1, random_state=seed).fit, case.simple)
            found = ours.labels_, ours.groups_, simple.labels_, simple.groups_
            peer = peers.leiden(case.summed, seed)
            scores.append([_ami(case, labels) for labels in (*found, peer)])
            seconds.append((took, plain))
        (communities, groups, *simples, leiden), (took, plain) = (
            np.mean(scores, 0),
            np.mean(seconds, 0),
        )
        others = {"Simple": max(simples), "Leiden": leiden}
        row: dict[str, Any] = {"Times the simple fit": f"{took / plain:.1f}"}
        met = max(communities, groups) >= max(others.values()) - 0.02
        figures = _figures(Communities=communities, Groups=groups, **others)
        rows.append({"Network": name} | figures | row | {"Target": f"within 0.02: {verdict(met)}"})
    report("Labelled property graphs", rows)


def typed_links(quick: bool) -> None:
    """Hide a tenth of the typed edges, and rank them against as many of their types at random."""
    rows, rng = [], np.random.default_rng(0)
    for name in ("umls", "codex-s"):
        case, training, tests = rich(name), {}, {}
        for kind, matrix in case.layers.items():
            ends = np.array(matrix.nonzero())
            hidden = rng.random(ends.shape[1]) < 0.1
            drawn = rng.integers(len(case.truth), size=(2, 10 * hidden.sum() + 1))
            drawn = drawn[:, (matrix[tuple(drawn)] == 0) & (drawn[0] != drawn[1])]
            if not hidden.all():
                training[kind] = sparse.csr_array(
                    (np.ones((~hidden).sum()), ends[:, ~hidden]), matrix.shape
                )
                tests[kind] = np.hstack([ends[:, hidden], drawn]).T, hidden.sum()
        case = Case(training, case.truth, case.counts)
        ours, simple = case.fit(), DCD().fit(case.simple)
        total = sum(matrix.nnz for matrix in training.values())
        linked = np.concatenate([np.arange(len(pairs)) < n for pairs, n in tests.values()])
        typed = [ours.link_probability(pairs, kind) for kind, (pairs, _) in tests.items()]
        shared = [
            simple.link_probability(pairs) * training[kind].nnz / total
            for kind, (pairs, _) in tests.items()
        ]
        aucs = (roc_auc_score(linked, np.concatenate(scores)) for scores in (typed, shared))
        rows.append(
            {"Network": name}
            | _figures(**dict(zip(("By type", "Simple times shares"), aucs, strict=True)))
        )
    report("Hidden typed edges", rows)


def cost(quick: bool) -> None:
    """Give a planted network random channels, which should cost little accuracy, time or memory."""
    sparse_one, rows = PLANTED["sparse"](1), []
    base = _ami(Case({}, sparse_one.labels), DCD().fit(sparse_one.adjacency).labels_)
    plain = measure.in_fresh_process(_cost_of, None, 5_000)
    for how, most in _DECORATIONS.items():
        case = decorated(sparse_one.adjacency, sparse_one.labels, how, 0)
        small = measure.in_fresh_process(_cost_of, how, 5_000)
        row = {
            "Random": how,
            "Change in AMI": f"{_ami(case, case.fit().labels_) - base:+.3f}",
            "Times the simple fit's time": f"{small[0] / plain[0]:.1f}",
            "Times its peak memory": f"{small[1] / plain[1]:.1f}",
        }
        if how == "weights" and not quick:
            large = measure.in_fresh_process(_cost_of, how, 50_000)
            row["Ten times the edges: time, memory held"] = (
                f"{large[0] / small[0]:.1f}, {large[2] / small[2]:.1f}"
            )
        rows.append(
            row | {"Target": f"at most {most}: {verdict(max(small[:2] / plain[:2]) <= most)}"}
        )
    report("The cost of channels", rows)


def _cost_of(how: str | None, n: int) -> np.ndarray:
    """Return a fit's processor time, its process's peak megabytes, and the most that it holds.

    The last is traced, since a small fit lives in memory that the process has already taken.
    """
    _warm()
    network = table_1(n, "dcsbm", 0, between=(0, 50 / n))
    case = Case({None: network.adjacency}, network.labels)
    case = decorated(network.adjacency, network.labels, how, 0) if how else case
    with measure.memory_by_stage() as peaks:
        seconds = min(processor_time(case.fit, n_jobs=1)[1] for _ in range(3))
    tracemalloc.start()
    case.fit(n_jobs=1)
    return np.array([seconds, peaks["all"], tracemalloc.get_traced_memory()[1]])


def _warm() -> None:
    measure.warm_kernels()
    for name in ("direction", "weights"):
        recipe(name, 0, groups=2).fit()


def _ami(case: Case, labels: np.ndarray) -> float:
    known = case.truth >= 0
    return float(adjusted_mutual_info_score(case.truth[known], labels[known]))


def _figures(**scores: float) -> dict[str, str]:
    return {name: f"{score:.3f}" for name, score in scores.items()}


def _ceiling(case: Case) -> np.ndarray:
    channels = []
    for matrix in case.layers.values():
        band = np.searchsorted(np.quantile(matrix.data, [0.25, 0.5, 0.75]), matrix.data)
        for own in np.unique(band):
            part = matrix.copy()
            part.data = (band == own) * (matrix.data != 0) * 1.0
            channels += [part, part.T] if case.counts.get("directed") else [part + part.T]
    kinds = np.zeros(len(case.truth)) if case.kinds is None else case.kinds
    return channel_ceiling(channels, case.truth, kinds)
