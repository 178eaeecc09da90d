import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.datasets import make_blobs
from sklearn.neighbors import kneighbors_graph

from dcd_neo4j import DCD
from dcd_neo4j.describe import summary_text
from dcd_neo4j.describe.suspects import run_text
from dcd_neo4j.graph.adjacency import EdgeCounts
from tests.support.results import HOSTILE, grouped_result, planted_result, shop_result


def flat(result, diagnostics=False):
    return " ".join(summary_text(result, diagnostics=diagnostics).split())


def test_the_summary_tells_what_became_of_the_input():
    result = grouped_result(counts=EdgeCounts(5000, 1, 20, 300, 4679))
    assert not re.search("relationships|SBM|fitting", repr(result))
    for text in (flat(result, True), result._repr_html_()):
        assert "4 groups and 12 communities, from 300 nodes" in text
        assert "5,000 relationships: 1 self-loop left out, 20 parallel and 300 reciprocal" in text
        assert "labels are not used; types are not used; direction is ignored; weights are" in text
        assert "(SBM): degrees are even" in text
        assert "fitting 1.50 s" in text


def test_findings_come_first_with_kinds_and_flows():
    result = shop_result(extra={"weights_used": True, "weight": "amount"})
    bought = result.flows.query("source == 0 and type == 'BUYS'")["edges"].item()
    text, product = flat(result, True), result.communities["name"][2]
    parts = [
        "Buyers in NO (40 nodes) Buyers in SE (30 nodes)",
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
        f"edges Groups who belongs together; 2 stand out of chance {a} (50 nodes) {c} (75 nodes) "
        f"{d} (100 nodes) {b} (75 nodes) Communities who plays the same part"
    ) in flat(result)


def test_lone_trees_are_counted_unless_they_stand_out():
    pair = [[0, 1], [1, 0]]
    result = planted_result(np.kron(np.eye(4), pair), [5, 5, 1, 2, 1, 3, 1, 4], np.arange(8) // 2)
    assert "(10 nodes) 3 lone fragments (12 nodes)" in flat(result)
    text = flat(with_evidence(result, [0, 9, 0, 0]))
    assert f"1 stands out of chance {result.groups['name'][1]} (3 nodes)" in text
    assert "2 lone fragments (9 nodes)" in text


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
    text = flat(with_evidence(grouped_result(extra={"explained": share}), evidence), True)
    assert words in text
    assert " 0%" not in text


def test_groups_are_advised_only_where_communities_are_their_fragments():
    points = make_blobs(300, centers=[[0, 0], [20, 0], [0, 20]], random_state=0)[0]
    assert "use the groups" in flat(DCD().fit(kneighbors_graph(points, 12)).to_result())
    for result in (shop_result(), planted_result(np.eye(3) / 2, [30] * 3, range(3))):
        assert "use the groups" not in flat(result)


def numbers(pattern, text):
    return sum(int(found.replace(",", "")) for found in re.findall(pattern, text))


def test_the_counts_add_up_where_two_types_join_one_pair():
    rng = np.random.default_rng(0)
    acted = sparse.block_diag([rng.random((30, 8)) < 0.4] * 12, format="csr")
    acted.eliminate_zeros()
    directed = acted.multiply(rng.random(acted.shape) < 0.3)
    result = DCD().fit({"ACTED_IN": acted, "DIRECTED": directed}).to_result()
    assert result.flows["edges"].sum() > result.summary["edges"] == acted.nnz
    groups, communities, links = re.split("Groups|Communities|Links", flat(result))[1:]
    for text in (groups, communities):
        assert numbers(r"([\d,]+) nodes?", text) == 456
    assert numbers(r"([\d,]+) (?:edges|more between|inside)", links) == acted.nnz
    assert "-[ACTED_IN|DIRECTED]-" in links


def with_everything():
    names = [f"{'a rather long title, ' * 3}{row}" for row in range(1253)]
    notes = ["A note that runs on. " * 8] * 3
    extra = {"notes": notes, "known": "subject", "expected_accuracy": 0.82}
    extra["property_influence"] = {"noise": 0.0, "age": 0.1, "text": 0.3}
    result = grouped_result([5] * 10, isolated=3, attributes={"name": names}, extra=extra)
    events = {"period": ["May"] * 9, "event": "split", "description": "A split into B and C."}
    return replace(
        result,
        summary=result.summary | {"group_level": 1},
        nodes=result.nodes.assign(predicted=np.arange(1253) % 2),
        clusters=pd.DataFrame({"level": [0, 1, 1, 2, 2, 2], "size": [9, 5, 4, 4, 4, 1]}),
        overlap=pd.DataFrame({"node": ["n1", "n1", "n2"]}),
        _rows={"overlap": np.array([1, 1, 2])},
        periods=pd.DataFrame({"period": ["April", "May"]}),
        events=pd.DataFrame(events),
    )


def test_all_features_together_fit_one_screen():
    result = with_everything()
    lines = run_text(result).splitlines()
    assert len(lines) <= 24 and max(map(len, lines)) <= 100
    for words in (
        "Levels clusters in each: 1, 2 (the groups), 3; the finest have up to 4 nodes",
        "Overlap 1 node with a share in more than one group",
        "influence: text (75%) and age (25%); none: noise",
        "subject: expect 82% right",
        "Periods 2, from April to May, with 9 splits; the latest: May: A split into B and C.",
        " in the diagnostics",
    ):
        assert words in flat(result)
    assert flat(result, True).count("Note A note") == 3


def test_one_known_value_names_the_first_suspects():
    result = grouped_result(extra={"known": "fraud"})
    nodes = result.nodes.assign(predicted=True, predicted_probability=np.linspace(1, 0, 300))
    assert "ranks suspects, led by n1, n2 and n3" in flat(replace(result, nodes=nodes))


def test_one_segment_is_said_first():
    assert "edges One segment the linked nodes form one" in flat(planted_result([[0.5]], [60]))
    assert "nearly all the linked nodes" in flat(planted_result([[0.5, 1], [1, 0]], [60, 2]))
    assert "One segment" not in flat(shop_result())
    sides = planted_result([[0, 0.3, 0], [0.3, 0, 0.3], [0, 0.3, 0]], [30, 40, 30])
    kinds = sides.communities.assign(kind=["Product", "Customer", "Product"])
    assert "the linked Customers form one community" in flat(replace(sides, communities=kinds))
