from dcd_neo4j.graph.adjacency import EdgeCounts
from tests.support.results import HOSTILE, grouped_result, shop_result


def flat(result):
    return " ".join(repr(result).split())


def test_the_summary_tells_what_became_of_the_input():
    result = grouped_result(counts=EdgeCounts(5000, 1, 20, 300, 4679))
    for text in (flat(result), result._repr_html_()):
        assert "12 communities in 4 groups, from 300 nodes" in text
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
    assert flat(result).startswith("Warning Nothing here. 12 communities")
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
