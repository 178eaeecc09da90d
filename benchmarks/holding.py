"""Whether answers hold: on sparse networks, between seeds, from night to night, and when cut."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.metrics import adjusted_mutual_info_score, adjusted_rand_score

from benchmarks import measure, networks, peers
from benchmarks.ceiling import planted_partition_beliefs
from dcd_neo4j import DCD
from dcd_neo4j.evaluate import hide_edges, nmi
from dcd_neo4j.graph.adjacency import from_edges
from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.method.refitting import Previous, refit
from dcd_neo4j.progress import Stages
from dcd_neo4j.result.identity import carry_ids
from dcd_neo4j.settings import Settings

SMALL = ("Reed98", "email-eu-core", "polblogs", "cora", "openflights", "ego-facebook")


def run(quick: bool) -> None:
    for part in (sparse_networks, seeds, nights, cuts):
        part(quick)


def sparse_networks(quick: bool) -> None:
    rows = []
    for mixing in (0.3, 0.5, 0.55, 0.6, 0.7):
        scores, seconds = [], []
        for seed in measure.seeds(quick):
            adjacency, truth = networks.lfr(mixing, seed)
            model, took = measure.timed(DCD().fit, adjacency)
            seconds.append(took)
            found = model.labels_, peers.leiden(adjacency, seed)
            scores.append(
                [nmi(truth, f) for f in (*found, planted_partition_beliefs(adjacency, truth))]
            )
        names = "Ours", "Leiden", "Belief propagation from the truth"
        rows.append(
            {"Mixing": mixing}
            | {n: measure.spread(s, 3) for n, s in zip(names, np.transpose(scores), strict=True)}
            | {"Ours (s)": f"{np.median(seconds):.1f}"}
        )
    measure.report("Sparse networks", rows)


def seeds(quick: bool) -> None:
    measure.warm_kernels()
    rows = []
    for name in SMALL[: 2 if quick else None]:
        holdout = hide_edges(networks.real(name))
        singles, one = _fits(holdout.training, range(100, 108))
        agreed, eight = _fits(holdout.training, range(2), restarts=8)
        labels, stability = agreed[0].labels_, agreed[0].stability_
        repeats = np.mean([_in_matching_community(labels, fit.labels_) for fit in singles], axis=0)
        quartiles = np.array_split(np.argsort(stability), 4)
        aucs = (
            np.mean([holdout.auc(m.link_probability(holdout.pairs)) for m in ms])
            for ms in (singles[:3], agreed)
        )
        rows.append(
            {
                "Network": name,
                "ARI, single fits": f"{_agreement(singles):.2f}",
                "ARI, 8 restarts": f"{_agreement(agreed):.2f}",
                "Stability less true share, by quartile": ", ".join(
                    f"{(stability - repeats)[q].mean():+.2f}" for q in quartiles
                ),
                "Link AUC, single and 8": ", ".join(f"{auc:.4f}" for auc in aucs),
                "Processor time, in fits": f"{eight / one:.1f}",
            }
        )
    measure.report("Seeds", rows)


def nights(quick: bool) -> None:
    """Fit on 90% of the training edges, and add the rest at random over ten nights."""
    rows = []
    for name in SMALL[: 2 if quick else None]:
        holdout = hide_edges(networks.real(name))
        (i, j), n = sparse.triu(holdout.training).nonzero(), holdout.training.shape[0]
        night = np.random.default_rng(0).integers(100, size=len(i)) - 89
        first = DCD().fit(from_edges(i[night <= 0], j[night <= 0], n)[0])
        fit, kept = first._fit, []
        for tonight in range(1, 11):
            network = LocalNetwork(from_edges(i[night <= tonight], j[night <= tonight], n)[0], 1)
            before, fit = fit, _updated(network, fit)
            k = before.labels.max() + 1
            kept.append(
                np.mean(
                    carry_ids(fit.labels, before.labels, np.arange(k), k).ids[fit.labels]
                    == before.labels
                )
            )
        scores = fit.blocks.pair_probability(
            *fit.labels[holdout.pairs.T], *fit.theta[holdout.pairs.T]
        )
        full = DCD().fit(holdout.training).link_probability(holdout.pairs)
        rows.append(
            {
                "Network": name,
                "Ids kept a night, mean": f"{np.mean(kept):.1%}",
                "Worst night": f"{min(kept):.1%}",
                "Link AUC after ten nights": f"{holdout.auc(scores):.4f}",
                "Of a full run": f"{holdout.auc(full):.4f}",
            }
        )
    measure.report("Nights", rows)


def cuts(quick: bool) -> None:
    rows = []
    for name in networks.CLASSES:
        adjacency, truth = networks.real(name), networks.classes(name)
        k, scores, linked = len(set(truth)), [], adjacency.sum(axis=1) > 0
        for seed in measure.seeds(quick):
            model = DCD(random_state=seed).fit(adjacency)
            found = (
                model.labels_,
                model.cut(min(k, model.labels_.max() + 1)),
                peers.leiden(adjacency, seed),
            )
            scores.append([adjusted_mutual_info_score(truth[linked], own[linked]) for own in found])
        names = "Communities", "Cut at k", "Leiden"
        rows.append(
            {"Network": name, "k": k}
            | {n: f"{s:.3f}" for n, s in zip(names, np.mean(scores, axis=0), strict=True)}
        )
    measure.report("Cuts", rows)


def _fits(adjacency: sparse.csr_array, seeds: range, **settings: Any) -> tuple[list[DCD], float]:
    fits = (DCD(random_state=seed, n_jobs=1, **settings).fit(adjacency) for seed in seeds)
    done, seconds = measure.processor_time(list, fits)
    return done, seconds / len(done)


def _agreement(fits: list[DCD]) -> float:
    return float(
        np.mean([adjusted_rand_score(a.labels_, b.labels_) for a, b in combinations(fits, 2)])
    )


def _in_matching_community(labels: np.ndarray, other: np.ndarray) -> np.ndarray:
    return pd.crosstab(labels, other).idxmax(axis=1).to_numpy()[labels] == other


def _updated(network: LocalNetwork, fit: Any) -> Any:
    """Update as a run on Neo4j does when every group has changed."""
    woken = (fit.degrees == 0) & (network.degrees > 0)
    labels, groups = (np.where(woken, -1, part) for part in (fit.labels, fit.groups))
    return refit(network, Previous(labels, groups, fit.model), Settings(), Stages())
