"""The wheel holds all that the commands need, and ``dcd --help`` stays light."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from dcd_neo4j.server.plugin import cached_plugin

ROOT = Path(__file__).parents[2]
HEAVY = {"numpy", "scipy", "pandas", "numba", "sklearn", "matplotlib", "pyarrow", "networkx"}
HEAVY |= {"neo4j", "graphdatascience", "distributed"}


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    """Build an sdist and from that the wheel, as an installer would, and unpack it."""
    folder = tmp_path_factory.mktemp("wheel")
    command = [sys.executable, "-m", "build", "--outdir", folder, ROOT]
    built = subprocess.run(command, capture_output=True, text=True)
    assert built.returncode == 0, built.stdout + built.stderr
    with zipfile.ZipFile(next(folder.glob("*-py3-none-any.whl"))) as wheel:
        wheel.extractall(folder / "site")
    yield folder / "site"
    shutil.rmtree(folder)


def files_in(folder):
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path for path in paths if not any(p.startswith((".", "__pyc")) for p in path.parts)}


@pytest.mark.parametrize(
    ("source", "installed", "example"),
    [
        ("dcd_neo4j", "", "server/distributions/5.26/pom.xml"),
        ("dcd_neo4j", "", "server/distributions/5.26/SHA256SUMS"),
        ("dcd_neo4j", "", "plots/assets/*.js"),
        ("cypher", "_shipped/cypher", "members.cypher"),
        ("plugin/src", "_shipped/plugin/src", "../pom.xml"),
        ("notebooks", "_shipped/notebooks", "*.ipynb"),
    ],
)
def test_the_wheel_holds_every_file(unpacked, source, installed, example):
    folder = unpacked / "dcd_neo4j" / installed
    assert files_in(ROOT / source) <= files_in(folder)
    assert list(folder.glob(example))


def test_the_wheel_finds_its_queries_outside_the_checkout(unpacked):
    script = "import dcd_neo4j.cli as cli; print(cli.__file__); cli.main(['query'])"
    said = subprocess.check_output([sys.executable, "-c", script], cwd=unpacked, text=True)
    assert said.startswith(str(unpacked))
    assert "missing-links" in said


def test_the_wheel_gives_the_plugins_jar(unpacked, tmp_path):
    command = [sys.executable, "-m", "dcd_neo4j", "plugin", "--out", tmp_path / "new folder"]
    assert "dcd worker" in subprocess.check_output(command, cwd=unpacked, text=True)
    (jar,) = (tmp_path / "new folder").iterdir()
    assert jar.read_bytes() == cached_plugin().read_bytes()
    with zipfile.ZipFile(jar) as archive:
        assert {"dcd/RunProcedures.class", "dcd/cypher/members.cypher"} <= set(archive.namelist())


@pytest.mark.parametrize("words", [["--help"], ["detect", "--help"], ["server", "status"]])
def test_quick_commands_import_no_numerical_library(words):
    script = f"""
import contextlib, sys
from dcd_neo4j.cli import main
with contextlib.suppress(SystemExit):
    main({words})
print(*sys.modules)
"""
    said = subprocess.check_output([sys.executable, "-c", script], text=True)
    modules = set(said.splitlines()[-1].split())
    assert "dcd_neo4j.cli.demo" in modules
    assert not modules & HEAVY
