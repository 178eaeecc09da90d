import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from dcd_neo4j.describe import describe_communities
from dcd_neo4j.errors import UsageError
from tests.support.results import grouped_result, planted_result, shop_result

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
    assert table.loc[10, "links_to"] == f"{table['name'][20]} (80%); itself (20%)"
    assert table.loc[20, "links_to"] == f"{table['name'][10]} (100%)"
    assert f'to "{table["name"][10]}": members average 3 links' in table["description"][20]


def test_members_are_ranked_and_named_by_the_users_properties():
    rows = np.arange(300)
    attributes = {
        "sales": [None if row % 2 else str(row) for row in rows],
        "name": [f"shop {row}" for row in rows],
    }
    result = grouped_result(attributes=attributes)
    members = result.nodes[result.nodes["community"] == 30]
    leaders = describe_communities(result, caption="id").set_index("community")["leading_members"]
    assert leaders[30] == ", ".join(members.nlargest(3, "degree")["id"])
    table = describe_communities(result, by="sales").set_index("community")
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
    assert "7 more (175 nodes), 3,000 nodes with no edge" in repr(result)


def test_element_ids_lead_nothing_unless_asked_for():
    keys = [f"4:088f98c6-0000-4000-8000-0123456789ab:{row}" for row in range(300)]
    result = grouped_result(keys=keys)
    assert set(describe_communities(result)["leading_members"]) == {""}
    assert "088f98c6" in describe_communities(result, caption="id")["leading_members"][0]


def test_a_network_with_no_edges_is_described():
    result = planted_result([[0]], [1])
    assert describe_communities(result)["role"].tolist() == ["isolated"]
    assert repr(result).startswith("1 group and 1 community, from 1 node and 0 edges")


def test_direction_makes_sources_and_sinks():
    table = describe_communities(shop_result()).set_index("community").sort_index()
    assert table["role"].tolist() == ["source", "source", "sink", "sink", "source"]
    assert table["kind"].tolist() == ["Buyer", "Buyer", "Product", "Product", "Maker"]
    assert table["description"][2] == (
        'A sink: 100% of its directed links come in. It links most with "Buyers in NO".'
    )
    assert not {"source", "sink"} & set(describe_communities(shop_result(False))["role"])


def test_a_community_in_pieces_is_not_called_cohesive():
    cliques = planted_result(np.eye(3), [10, 10, 4])
    merged = cliques.communities.iloc[:2].assign(size=[10, 14], edges_within=[45, 51])
    result = replace(
        cliques,
        nodes=cliques.nodes.assign(community=cliques.nodes["community"].clip(upper=20)),
        communities=merged,
        blocks=cliques.blocks.iloc[:2].assign(edges=[45, 51]),
    )
    table = describe_communities(result)
    assert table["role"].tolist() == ["mixed", "cohesive"]
    assert "leave 4 members cut off" in table["description"][0]


def test_leading_members_never_contradict_a_periphery():
    result = planted_result(*PATTERNS["small core"][:2])
    hubs = result.nodes.index[result.nodes["community"] == 20][:3]
    result.nodes.loc[hubs, "degree"] = 500
    assert "periphery" not in set(describe_communities(result)["role"])


def test_captions_can_be_chosen_for_one_kind():
    table = describe_communities(shop_result(), caption={"Buyer": "country"}).set_index("community")
    assert table["leading_members"][[1, 4]].tolist() == ["SE, SE, SE", "item 92"]


def test_stability_is_the_members_mean():
    result = grouped_result()
    result.nodes["stability"] = result.nodes["community"] / 200
    table = describe_communities(result)
    assert table["stability"].tolist() == pytest.approx((table["community"] / 200).tolist())


def test_describing_imports_no_plotting_library():
    code = "import sys, dcd_neo4j.describe; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
