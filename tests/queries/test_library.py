"""The library's files and the command's usage errors, with no database."""

import re

import pytest

from dcd_neo4j.cli import main
from dcd_neo4j.queries.generate import generated_files
from dcd_neo4j.queries.library import Query, Scope, all_queries, request_check
from tests.queries.stored import RELEASED

LIBRARY = all_queries()


@pytest.mark.parametrize("query", LIBRARY.values(), ids=LIBRARY)
def test_each_file_explains_itself(query):
    declared = {parameter.name for parameter in query.parameters}
    assert query.title.endswith(".")
    assert set(re.findall(r"\$(\w+)", re.sub("//.*", "", query.text))) == declared
    hint = "".join(re.findall(r":param (.*)", query.text))
    assert set(re.findall(r"(\w+):", hint)) == declared


def test_what_is_filled_in_is_not_filled_in_again():
    name = "$limit 'dcd' /*:Label*/"
    text = LIBRARY["least-certain"].fill(name, Scope([".dcd_x $limit"], "id"), {"limit": 3})
    assert r"analysis: '$limit \'dcd\' /*:Label*/'" in text
    assert "(i:`.dcd_x $limit`)" in text
    assert f"i.`{name}_confidence`" in text
    assert text.endswith("LIMIT 3\n")


def test_the_command_alone_lists_the_library(capsys):
    assert main(["query"]) == 0
    listing = capsys.readouterr().out
    assert all(f"{query.name}\n    {query.title}" in listing for query in LIBRARY.values())
    assert "-p limit=20" in listing


def test_printing_with_no_database_warns_that_the_label_is_missing(capsys):
    assert main(["query", "members", "--print", "--name", "other"]) == 0
    out, err = capsys.readouterr()
    assert "member.`other_community` = $community" in out and ":param" in out
    assert "no index will apply" in err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["member"], "choose from anomalies, bridges"),
        (["../pyproject.toml"], "No query is named"),
        (["members"], "--param community=VALUE"),
        (["members", "-p", "community"], "NAME=VALUE"),
        (["members", "-p", "community=three"], "whole number"),
        (["members", "-p", "name=x"], "it takes: community"),
        (["bridges", "-p", "limit=-1"], "whole number"),
        (["bridges", "-p", "limit=2.5"], "whole number"),
        (["community-graph", "-p", "min_probability=nan"], "a number"),
        (["overview", "--print", "--name", "a\\b"], "backslash"),
        (["--print"], "Name a query"),
    ],
)
def test_bad_usage_is_told_before_connecting(words, message, capsys):
    assert main(["query", *words]) == 2
    assert message in capsys.readouterr().err


def test_the_files_are_those_that_the_templates_give():
    """If not, run ``python -m dcd_neo4j.queries.generate``; edit templates, not the files."""
    files = {f"{name}.cypher": query.text for name, query in LIBRARY.items()}
    assert files | {"checks/request.cypher": request_check().text} == generated_files()


@pytest.mark.parametrize("path", RELEASED.values(), ids=RELEASED)
def test_released_columns_and_parameters_stay(path):
    old, new = Query(path.stem, path.read_text()), LIBRARY[path.stem]
    assert new.columns[: len(old.columns)] == old.columns
    assert [(p.name, p.default) for p in new.parameters] == [
        (p.name, p.default) for p in old.parameters
    ]
