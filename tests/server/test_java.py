"""Finding Java and Maven, on a machine made of small scripts."""

import pytest

from dcd_neo4j.server import MissingToolError, java

SUPPORTED = (17, 21, 25)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Hide every real tool; return a function that installs a pretended Java."""
    for name in ("JAVA_HOME", "MAVEN_HOME", "M2_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PATH", str(tmp_path / "path" / "bin"))
    monkeypatch.setenv("JAVA_HOME", str(tmp_path / "chosen"))
    monkeypatch.setattr(java, "_USUAL_FOLDERS", [str(tmp_path / "usual" / "*")])

    def install(folder, version):
        script = tmp_path / folder / "bin" / "java"
        script.parent.mkdir(parents=True)
        said = f"java.home = {tmp_path / folder}\njava.specification.version = {version}"
        script.write_text(f"#!/bin/sh\necho '{said if version else 'No Java runtime'}' >&2\n")
        script.chmod(0o755)

    return install


@pytest.mark.parametrize(
    ("installed", "expected"),
    [
        ({"chosen": 25, "path": 17, "usual/a": 21}, 25),
        ({"path": 21, "usual/a": 17}, 21),
        ({"chosen": "1.8", "path": 11, "usual/a": 17}, 17),
        ({"path": None, "usual/a": 21}, 21),
        ({"path": 27, "usual/a": 21}, 21),
        ({"chosen": 11, "path": 23}, 23),
    ],
)
def test_the_first_suitable_java_is_chosen(install, installed, expected):
    for folder, version in installed.items():
        install(folder, version)
    assert java.find_java(SUPPORTED).version == expected


def test_an_old_java_is_named_with_advice(install):
    install("path", "1.8")
    with pytest.raises(MissingToolError, match=r"17, 21 or 25, but .* is Java 8.*apt install"):
        java.find_java(SUPPORTED)


def test_missing_tools_come_with_advice(install):
    with pytest.raises(MissingToolError, match=r"none was found.*apt install.*brew install"):
        java.find_java(SUPPORTED)
    with pytest.raises(MissingToolError, match=r"apt install maven.*brew install maven"):
        java.find_maven()


def test_a_compiler_is_looked_for_beyond_the_first_java(install, tmp_path):
    for folder, version in {"chosen": 21, "path": 11, "usual/a": 17}.items():
        install(folder, version)
    (tmp_path / "path/bin/javac").touch(0o755)
    with pytest.raises(MissingToolError, match=r"no JDK of version 17.*default-jdk-headless"):
        java.find_compiler()
    (tmp_path / "usual/a/bin/javac").touch(0o755)
    assert java.find_compiler().version == 17
