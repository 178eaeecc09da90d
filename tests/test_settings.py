"""What repeats a setting's declaration agrees with it."""

import inspect
import json
from pathlib import Path

import pytest

from dcd_neo4j import DCD, cli, detect
from dcd_neo4j.cli.method_flags import method_settings
from dcd_neo4j.settings import DECLARED, Settings

IN_MEMORY = {name: one for name, one in DECLARED.items() if not one.neo4j_only}


@pytest.mark.parametrize(("taker", "declared"), [(DCD, IN_MEMORY), (detect, DECLARED)])
def test_signatures_and_docstrings_have_the_settings(taker, declared):
    parameters = inspect.signature(taker).parameters
    defaults = {name: parameters[name].default for name in DECLARED if name in parameters}
    assert defaults == {name: one.default for name, one in declared.items()}
    assert all(f"\n{name} : " in inspect.getdoc(taker) for name in declared)


def test_the_estimator_takes_nothing_else_and_a_summary_can_be_given_back_to_it():
    assert DCD().get_params().keys() - IN_MEMORY.keys() == {"directed", "weighted", "through"}
    assert DCD(**Settings(n_groups=2).keywords()).n_groups == 2


def test_the_table_in_the_docs_has_the_settings():
    rows = [
        f"| `{name}` | `{json.dumps(one.default) if one.form.choices else one.default}` | "
        f"{one.form.description} | {'`detect` only: ' * one.neo4j_only}{one.help} |"
        for name, one in DECLARED.items()
    ]
    page = (Path(__file__).parents[1] / "docs" / "python.md").read_text()
    section = page.split("## Settings")[1].split("\n## ")[0]
    assert [line for line in section.splitlines() if line.startswith("| `")] == rows


def test_flags_become_settings():
    words = "detect --model sbm --delta 0.1 --no-refine --seed 4 --concurrency 2"
    given = {"model": "sbm", "delta": 0.1, "refine": False, "random_state": 4, "concurrency": 2}
    assert method_settings(cli._parser().parse_args(words.split())) == Settings().keywords() | given
