"""The experiments of Zhang, Song, Lu and Zhu (JMLR 2023), with their figures beside ours."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmarks.measure import report, result_path, seeds, spread, timed, verdict, warm_kernels
from benchmarks.networks import data_folder, real, table_1
from dcd_neo4j import DCD
from dcd_neo4j.evaluate import masked_auc, nmi
from dcd_neo4j.graph.adjacency import from_edges
from dcd_neo4j.simulate import PlantedNetwork, planted_network

_SBM = {"grouping": "fast-greedy", "modularity": "er", "model": "sbm", "refine": False}
_DCSBM = {**_SBM, "modularity": "dc", "model": "dcsbm"}
METHODS: dict[str, dict[str, dict[str, Any]]] = {
    "sbm": {
        "FG": {**_SBM, "max_communities": 1},
        "VSBM": {**_SBM, "grouping": "none"},
        "D-VSBM": _SBM,
        "SSP": {**_SBM, "grouping": "none", "method": "ssp"},
        "D-SSP": {**_SBM, "method": "ssp"},
    },
    "dcsbm": {
        "FG-DC": {**_DCSBM, "max_communities": 1},
        "VDCSBM": {**_DCSBM, "grouping": "none"},
        "D-VDCSBM": _DCSBM,
        "SCORE": {**_DCSBM, "grouping": "none", "method": "score"},
        "D-SCORE": {**_DCSBM, "method": "score"},
    },
}
# The paper's NMI, group NMI and seconds.
_TABLE_1 = {
    5_000: {
        "VSBM": (0.97, "", 6952),
        "D-VSBM": (0.97, 0.95, 42),
        "SSP": (0.88, "", 411),
        "D-SSP": (0.86, 0.95, 25),
        "VDCSBM": (0.95, "", 7024),
        "D-VDCSBM": (0.95, 0.96, 48),
        "SCORE": (0.90, "", 502),
        "D-SCORE": (0.89, 0.96, 35),
    },
    50_000: {
        "D-VSBM": (0.96, 0.96, 512),
        "D-SSP": (0.90, 0.96, 273),
        "D-VDCSBM": (0.95, 0.97, 553),
        "D-SCORE": (0.88, 0.97, 394),
    },
}
_PAPERS_GROUPS = {"ego-facebook": 10, "openflights": 13}
_MASKS = (0.1, 0.3, 0.5, 0.7, 0.99)


def run(quick: bool) -> None:
    warm_kernels()
    for experiment in (lrbic, small, large, table_2, masks, modularity):
        experiment(quick)


def _scores(network: PlantedNetwork, settings: dict[str, Any], seed: int) -> tuple[float, ...]:
    model, seconds = timed(DCD(**settings, random_state=seed).fit, network.adjacency)
    return nmi(network.labels, model.labels_), nmi(network.groups, model.groups_), seconds


def lrbic(quick: bool) -> None:
    """Compare with the scores of the R package randnet."""
    folder, rows = data_folder() / "lrbic-reference", []
    reference = pd.read_csv(folder / "scores.csv").query("k == 1").set_index("network")
    for name, scores in reference.iterrows():
        truth = np.loadtxt(folder / f"{name}.truth")
        adjacency = from_edges(*np.loadtxt(folder / f"{name}.edges", dtype=int).T, len(truth))[0]
        for model in ("sbm", "dcsbm"):
            fitted = DCD(model=model, grouping="none", refine=False).fit(adjacency)
            rows.append(
                {
                    "Network": name,
                    "Model": model,
                    "K = 1, ours": f"{fitted.lrbic_curves_[0].score[0]:.4f}",
                    "K = 1, randnet": f"{scores[model]:.4f}",
                    "K chosen (true)": f"{fitted.labels_.max() + 1} ({len(set(truth))})",
                }
            )
    report("LRBIC beside randnet", rows)


def small(quick: bool) -> None:
    sizes, repeats = (150, 300, 600, 900, 1200, 1800), range(2 if quick else 20)
    figure = Figure(figsize=(12, 6.5), layout="constrained")
    for panels, (model, methods) in zip(figure.subplots(2, 3), METHODS.items(), strict=True):
        networks = [
            [planted_network(n, model=model, random_state=s) for s in repeats] for n in sizes
        ]
        for colour, (name, settings) in enumerate({**methods, "default": {}}.items()):
            found = np.array([[_scores(each, settings, 0) for each in row] for row in networks])
            for column, axes in enumerate(panels):
                if column != 1 or settings.get("grouping") != "none":
                    mean, deviation = found[..., column].mean(1), found[..., column].std(1)
                    bars = None if column == 2 else deviation
                    axes.errorbar(
                        sizes, mean, bars, label=name, color=f"C{colour}", marker=".", capsize=2
                    )
        for axes, what in zip(panels, ("NMI", "group NMI", "seconds"), strict=True):
            axes.set(xlabel="nodes", title=f"{model.upper()}: {what}")
        panels[2].set_yscale("log")
        panels[2].legend(fontsize="small", ncols=2)
    figure.savefig(result_path("small-networks.png"), dpi=90)


def large(quick: bool) -> None:
    rows = []
    for n in list(_TABLE_1)[: 1 if quick else None]:
        found = defaultdict(list)
        for model, methods in METHODS.items():
            for seed in seeds(quick):
                network = table_1(n, model, seed)
                for name in (name for name in methods if name in _TABLE_1[n]):
                    found[name].append(_scores(network, methods[name], seed))
        for name, values in found.items():
            scores, groups, seconds = zip(*values, strict=True)
            theirs, divided = _TABLE_1[n][name], name.startswith("D-")
            least = 0.99 if name.startswith("D-V") else theirs[0]
            rows.append(
                {
                    "n": f"{n:,}",
                    "Method": name,
                    "NMI": spread(scores, 3),
                    "Paper": theirs[0],
                    "Group NMI": spread(groups, 3) if divided else "",
                    "Paper's": theirs[1],
                    "Seconds": spread(seconds, 1),
                    "Paper's seconds": theirs[2],
                    "Target": f"{least}: {verdict(np.mean(scores) >= least)}" if divided else "",
                }
            )
    report("Table 1", rows)


def _held_out(
    name: str, method: str, masks: tuple[float, ...], quick: bool, score: str = "block"
) -> pd.DataFrame:
    settings = METHODS["sbm"][method]
    if name == "ego-twitter":
        settings = {**settings, "grouping": "leiden", "modularity": "dc"}
    elif method.startswith("D-"):
        settings = {**settings, "n_groups": _PAPERS_GROUPS[name]}
    tables = [
        masked_auc(
            real(name),
            DCD(**settings, random_state=seed),
            masks=masks,
            score=score,
            random_state=seed,
        )
        for seed in seeds(quick)[: 2 if name == "ego-twitter" else 3]
    ]
    return pd.concat(tables)


def table_2(quick: bool) -> None:
    cases = [("ego-facebook", "D-SSP", 0.985, 44), ("ego-facebook", "SSP", 0.986, 214)]
    if not quick:
        cases += [("ego-twitter", "D-SSP", 0.989, 1091), ("ego-twitter", "D-VSBM", "", "")]
    rows = []
    for name, method, auc, seconds in cases:
        found = _held_out(name, method, (0.1,), quick)
        # Under the SBM, link_probability is the smoothed block matrix, with no degree weights.
        smoothed = _held_out(name, method, (0.1,), quick, score="model")
        ours = {
            "AUC": spread(found.auc),
            "Smoothed": spread(smoothed.auc),
            "Paper": auc,
            "Seconds": spread(found.seconds, 1),
        }
        rows.append(
            {
                "Network": name,
                "Method": method,
                **ours,
                "Paper's seconds": seconds,
                "Seeds": len(found),
            }
        )
    report("Table 2", rows)


def masks(quick: bool) -> None:
    rows: dict[tuple[str, float], dict[str, Any]] = {}
    for name in _PAPERS_GROUPS:
        for method in ("D-SSP", "SSP"):
            for mask, found in _held_out(name, method, _MASKS, quick).groupby("mask"):
                row = rows.setdefault((name, mask), {"Network": name, "Mask": mask})
                row[f"{method}, AUC"] = spread(found.auc, 3)
                row[f"{method}, seconds"] = f"{found.seconds.mean():.1f}"
    report("AUC by mask", list(rows.values()))


def modularity(quick: bool) -> None:
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    for axes, (name, n_groups) in zip(figure.subplots(1, 2), _PAPERS_GROUPS.items(), strict=True):
        for null, title in {"er": "Erdos-Renyi", "dc": "degree-corrected"}.items():
            settings = {**METHODS["sbm"]["FG"], "modularity": null}
            curve = DCD(**settings).fit(real(name)).modularity_curve_[:40]
            axes.plot(np.arange(len(curve)) + 1, curve, marker=".", label=title)
        axes.axvline(n_groups, color="grey", linestyle=":", label=f"the paper's G = {n_groups}")
        axes.set(title=name, xlabel="groups", ylabel="modularity")
        axes.legend(fontsize="small")
    figure.savefig(result_path("modularity.png"), dpi=100)
