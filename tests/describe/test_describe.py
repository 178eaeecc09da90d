import subprocess
import sys

import numpy as np
import pytest

from dcd_neo4j.describe import describe_communities
from dcd_neo4j.errors import UsageError
from dcd_neo4j.graph.adjacency import EdgeCounts
from tests.support.results import HOSTILE, grouped_result, planted_result

PATTERNS = {
    "two cliques": ([[0.5, 0.01], [0.01, 0.3]], [40, 90], ["cohesive", "cohesive"]),
    "two sides": ([[0.002, 0.1], [0.1, 0.002]], [150, 150], ["two-sided", "two-sided"]),
    "uneven sides": ([[0, 0.1], [0.1, 0]], [80, 240], ["two-sided", "two-sided"]),
    "small core": ([[0.5, 0.2], [0.2, 0.005]], [20, 300], ["hub set", "periphery"]),
    "large core": ([[0.6, 0.1], [0.1, 0.005]], [100, 300], ["hub set", "periphery"]),
    "star": ([[0, 1], [1, 0]], [1, 50], ["hub set", "periphery"]),
    "hubs between cliques": (
        [[0.1, 0.5, 0.5], [0.5, 0.3, 0], [0.5, 0, 0.3]],
        [8, 100, 100],
        ["hub set", "cohesive", "cohesive"],
    ),
    "no simple pattern": ([[0.2, 0.3], [0.3, 0.35]], [80, 80], ["mixed", "cohesive"]),
}


@pytest.mark.parametrize(("matrix", "sizes", "roles"), PATTERNS.values(), ids=PATTERNS)
def test_planted_patterns_are_named(matrix, sizes, roles):
    table = describe_communities(planted_result(matrix, sizes)).sort_values("community")
    assert table["role"].tolist() == roles
    assert table["size"].tolist() == sizes


def test_links_are_shares_of_the_members_edges():
    table = describe_communities(planted_result([[1, 1], [1, 0]], [3, 8])).set_index("community")
    assert table.loc[10, "links_to"] == "community 20 (80%), itself (20%)"
    assert table.loc[20, "links_to"] == "community 10 (100%)"
    assert "attached mainly to community 10: members average 3 links" in table["description"][20]


def test_members_are_ranked_and_named_by_the_users_properties():
    rows = np.arange(300)
    attributes = {
        "sales": [None if row % 2 else str(row) for row in rows],
        "name": [f"shop {row}" for row in rows],
    }
    result = grouped_result(attributes=attributes)
    members = result.nodes[result.nodes["community"] == 30]
    leaders = describe_communities(result).set_index("community")["leading_members"]
    assert leaders[30] == ", ".join(members.nlargest(3, "degree")["id"])
    table = describe_communities(result, by="sales", caption="name").set_index("community")
    best = [row for row in members.index[::-1] if row % 2 == 0][:3]
    assert table["leading_members"][30] == ", ".join(f"shop {row}" for row in best)
    with pytest.raises(UsageError, match="'name' holds no numbers"):
        describe_communities(result, by="name")
    with pytest.raises(UsageError, match="no attribute 'sale'"):
        describe_communities(result, by="sale")


def test_isolated_nodes_share_one_row_and_one_line():
    result = grouped_result(isolated=3000)
    table = describe_communities(result)
    assert len(table) == 13
    assert table.iloc[-1][["size", "role"]].tolist() == [3000, "isolated"]
    assert "12, with 25 nodes each" in repr(result)
    assert "3,000 nodes with no edge" in repr(result)


def test_a_network_with_no_edges_is_described():
    result = planted_result([[0]], [1])
    assert describe_communities(result)["role"].tolist() == ["isolated"]
    assert repr(result).startswith("1 community in 1 group, from 1 node and 0 edges")


def test_the_summary_tells_what_became_of_the_input():
    extra = {"changes": {"births": [4, 5], "deaths": [], "merges": [[1, 2]], "splits": []}}
    result = grouped_result(counts=EdgeCounts(5000, 1, 20, 300, 4679), extra=extra)
    for text in (" ".join(repr(result).split()), result._repr_html_()):
        assert "12 communities in 4 groups, from 300 nodes" in text
        assert "5,000 relationships: 1 self-loop left out, 20 parallel and 300 reciprocal" in text
        assert "weights are not used" in text
        assert "(SBM): degrees are even" in text
        assert "2 births, 0 deaths, 1 merge, 0 splits" in text
        assert "fitting 1.50 s" in text


def test_the_summary_reads_no_source_and_escapes_notes():
    result = grouped_result(source=None, extra={"notes": [HOSTILE[0]]})
    assert HOSTILE[0] in repr(result)
    assert "&lt;img" in result._repr_html_()
    assert "<img" not in result._repr_html_()


def test_describing_imports_no_plotting_library():
    code = "import sys, dcd_neo4j.describe; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
