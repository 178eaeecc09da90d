"""What names say of values, texts and neighbours, checked against the members themselves."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from dcd_neo4j.graph.property_graph import PropertyGraph
from dcd_neo4j.result.naming import with_names
from dcd_neo4j.result.sources import MemorySource
from tests.result.test_naming import names
from tests.support.results import grouped_result, planted_result

FILLER = [a + b + c for a in "bcdfg" for b in "aeiou" for c in "klmnp"]


@pytest.fixture(scope="module")
def thirds():
    return planted_result(np.eye(3) * 0.2, [60, 60, 60], [0, 1, 2])


def by_community(result, values):
    return result.nodes["community"].map(dict(zip((10, 20, 30), values, strict=True)))


def using(result, **influence):
    return replace(result, summary=result.summary | {"property_influence": influence})


def texts(result, topics, share=1.0):
    rng = np.random.default_rng(0)
    return [
        " ".join([*rng.choice(FILLER, 6), f"of the {topic}," * (rng.random() < share), "and so on"])
        for topic in by_community(result, topics)
    ]


@pytest.mark.parametrize("stranger", ["QA", None])
def test_one_member_outside_makes_it_mostly(thirds, stranger):
    country = by_community(thirds, ["AE", "IT", "NO"])
    country[country.tolist().index("AE")] = stranger
    found = names(thirds, {"country": country})
    assert (found[10], found[20]) == ("Airports mostly in AE", "Airports in IT")
    assert names(thirds, {"country": country}, previous={10: "Airports in AE"}) == found


def test_a_count_that_only_leans_one_way_is_no_name_but_a_class_is():
    result, rng = planted_result(np.eye(3) * 0.2, [30, 400, 400]), np.random.default_rng(0)
    first = result.nodes["community"] == 10
    runways = np.where(first, rng.choice([2, 3], 830), rng.choice([1, 1, 1, 1, 2, 3], 830))
    assert names(result, {"runways": runways})[10].startswith("Airports like")
    terminal = by_community(result, [7, 8, 9])
    assert names(result, {"terminal": terminal})[10] == "Airports with terminal 7"


def test_noise_names_none_of_many_tiny_sets():
    result, rng = planted_result(np.eye(600), [3] * 600), np.random.default_rng(0)
    noise = {
        "city": rng.choice(FILLER[:15], 1800),
        "bio": [" ".join(rng.choice(FILLER, 8)) for _ in range(1800)],
    }
    assert all(name.startswith("Airports like") for name in names(result, noise).values())


def test_a_text_gives_the_topic_and_says_when_few_have_it(thirds):
    topics = ["reinforcement learning", "radial basis functions", "Gödel"]
    found = names(thirds, {"abstract": texts(thirds, topics, 0.8)}, "Paper")
    assert list(found.values()) == [f"Papers on {topic}" for topic in topics]
    few = {"abstract": texts(thirds, topics, 0.42)}
    assert (
        names(thirds, few, "Paper", previous=found)[10] == "Papers often on reinforcement learning"
    )
    assert names(thirds, {"secret": texts(thirds, topics)}, "Paper")[10].startswith("Papers like")


@pytest.mark.parametrize("odd", [None, 7, "", "the of and it is to"])
def test_odd_values_among_texts_do_no_harm(thirds, odd):
    column = pd.Series(texts(thirds, ["jazz", "folk", "soul"]), dtype=object)
    column[::5] = odd
    assert names(thirds, {"bio": column}, "Band")[20] == "Bands on folk"
    assert names(thirds, {"bio": [odd] * 180}, "Band", texts=["bio"])[20].startswith("Bands like")


def test_what_the_fit_used_goes_first(thirds):
    rng = np.random.default_rng(0)
    age = by_community(thirds, [20, 40, 60]) + rng.integers(10, size=180)
    table = {
        "country": by_community(thirds, ["AE", "IT", "NO"]),
        "age": age,
        "joined": pd.to_datetime(by_community(thirds, ["2019-05-01", "2021-02-03", None])),
        "tags": [[tag, "music"] for tag in by_community(thirds, ["jazz", "folk", "soul"])],
        "embedding": list(rng.random((180, 4))),
    }
    assert names(using(thirds, age=0, embedding=1), table, "User")[20] == "Users in IT"
    assert names(using(thirds, tags=0.5), table, "User")[20] == "Users with tags folk"
    assert names(using(thirds, joined=0.5), table, "User")[20] == "Users with joined year 2021"
    name = names(using(thirds, age=0.5), table, "User")[20]
    mostly, low, high = re.fullmatch(r"Users (mostly )?with age (\d+) to (\d+)", name).groups()
    share = age[thirds.nodes["community"] == 20].between(int(low), int(high)).mean()
    assert int(low) >= 40 and int(high) < 50 and share >= 0.8 and bool(mostly) == (share < 1)


def test_captions_that_differ_never_read_the_same():
    result = planted_result(np.eye(2), [30, 30])
    start = "The Lord of the Rings, the film of the"
    titles = result.nodes["community"].map({10: f"{start} Towers", 20: f"{start} King"})
    first, second = names(result, {"name": titles}, "Film", traits=[]).values()
    assert first.endswith("Towers") and second.endswith("King") and "…" in first


def shop(loyalty):
    """Three segments of 80 buyers, each with a shelf of 10 products."""
    buys = np.full((3, 3), 0.03) + np.eye(3) * loyalty
    matrix = np.block([[np.zeros((3, 3)), buys], [buys, np.zeros((3, 3))]])
    result = planted_result(matrix, [80] * 3 + [10] * 3, [0, 1, 2] * 2)
    communities = result.communities.assign(kind=["Buyer"] * 3 + ["Product"] * 3)
    kinds = np.where(result.nodes["community"] <= 30, "Buyer", "Product")
    return replace(
        result,
        nodes=result.nodes.assign(kind=kinds),
        communities=communities.drop(columns="name"),
        groups=result.groups.drop(columns="name"),
    )


@pytest.mark.parametrize(
    ("loyalty", "word", "least"), [(0.4, "mostly", 0.6), (0.12, "often", 0.25)]
)
def test_a_segment_is_named_by_what_it_buys(loyalty, word, least):
    result = with_names(shop(loyalty))
    found, nodes = result.communities.set_index("community")["name"], result.nodes
    for segment in (10, 20, 30):
        assert found[segment].startswith(f"Buyers {word} linked to ")
        named = nodes["id"].isin(re.findall(r"n\d+", found[segment])).to_numpy()
        assert set(nodes["community"][named]) == {segment + 30}
        has = result.adjacency() @ named > 0
        assert has[nodes["community"] == segment].mean() >= least
        assert found[segment + 30].startswith("Products like")


def test_an_old_name_stays_while_its_neighbours_are_true():
    result = shop(0.7)
    shelf = result.nodes[result.nodes["community"] == 40]
    bought = result.adjacency()[shelf.index] @ (result.nodes["community"] == 10).to_numpy(int)
    third = shelf["id"].iloc[np.argsort(-bought)[2]]
    for old, stays in [(f"mostly linked to {third}", True), (f"linked to {third}", False)]:
        name = with_names(result, previous={10: f"Buyers {old}"}).communities["name"][0]
        assert (name == f"Buyers {old}") == stays


def test_with_no_neighbour_in_common_a_segment_goes_by_its_group():
    empty = MemorySource(PropertyGraph.simple(sparse.csr_array((270, 270), dtype=np.int8)))
    result = with_names(replace(shop(0.4), _source=empty))
    products = result.communities["name"][3]
    assert result.communities["name"][0] == f"Buyers grouped with {products}"


def test_every_level_is_named_and_equal_names_mean_equal_members():
    result = grouped_result((1, 2, 2))
    nodes, groups = result.nodes, result.groups.set_index("group")["name"]
    levels = np.c_[(nodes["group"] > 7) + 1, nodes["group"], nodes["community"] + 100]
    bare = replace(
        result,
        nodes=nodes.assign(levels=levels.tolist()),
        clusters=pd.DataFrame({"id": np.unique(levels)}),
        summary=result.summary | {"group_level": 1},
    )
    table = pd.DataFrame({"country": np.where(nodes["group"] > 7, "BR", "NO")})
    found = with_names(bare, table).clusters.set_index("id")["name"]
    assert found[[7, 14, 21]].tolist() == groups.tolist()
    assert found[1] == found[110] == groups[7] and found[2] == "Nodes in BR"
    assert found.nunique() == len(found) - 2
    kept = f"Nodes like {nodes[levels[:, 2] == 120].nlargest(3, 'degree')['id'].iloc[-1]}"
    again = with_names(bare, table, previous_clusters={120: kept, 130: kept})
    assert again.clusters["name"].tolist() == found.mask(found.index == 120, kept).tolist()
