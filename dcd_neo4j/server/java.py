"""Find Java and Maven, or say how to install them."""

import glob
import os
import re
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from dcd_neo4j.errors import DcdError

_USUAL_FOLDERS = (
    "/usr/lib/jvm/*",
    "/usr/lib64/jvm/*",
    "/usr/java/*",
    "/opt/java/*",
    "/Library/Java/JavaVirtualMachines/*/Contents/Home",
    "/opt/homebrew/opt/openjdk*",
    "/usr/local/opt/openjdk*",
    "~/Library/Java/JavaVirtualMachines/*/Contents/Home",
    "~/.sdkman/candidates/java/*",
    "~/.jdks/*",
    "C:/Program Files/Eclipse Adoptium/*",
    "C:/Program Files/Java/*",
    "C:/Program Files/Microsoft/jdk*",
)
_INSTALL_JAVA = (
    "Install it with `sudo apt install default-jdk-headless` (Debian, Ubuntu), "
    "`sudo dnf install java-21-openjdk-devel` (Fedora), `brew install openjdk@21` (macOS) "
    "or from https://adoptium.net, or set JAVA_HOME to one that you have."
)
_OLDEST_COMPILER = 17  # the release in plugin/pom.xml
_INSTALL_MAVEN = (
    "Install it with `sudo apt install maven` (Debian, Ubuntu), `sudo dnf install maven` (Fedora), "
    "`brew install maven` (macOS) or from https://maven.apache.org, and put `mvn` on the PATH."
)


class MissingToolError(DcdError):
    """Java or Maven is not installed; the message says how to install it."""


@dataclass(frozen=True)
class Java:
    """One installation; ``version`` is its major version."""

    executable: str
    home: str
    version: int


def find_java(versions: Sequence[int]) -> Java:
    """Return the first Java of one of these versions, or else the first that is not too old.

    The order is JAVA_HOME, the PATH, then the folders that installers use.
    """
    others = []
    for java in filter(None, map(_inspect, dict.fromkeys(_executables()))):
        if java.version in versions:
            return java
        others.append(java)
    for java in others:
        if java.version > min(versions):
            return java
    wanted = f"{', '.join(map(str, versions[:-1]))} or {versions[-1]}"
    found = f"{others[0].executable} is Java {others[0].version}" if others else "none was found"
    raise MissingToolError(f"The local server needs Java {wanted}, but {found}. {_INSTALL_JAVA}")


def find_compiler() -> Java:
    """Return the first Java that can compile the plugin, in the order of ``find_java``."""
    for java in filter(None, map(_inspect, dict.fromkeys(_executables()))):
        if java.version >= _OLDEST_COMPILER and shutil.which("javac", path=Path(java.home, "bin")):
            return java
    raise MissingToolError(
        f"The plugin is built with a Java compiler, but no JDK of version {_OLDEST_COMPILER} or "
        f"later was found. {_INSTALL_JAVA}"
    )


def find_maven() -> str:
    """Return the path of ``mvn``."""
    homes = filter(None, map(os.environ.get, ("MAVEN_HOME", "M2_HOME")))
    for folder in (None, *(Path(home, "bin") for home in homes)):
        if maven := shutil.which("mvn", path=folder):
            return os.path.abspath(maven)
    raise MissingToolError(
        f"The local server and the plugin need Maven, which was not found. {_INSTALL_MAVEN}"
    )


def _executables() -> Iterator[str]:
    chosen = [Path(home, "bin")] if (home := os.environ.get("JAVA_HOME")) else []
    usual = [
        Path(folder, "bin")
        for pattern in _USUAL_FOLDERS
        for folder in sorted(glob.glob(os.path.expanduser(pattern)))
    ]
    for folder in (*chosen, None, *usual):
        if executable := shutil.which("java", path=folder):
            yield os.path.abspath(executable)


def _inspect(executable: str) -> Java | None:
    """Ask Java about itself: the executable may be a shim, or the stub that macOS ships."""
    command = [executable, "-XshowSettings:properties", "-version"]
    try:
        said = subprocess.run(command, capture_output=True, errors="replace", timeout=30).stderr
    except (OSError, subprocess.TimeoutExpired):
        return None
    version = re.search(r"java\.specification\.version = (?:1\.)?(\d+)", said)
    home = re.search(r"java\.home = (.+)", said)
    return Java(executable, home[1].strip(), int(version[1])) if version and home else None
