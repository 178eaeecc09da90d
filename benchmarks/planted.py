"""Accuracy at default settings on networks whose truth is known."""

from typing import Any

import numpy as np
from scipy import sparse
from sklearn.metrics import log_loss

from benchmarks.calibration import Outcomes, reliability_plot
from benchmarks.ceiling import ceiling_labels
from benchmarks.measure import report, seeds, spread, verdict
from benchmarks.networks import PLANTED, SYNTHETIC, real, real_truth
from dcd_neo4j import DCD
from dcd_neo4j.evaluate import nmi

_BELOW_CEILING = {"sparse": 0.01, "leaky": 0.01, "n = 600, DCSBM": 0.02}


def run(quick: bool) -> None:
    rows = [_planted(name, quick) for name in PLANTED if not (quick and "50,000" in name)]
    rows += [_challenge(name, quick) for name in SYNTHETIC]
    report("Planted networks", rows)
    confidence(quick)


def _planted(name: str, quick: bool) -> dict[str, Any]:
    scores, group_scores, counts, ceilings = [], [], [], []
    for seed in seeds(quick):
        network = PLANTED[name](seed)
        model = DCD(random_state=seed).fit(network.adjacency)
        linked = np.diff(network.adjacency.indptr) > 0
        scores.append(nmi(network.labels[linked], model.labels_[linked]))
        group_scores.append(nmi(network.groups[linked], model.groups_[linked]))
        counts.append(len(set(model.labels_[linked])))
        if name in _BELOW_CEILING:
            ceilings.append(nmi(network.labels, ceiling_labels(network.adjacency, network.labels)))
    true_k, score = network.labels.max() + 1, np.mean(scores)
    if ceilings:
        target = f"within {_BELOW_CEILING[name]} of the ceiling, {np.mean(ceilings):.4f}"
        met = score >= np.mean(ceilings) - _BELOW_CEILING[name]
    elif true_k <= 2:
        target, met = f"K = {true_k}, NMI 0.95", set(counts) == {true_k} and score >= 0.95
    else:
        target, met = "0.997; groups 0.995", score >= 0.997 and np.mean(group_scores) >= 0.995
    return {
        "Network": name,
        "NMI": spread(scores),
        "Group NMI": spread(group_scores),
        "K found (true)": f"{np.mean(counts):g} ({true_k})",
        "Target": f"{target}: {verdict(met)}",
    }


def _challenge(name: str, quick: bool) -> dict[str, Any]:
    truth = real_truth(name)
    labels = [DCD(random_state=seed).fit(real(name)).labels_ for seed in seeds(quick)]
    scores, counts = [nmi(truth, found) for found in labels], [found.max() + 1 for found in labels]
    met = np.mean(scores) >= 0.999 and set(counts) == {len(set(truth))}
    return {
        "Network": name,
        "NMI": spread(scores),
        "K found (true)": f"{np.mean(counts):g} ({len(set(truth))})",
        "Target": f"0.999 and the true K: {verdict(met)}",
    }


def confidence(quick: bool) -> None:
    """A node is right if it is in the found community that holds most of its true one."""
    outcomes: dict[str, Outcomes] = {}
    rows = []
    for name in _BELOW_CEILING:
        cases = []
        for seed in seeds(quick):
            network = PLANTED[name](seed)
            model = DCD(random_state=seed).fit(network.adjacency)
            overlap = sparse.csr_array(
                (np.ones(len(model.labels_)), (model.labels_, network.labels))
            )
            right = overlap.argmax(axis=0)[network.labels] == model.labels_
            pure = overlap.argmax(axis=1)[model.labels_] == network.labels
            cases.append([model.confidence_, right, right & pure])
        given, right, strict = np.concatenate(cases, axis=1)
        outcomes[name] = given, right, np.ones(len(given))
        constant = np.full(len(right), right.mean())
        rows.append(
            {
                "Network": name,
                "Mean confidence": f"{given.mean():.4f}",
                "Share right": f"{right.mean():.4f}",
                "Log-loss": f"{log_loss(right, given, labels=[0, 1]):.4f}",
                "Log-loss of a constant": f"{log_loss(right, constant, labels=[0, 1]):.4f}",
                "Share right, counting merged communities as wrong": f"{strict.mean():.4f}",
            }
        )
    report("Confidence", rows)
    bins = np.array([0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97, 1.0])
    reliability_plot("dcd_confidence", outcomes, bins, "linear", "share of nodes placed right")
