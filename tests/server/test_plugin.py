"""Building the jar: once for each version of its sources, and never half."""

import shutil

import pytest

from dcd_neo4j import DcdError
from dcd_neo4j.cli import main
from dcd_neo4j.server import jars, plugin
from dcd_neo4j.shipped import shipped_folder


@pytest.fixture
def builds(tmp_path, monkeypatch):
    """Give the sources and the cache a folder of their own; return Maven's pretended runs."""
    for name in ("plugin", "cypher"):
        shutil.copytree(shipped_folder(name), tmp_path / name)
    monkeypatch.setattr(plugin, "shipped_folder", lambda name: tmp_path / name)
    monkeypatch.setattr(jars, "user_cache_path", lambda name: tmp_path / "cache")
    runs = []

    def maven(folder, *_):
        (folder / "target").mkdir()
        (folder / "target" / plugin.JAR).write_text("a jar")
        runs.append(folder)
        if "broken" in (folder / "pom.xml").read_text():
            raise DcdError("Maven could not build the plugin.")

    monkeypatch.setattr(plugin, "run_maven", maven)
    return runs


@pytest.mark.parametrize(
    "source", ["plugin/pom.xml", "plugin/src/main/java/dcd/Job.java", "cypher/members.cypher"]
)
def test_it_is_built_again_only_when_a_source_changes(builds, tmp_path, source):
    first = plugin.cached_plugin()
    assert plugin.cached_plugin() == first and len(builds) == 1
    (tmp_path / source).write_text("changed")
    assert plugin.cached_plugin() != first and len(builds) == 2
    assert first.is_file()  # a running server may have it open


def test_a_failed_build_leaves_no_jar(builds, tmp_path, capsys):
    (tmp_path / "plugin" / "pom.xml").write_text("broken")
    assert main(["plugin", "--out", str(tmp_path / "out")]) == 1
    assert "could not build" in capsys.readouterr().err
    assert not (tmp_path / "out").exists() and not list((tmp_path / "cache").rglob("*.jar"))


def test_out_must_be_a_folder(builds, tmp_path, capsys):
    assert main(["plugin", "--out", str(tmp_path / "plugin" / "pom.xml")]) == 2
    assert "give --out a folder" in capsys.readouterr().err
