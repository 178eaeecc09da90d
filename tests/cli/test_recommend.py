"""``dcd recommend``, for one node and for all."""

import pandas as pd
import pytest

from dcd_neo4j import detect
from dcd_neo4j.cli import main
from dcd_neo4j.result.advice import recommend
from tests.support import neo4j_graphs as g


def test_one_node_is_printed_and_all_go_to_a_file(driver, neo4j_env, monkeypatch, capsys, tmp_path):
    for name, value in neo4j_env.items():
        monkeypatch.setenv(name, value)
    g.load_shop(driver)
    g.ask(driver, "MATCH (n:Film) SET n.title = '=' + n.title")
    expected = recommend(detect(driver, write="nodes"), k=3, label="Film")
    assert main(["recommend", "--node", "P0", "-k", "3", "--label", "Film"]) == 0
    lines = capsys.readouterr().out.splitlines()[1:]
    assert [line.split()[1] for line in lines] == expected["caption"][:3].tolist()

    assert main(["recommend", "-k", "3", "--label", "Film", "--out", str(tmp_path / "a.csv")]) == 0
    saved = pd.read_csv(tmp_path / "a.csv")
    assert saved["other"].tolist() == expected["other"].tolist()
    assert saved["caption"].str.startswith("'=").all()

    assert main(["recommend", "--node", "=F60", "--type", "KNOWS"]) == 0
    assert "Nothing to recommend" in capsys.readouterr().out
    assert main(["recommend", "--node", "nobody"]) == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [([], "--node KEY"), (["--node", "a", "-k", "0"], "1 or more"), (["--out", "a.txt"], ".csv")],
)
def test_bad_usage_is_told_before_connecting(words, message, capsys):
    assert main(["recommend", *words]) == 2
    assert message in capsys.readouterr().err
