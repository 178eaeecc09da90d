"""Recommendations and anomalies: how much they find, and what they cost."""

import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import neo4j
import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.feature_extraction.text import CountVectorizer, TfidfTransformer

from benchmarks.measure import report, seeds, timed, warm_kernels
from benchmarks.networks import REAL, data_folder, real
from benchmarks.stores import SELECTION, driver_of, server_holding
from dcd_neo4j import DCD, detect
from dcd_neo4j.files import read_network
from dcd_neo4j.graph.adjacency import from_edges
from dcd_neo4j.queries import run_query
from dcd_neo4j.result.advice import anomalies, learn_advice, recommend, recommended_rows

_SMALL, _RICH = list(REAL)[:6], ["cstr", "codex-s"]
_ATTRIBUTED = ["cora", "cora-text", "amazon-photo", "flickr", "webkb-wisconsin"]
_WITH_GDS = "Reed98"  # GDS's pipeline takes minutes even here, and far longer on the others
_HIDDEN, _ASKERS, _TOP, _FALSE = 0.1, 1_000, 10, 0.02

_PIPELINE = "gds.beta.pipeline.linkPrediction"
_GDS_STEPS = (
    "CALL gds.graph.project('g', 'N', {E: {orientation: 'UNDIRECTED'}})",
    f"CALL {_PIPELINE}.create('p')",
    f"CALL {_PIPELINE}.addNodeProperty('p', 'fastRP', "
    "{mutateProperty: 'place', embeddingDimension: 128, randomSeed: 0})",
    f"CALL {_PIPELINE}.addNodeProperty('p', 'degree', {{mutateProperty: 'degree'}})",
    f"CALL {_PIPELINE}.addFeature('p', 'cosine', {{nodeProperties: ['place']}})",
    f"CALL {_PIPELINE}.addFeature('p', 'hadamard', {{nodeProperties: ['place', 'degree']}})",
    f"CALL {_PIPELINE}.addLogisticRegression('p')",
    f"CALL {_PIPELINE}.addRandomForest('p', {{numberOfDecisionTrees: 30}})",
    f"CALL {_PIPELINE}.train('g', "
    "{pipeline: 'p', modelName: 'm', targetRelationshipType: 'E', randomSeed: 0, concurrency: 1})",
)
_GDS_SCORES = f"""
CALL {_PIPELINE}.predict.stream('g', {{modelName: 'm', topN: $pairs, concurrency: 1}})
YIELD node1, node2, probability
RETURN gds.util.asNode(node1).id, collect(gds.util.asNode(node2).id), collect(probability)
"""


def run(quick: bool) -> None:
    recall(quick)
    with_properties(quick)
    beside_gds(quick)
    precision(quick)
    speed(quick)


def recall(quick: bool) -> None:
    rows = []
    for name in _SMALL + _RICH:
        found = defaultdict(list)
        for seed in seeds(quick):
            for method, value in _Split(name, seed).recalls().items():
                found[method].append(value)
        rows.append({"Network": name, **{m: f"{np.mean(v):.3f}" for m, v in found.items()}})
    report("Recall of recommendations", rows)


def with_properties(quick: bool) -> None:
    rows = [{"Network": name, **_property_recalls(name, seeds(quick))} for name in _ATTRIBUTED]
    report("Recall with properties, for nodes with no, one or two, and more links", rows)


def beside_gds(quick: bool) -> None:
    split = _Split(_WITH_GDS, 0)
    with server_holding(split.training) as server, driver_of(server) as driver:
        scores = _gds_scores(driver, split.training.shape[0])[split.nodes]
    found = split.recalls() | {"GDS's pipeline": split.recall_of(scores)}
    row = {"Network": _WITH_GDS, **{m: f"{value:.3f}" for m, value in found.items()}}
    report("Recall beside GDS", [row])


def precision(quick: bool) -> None:
    rows = []
    for name in _SMALL:
        ours, least = np.mean([_precision(real(name), seed) for seed in seeds(quick)], axis=0)
        rows.append(
            {"Network": name, "`anomalies`": f"{ours:.3f}", "Least probable": f"{least:.3f}"}
        )
    report("Precision of anomalies", rows)


