"""Build the jar of Cypher procedures from its shipped source, once for each version of that."""

import hashlib
import logging
import tempfile
from pathlib import Path

from filelock import FileLock

from dcd_neo4j import __version__
from dcd_neo4j.server.jars import cache_folder
from dcd_neo4j.server.java import find_compiler
from dcd_neo4j.server.maven import run_maven
from dcd_neo4j.shipped import shipped_folder

logger = logging.getLogger(__name__)

JAR = "dcd-neo4j-plugin.jar"
_SOURCES = {"plugin": ("pom.xml", "src/**/*.*"), "cypher": ("**/*.cypher",)}


def cached_plugin() -> Path:
    """Return the jar. It appears by one rename, in a folder named by the hash of its sources."""
    sources = {
        f"{folder}/{path.relative_to(shipped_folder(folder)).as_posix()}": path.read_bytes()
        for folder, patterns in _SOURCES.items()
        for pattern in patterns
        for path in shipped_folder(folder).glob(pattern)
    }
    digest = hashlib.sha256(repr((__version__, sorted(sources.items()))).encode()).hexdigest()[:12]
    cache = cache_folder("plugins")
    jar = cache / digest / JAR
    with FileLock(cache / f"{digest}.lock"):
        if not jar.is_file():
            # On a copy, since the package's own folder may be read-only.
            with tempfile.TemporaryDirectory(prefix=f"{digest}.partial-", dir=cache) as scratch:
                built = _build(sources, Path(scratch))
                jar.parent.mkdir(exist_ok=True)
                built.rename(jar)
    return jar


def _build(sources: dict[str, bytes], scratch: Path) -> Path:
    java = find_compiler()
    logger.info("Building the Cypher procedures with Maven; this happens once.")
    for name, content in sources.items():
        (scratch / name).parent.mkdir(parents=True, exist_ok=True)
        (scratch / name).write_bytes(content)
    goals = f"-Drevision={__version__}", "compile", "jar:jar"
    run_maven(scratch / "plugin", java, "build the plugin", *goals)
    return scratch / "plugin" / "target" / JAR
