import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.special import xlogy
from scipy.stats import nbinom

from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.graph.partition import renumber
from dcd_neo4j.method.refinement.memberships import posterior
from dcd_neo4j.method.refinement.proposals import propose_merges, propose_splits
from dcd_neo4j.method.refinement.state import State
from dcd_neo4j.method.terms import criterion
from dcd_neo4j.simulate import planted_network, sample_network
from tests.support.graphs import graphs, quick, random_labels

MODELS = ["sbm", "dcsbm"]


def slow_criterion(adjacency, state):
    """The formula of docs/method.md, block by block, the empty ones too."""
    matrix, labels, w, group = (
        adjacency.toarray(),
        state.labels,
        state.edges.weights,
        state.totals.group,
    )
    live = [a for a in range(labels.max() + 1) if w[labels == a].sum()]
    volume = {a: w[labels == a].sum() for a in live}
    effective = {a: volume[a] ** 2 / np.square(w[labels == a]).sum() for a in live}
    value = -math.lgamma(len(live) + 1) + sum(math.lgamma((labels == a).sum()) for a in live)
    for a, b in itertools.combinations_with_replacement(live, 2):
        pairs = np.outer(labels == a, labels == b)
        pairs = np.triu(pairs | pairs.T, 1)
        edges, exposure = matrix[pairs].sum(), np.outer(w, w)[pairs].sum()
        kind = 0 if a == b else 1 if group[a] == group[b] else 2
        shape = state.edges.prior.shape[kind] * (exposure if kind == 2 else 1)
        value += nbinom.logpmf(edges, shape, 1 - 1 / (1 + state.edges.prior.rate[kind]))
        if edges:
            n = effective[a] * (effective[a] - 1) / 2 if a == b else effective[a] * effective[b]
            p = edges / n
            dense = (
                (p * p / 2 if p < 1 else p - 0.5)
                if state.totals.corrected
                else xlogy(1 - p, 1 - p) + p
            )
            value += math.lgamma(edges + 1) - edges * math.log(exposure) + n * dense
    for g in {group[a] for a in live}:
        inside = state.groups == g
        chance = (w[inside].sum() / w.sum()) ** 2 * matrix.sum() / 2
        value += math.lgamma(sum(group[a] == g for a in live))
        value -= max(chance - matrix[inside][:, inside].sum() / 2, 0)
    return value


def planted_state(model, spoil):
    network = planted_network(
        480, model=model, within=(0.05, 0.4), between=(0, 0.02), random_state=4
    )
    labels = renumber(spoil(network.labels))
    local = LocalNetwork(network.adjacency, 1)
    return local, State.of(local, labels, network.groups.astype(np.int32), model)


@quick
@given(graphs(), st.integers(1, 6), st.sampled_from(MODELS))
def test_the_sparse_criterion_equals_the_dense_one(adjacency, k, model):
    labels = random_labels(adjacency.shape[0], k, k)
    state = State.of(LocalNetwork(adjacency, 1), labels, labels // 2, model)
    assert state.value == pytest.approx(slow_criterion(adjacency, state), abs=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_a_merge_gains_what_was_promised(model):
    _, state = planted_state(model, lambda labels: 2 * labels + np.arange(len(labels)) % 2)
    k = state.labels.max() + 1
    merges = propose_merges(state, np.ones(k, bool), leniency=100.0)
    assert {(merge.keeper // 2, merge.leaver // 2) for merge in merges[:12]} == {
        (a, a) for a in range(12)
    }
    for gain, keeper, leaver in merges:
        merged = state.merged(np.where(np.arange(k) == leaver, keeper, np.arange(k)))
        assert merged.value - state.value == pytest.approx(gain, abs=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_a_merge_across_groups_gains_what_was_promised(model):
    network, state = planted_state(model, lambda labels: labels)
    state = State.of(network, state.labels, np.minimum(state.labels // 3, 2), model)
    merges = propose_merges(state, np.ones(12, bool), leniency=100.0)
    group = state.totals.group
    assert any(group[keeper] != group[leaver] for _, keeper, leaver in merges)
    for gain, keeper, leaver in merges:
        merged = state.merged(np.where(np.arange(12) == leaver, keeper, np.arange(12)))
        assert merged.value - state.value == pytest.approx(gain, abs=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_a_split_gains_what_was_promised(model):
    network, state = planted_state(model, lambda labels: np.digitize(labels, [2, 5, 8]))
    state = state.heeding_degrees()
    splits = propose_splits(network, state, np.ones(4, bool), 0)
    assert len(splits) >= 2
    for gain, community, leavers in splits:
        labels = state.labels.copy()
        labels[leavers] = 4
        split = state.relabelled(network, labels, [community], [0])
        assert split.value - state.value == pytest.approx(gain, abs=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_posterior_odds_follow_a_full_rescore(model):
    network, state = planted_state(model, lambda labels: labels)
    state = state.heeding_degrees()
    community, probability = posterior(network, state)
    errors = []
    for node in np.flatnonzero(probability[:, 1] > 1e-3):
        labels = state.labels.copy()
        labels[node] = community[node, 1]
        gain = state.relabelled(network, labels).value - state.value
        errors.append(np.log(probability[node, 1] / probability[node, 0]) - gain)
    assert len(errors) > 30
    assert np.abs(errors).mean() < 0.15


def test_the_prior_is_fitted_on_a_fair_sample_of_blocks(monkeypatch):
    """The first blocks are all alike, and only the later ones show how much blocks vary."""
    sizes = np.r_[[6] * 300, np.random.default_rng(0).choice([2, 30], 1500, p=[0.9, 0.1])]
    labels = np.repeat(np.arange(1800, dtype=np.int32), sizes)
    network = LocalNetwork(sample_network(sparse.eye_array(1800), labels).adjacency, 1)
    whole = State.of(network, labels, labels, "sbm").edges.prior.shape[0]
    monkeypatch.setattr(criterion, "_SAMPLED_BLOCKS", 300)
    for order in (labels, 1799 - labels):
        assert State.of(network, order, order, "sbm").edges.prior.shape[0] == whole < 1
