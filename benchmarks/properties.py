"""Properties and known values, beside k-means, label spreading, regression and PageRank."""

import resource
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.decomposition import TruncatedSVD
from sklearn.feature_extraction.text import TfidfTransformer, TfidfVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import adjusted_mutual_info_score
from sklearn.preprocessing import normalize

from benchmarks.attributed import REAL, Attributed, planted, real
from benchmarks.entities import fraud
from benchmarks.measure import in_fresh_process, processor_time, report, verdict, warm_kernels
from dcd_neo4j import DCD
from dcd_neo4j.graph.adjacency import from_edges


def run(quick: bool) -> None:
    for part in (clustering, noise, known, suspects, speed, memory):
        part(quick)


def clustering(quick: bool) -> None:
    rows, leads, gains = [], [], []
    for name, case, vectors in _cases(quick):
        scores = []
        for seed in _seeds(quick):
            means = KMeans(case.k, n_init=10, random_state=seed)
            peers = [_ami(case, means.fit(x).labels_) for x in _plain_and_smoothed(case, vectors)]
            exact = _fit(case, seed, case.properties, n_communities=case.k)
            free = (_fit(case, seed, properties) for properties in (None, case.properties))
            scores.append([*peers, _ami(case, exact.labels_), *(_better(case, x) for x in free)])
        plain, smoothed, exact, links, both = np.mean(scores, axis=0)
        leads.append(exact - max(plain, smoothed))
        gains.append(both - links)
        rows.append(
            {
                "Network": name,
                "k-means: plain, smoothed": f"{plain:.2f}, {smoothed:.2f}",
                "Ours at k": f"{exact:.2f}",
                "At most 0.05 behind": verdict(leads[-1] >= -0.05),
                "No k: links, with properties": f"{links:.2f}, {both:.2f}",
                "Never loses 0.02": verdict(gains[-1] > -0.02),
            }
        )
    for name, part in {"real": slice(-2), "planted": slice(-2, None)}.items():
        lead, gain = np.mean(leads[part]), np.mean(gains[part])
        rows.append(
            {
                "Network": f"mean lead, {name}",
                "Ours at k": f"{lead:+.2f} (0.02: {verdict(lead >= 0.02)})",
                "No k: links, with properties": f"{gain:+.2f} (0.15: {verdict(gain >= 0.15)})",
            }
        )
    report("AMI with properties", rows)


def noise(quick: bool) -> None:
    rows, rng = [], np.random.default_rng(1)
    for name, case, vectors in _cases(quick):
        n, row = len(vectors), {"Network": name}
        useless = pd.DataFrame(rng.normal(size=(n, 7))).assign(
            flag=rng.random(n) < 0.3,
            town=rng.integers(30, size=n).astype(str),
            amount=rng.lognormal(0, 2, n),
            id=rng.permutation(n),
        )
        good = pd.DataFrame({"vector": list(vectors)})
        for title, pair in {"alone": (None, useless), "beside": (good, good.join(useless))}.items():
            for k in (None, case.k):
                clean, noisy = (_better(case, _fit(case, 0, x, n_communities=k)) for x in pair)
                cost = f"{clean - noisy:.3f} ({verdict(clean - noisy <= 0.01)})"
                row[f"{title}, {'at k' if k else 'no k'}"] = cost
        rows.append(row)
    report("AMI lost to ten columns of noise and an id", rows)


def known(quick: bool) -> None:
    rows, leads = [], []
    for name, case, vectors in _cases(quick):
        scores = []
        for seed in _seeds(quick):
            values = case.known(seed)
            given, truth = pd.notna(values), case.truth
            asked, model = ~given & (truth >= 0), _fit(case, seed, case.properties, values)
            marks = np.eye(case.k)[truth] * given[:, None]
            guesses = [_walk(case.adjacency, marks, 0.9, 0.5).argmax(axis=1)]
            for x in _plain_and_smoothed(case, vectors):
                regression = LogisticRegression(C=10, max_iter=500).fit(x[given], truth[given])
                guesses.append(regression.predict(x))
            right = [np.mean((guess == truth)[asked]) for guess in (*guesses, model.predicted_)]
            expected = model.to_result().summary["expected_accuracy"]
            scores.append([*right, expected, model.predicted_probability_[asked].mean()])
        spreading, plain, smoothed, ours, expected, claimed = np.mean(scores, axis=0)
        leads.append(ours - max(spreading, plain, smoothed))
        rows.append(
            {
                "Network": name,
                "Spreading": f"{spreading:.2f}",
                "Regression: plain, smoothed": f"{plain:.2f}, {smoothed:.2f}",
                "Ours": f"{ours:.2f} ({verdict(leads[-1] > -0.02)})",
                "Expected": f"{expected:.2f} ({verdict(abs(expected - ours) <= 0.05)})",
                "Mean probability": f"{claimed:.2f}",
            }
        )
    lead = f"{np.mean(leads):+.3f} ({verdict(np.mean(leads) > 0)})"
    report("Accuracy with a twentieth known", [*rows, {"Network": "mean lead", "Ours": lead}])


