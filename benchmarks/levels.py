"""Levels beside recursive Leiden, cuts beside Leiden, and overlap beside the hard groups."""

import random

import igraph
import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.metrics import adjusted_mutual_info_score

from benchmarks import entities, measure, peers
from benchmarks.measure import processor_time, report, verdict
from benchmarks.networks import CLASSES, PLANTED, classes, data_folder, real
from benchmarks.property_networks import LABELLED, Case, of_tables, rich
from dcd_neo4j import DCD
from dcd_neo4j.graph.adjacency import from_edges
from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.method.refitting import Previous, refit
from dcd_neo4j.method.shaping import shaped
from dcd_neo4j.progress import Stages
from dcd_neo4j.settings import Settings

_OVERLAPPING = "facebook-348", "amazon-sample", "yeast-collins"


def run(quick: bool) -> None:
    measure.warm_kernels()
    for part in (finest, cuts, overlap, cost):
        part(quick)


def finest(quick: bool) -> None:
    rows = []
    graphs = {name: real(name) for name in ("cora", "openflights", "ego-facebook")}
    for name, graph in (graphs | {"amazon-photo": _folder("attributed/amazon-photo")[0]}).items():
        for most in (10, 50):
            scores = []
            for seed in measure.seeds(quick)[:3]:
                ours = DCD(max_size=most, random_state=seed).fit(graph).levels_[-1]
                theirs = recursive_leiden(graph, most, seed)
                stayed = _unchanged(recursive_leiden(_thinned(graph, seed), most, seed), theirs)
                own = ours.max() + 1, inside(graph, ours), unchanged_after(graph, most, seed)
                scores.append([own, (theirs.max() + 1, inside(graph, theirs), stayed)])
            own, peer = np.mean(scores, axis=0)
            met = own[0] <= peer[0] and own[1] >= peer[1] and own[2] >= 0.8
            columns = zip(("Clusters", "Inside", "Unchanged"), (0, 3, 2), own, peer, strict=True)
            figures = {key: f"{a:.{digits}f} ({b:.{digits}f})" for key, digits, a, b in columns}
            rows.append({"Network": name, "max_size": most} | figures | {"Target": verdict(met)})
    report("The finest level, with recursive Leiden in brackets", rows)


def cuts(quick: bool) -> None:
    cases = {name: Case({None: real(name)}, pd.factorize(classes(name))[0]) for name in CLASSES}
    cases |= {name: rich(name) for name in LABELLED[: 5 if quick else None]}
    scores = {}
    for name, case in cases.items():
        model, known = case.fit(), case.truth >= 0
        count = model.labels_.max() + 1
        found = model.cut(min(len(set(case.truth[known])), count)), peers.leiden(case.summed, 0)
        scores[name] = [adjusted_mutual_info_score(case.truth[known], x[known]) for x in found]
        scores[name].append(np.bincount(model.cut(min(4, count))).max() / len(known))
    scores["Mean"] = np.mean(list(scores.values()), axis=0).tolist()
    titles = "cut(k)", "Leiden", "Largest of cut(4)"
    rows = [
        {"Network": name} | {title: f"{x:.3f}" for title, x in zip(titles, own, strict=True)}
        for name, own in scores.items()
    ]
    rows[-1]["Target"] = verdict(scores["Mean"][0] >= scores["Mean"][1] + 0.03)
    report("AMI at the true number of classes", rows)


def overlap(quick: bool) -> None:
    rows = []
    for name in ("planted", *_OVERLAPPING):
        scores = []
        for seed in measure.seeds(quick):
            graph, truth = overlapping(seed) if name == "planted" else _memberships(name)
            model = DCD(overlap=True, random_state=seed).fit(graph)
            hard = _sets(np.arange(len(model.groups_)), model.groups_, len(model.groups_))
            scores.append([best_f1(hard, truth), best_f1(model.overlap_, truth)])
        before, after = np.mean(scores, axis=0)
        met = verdict(after >= (0.95 if name == "planted" else before - 0.01))
        rows.append(
            {"Network": name, "Groups": f"{before:.3f}", "Overlap": f"{after:.3f}", "Target": met}
        )
    report("F1 of overlapping groups", rows)


def cost(quick: bool) -> None:
    scale = 1 if quick else 8
    cases = {
        "cora": Case({None: real("cora")}, np.zeros(0)),
        "n = 5,000, DCSBM": Case({None: PLANTED["n = 5,000, DCSBM"](0).adjacency}, np.zeros(0)),
        "fraud": of_tables(*entities.fraud(0, 4_000 * scale, 25 * scale, 15 * scale, 300 * scale)),
    }
    asked = {
        "Default": Settings(),
        "max_size=10": Settings(max_size=10),
        "overlap": Settings(overlap=True),
    }
    rows = []
    for name, case in cases.items():
        model, whole = min(
            (processor_time(case.fit, n_jobs=1) for _ in range(2)), key=lambda x: x[1]
        )
        network, shares = LocalNetwork(model._fitted.given.graph, 1), {}
        for title, settings in asked.items():
            took = min(processor_time(shaped, network, model._fit, settings)[1] for _ in range(2))
            shares[title] = took / whole
        met = verdict(shares["Default"] <= 0.15 and shares["overlap"] <= 1)
        figures = {title: f"{share:.1%}" for title, share in shares.items()}
        rows.append(
            {"Network": name, "Groups": model.groups_.max() + 1} | figures | {"Target": met}
        )
    report("Time for levels and overlap, as a share of a default fit", rows)


