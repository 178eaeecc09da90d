"""Held-out link prediction and speed on real networks, beside graph-tool on the same splits."""

from collections import defaultdict

import numpy as np
from scipy.stats import gmean

from benchmarks.calibration import Outcomes, reliability_plot
from benchmarks.measure import processor_time, report, seeds, verdict, warm_kernels
from benchmarks.networks import REAL, SYNTHETIC, real
from benchmarks.peers import graph_tool
from dcd_neo4j import DCD
from dcd_neo4j.evaluate import hide_edges, unmasked

_MASK = 0.1
# graph-tool takes too long for all five splits of these.
_PEER_SPLITS = {"graphchallenge": 2, "graphchallenge-20k": 1, "ego-twitter": 0}


def run(quick: bool) -> None:
    warm_kernels()
    accuracy, speed, ratios, outcomes = [], [], [], dict[str, Outcomes]()
    for name in list(REAL)[: 6 if quick else None]:
        found, outcomes[name] = _measure(name, quick)
        mean = {key: float(np.mean(values)) for key, values in found.items()}
        behind = max(mean.get("behind graph-tool", -1), mean["unrefined"] - mean["ours"])
        met = behind <= 0.001
        peer = mean.get("peer seconds")
        accuracy.append(
            {
                "Network": name,
                "Labels": f"{mean['ours']:.4f}",
                "Lead over graph-tool": f"{-mean['behind graph-tool']:+.4f}" if peer else "not run",
                "Unrefined": f"{mean['unrefined']:.4f}",
                "Target": verdict(met),
                "`link_probability`": f"{mean['model']:.4f}",
                "Log-loss (of a constant)": f"{mean['loss']:.2e} ({mean['constant']:.2e})",
            }
        )
        if peer:
            faster = peer / mean["seconds"]
            if name not in SYNTHETIC:
                ratios.append(faster)
            times = {
                "Ours (s)": f"{mean['seconds']:.3f}",
                "graph-tool (s)": f"{peer:.1f}",
            }
            speed.append({"Network": name, **times, "Times faster": f"{faster:.0f}"})
    target = "" if quick else f" (target 100: {verdict(gmean(ratios) >= 100)})"
    summary = f"{gmean(ratios):.0f}{target}"
    report("AUC on real networks", accuracy)
    speed.append({"Network": "geometric mean of the real ones", "Times faster": summary})
    report("Speed on real networks", speed)
    bins = np.r_[10.0 ** np.arange(-5, -0.9, 0.5), 0.2, 0.4, 0.7, 1]
    reliability_plot("link_probability", outcomes, bins, "log", "share of masked pairs linked")


def _measure(name: str, quick: bool) -> tuple[dict[str, list[float]], Outcomes]:
    found, cases = defaultdict(list), []
    for seed in seeds(quick):
        holdout = hide_edges(real(name), _MASK, random_state=seed)
        model, seconds = processor_time(DCD(random_state=seed, n_jobs=1).fit, holdout.training)
        unrefined = DCD(model="dcsbm", refine=False, random_state=seed).fit(holdout.training)
        ours = holdout.auc(holdout.label_scores(model.labels_))
        p = model.link_probability(holdout.pairs)
        density = np.average(holdout.linked, weights=holdout.weight)
        found["seconds"].append(seconds)
        found["ours"].append(ours)
        found["unrefined"].append(holdout.auc(holdout.label_scores(unrefined.labels_)))
        found["model"].append(holdout.auc(p))
        found["loss"].append(holdout.log_loss(unmasked(p, _MASK)))
        found["constant"].append(holdout.log_loss(np.full(len(p), density)))
        cases.append([unmasked(p, _MASK), holdout.linked, holdout.weight])
        if seed < _PEER_SPLITS.get(name, 5):
            labels, peer_seconds = graph_tool(holdout.training, seed)
            found["behind graph-tool"].append(holdout.auc(holdout.label_scores(labels)) - ours)
            found["peer seconds"].append(peer_seconds)
    probability, linked, weight = np.concatenate(cases, axis=1)
    return found, (probability, linked, weight)
