"""Filters select what the same text selects in Cypher, and nothing else is accepted."""

import re
from pathlib import Path

import pytest

from dcd_neo4j.errors import UsageError
from dcd_neo4j.source.filters.conditions import as_properties
from dcd_neo4j.source.selection import Selection
from tests.support import neo4j_graphs as g

VALID = [
    "@x >= 2 AND @t IN ['a', \"it's\"]",
    "NOT (@x < 2 OR @t = 'a') OR @d IS NULL",
    "not @x <> 2.5 and not not @t is not null or @x=-1",
    "(@x = 1 OR @x = 3) AND (@t = 'a' OR NOT (@f AND @x > 1e0))",
    "NOT @x IN [1, 2.5, 'a']",
    "NOT @x IN []",
    "1 < @x <= 3",
    "@d > date('2020-01-31')",
    "@d <= datetime('2020-06-01T12:00+02:00') OR @d = localdatetime('2020-01-01T00:00')",
    "@d IN [datetime('2020-01-01'), date('2021-01-01')]",
    "@`odd ``name` = true",
    "@t = '\\'}) DETACH DELETE r //\\u00e9' OR @x = 9007199254740993",
]


def test_filters_agree_with_cypher_as_parameters_and_as_stored_data(driver):
    g.ask(
        driver,
        """
        UNWIND [null, -1, 1, 2, 2.5, 3, 'a', 9007199254740992, 9007199254740993] AS x
        UNWIND [null, 'a', "it's", '\\'}) DETACH DELETE r //é'] AS t UNWIND [null, true, false] AS f
        UNWIND [null, date('2021-01-01'), datetime('2020-01-01'), localdatetime('2020-01-01')] AS d
        CREATE ()-[:E {x: x, t: t, f: f, d: d, `odd ``name`: f}]->()
        """,
    )
    manual = (Path(__file__).parents[2] / "docs" / "format.md").read_text()
    (stored,) = re.findall(r"```cypher\n(reduce.*?)```", manual, re.DOTALL)
    match = "MATCH ()-[r]->() WHERE {} RETURN id(r) AS id ORDER BY id"
    for text in VALID:
        expected = g.ask(driver, match.format(text.replace("@", "r.")))
        assert expected, text
        selection = Selection.of(where_relationship=text.replace("@", ""))
        assert "'" not in selection.passes
        assert g.ask(driver, match.format(selection.passes), **selection.parameters) == expected
        store = "MERGE (run:Filter) SET run = $values WITH run "
        values = as_properties(selection.edge_filter)
        assert g.ask(driver, store + match.format(stored), values=values) == expected, text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "at the end"),
        ("x = 1 DETACH DELETE n", "at 'DETACH DELETE n': expected AND, OR or the end"),
        ("x = 1) OR (true", "expected AND, OR"),
        ("x = 1; RETURN 1", "expected AND, OR"),
        ("x = 1 // note", "expected AND, OR"),
        ("n.x = 1", "no variable"),
        ("country = NO", "'text' in quotes"),
        ("x = $x", "a value"),
        ("x = null", "IS NULL"),
        ("x = 'open", "a value"),
        ("x = '\\q'", "backslash"),
        ("x = '\\ud800'", "valid text"),
        ("size(x) > 1", "a property's name"),
        ("x STARTS WITH 'a'", "IN or IS NULL"),
        ("x IN [1,", "at the end"),
        ("x > 9223372036854775808", "64 bits"),
        ("d > date()", "a fixed date"),
        ("d > date('2020-13-01')", "a fixed date"),
        ("`a\\u0060` = 1", "backslash"),
        ("(" * 2000, "levels"),
        (" OR ".join(["x = 1"] * 201), "IN"),
        (3, "give text"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_anything_else_is_refused_plainly(text, message):
    with pytest.raises(UsageError, match=re.escape(message)):
        Selection.of(where=text)