def suspects(quick: bool) -> None:
    rows = []
    for seed in _seeds(quick):
        nodes, links = fraud(seed)
        adjacency = from_edges(*links[["source", "target"]].to_numpy().T, len(nodes))[0]
        ring, values = nodes["truth"].to_numpy(), np.full(len(nodes), None)
        caught = np.random.default_rng(seed).choice(np.flatnonzero(ring >= 0), 5, replace=False)
        values[caught] = "fraud"
        others = (nodes["label"] == "Account").to_numpy() & pd.isna(values)
        guilty = np.isin(ring[others], ring[caught])
        model = DCD(random_state=seed).fit(adjacency, kinds=nodes["label"], known=values)
        ranks = _walk(adjacency, 1.0 * pd.notna(values)[:, None], 0.85, 0)[:, 0]
        peer, ours = (
            guilty[np.argsort(-score[others], kind="stable")[: guilty.sum()]].sum()
            for score in (ranks, model.predicted_probability_)
        )
        found = {"PageRank": peer, "Ours": f"{ours} ({verdict(ours >= peer)})"}
        rows.append({"Seed": seed, "Accomplices": guilty.sum(), **found})
    report("Accomplices at the top, from five known accounts", rows)


def speed(quick: bool) -> None:
    warm_kernels()
    cases = [(name, case, vectors) for name, case, vectors in _cases(quick)]
    for n, k in [(20_000, 10), (20_000, 100), *[(100_000, 20)] * (not quick)]:
        case = planted(n, k, 16, 4 * k, 2.5, width=64)
        cases.append((f"planted, {n:,} nodes, k = {k}", case, case.properties))
    rows = []
    for name, case, vectors in cases:
        plain, free, exact = (
            min(processor_time(_fit, case, 0, x, n_communities=k)[1] for _ in range(2))
            for x, k in ((None, None), (vectors, None), (vectors, case.k))
        )
        ratios = {"No k": free / plain, "At k": exact / plain}
        shown = {title: f"{ratio:.1f} ({verdict(ratio <= 4)})" for title, ratio in ratios.items()}
        rows.append({"Network": name, "Links alone (s)": f"{plain:.2f}", **shown})
    report("Processor time with vectors, over that of the links alone", rows)


def memory(quick: bool) -> None:
    n = 20_000 if quick else 100_000
    peak = in_fresh_process(_peak_gigabytes, n)
    row = {"Nodes": f"{n:,}", "Peak (GB)": f"{peak:.2f}", "Within 3": verdict(peak <= 3)}
    report("Memory with 1,536-number embeddings", [row])


def _peak_gigabytes(n: int) -> float:
    case = planted(n, 20, 16, 80, 6, width=1_536)
    _fit(case, 0, pd.DataFrame({"embedding": list(case.properties)}))
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _seeds(quick: bool) -> range:
    return range(1 if quick else 3)


def _cases(quick: bool) -> Iterator[tuple[str, Attributed, np.ndarray]]:
    """Yield the real networks and then two planted ones, each with the peers' vectors."""
    for name in REAL[: 2 if quick else None]:
        words = (case := real(name)).properties
        if sparse.issparse(words):
            words = TfidfTransformer().fit_transform(words)
        else:
            words = TfidfVectorizer(min_df=2).fit_transform(words["text"])
        yield name, case, normalize(TruncatedSVD(64, random_state=0).fit_transform(words))
    for name, opposite in {"planted, alike": False, "planted, opposite": True}.items():
        case = planted(3_000, 6, opposite=opposite, width=64, apart=2)
        yield name, case, case.properties


def _fit(case: Attributed, seed: int, properties=None, known=None, **options) -> DCD:
    model = DCD(random_state=seed, n_jobs=1, **options)
    return model.fit(case.adjacency, properties=properties, known=known)


def _ami(case: Attributed, labels: np.ndarray) -> float:
    return adjusted_mutual_info_score(case.truth[case.truth >= 0], labels[case.truth >= 0])


def _better(case: Attributed, model: DCD) -> float:
    return max(_ami(case, model.labels_), _ami(case, model.groups_))


def _plain_and_smoothed(case: Attributed, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    mean = normalize(case.adjacency + sparse.eye_array(len(vectors)), "l1")
    return vectors, normalize(mean @ (mean @ vectors))


def _walk(
    adjacency: sparse.csr_array, marks: np.ndarray, onward: float, power: float
) -> np.ndarray:
    """Personalised PageRank at a ``power`` of 0, and label spreading at a half."""
    degrees, reached = adjacency.sum(axis=1).clip(1)[:, None].astype(float), marks
    for _ in range(50):
        reached = marks + onward * (adjacency @ (reached * degrees ** (power - 1))) / degrees**power
    return reached