def speed(quick: bool) -> None:
    name = "ego-facebook" if quick else "ego-twitter"
    in_memory(name)
    with server_holding(real(name)) as server, driver_of(server) as driver:
        on_neo4j(name, driver)


def in_memory(name: str) -> None:
    warm_kernels()
    recommend(DCD().fit(real("cora")).to_result(), 0)
    model = DCD(n_jobs=1)
    fit, result = _processor_time(model.fit, real(name)), model.to_result()
    work = {
        "Learning both stacks": _processor_time(learn_advice, result),
        "Top ten for all nodes, with learning": _processor_time(recommend, result),
        "20 anomalies": _processor_time(anomalies, result),
    }
    rows = [
        {"Work": what, "Processor (s)": f"{seconds:.2f}", "Times the fit": f"{seconds / fit:.2f}"}
        for what, seconds in {"The fit": fit, **work}.items()
    ]
    report(f"Cost of advice on {name}", rows)


def on_neo4j(name: str, driver: neo4j.Driver) -> None:
    nodes = detect(driver, **SELECTION, write="nodes").nodes
    drawn = nodes.sample(20, random_state=0)["id"].tolist()
    hub = nodes.nlargest(1, "degree")["id"].tolist()

    def seconds(query: str, keys: list[Any]) -> str:
        asked = [{"node": key} for key in keys] or [{}]
        times = [timed(run_query, driver, query, **values)[1] for values in asked * 2]
        return f"{statistics.median(times[len(asked) :]):.2f}"

    rows = [
        {
            "Query": "`recommendations`, a random node",
            "Warm (s)": seconds("recommendations", drawn),
        },
        {
            "Query": "`recommendations`, the largest hub",
            "Warm (s)": seconds("recommendations", hub),
        },
        {"Query": "`explain`, a random node", "Warm (s)": seconds("explain", drawn)},
        {"Query": "`anomalies`", "Warm (s)": seconds("anomalies", [])},
    ]
    report(f"Advice from Cypher on {name}", rows)


class _Split:
    """A network with a tenth of its edges hidden, and nodes that have both sorts of edge."""

    def __init__(self, name: str, seed: int) -> None:
        rich = data_folder() / "rich" / name / "edges.csv.gz"
        whole = read_network(rich).adjacency() if name in _RICH else real(name)
        rng, (i, j) = np.random.default_rng(seed), sparse.triu(whole).nonzero()
        drawn, self.seed = rng.random(len(i)) < _HIDDEN, seed
        self.training, hidden = (from_edges(i[s], j[s], whole.shape[0])[0] for s in (~drawn, drawn))
        both = (np.diff(self.training.indptr) > 0) & (np.diff(hidden.indptr) > 0)
        self.nodes = rng.permutation(np.flatnonzero(both))[:_ASKERS]
        self.hidden = hidden[self.nodes].toarray()

    def recalls(self) -> dict[str, float]:
        model, n = DCD(random_state=self.seed).fit(self.training), self.training.shape[0]
        pairs = np.column_stack([np.repeat(self.nodes, n), np.tile(range(n), len(self.nodes))])
        weights = 1 / np.log(np.maximum(np.diff(self.training.indptr), 2))
        adamic_adar = (self.training[self.nodes] * weights @ self.training).toarray()
        return {
            "`recommend`": self._recall(recommended_rows(model.to_result(), self.nodes, _TOP)),
            "Adamic-Adar": self.recall_of(adamic_adar),
            "`link_probability`": self.recall_of(model.link_probability(pairs).reshape(-1, n)),
        }

    def recall_of(self, scores: np.ndarray) -> float:
        """Rank all unlinked nodes by a row of scores each; ties fall at random."""
        scores = scores + 1e-12 * np.random.default_rng(0).random(scores.shape)
        scores[self.training[self.nodes].nonzero()] = -1
        scores[np.arange(len(self.nodes)), self.nodes] = -1
        return self._recall(np.argpartition(-scores, _TOP)[:, :_TOP])

    def _recall(self, top: np.ndarray) -> float:
        hits = np.take_along_axis(self.hidden, top, axis=1) * (top >= 0)
        return float(np.mean(hits.sum(axis=1) / self.hidden.sum(axis=1)))


