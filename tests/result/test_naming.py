from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dcd_neo4j.result.naming import with_names
from tests.support.results import grouped_result, planted_result, shop_result

REGIONS = [[0.5, 0.2, 0.01], [0.2, 0.005, 0], [0.01, 0, 0.2]]


def names(result, properties=None, kind="Airport", **options):
    """Name a result afresh, as if all its nodes were of one kind."""
    communities = result.communities.drop(columns="name", errors="ignore").assign(kind=kind)
    bare = replace(result, nodes=result.nodes.assign(kind=kind), communities=communities)
    table = with_names(bare, pd.DataFrame(properties), **options).communities
    return dict(zip(table["community"], table["name"], strict=True))


def leaders(result, community):
    members = result.nodes[result.nodes["community"] == community]
    return members.sort_values(["degree", "id"], ascending=[False, True])["id"].tolist()


@pytest.fixture(scope="module")
def regions():
    return planted_result(REGIONS, [20, 300, 400])


def test_a_name_has_the_kind_a_telling_value_and_the_role(regions):
    country = regions.nodes["community"].map({10: "BR", 20: "BR", 30: "NO"})
    assert names(regions, {"country": country}) == {
        10: "Airports in BR: hubs",
        20: "Airports in BR: feeders",
        30: "Airports in NO",
    }


def test_several_values_and_other_properties_are_put_in_words(regions):
    half = np.where(np.arange(720) % 2, "a", "b")
    tier = np.where(regions.nodes["community"] == 30, half, np.arange(720) % 50)
    assert names(regions, {"tier": tier}, "Company")[30] == "Companies with tier a or b"


def test_values_spread_at_random_name_nothing():
    result, rng = grouped_result([5] * 20, size=8), np.random.default_rng(0)
    noise = {"sex": rng.choice(["f", "m"], 800), "city": rng.choice(list("abcde"), 800)}
    for community, name in names(result, noise).items():
        assert name.startswith("Airports like {} and {}".format(*leaders(result, community)))


def test_equal_names_are_told_apart_by_members_and_then_by_id():
    result = planted_result(np.eye(3) * 0.5, [30, 30, 200], isolated=2)
    country = np.where(result.nodes["community"] < 30, "BR", "NO")
    found = names(result, {"country": country})
    assert found[10] == f"Airports in BR like {leaders(result, 10)[0]}"
    assert found[40] == f"Airport {leaders(result, 40)[0]}: isolated"
    same = names(result, {"name": ["x"] * 262})
    assert same[20] == "Airports like x #20"
    assert len(set(same.values())) == 5


def test_element_ids_and_missing_keys_stay_out_of_names():
    keys = [f"4:088f98c6-0000-4000-8000-0123456789ab:{row}" for row in range(30)] + [None] * 30
    result = planted_result(np.eye(2) * 0.5, [30, 30], keys=keys)
    assert names(result, kind="Person") == {10: "People #10", 20: "People #20"}


def test_long_captions_are_cut_between_words():
    result = planted_result(np.eye(2), [30, 30])
    long = {10: "Hartsfield Jackson Atlanta International", 20: "x" * 40}
    assert list(
        names(result, {"name": result.nodes["community"].map(long)}, traits=[]).values()
    ) == [
        "Airports like Hartsfield Jackson Atlanta…",
        f"Airports like {'x' * 31}…",
    ]


def test_an_old_name_stays_only_while_it_is_true(regions):
    first, _, third, *_, last = leaders(regions, 30)
    fresh = names(regions)
    kept = f"Airports like {third} and {first}"
    assert names(regions, previous={30: kept}) == fresh | {30: kept}
    for stale in (f"Airports like {first} and {last}", "Airports in BR", f"{fresh[30]}: hubs"):
        assert names(regions, previous={30: stale}) == fresh


def test_names_do_not_depend_on_the_order_of_the_nodes():
    result = planted_result(np.eye(2), [30, 30])
    backwards = replace(result, nodes=result.nodes[::-1].reset_index(drop=True))
    assert names(backwards) == names(result)


def test_all_of_a_kind_but_a_few_is_not_named_after_members():
    assert names(planted_result([[0.5, 1], [1, 0]], [60, 2]))[10] == "Nearly all Airports"


def test_stored_names_are_left_alone(regions):
    stored = replace(regions, communities=regions.communities.assign(name=list("abc")))
    assert with_names(stored).communities["name"].tolist() == list("abc")


def group_names(result, kinds, properties=None, **options):
    """Name the groups afresh, with these kinds for the communities."""
    communities = result.communities.assign(kind=kinds)
    of_nodes = result.nodes["community"].map(communities.set_index("community")["kind"])
    bare = replace(
        result,
        nodes=result.nodes.assign(kind=of_nodes),
        communities=communities,
        groups=result.groups.drop(columns="name"),
    )
    return with_names(bare, pd.DataFrame(properties), **options).groups["name"].tolist()


@pytest.fixture(scope="module")
def casts():
    """Two films with their six people, one with its five, and a person with no film."""
    return planted_result(
        np.kron(np.eye(2), [[0, 1], [1, 0]]), [6, 2, 5, 1], [0, 0, 1, 1], isolated=1
    )


CAST_KINDS = ["Person", "Film", "Person", "Film", "Person"]


def test_a_group_is_named_after_its_few_and_says_who_is_with_them(casts):
    assert group_names(casts, CAST_KINDS) == [
        "Films {} and {}, with their People".format(*leaders(casts, 20)),
        f"Film {leaders(casts, 40)[0]}, with its People",
        f"Person {leaders(casts, 50)[0]}: isolated",
    ]
    assert shop_result().groups["name"].tolist() == ["Products, with their Buyers and Maker"]


def test_a_group_of_one_kind_is_named_by_its_values():
    result = planted_result(np.eye(4) / 2, [30] * 4, [0, 0, 1, 1])
    country = {"country": result.nodes["group"].map({7: "BR", 14: "NO"})}
    assert group_names(result, "Airport", country) == ["Airports in BR", "Airports in NO"]


def test_a_groups_old_name_stays_only_while_it_is_true(casts):
    fresh = group_names(casts, CAST_KINDS)
    people = f"People like {leaders(casts, 10)[3]}"
    kept = f"{people}, with their Films"
    assert group_names(casts, CAST_KINDS, previous_groups={7: kept}) == [kept, *fresh[1:]]
    for stale in (f"{people}, with their Cards", "People like nobody, with their Films", fresh[1]):
        assert group_names(casts, CAST_KINDS, previous_groups={7: stale}) == fresh
