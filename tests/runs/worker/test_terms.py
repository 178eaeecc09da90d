"""Messages reach a caller in Cypher's terms."""

import ast
import re
from pathlib import Path

import pytest

import dcd_neo4j
from dcd_neo4j.runs.worker.keys import KEYWORDS
from dcd_neo4j.runs.worker.terms import in_cypher_terms


@pytest.mark.parametrize(
    ("python", "cypher"),
    [
        ("n_groups=0 does not fit 'n_groups'.", "nGroups=0 does not fit 'n_groups'."),
        ("The run's max_size is \"it's --odd\".", "The run's maxSize is \"it's --odd\"."),
        ("min_size=9 > max_size=3; give min_size=2.", "minSize=9 > maxSize=3; give minSize: 2."),
        ("write=False is not known.", "write=false is not known."),
        ("Give --no-gds (use_gds=False).", "Give useGds: false."),
        ("Give weight='w' (--weight w).", "Give weight: 'w'."),
        ("Name it with weight= (--weight).", "Name it with weight."),
        ("Give another --name (name=).", "Give another name."),
        ("Fit it (with simple=True).", "Fit it (with simple: true)."),
        (
            "Check --label, --type and --database.",
            "Check label, relationshipType and the database.",
        ),
        ("`dcd detect --write none` only reads.", "dcd.detect with write: 'none' only reads."),
        ("Give --no-refine or --max-size.", "Give refine: false or maxSize."),
        ("Give True, or None for all.", "Give true, or null for all."),
    ],
)
def test_keywords_and_flags_become_keys_and_names_stay(python, cypher):
    assert in_cypher_terms(python) == cypher


def test_no_text_in_the_package_keeps_a_flag_or_a_python_keyword():
    keywords = "|".join(keyword for keyword in KEYWORDS["detect"] if "_" in keyword)
    sentences = [
        node.value
        for folder in ("runs", "store", "source", "database", "method", "graph")
        for path in (Path(dcd_neo4j.__file__).parent / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Constant) and " --" in str(node.value) and "\n" not in node.value
    ]
    assert len(sentences) > 10
    for sentence in sentences:
        assert not re.search(rf"--[a-z]|\b({keywords})\b", in_cypher_terms(sentence)), sentence
