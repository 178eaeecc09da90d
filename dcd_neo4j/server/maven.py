"""Run Maven, and report its failure in one line."""

import os
import re
import subprocess
from pathlib import Path

from dcd_neo4j.errors import DcdError
from dcd_neo4j.server.java import Java, find_maven


def run_maven(folder: Path, java: Java, purpose: str, *arguments: str) -> None:
    """Run Maven on the pom in ``folder``; ``purpose`` follows "could not" in the error."""
    # Without --update-snapshots, Maven remembers a failed download for a day.
    done = subprocess.run(
        [find_maven(), "--batch-mode", "--quiet", "--update-snapshots", *arguments],
        cwd=folder,
        env={**os.environ, "JAVA_HOME": java.home},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    )
    if done.returncode:
        raise DcdError(
            f"Maven could not {purpose}: {_first_error(done.stdout)} Check the network, "
            "and the mirror and the proxy in Maven's settings.xml; the next try resumes."
        )


def _first_error(output: str) -> str:
    lines = re.sub(r"\x1b\[[0-9;]*m", "", output).strip().splitlines() or ["it gave no reason"]
    line = next((line for line in lines if line.startswith("[ERROR]")), lines[-1])
    line = re.sub(r"://[^/@\s]+@", "://", line)  # a mirror's address may hold a password
    return line.removeprefix("[ERROR]").split(" -> [Help")[0].strip(" .")[:600] + "."
