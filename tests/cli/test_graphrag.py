"""``dcd graphrag``, on tables shaped as GraphRAG writes them."""

import uuid
from datetime import date

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from dcd_neo4j.cli import main
from tests.support.graphrag_tables import entity_graph, write_index

COLUMNS = (
    "id human_readable_id community level parent children title entity_ids relationship_ids "
    "text_unit_ids period size"
)


def run(folder, *flags):
    assert main(["graphrag", str(folder), *flags]) == 0
    return pd.read_parquet(folder / "communities.parquet")


def finest(table, entities):
    """Return the titles in each community that is not divided."""
    title, leaves = entities.set_index("id")["title"], table[table["children"].map(len) == 0]
    return {row.community: frozenset(title[row.entity_ids]) for row in leaves.itertuples()}


def test_the_table_is_as_graphrag_writes_it_and_holds_every_entity(tmp_path):
    entities, links = write_index(tmp_path, entity_graph())
    table = run(tmp_path)
    assert list(table) == COLUMNS.split()
    assert table["community"].is_unique and len({uuid.UUID(text) for text in table["id"]}) == len(
        table
    )
    assert sorted(title for own in finest(table, entities).values() for title in own) == sorted(
        entities["title"]
    )
    assert ((table["level"] == 0) == (table["parent"] == -1)).all()
    title, rows = entities.set_index("id")["title"], table.set_index("community")
    for row in table.itertuples():
        own, children = set(title[row.entity_ids]), rows[rows["parent"] == row.community]
        inner = links[links["source"].isin(own) & links["target"].isin(own)]
        assert list(row.relationship_ids) == sorted(inner["id"])
        assert list(row.text_unit_ids) == sorted(set(inner["text_unit_ids"].explode()))
        assert row.size == len(own) and date.fromisoformat(row.period)
        assert row.size == 1 or nx.number_connected_components(nx.from_pandas_edgelist(inner)) == 1
        assert list(row.children) == sorted(children.index)
        assert (len(children) > 1) == (row.size > 10) and len(children) != 1
        if len(children):
            assert set(children["entity_ids"].explode()) == set(row.entity_ids)
            assert (children["level"] == row.level + 1).all()


@pytest.mark.parametrize("indexed_again", [0, 1])
def test_a_grown_graph_keeps_ids_and_members_and_then_stays(tmp_path, capsys, indexed_again):
    graph = entity_graph()
    entities, _ = write_index(tmp_path, graph)
    first = run(tmp_path)
    graph.add_edges_from(np.random.default_rng(0).integers(450, size=(12, 2)).tolist())
    graph.add_edges_from([(1, 900), (900, 901), (902, 903), (2, 492)])
    graph.remove_node(7)
    grown, _ = write_index(tmp_path, graph, indexed_again)
    second = run(tmp_path)
    before, after = finest(first, entities), finest(second, grown)
    assert sum(len(own) for key, own in after.items() if before.get(key) == own) > 0.85 * len(graph)
    assert sum(map(len, after.values())) == len(graph)
    both = first.merge(second, on="community")
    assert (both["id_x"] == both["id_y"]).all()
    capsys.readouterr()
    pd.testing.assert_frame_equal(run(tmp_path, "--seed", "3"), second)
    assert " 0 changed, 0 new and 0 ended; 100%" in capsys.readouterr().out


def test_a_fragment_that_gains_links_joins_its_topic(tmp_path):
    graph = entity_graph()
    write_index(tmp_path, graph)
    roots = (run(tmp_path)["level"] == 0).sum()
    graph.add_edges_from([(0, 490), (1, 491), (2, 492)])
    write_index(tmp_path, graph)
    assert (run(tmp_path)["level"] == 0).sum() == roots - 2


def test_only_a_changed_community_gets_a_new_period(tmp_path):
    graph = nx.disjoint_union_all([nx.complete_graph(4)] * 3)
    write_index(tmp_path, graph)
    run(tmp_path).assign(period="2020-01-01").to_parquet(tmp_path / "communities.parquet")
    graph.remove_node(0)
    graph.add_edge(4, 12)
    write_index(tmp_path, graph)
    table = run(tmp_path).sort_values("size")
    assert (table["period"] == "2020-01-01").tolist() == [False, True, False]
    assert sorted(table["community"]) == [0, 1, 2]


def test_another_largest_size_is_met(tmp_path):
    entities, _ = write_index(tmp_path, entity_graph())
    for size in (10, 15, 4):
        sizes = map(len, finest(run(tmp_path, "--max-size", str(size)), entities).values())
        assert max(sizes) == size


def test_untidy_tables_lose_no_entity(tmp_path, capsys):
    entities, links = write_index(tmp_path, nx.path_graph(8))
    entities.loc[[6, 7], "title"] = ["THING 0", None]
    links.loc[:2, "weight"] = [np.nan, 0, -1]
    links["text_unit_ids"] = [None, [], *links["text_unit_ids"][2:]]
    entities.to_parquet(tmp_path / "entities.parquet")
    links.to_parquet(tmp_path / "relationships.parquet")
    table = run(tmp_path)
    assert sorted(table["entity_ids"].explode()) == sorted(entities["id"])
    assert any(set(entities["id"][[0, 6]]) <= set(own) for own in table["entity_ids"])
    assert "no entity's title: 2" in capsys.readouterr().out
    write_index(tmp_path, nx.empty_graph(3))
    assert run(tmp_path)["size"].tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("entities", None, "has no entities.parquet"),
        ("relationships", None, "There is no file"),
        ("communities", b"not Parquet", "Move it away"),
        ("communities", lambda table: table.assign(level="top"), "not a table of communities"),
        ("entities", lambda table: table.drop(columns="title"), "has no column title"),
        ("entities", lambda table: table.assign(id="same"), "repeated id, same"),
        ("entities", lambda table: table[:0], "has no entities"),
        ("relationships", lambda table: table.assign(source=table["id"]), "entities' titles"),
    ],
)
def test_bad_tables_get_a_plain_error_and_nothing_is_written(
    tmp_path, capsys, name, spoil, message
):
    write_index(tmp_path, nx.path_graph(4))
    run(tmp_path)
    path = tmp_path / f"{name}.parquet"
    if callable(spoil):
        spoil(pd.read_parquet(path)).to_parquet(path)
    elif spoil:
        path.write_bytes(spoil)
    else:
        path.unlink()
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert main(["graphrag", str(tmp_path)]) > 0
    assert message in capsys.readouterr().err
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_impossible_sizes_are_refused_before_anything_is_read(capsys):
    assert main(["graphrag", "nowhere", "--min-size", "11"]) == 2
    assert "min_size=11 is above max_size=10" in capsys.readouterr().err
