"""Run the ``dcd`` command as a user does."""

import os
import subprocess
import sys

DCD = [sys.executable, "-c", "import sys; from dcd_neo4j.cli import main; sys.exit(main())"]
"""The start of a command line, for tests that need ``subprocess.Popen``."""


def run_dcd(*args, env=None, cwd=None, input="", timeout=600):
    """Return the finished process, with text output; ``env`` adds to the environment."""
    return subprocess.run(
        [*DCD, *map(str, args)],
        env={**os.environ, **{name: str(value) for name, value in (env or {}).items()}},
        cwd=cwd,
        input=input,
        capture_output=True,
        encoding="utf-8",
        timeout=timeout,
    )
