"""The jar cache, fed by a script in Maven's place; the fixtures use the real one."""

import hashlib
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from dcd_neo4j import DcdError
from dcd_neo4j.server import jars
from dcd_neo4j.server.java import Java

CORE, GDS = "org.neo4j.core-1.jar", "org.neo4j.gds.proc-1.jar"
DELIVER = f"mkdir copied; printf core > copied/{CORE}; printf gds > copied/{GDS}"


class Setup:
    def __init__(self, folder):
        self.folder = folder
        self.distribution = jars.Distribution(folder / "pair", "Main", (17,))
        self.distribution.folder.mkdir()
        (folder / "pair" / "pom.xml").write_text("<project/>")
        sums = {CORE: hashlib.sha256(b"core"), GDS: hashlib.sha256(b"gds")}
        lines = [f"{digest.hexdigest()}  {name}" for name, digest in sums.items()]
        (folder / "pair" / "SHA256SUMS").write_text("\n".join(lines))
        self.maven_does(DELIVER)

    def maven_does(self, script):
        (self.folder / "mvn").write_text(f"#!/bin/sh\necho >> '{self.folder}/calls'\n{script}\n")
        (self.folder / "mvn").chmod(0o755)

    def fetch(self):
        return jars.cached_jars(self.distribution)

    def calls(self):
        return len((self.folder / "calls").read_text())

    def cached(self):
        return {
            f"{path.parent.name}/{path.name}": path.read_text()
            for path in (self.folder / "cache").rglob("*.jar")
        }


WHOLE = {f"lib/{CORE}": "core", f"plugins/{GDS}": "gds"}


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(jars, "user_cache_path", lambda name: tmp_path / "cache")
    monkeypatch.setattr(jars, "find_java", lambda versions: Java("java", "", 17))
    monkeypatch.setattr("dcd_neo4j.server.maven.find_maven", lambda: str(tmp_path / "mvn"))
    return Setup(tmp_path)


def test_many_starts_at_once_download_once(cache):
    with ThreadPoolExecutor(4) as pool:
        folders = set(pool.map(lambda _: cache.fetch(), range(4)))
    assert (len(folders), cache.calls(), cache.cached()) == (1, 1, WHOLE)


def test_an_interrupted_download_keeps_nothing_and_the_next_succeeds(cache):
    cache.maven_does(f"mkdir copied; printf co > copied/{CORE}; kill -9 $$")
    with pytest.raises(DcdError, match="Maven could not download"):
        cache.fetch()
    assert cache.cached() == {}
    cache.maven_does(DELIVER)
    cache.fetch()
    assert cache.cached() == WHOLE


def test_what_a_killed_client_left_is_removed(cache):
    folder = cache.fetch()
    folder.rename(f"{folder}.partial-abc")
    cache.fetch()
    assert not list(folder.parent.glob("*partial*"))
    assert cache.cached() == WHOLE


@pytest.mark.parametrize(
    "damage",
    [
        lambda lib: (lib / CORE).write_text("co"),
        lambda lib: (lib / CORE).unlink(),
        lambda lib: (lib / "unlisted.jar").write_text("more"),
    ],
)
def test_a_damaged_cache_is_fetched_again(cache, damage):
    damage(cache.fetch() / "lib")
    cache.fetch()
    assert cache.cached() == WHOLE


def test_a_damaged_jar_in_mavens_own_repository_is_bypassed(cache):
    cache.maven_does(f'{DELIVER}; case "$*" in *maven.repo.local*) ;; *) : > copied/{GDS};; esac')
    cache.fetch()
    assert (cache.calls(), cache.cached()) == (2, WHOLE)


def test_a_jar_with_the_wrong_sum_is_refused(cache):
    cache.maven_does(f"{DELIVER}; printf other > copied/{GDS}")
    with pytest.raises(DcdError, match=f"{GDS}.*SHA-256"):
        cache.fetch()
    assert cache.cached() == {}


def test_mavens_reason_is_quoted_without_a_password(cache):
    cache.maven_does("echo '[ERROR] No route to https://me:secret@mirror.example'; exit 1")
    with pytest.raises(DcdError, match=r"No route to https://mirror\.example.*settings\.xml"):
        cache.fetch()


@pytest.mark.parametrize("distribution", jars.DISTRIBUTIONS.values())
def test_the_shipped_sums_are_those_of_the_poms_versions(distribution):
    pom = (distribution.folder / "pom.xml").read_text()
    neo4j, gds = re.findall(r"<\w+\.version>(.+)</", pom)
    expected = {f"org.neo4j.neo4j-{neo4j}.jar", f"org.neo4j.gds.proc-{gds}.jar"}
    assert expected < distribution.sums().keys()