def _attributed(name: str) -> tuple[np.ndarray, np.ndarray, Any, sparse.csr_array]:
    """Return the edges' ends, the properties as a user has them, and each node's words."""
    folder = data_folder() / "attributed" / name
    nodes, edges = pd.read_csv(folder / "nodes.csv"), pd.read_csv(folder / "edges.csv.gz")
    i, j = sparse.triu(from_edges(*edges.to_numpy().T[:2], len(nodes))[0]).nonzero()
    if "text" in nodes:
        return i, j, nodes[["text"]], CountVectorizer().fit_transform(nodes["text"])
    node, word = pd.read_csv(folder / "words.csv.gz").to_numpy().T[:2]
    words = sparse.csr_array((np.ones(len(node)), (node, word)), (len(nodes), word.max() + 1))
    return i, j, words, words


def _property_recalls(name: str, draws: Iterable[int]) -> dict[str, str]:
    """Hide a tenth of the edges, and all those of a twentieth of the nodes."""
    i, j, properties, words = _attributed(name)
    words, n, found = TfidfTransformer().fit_transform(words), words.shape[0], defaultdict(list)
    for seed in draws:
        rng = np.random.default_rng(seed)
        new = rng.random(n) < _HIDDEN / 2
        drawn = (rng.random(len(i)) < _HIDDEN) | new[i] | new[j]
        training, hidden = (from_edges(i[s], j[s], n)[0] for s in (~drawn, drawn))
        sort = np.searchsorted([1, 3], np.diff(training.indptr), side="right")
        asking = [np.flatnonzero((sort == at) & (np.diff(hidden.indptr) > 0)) for at in range(3)]
        nodes = np.concatenate([rng.permutation(some)[: _ASKERS // 2] for some in asking])
        cosines = (words[nodes] @ words.T).toarray() - 2 * training[nodes].toarray()
        cosines[np.arange(len(nodes)), nodes] = -2
        tops = {
            "With properties": DCD(random_state=seed).fit(training, properties=properties),
            "Links alone": DCD(random_state=seed).fit(training),
        }
        tops = {method: model.recommend(nodes, _TOP) for method, model in tops.items()}
        tops["Nearest by TF-IDF"] = np.argpartition(-cosines, _TOP)[:, :_TOP]
        sought = hidden[nodes].toarray()
        for method, top in tops.items():
            shares = (np.take_along_axis(sought, top, 1) * (top >= 0)).sum(1) / sought.sum(1)
            found[method].append(pd.Series(shares).groupby(sort[nodes]).mean().reindex(range(3)))
    means = {method: pd.DataFrame(values).mean() for method, values in found.items()}
    return {method: ", ".join(f"{x:.2f}" for x in mean) for method, mean in means.items()}


def _gds_scores(driver: neo4j.Driver, n: int) -> np.ndarray:
    scores = np.zeros((n, n))
    with driver.session() as session:
        for step in _GDS_STEPS:
            session.run(step).consume()
        for node, others, values in session.run(_GDS_SCORES, pairs=n * n // 2):
            scores[int(node), np.array(others, int)] = values
    return np.maximum(scores, scores.T)


def _precision(whole: sparse.csr_array, seed: int) -> tuple[float, float]:
    """Add false edges whose ends are drawn by degree, and count them among as many suspects."""
    rng, (i, j), n = np.random.default_rng(seed), sparse.triu(whole).nonzero(), whole.shape[0]
    k = round(_FALSE * len(i))
    a, b = rng.choice(whole.indices, (2, 3 * k))
    a, b = (end[(a != b) & (whole[a, b] == 0)][:k] for end in (a, b))
    false, spoilt = from_edges(a, b, n)[0], from_edges(np.r_[i, a], np.r_[j, b], n)[0]
    model, k = DCD(random_state=seed).fit(spoilt), false.nnz // 2
    table, edges = anomalies(model.to_result(), k), np.transpose(sparse.triu(spoilt).nonzero())
    least = edges[np.argsort(model.link_probability(edges))[:k]]
    return false[table["node"], table["other"]].mean(), false[least[:, 0], least[:, 1]].mean()


def _processor_time(work: Callable[..., Any], *args: Any) -> float:
    started = time.process_time()
    work(*args)
    return time.process_time() - started
