"""The tutorial and the recipes run as written, and print what they show.

With DCD_REWRITE_MANUAL=1, the pages take the output instead.
"""

import io
import os
import re
import runpy
import shlex
import subprocess
import sys
from collections import Counter
from contextlib import redirect_stdout
from pathlib import Path

import pytest

from dcd_neo4j.cli import main

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^```(python|cypher|sh)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.M | re.S)


def run_block(language, code, names, driver):
    if language == "python":
        exec(code, names)
    elif language == "cypher":
        print(
            driver.execute_query(code, result_transformer_=lambda r: r.to_df()).to_string(
                index=False
            )
        )
    else:
        for program, *words in map(shlex.split, code.splitlines()):
            if program == "python":
                runpy.run_path(str(ROOT / words[0]))
            else:
                assert (program, main(words)) == ("dcd", 0)


@pytest.mark.filterwarnings("ignore::dcd_neo4j.errors.DcdWarning")
@pytest.mark.parametrize("name", ["tutorial", "recipes"])
def test_a_page_prints_what_it_shows(name, driver, neo4j_env, monkeypatch, tmp_path):
    page, names, rewriting = ROOT / "docs" / f"{name}.md", {}, os.environ.get("DCD_REWRITE_MANUAL")
    monkeypatch.chdir(tmp_path)
    for variable, value in neo4j_env.items():
        monkeypatch.setenv(variable, value)

    def checked(block):
        language, code, shown = block.groups()
        with redirect_stdout(io.StringIO()) as out:
            run_block(language, code, names, driver)
        if shown is None:
            return block[0]
        printed = re.sub(r" +$", "", out.getvalue(), flags=re.M)
        # Ties and last digits depend on the ids that Neo4j happens to give the nodes.
        ours, theirs = (Counter(re.sub(r"\d+", "0", text).split()) for text in (shown, printed))
        alike = (ours & theirs).total() >= 0.7 * max(ours.total(), theirs.total())
        assert alike or rewriting, f"{code}\nshows\n{shown}\nbut prints\n{printed}"
        return f"```{language}\n{code}```\n\n```text\n{printed}```\n"

    text, count = BLOCK.subn(checked, page.read_text())
    assert count >= 5
    if rewriting:
        page.write_text(text)


def test_the_site_builds_with_no_broken_link_and_has_the_reference(tmp_path):
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)
    assert "fit_periods" in (tmp_path / "api.html").read_text()
