"""Clusters keep their ids from run to run."""

import numpy as np
import pytest

from dcd_neo4j.result.clusters import lasting_ids

NODES = np.arange(24)
LEVELS = [NODES // 12, NODES // 6, np.where(NODES < 6, 0, NODES // 3 - 1)]


def test_a_first_run_numbers_the_levels_in_order():
    table, node_ids, next_id = lasting_ids(LEVELS, (), 10)
    assert table["id"].tolist() == list(range(10, 23))
    assert table["parent"].tolist() == [-1, -1, 10, 10, 11, 11, 12, 13, 13, 14, 14, 15, 15]
    assert table["size"].tolist() == [12, 12, 6, 6, 6, 6, 6, 3, 3, 3, 3, 3, 3]
    assert (node_ids[23].tolist(), next_id, table["changed"].all()) == ([11, 15, 22], 23, True)


@pytest.mark.parametrize("kept", [slice(None), slice(1, None), slice(2, None)])
def test_the_same_members_keep_their_id_under_other_labels_and_levels(kept):
    first = lasting_ids(LEVELS, (), 0)
    reversed_labels = [labels.max() - labels for labels in LEVELS[kept]]
    again = lasting_ids(reversed_labels, first.node_ids.T, first.next_id)
    assert np.array_equal(again.node_ids, first.node_ids[:, kept])
    assert not again.table["changed"].any()


def test_a_move_or_a_new_node_changes_only_its_clusters():
    first = lasting_ids(LEVELS, (), 0)
    levels = [np.append(labels, labels[0]) for labels in LEVELS]
    levels[2][23] = levels[2][18]
    earlier = np.vstack([first.node_ids, [-1, -1, -1]]).T
    table, _, next_id = lasting_ids(levels, earlier, first.next_id)
    assert (table["id"].tolist(), next_id) == (first.table["id"].tolist(), first.next_id)
    assert table["id"][table["changed"]].tolist() == [0, 2, 6, 11, 12]


def test_a_new_level_takes_no_id_from_the_others():
    first = lasting_ids(LEVELS[1:], (), 0)
    again = lasting_ids(LEVELS, first.node_ids.T, first.next_id)
    assert np.array_equal(again.node_ids[:, 1:], first.node_ids)
    assert again.table["id"][again.table["changed"]].tolist() == [11, 12]


def test_ids_are_unique_whatever_came_before():
    earlier = np.random.default_rng(0).integers(-1, 9, (4, 24))
    assert lasting_ids(LEVELS, earlier, 7).table["id"].is_unique
    assert lasting_ids(LEVELS, np.full((2, 24), -1), 7).table["changed"].all()
