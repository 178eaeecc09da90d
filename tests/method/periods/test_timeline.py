"""Fits over periods against planted truth."""

import numpy as np
import pytest
from scipy import sparse

from benchmarks.series import ceiling, drawn, drifting, eventful
from dcd_neo4j import DCD
from dcd_neo4j.graph.links import Links
from dcd_neo4j.graph.network import LocalNetwork
from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.graph.schema import Schema
from dcd_neo4j.graph.time.series import series_of
from dcd_neo4j.method.algorithm import fit_graph
from dcd_neo4j.method.periods.fitting import fit_periods
from dcd_neo4j.method.periods.timeline import Past
from dcd_neo4j.plots.timeline import community_flow
from dcd_neo4j.progress import Stages
from dcd_neo4j.result.timeline import dense_timeline
from dcd_neo4j.settings import Settings


def happenings(model):
    return list(zip(model.events_["period"], model.events_["event"], strict=True))


def steady(periods=8, n=480, k=4):
    return np.tile(np.arange(n) % k, (periods, 1))


@pytest.mark.parametrize("opposite", [False, True])
def test_sparse_periods_lend_each_other_strength(opposite):
    series = drifting(4, 0.1, 0, opposite, n=600, k=4)
    model = DCD().fit_periods(series.graphs)
    assert series.score(model.timeline_) > series.score(ceiling(series)) - 0.05
    assert happenings(model) == []
    table = model.to_result().timeline
    theirs = series.truth.T[series.active.T]
    right = table.assign(true=theirs).groupby("community")["true"].transform("median") == theirs
    assert table["confidence"].mean() == pytest.approx(right.mean(), abs=0.03)


def test_a_merge_and_a_split_are_told_drawn_and_seen_in_the_change():
    model = DCD().fit_periods(eventful(0, n=640).graphs)
    assert happenings(model) == [(4, "merge"), (8, "split")]
    result = model.to_result()
    assert result.periods["change"].nlargest(2).index.tolist() == [4, 8]
    names, merge = result.summary["timeline_names"], result.events.iloc[0]
    assert all(names[str(id_)] in merge["description"] for id_ in merge["sources"])
    last = result.timeline.groupby("node")["community"].last()
    assert (model.labels_[last.index] == last).all()
    key = [text.get_text() for text in community_flow(result).axes[0].get_legend().get_texts()]
    assert (len(key), key[-2:]) == (11, ["merge", "split"])


def test_the_id_stays_with_most_of_the_people_and_comes_back_to_the_rest():
    truth = np.tile(np.repeat([0, 1, 2], [60, 200, 150]), (9, 1))
    truth[3:6, :60] = 1
    model = DCD().fit_periods(drawn(truth, 12, 20, 0).graphs)
    small, large = np.median(model.timeline_[:, :60], 1), np.median(model.timeline_[:, 60:260], 1)
    assert happenings(model) == [(3, "merge"), (6, "split")]
    assert len(set(large)) == 1
    assert small.tolist() == [small[0]] * 3 + [large[0]] * 3 + [small[0]] * 3


def test_communities_are_born_and_die_but_silence_in_between_is_neither():
    truth = steady(k=5)
    truth[:2, 0::5] = truth[5:, 1::5] = truth[3:5, 2::5] = -1
    model = DCD().fit_periods(drawn(truth, 8, 20, 0).graphs)
    assert happenings(model) == [(2, "birth"), (5, "death")]
    assert (model.timeline_[truth < 0] == -1).all()


def test_a_community_gathers_from_all_and_another_scatters():
    truth, rng = steady(n=600, k=5), np.random.default_rng(0)
    truth[2:, rng.random(600) < 0.15] = 5
    truth[5:, truth[-1] == 4] = rng.integers(4, size=np.sum(truth[-1] == 4))
    model = DCD().fit_periods(drawn(truth, 10, 20, 0).graphs)
    assert happenings(model) == [(2, "birth"), (5, "death")]


