import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dcd_neo4j.result.identity import carry_ids


def carry(parts, previous, old_ids, next_id):
    return carry_ids(*(np.array(x, np.int64) for x in (parts, previous, old_ids)), next_id)


def test_a_renumbered_partition_keeps_every_id():
    lineage = carry([1, 1, 0, 0, 0], [4, 4, 9, 9, -1], [4, 9], 12)
    assert lineage.ids.tolist() == [9, 4]
    assert not any(lineage.changes.values())


def test_the_larger_part_of_a_merge_gives_its_id():
    lineage = carry([0] * 5, [1, 1, 2, 2, 2], [1, 2], 3)
    assert lineage.ids.tolist() == [2]
    assert lineage.changes["merges"] == [{"from": [1, 2], "into": 2}]
    assert lineage.changes["deaths"] == [1]


def test_the_larger_part_of_a_split_keeps_the_id():
    lineage = carry([0, 0, 1, 1, 1], [5] * 5, [5], 8)
    assert lineage.ids.tolist() == [8, 5]
    assert lineage.changes["splits"] == [{"from": 5, "into": [5, 8]}]
    assert (lineage.changes["births"], lineage.next_id) == ([8], 9)


def test_a_part_of_new_nodes_does_not_get_a_vanished_id():
    lineage = carry([0, 1], [0, -1], [0, 1], 2)
    assert lineage.ids.tolist() == [0, 2]
    assert lineage.changes["deaths"] == [1]


def test_an_interrupted_runs_changes_are_reported_as_far_as_they_lasted():
    interrupted = carry([0, 0, 0, 1, 1, 2, 2, 2], [0, 0, 0, 0, 0, 1, 1, 2], [0, 1, 2], 3).changes
    assert all(interrupted.values())
    written = carry([0, 0, 0, 1, 1, 2, 2, 2], [0, 0, 0, 3, 3, 1, 1, 1], [0, 1, 3], 4)
    assert written.including(interrupted).changes == interrupted
    undone = carry([0, 0, 0, 0, 0, 1, 1, 2], [0, 0, 0, 3, 3, 1, 1, 2], [0, 1, 2, 3], 4)
    assert not any(undone.including(interrupted).changes.values())


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(-1, 5)), min_size=1))
def test_ids_are_distinct_and_either_inherited_or_never_used(nodes):
    parts, previous = np.array(nodes).T
    parts = np.unique(parts, return_inverse=True)[1]
    lineage = carry(parts, previous, range(6), 10)
    assert len(set(lineage.ids)) == parts.max() + 1
    for part, given_id in enumerate(lineage.ids):
        assert given_id in set(previous[parts == part]) - {-1} or 10 <= given_id < lineage.next_id


def test_a_merged_teams_id_does_not_pass_to_the_one_who_stayed_behind():
    lineage = carry([0] * 8 + [1], [1] * 5 + [2] * 4, [1, 2], 3)
    assert lineage.ids.tolist() == [1, 3]
    assert lineage.changes["merges"] == [{"from": [1, 2], "into": 1}]


def test_nodes_with_no_edge_are_in_no_event_and_take_no_teams_id():
    # Most of team 0 falls silent, the idle 1 and 2 join team 3, and the idle 4 stays so.
    previous, parts = np.array([[0] * 5 + [1, 2, 3, 3, 3, 4], [0, 0, 1, 1, 2] + [3] * 5 + [4]])
    linked, was_linked = np.isin(parts, [0, 3]), np.isin(previous, [0, 3])
    lineage = carry_ids(parts, previous, np.arange(5), 5, linked, was_linked)
    assert (lineage.ids.tolist(), lineage.next_id) == ([0, 5, 6, 3, 4], 7)
    assert not any(lineage.changes.values())


def test_a_team_that_falls_silent_has_died_though_one_member_turns_up_elsewhere():
    previous, parts = np.array([[0] * 5 + [1] * 4, [1] * 4 + [0] * 5])
    changes = carry_ids(parts, previous, np.arange(2), 2, parts == 0).changes
    assert changes == {"births": [], "deaths": [0], "merges": [], "splits": []}
