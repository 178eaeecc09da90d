"""The properties that names need, read from Neo4j."""

import numpy as np
import pytest

from dcd_neo4j import detect
from dcd_neo4j.database.connection import Database
from dcd_neo4j.result.naming.topics import TEXT_LENGTH
from dcd_neo4j.source.nodes import find_nodes, read_keys
from dcd_neo4j.source.properties import read_naming

pytestmark = pytest.mark.keeps_indexes

_PAPERS = """
UNWIND ['protein folding', 'chess endgames'] AS topic
UNWIND range(1, 30) AS i
CREATE (p:Paper {
    id: left(topic, 1) + i, tags: [topic], embedding: [1.0, i], citations: i + size(topic) / 100.0,
    `the text`: CASE i WHEN 1 THEN 7 ELSE 'This is number ' + i + ' of those on ' + topic + $end END
})
WITH topic, collect(p) AS papers
UNWIND papers AS a UNWIND papers AS b WITH a, b WHERE a.id < b.id CREATE (a)-[:CITES]->(b)
"""


def test_a_text_names_what_the_fit_found_without_it_and_only_its_start_is_read(driver):
    driver.execute_query(_PAPERS, end=", and so on" * TEXT_LENGTH)
    result = detect(driver, write="none")
    assert set(result.groups["name"]) == {"Papers on protein folding", "Papers on chess endgames"}

    db, used = Database(driver), ["tags", "embedding", "citations"]
    nodes = read_keys(db, find_nodes(db, "MATCH (n:Paper)"), "id")
    table = read_naming(db, nodes, None, ["id", "the text", *used], used).properties
    assert sorted(table) == ["citations", "tags", "the text"]
    assert np.nanmax(table["the text"].str.len()) == TEXT_LENGTH
    assert set(table["tags"].explode()) == {"protein folding", "chess endgames"}