@pytest.mark.parametrize(("degree", "periods", "ratio"), [(4, 12, 12), (0.3, 200, 12), (5, 6, 1)])
def test_where_nothing_changes_nothing_is_reported(degree, periods, ratio):
    series = drifting(degree, 0, 1, periods=periods, n=400, k=4, ratio=ratio)
    with pytest.warns(match="next to nothing") if ratio == 1 else np.errstate():
        result = DCD().fit_periods(series.graphs).to_result()
    assert result.events.empty
    assert result.timeline["moved"].mean() < 0.002


def test_only_the_types_tell_who_moved():
    truth, rng = steady(n=300, k=2), np.random.default_rng(0)
    truth[4:, :40] ^= 1
    graphs = []
    for labels in truth:
        a, b = rng.integers(300, size=(2, 1200))
        same = (labels[a] == labels[b]) ^ (rng.random(1200) < 0.1)
        ones = {"likes": same, "dislikes": ~same}
        graphs.append(
            {
                t: sparse.csr_array((np.ones(m.sum()), (a[m], b[m])), (300, 300)) > 0
                for t, m in ones.items()
            }
        )
    timeline = DCD(directed=True).fit_periods(graphs).timeline_
    moved = timeline[0] != timeline[-1]
    assert moved[:40].mean() > 0.9 > 0.05 > moved[40:].mean()


def test_kinds_stay_apart_and_threads_have_no_say():
    series, kinds = drifting(12, 0.05, 0, n=1500, k=3, periods=6), np.arange(1500) % 2
    one, two = (DCD(n_jobs=n).fit_periods(series.graphs, kinds=kinds) for n in (1, 2))
    assert (one.timeline_ == two.timeline_).all()
    assert set(one.timeline_[:, ::2].flat) & set(one.timeline_[:, 1::2].flat) <= {-1}
    assert series._replace(truth=2 * series.truth + kinds).score(one.timeline_) > 0.95


def test_empty_periods_and_an_empty_series_are_fine():
    graphs, empty = drawn(steady(3, 120, 2), 10, 20, 0).graphs, sparse.csr_array((120, 120))
    result = DCD().fit_periods([empty, *graphs[:2], empty, graphs[2], empty]).to_result()
    assert result.periods["communities"].tolist() == [0, 2, 2, 0, 2, 0]
    assert result.events.empty
    assert (DCD().fit_periods([empty, empty]).timeline_ == -1).all()


def continued(graphs, before=None):
    """Fit as an update does, after the dense timeline ``before``."""
    ends, n = [sparse.triu(graph).nonzero() for graph in graphs], graphs[0].shape[0]
    links = Links(*np.concatenate(ends, axis=1).astype(np.int32))
    period = np.repeat(np.arange(len(ends)), [len(source) for source, _ in ends])
    summed, settings, stages = PropertyGraph.of(links, n, Schema()), Settings(), Stages(False)
    graph, node, when = series_of(links, period, summed.schema, summed.kinds)
    past = None
    if before is not None:
        stored = np.pad(before, ((0, len(graphs) - len(before)), (0, 0)), constant_values=-1)
        past = Past(stored[when, node], np.full(len(node), 0.5), before.max() + 1)
    networks = LocalNetwork(summed, 1), fit_graph(summed, settings, stages), LocalNetwork(graph, 1)
    timeline = fit_periods(*networks, node, when, settings, stages, past)[1]
    return dense_timeline(timeline, len(graphs), n), timeline.events


def test_period_by_period_the_past_stays_and_each_event_is_told_once():
    series = eventful(0, n=640)
    dense, events = continued(series.graphs[:3])
    dense = np.where(dense < 0, -1, 3 * dense + 5)
    for count in (4, 5, 8, 9, 12):
        after, new = continued(series.graphs[:count], dense)
        assert (after[: len(dense)] == dense).all()
        dense, events = after, events + new
    assert [event[:2] for event in events] == [(4, "merge"), (8, "split")]
    assert series.score(dense) > 0.9
