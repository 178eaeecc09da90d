"""Fetch the server's jars with Maven, check them, and keep them in the user's cache folder."""

import hashlib
import logging
import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from dcd_neo4j.errors import DcdError
from dcd_neo4j.server.java import find_java
from dcd_neo4j.server.maven import run_maven

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Distribution:
    """A pair of Neo4j and GDS versions, pinned by the pom and the sums in ``folder``."""

    folder: Path
    main_class: str
    java_versions: tuple[int, ...]
    settings: Mapping[str, str] = field(default_factory=dict)

    def sums(self) -> dict[str, str]:
        """Return the SHA-256 sum of each jar by its name."""
        lines = (self.folder / "SHA256SUMS").read_text().splitlines()
        return {name: digest for digest, name in map(str.split, lines)}


_SHIPPED = Path(__file__).parent / "distributions"
DEFAULT_VERSION = "5.26"
DISTRIBUTIONS = {
    "5.26": Distribution(_SHIPPED / "5.26", "org.neo4j.server.CommunityEntryPoint", (17, 21, 25)),
    "2026": Distribution(
        _SHIPPED / "2026",
        "org.neo4j.server.Neo4jCommunity",
        (21, 25),
        {"dbms.fleet_manager.enabled": "false"},
    ),
}


def cache_folder(name: str) -> Path:
    """Return a folder in the user's cache, which all homes share."""
    folder = user_cache_path("dcd-neo4j").absolute() / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def cached_jars(distribution: Distribution) -> Path:
    """Return a folder with GDS's checked jars in ``plugins`` and all the others in ``lib``.

    The folder appears by one rename, so an interrupted download never passes for a whole one.
    """
    sums = distribution.sums()
    # Releases of this package that pin different jars must not replace each other's.
    pinned = hashlib.sha256(repr(sorted(sums.items())).encode()).hexdigest()[:12]
    cache = cache_folder("servers")
    folder = cache / f"{distribution.folder.name}-{pinned}"
    with FileLock(f"{folder}.lock"):
        for leftover in cache.glob(f"{folder.name}.partial-*"):
            shutil.rmtree(leftover, ignore_errors=True)
        if _mismatches(folder, sums):
            with tempfile.TemporaryDirectory(
                prefix=f"{folder.name}.partial-", dir=cache, ignore_cleanup_errors=True
            ) as scratch:
                fetched = _fetch_checked(distribution, Path(scratch))
                shutil.rmtree(folder, ignore_errors=True)
                fetched.rename(folder)
    return folder


def _fetch_checked(distribution: Distribution, scratch: Path) -> Path:
    sums = distribution.sums()
    logger.info("Downloading Neo4j and GDS (GPL-3.0, about 140 MB) with Maven; this happens once.")
    fetched = _fetch(distribution, scratch / "first")
    if _mismatches(fetched, sums):
        # Maven never looks again at a damaged file in its own repository, so go around that.
        logger.info("Some jars do not match their SHA-256 sums; downloading them afresh.")
        fetched = _fetch(distribution, scratch / "second", f"-Dmaven.repo.local={scratch / 'm2'}")
    if wrong := _mismatches(fetched, sums):
        raise DcdError(
            f"{len(wrong)} of the server's jars, such as {wrong[0]}, are missing or do not match "
            "the shipped SHA-256 sums, so none was kept. Check the mirror and the proxy in "
            "Maven's settings.xml, and try again."
        )
    return fetched


def _fetch(distribution: Distribution, work: Path, *options: str) -> Path:
    """Run Maven on a copy of the pom, since the package's own folder may be read-only."""
    java = find_java(DISTRIBUTIONS[DEFAULT_VERSION].java_versions)
    work.mkdir()
    shutil.copyfile(distribution.folder / "pom.xml", work / "pom.xml")
    goal = "-DoutputDirectory=copied", "dependency:copy-dependencies"
    run_maven(work, java, "download the server", *options, *goal)
    for name in distribution.sums():
        target = work / "jars" / _place(name)
        target.parent.mkdir(parents=True, exist_ok=True)
        if (work / "copied" / name).is_file():
            (work / "copied" / name).rename(target)
    return work / "jars"


def _place(name: str) -> Path:
    return Path("plugins" if name.startswith("org.neo4j.gds.") else "lib", name)


def _mismatches(folder: Path, sums: dict[str, str]) -> list[str]:
    """Name the jars that are missing, changed, or not on the list."""
    expected = {folder / _place(name): digest for name, digest in sums.items()}
    found = {path: _sha256(path) for path in folder.glob("*/*.jar")}
    return sorted({path.name for path, _ in expected.items() ^ found.items()})


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
