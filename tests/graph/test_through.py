"""Links through nodes in between, against a slow reference and planted truth."""

from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_mutual_info_score

from benchmarks import entities
from benchmarks.property_networks import of_tables
from dcd_neo4j import DCD
from dcd_neo4j.errors import DcdWarning, UsageError
from dcd_neo4j.graph.links import Links
from dcd_neo4j.graph.through import bridge
from tests.support.graphs import graphs, quick


def bridged(graph, between, n_kinds=1):
    ends = np.array(graph.edges, np.int32).T
    rows = np.arange(len(between))
    return bridge(Links(*ends), 1, np.where(between, 0, -1), rows % n_kinds, rows)


@quick
@given(graphs(), st.integers(1, 4))
def test_neighbours_are_linked_across_kinds_by_one_over_their_number(matrix, n_kinds):
    graph = nx.from_scipy_sparse_array(matrix)
    between = np.arange(len(graph)) % 3 == 0
    expected = Counter({(a, b, 0): 1 for a, b in graph.edges if not between[[a, b]].any()})
    for chain in nx.connected_components(graph.subgraph(np.flatnonzero(between))):
        around = sorted(nx.node_boundary(graph, chain))
        pairs = list(combinations(around, 2))
        pairs = [(a, b) for a, b in pairs if (a - b) % n_kinds] or pairs
        expected.update({(a, b, 1): 1 / (len(around) - 1) for a, b in pairs})
    found, rows = Counter(), np.flatnonzero(~between)
    for a, b, kind, weight in zip(*bridged(graph, between, n_kinds).links, strict=True):
        found[*sorted(rows[[a, b]]), kind] += weight
    assert dict(found) == pytest.approx(dict(expected))


def test_a_hub_is_sampled_where_hubs_are_usual_and_left_out_where_they_are_not():
    star = nx.star_graph(20_000)
    links, (note,) = bridged(star, np.arange(20_001) == 0)
    assert len(links.source) == 16 * 20_000 and "drawn at random" in note
    assert np.bincount(np.r_[links[:2]], np.tile(links.weight, 2)) == pytest.approx(1)
    star.add_edges_from((20_001 + pair, 1 + 2 * pair + end) for pair in range(5) for end in (0, 1))
    links, (note,) = bridged(star, np.isin(np.arange(20_006), [0, *range(20_001, 20_006)]))
    assert len(links.source) == 5 and "left out 1 hub, with 20,000" in note


def test_rings_are_found_through_their_identifiers():
    case = of_tables(*entities.fraud(5))
    with pytest.warns(DcdWarning, match="left out 15 hubs"):
        model = DCD(through=["Card", "Device", "Address"]).fit(case.layers, kinds=case.kinds)
    accounts, ringed = case.kinds == "Account", case.truth >= 0
    assert ((model.labels_ == -1) == ~accounts).all() and (model.cut(3)[~accounts] == -1).all()
    assert adjusted_mutual_info_score(case.truth[ringed], model.groups_[ringed]) > 0.97
    assert not np.isin(model.groups_[~ringed], model.groups_[ringed]).any()
    assert model.to_result().nodes["id"].tolist() == np.flatnonzero(accounts).tolist()
    assert model.memberships_.sum(axis=1) == pytest.approx(accounts * 1.0, abs=0.05)
    offered = model.recommend(np.flatnonzero(ringed)[:5], 2)
    assert accounts[offered[offered >= 0]].all()
    with pytest.raises(UsageError, match="taken out by through"):
        model.link_probability([np.flatnonzero(~accounts)[:2]])


@pytest.mark.filterwarnings("ignore::dcd_neo4j.errors.DcdWarning")
def test_segments_are_found_through_orders():
    case = of_tables(*entities.shop(7, loyalty=0.35))
    labels = DCD(through="Order").fit(case.layers, kinds=case.kinds).labels_
    assert adjusted_mutual_info_score(case.truth[case.truth >= 0], labels[case.truth >= 0]) > 0.45


@pytest.mark.parametrize(
    ("through", "kinds", "message"),
    [("C", "ABA", "'C', which is no node's kind"), (["A", "B"], "ABA", "every"), ("A", "", "none")],
)
def test_what_cannot_be_passed_through_is_refused(through, kinds, message):
    with pytest.raises(UsageError, match=message):
        DCD(through=through).fit(nx.path_graph(3), kinds=list(kinds) or None)
