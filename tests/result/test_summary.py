from dataclasses import replace

import numpy as np
import pytest
from sklearn.datasets import make_blobs
from sklearn.neighbors import kneighbors_graph

from dcd_neo4j import DCD
from dcd_neo4j.graph.adjacency import EdgeCounts
from tests.support.results import HOSTILE, grouped_result, planted_result, shop_result


def flat(result):
    return " ".join(repr(result).split())


def test_the_summary_tells_what_became_of_the_input():
    result = grouped_result(counts=EdgeCounts(5000, 1, 20, 300, 4679))
    for text in (flat(result), result._repr_html_()):
        assert "4 groups and 12 communities, from 300 nodes" in text
        assert "5,000 relationships: 1 self-loop left out, 20 parallel and 300 reciprocal" in text
        assert "labels are not used; types are not used; direction is ignored; weights are" in text
        assert "(SBM): degrees are even" in text
        assert "fitting 1.50 s" in text


def test_findings_come_first_with_kinds_and_flows():
    result = shop_result(extra={"weights_used": True, "weight": "amount"})
    bought = result.flows.query("source == 0 and type == 'BUYS'")["edges"].item()
    text, product = flat(result), result.communities["name"][2]
    parts = [
        "Largest Buyers in NO (40 nodes) Buyers in SE (30 nodes)",
        f"Links (Buyers in NO) -[BUYS]-> ({product}): {bought} edges",
        "(Maker item 92) -[MAKES]->",
        "Kinds Buyer (70), Product (22) and Maker (1)",
        "labels count (3 kinds); types count (3); direction counts for BUYS and MAKES; "
        "weights count (amount)",
        "Model",
    ]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)


def test_changes_are_told_by_name():
    changes = {
        "births": [1, 4],
        "deaths": [7, 8],
        "merges": [{"from": [2, 7], "into": 2}],
        "splits": [{"from": 0, "into": [0, 1]}],
    }
    former = {"0": "Buyers", "2": "Toys", "7": "Games"}
    result = shop_result(extra={"changes": changes, "former_names": former})
    assert (
        "2 births, 2 deaths, 1 merge, 1 split "
        'Split: "Buyers" into "Buyers in NO" and "Buyers in SE" '
        f'Merged: "Toys" and "Games" into "{result.communities["name"][2]}" '
        'Born: "Maker item 92" Gone: community 8'
    ) in flat(result)


def test_explaining_nothing_is_said_first_and_once():
    result = grouped_result(extra={"notes": ["Nothing here.", "Other."], "explains_nothing": True})
    assert flat(result).startswith("Warning Nothing here. 4 groups")
    html = result._repr_html_()
    assert html.index("Nothing here.") < html.index("12 communities") < html.index("Other.")
    assert html.count("Nothing here.") == 1


def test_the_summary_reads_no_source_and_keeps_text_as_text():
    keys = [f"{HOSTILE[0][:9]}\x1b[2J{row}" for row in range(300)]
    result = grouped_result(source=None, keys=keys, extra={"notes": [HOSTILE[0]]})
    assert HOSTILE[0] in repr(result)
    assert "\x1b" not in repr(result)
    assert "like &lt;img" in result._repr_html_()
    assert "<img" not in result._repr_html_()


def with_evidence(result, evidence):
    return replace(result, groups=result.groups.assign(evidence=np.array(evidence, float)))


def test_groups_lead_by_their_evidence_and_then_their_size():
    result = with_evidence(grouped_result((2, 3, 3, 4)), [1234.5, 0, 7.26, 0])
    a, b, c, d = result.groups["name"]
    assert (
        f"edges Groups {a} (50 nodes, evidence 1,234) {c} (75 nodes, evidence 7.3) "
        f"{d} (100 nodes, evidence 0) {b} (75 nodes, evidence 0) Communities A group is who "
        "belongs together; a community, who plays the same part (3 per group)."
    ) in flat(result)


def test_lone_trees_are_counted_unless_they_stand_out():
    pair = [[0, 1], [1, 0]]
    result = planted_result(np.kron(np.eye(4), pair), [5, 5, 1, 2, 1, 3, 1, 4], np.arange(8) // 2)
    assert "(10 nodes) 3 lone fragments of 3 to 5 nodes" in flat(result)
    text = flat(with_evidence(result, [0, 9, 0, 0]))
    assert f"Groups {result.groups['name'][1]} (3 nodes, evidence 9.0)" in text
    assert "2 lone fragments of 4 to 5 nodes" in text


@pytest.mark.parametrize(
    ("evidence", "share", "words"),
    [
        ([40, 0, 6, 4], 0.00042, "2 groups, with 125 nodes, stand out of chance; the communities"),
        ([40, 0, 0, 0], 0.00042, "stands out of chance; the communities explain 0.042% of"),
        ([4, 0, 0, 0], 0, "Explained no group stands out of chance; the communities add nothing"),
        ([np.nan] * 4, 0.26, "Explained the communities explain 26% of"),
    ],
)
def test_explained_tells_a_few_clear_groups_from_none(evidence, share, words):
    text = flat(with_evidence(grouped_result(extra={"explained": share}), evidence))
    assert words in text
    assert " 0%" not in text


def test_groups_are_advised_only_where_communities_are_their_fragments():
    points = make_blobs(300, centers=[[0, 0], [20, 0], [0, 20]], random_state=0)[0]
    assert "use the groups" in flat(DCD().fit(kneighbors_graph(points, 12)).to_result())
    for result in (shop_result(), planted_result(np.eye(3) / 2, [30] * 3, range(3))):
        assert "use the groups" not in flat(result)
