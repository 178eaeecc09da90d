import csv

import numpy as np
import pandas as pd
import pytest

from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.files import read_network, write_table
from tests.support import run_dcd

ORDINARY = ["007", "-5", "-1.5e3", "+44", "NA", "a-b", "Zoë", 'say "hi", twice', "x\ry", "a;=1"]
FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "\r=1", " =1", "＝1"]


def test_csv_keeps_text_as_text(tmp_path):
    write_table(pd.DataFrame({"=id": ORDINARY + FORMULAS, "n": -1}), tmp_path / "out.csv")
    with open(tmp_path / "out.csv", newline="", encoding="utf-8") as stream:
        header, *rows = csv.reader(stream)
    assert header == ["'=id", "n"]
    assert rows == [[key, "-1"] for key in ORDINARY + [f"'{key}" for key in FORMULAS]]


def test_categories_lists_and_gaps(tmp_path):
    frame = pd.DataFrame({"a": pd.Categorical(["=x", None]), "k": [np.array([1, 2]), []]})
    write_table(frame, tmp_path / "out.tsv")
    assert (tmp_path / "out.tsv").read_text() == "a\tk\n'=x\t[1, 2]\n\t[]\n"
    assert frame["a"][0] == "=x"


def test_gzip(tmp_path):
    write_table(pd.DataFrame({"a": [1]}), tmp_path / "out.CSV.gz")
    assert pd.read_csv(tmp_path / "out.CSV.gz")["a"].tolist() == [1]


def test_parquet_keeps_every_value(tmp_path):
    frame = pd.DataFrame({"id": ["=1", "007"], "mixed": [1, "a"], "k": [[1], [2, 3]]})
    write_table(frame, tmp_path / "out.parquet")
    back = pd.read_parquet(tmp_path / "out.parquet")
    assert (back["id"].tolist(), back["mixed"].tolist()) == (["=1", "007"], ["1", "a"])
    assert back["k"][1].tolist() == [2, 3]


def test_a_failed_write_leaves_the_old_file(save, tmp_path, monkeypatch):
    def fail(self, path, **_):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    old = save("old", "out.csv")
    monkeypatch.setattr(pd.DataFrame, "to_csv", fail)
    with pytest.raises(DcdError, match="No space"):
        write_table(pd.DataFrame({"a": [1]}), old)
    assert (old.read_text(), list(tmp_path.iterdir())) == ("old", [old])


def test_an_input_is_never_replaced(save, tmp_path):
    source = save("a,b\n")
    (tmp_path / "link.csv").symlink_to(source)
    with pytest.raises(UsageError, match="input file"):
        write_table(pd.DataFrame({"a": [1]}), tmp_path / "link.csv", inputs=[source])
    assert source.read_text() == "a,b\n"


def test_detect_refuses_to_write_over_its_input(save):
    source = save("from,to\na,b\n")
    done = run_dcd("detect", source, "--out", source)
    assert (done.returncode, source.read_text()) == (2, "from,to\na,b\n")
    assert "input file" in done.stderr


@pytest.mark.parametrize(("name", "message"), [("out.xlsx", ".csv"), ("no/out.csv", "folder")])
def test_bad_destinations(tmp_path, name, message):
    with pytest.raises(UsageError, match=message):
        write_table(pd.DataFrame({"a": [1]}), tmp_path / name)


@pytest.mark.parametrize("name", ["out.csv", "out.tsv.gz", "out.parquet"])
def test_lists_are_read_back(tmp_path, save, name):
    levels = [[0, np.int32(3)], np.array([1, 4, 9]), []]
    write_table(pd.DataFrame({"id": list("abc"), "levels": levels}), tmp_path / name)
    network = read_network(save("from,to\na,b\nb,c\n"), nodes=tmp_path / name)
    assert list(map(list, network.attributes["levels"])) == list(map(list, levels))
