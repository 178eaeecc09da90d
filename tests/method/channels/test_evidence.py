"""The channels' terms, against SciPy's distributions and against full rescores."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import dirichlet_multinomial, multinomial

from dcd_neo4j.graph.conversion import convert
from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.graph.partition import intersect
from dcd_neo4j.method.channels.baseline import baseline_of
from dcd_neo4j.method.channels.evidence import Spread
from dcd_neo4j.method.channels.partitioned import Channels
from dcd_neo4j.method.cuts.by_channel import ChannelCuts
from tests.support.graphs import quick, random_labels


def drawn(seed, n, k, n_kinds):
    """A directed type and an undirected one, as dense arrays by channel, with some labels."""
    rng = np.random.default_rng(seed)
    kinds = np.arange(n) % n_kinds
    labels = intersect(random_labels(n, k, seed), kinds)
    rates = rng.uniform(0.05, 0.4, (2, 6, 6))[:, labels[:, None], labels]
    pays, knows = (rng.random((2, n, n)) < rates) & ~np.eye(n, dtype=bool)
    pays[0, 1], knows = True, np.triu(knows) | np.triu(knows).T
    network = LocalNetwork(convert({0: pays, 1: knows}, kinds, directed=[0]).graph, 1)
    return network, np.array([pays, pays.T, knows], int), labels


def over_multinomial(counts, shares, concentration):
    counts, shares = counts[shares > 0], shares[shares > 0]
    if not counts.sum():
        return 0.0
    spread = dirichlet_multinomial.logpmf(counts, concentration * shares, counts.sum())
    return spread - multinomial.logpmf(counts, counts.sum(), shares / shares.sum())


def slow_evidence(layers, labels, kinds, spread):
    value, k = 0.0, labels.max() + 1
    mix = np.zeros((k, 3))
    for a, b in itertools.product(range(k), repeat=2):
        ends = layers[:, labels == a][:, :, labels == b].sum(axis=(1, 2))
        if not ends.any():
            continue
        rows, columns = (kinds == kinds[labels == c][0] for c in (a, b))
        share = layers[:, rows][:, :, columns].sum(axis=(1, 2))
        share, edges = share / share.sum(), ends / (1 + (a == b))
        mix[a] += ends.sum() * (edges + spread[0] * share) / (edges.sum() + spread[0])
        if a == b:
            pooled = np.array([2 * share[0], share[2]])
            value += over_multinomial(np.array([ends[0], ends[2] // 2]), pooled, spread[0])
        elif a < b:
            value += over_multinomial(ends, share, spread[0])
    for degrees, own in zip(layers.sum(axis=2).T, mix[labels], strict=True):
        value += over_multinomial(degrees, own / max(own.sum(), 1e-9), 1 / spread[1] - 1)
    return value


@quick
@given(st.integers(0, 999), st.integers(2, 20), st.integers(1, 3), st.integers(1, 2))
def test_the_sparse_evidence_equals_the_dense_one(seed, n, k, n_kinds):
    network, layers, labels = drawn(seed, n, k, n_kinds)
    channels = Channels.of(network, baseline_of(network), labels, Spread(8.0, 0.2))
    expected = slow_evidence(layers, labels, network.kinds, (8.0, 0.2))
    assert channels.value == pytest.approx(expected, abs=1e-6)


@pytest.fixture
def channels():
    network, _, labels = drawn(0, 200, 5, 1)
    return network, Channels.of(network, baseline_of(network), labels, Spread(8.0, 0.0))


def rescored(network, channels, labels):
    return Channels.of(network, channels.baseline, labels, channels.spread).value - channels.value


def test_merges_and_cuts_gain_what_was_promised(channels):
    network, channels = channels
    joined = np.array([0, 1, 2, 3, 1], np.int32)
    gain = rescored(network, channels, joined[channels.labels])
    assert channels.merge_gains([(1, 4)]) == pytest.approx([gain])
    merged = channels.merged(joined)
    assert merged.value - channels.value == pytest.approx(gain)
    members = np.flatnonzero(merged.labels == 1).astype(np.int32)
    side = (channels.labels[members] == 4).astype(np.int32)
    assert ChannelCuts(network.view.ends, merged, False).gain(members, side) == pytest.approx(-gain)


def test_a_nodes_scores_follow_a_full_rescore(channels):
    network, channels = channels
    nodes = np.arange(40, dtype=np.int32)
    candidates = np.column_stack([channels.labels[nodes], (channels.labels[nodes] + 1) % 5])
    promised = np.diff(channels.scores(network.view.ends, nodes, candidates))[:, 0]
    moved = (np.where(np.arange(200) == i, candidates[i, 1], channels.labels) for i in nodes)
    gains = [rescored(network, channels, labels) for labels in moved]
    assert np.abs(promised - gains).mean() < 0.05 * np.abs(gains).mean()