def recursive_leiden(adjacency: sparse.csr_array, most: int, seed: int) -> np.ndarray:
    """Run igraph's Leiden again inside each cluster that is too large, while that divides it."""
    random.seed(seed)
    whole, clusters = igraph.Graph(adjacency.shape[0], peers.edge_list(adjacency)), []
    waiting = [np.arange(whole.vcount())]
    while waiting:
        nodes = waiting.pop()
        parts = whole.subgraph(nodes).community_leiden("modularity", n_iterations=2)
        for part in parts:
            (waiting if len(part) > most and len(parts) > 1 else clusters).append(nodes[part])
    labels = np.repeat(np.arange(len(clusters)), list(map(len, clusters)))
    return labels[np.argsort(np.concatenate(clusters))]


def inside(adjacency: sparse.csr_array, labels: np.ndarray) -> float:
    return float(np.equal(*labels[peers.edge_list(adjacency).T]).mean())


def unchanged_after(adjacency: sparse.csr_array, most: int, seed: int) -> float:
    """Fit without 1% of the edges and update with them, revising every group."""
    model = DCD(max_size=most, random_state=seed).fit(_thinned(adjacency, seed))
    ids = tuple(at * len(labels) + labels for at, labels in enumerate(model.levels_))
    previous = Previous(model.labels_, model.groups_, model.model_, None, ids)
    fit = refit(LocalNetwork(adjacency, 1), previous, model._fitted.settings, Stages(False))
    return _unchanged(model.levels_[-1], fit.levels[-1].labels)


def overlapping(
    seed: int, n: int = 3_000, k: int = 30
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Draw a mean degree near 20, 15% of it noise; 30% of the nodes are in two or three groups."""
    rng = np.random.default_rng(seed)
    count = np.where(rng.random(n) < 0.3, rng.integers(2, 4, n), 1)
    shares = (rng.random((n, k)).argsort(axis=1) < count[:, None]) / count[:, None]
    ends = [rng.choice(n, (2, round(9 * own.sum())), p=own / own.sum()) for own in shares.T]
    ends.append(rng.integers(n, size=(2, round(1.5 * n))))
    return from_edges(*np.hstack(ends), n)[0], sparse.csr_array(shares)


def best_f1(found: sparse.csr_array, truth: sparse.csr_array) -> float:
    """Return each set's best F1, averaged both ways round; sets under three nodes are left out."""
    a, b = (sparse.csc_array((sets > 0).astype(float)) for sets in (found, truth))
    a, b = (sets[:, sets.sum(axis=0) >= 3] for sets in (a, b))
    f1 = 2 * (a.T @ b).toarray() / (a.sum(axis=0)[:, None] + b.sum(axis=0))
    return float(f1.max(axis=0).mean() + f1.max(axis=1).mean()) / 2


def _thinned(adjacency: sparse.csr_array, seed: int) -> sparse.csr_array:
    edges = np.random.default_rng(seed).permutation(peers.edge_list(adjacency))
    return from_edges(*edges[len(edges) // 100 :].T, adjacency.shape[0])[0]


def _unchanged(before: np.ndarray, after: np.ndarray) -> float:
    """Return the share of nodes whose cluster has exactly the same members."""
    _, cell, shared = np.unique(
        np.c_[before, after], axis=0, return_inverse=True, return_counts=True
    )
    sizes = np.maximum(np.bincount(before)[before], np.bincount(after)[after])
    return float(np.mean(shared[cell.ravel()] == sizes))


def _sets(nodes: np.ndarray, sets: np.ndarray, n: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(nodes)), (nodes, sets)), (n, sets.max() + 1))


def _folder(name: str) -> tuple[sparse.csr_array, pd.Index]:
    """Return a folder's simple graph and its nodes, which are shuffled."""
    nodes, edges = (
        pd.read_csv(data_folder() / name / file, dtype=str)
        for file in ("nodes.csv", "edges.csv.gz")
    )
    keys = pd.Index(nodes["id"].sample(frac=1, random_state=0))
    ends = keys.get_indexer(edges["source"]), keys.get_indexer(edges["target"])
    return from_edges(*ends, len(keys))[0], keys


def _memberships(name: str) -> tuple[sparse.csr_array, sparse.csr_array]:
    graph, keys = _folder(f"overlapping/{name}")
    table = pd.read_csv(data_folder() / "overlapping" / name / "memberships.csv.gz", dtype=str)
    nodes, sets = keys.get_indexer(table.iloc[:, 0]), pd.factorize(table.iloc[:, 1])[0]
    return graph, _sets(nodes, sets, len(keys))
