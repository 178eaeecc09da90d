"""Open JupyterLab on a copy of the notebooks, with a database in its environment."""

import os
import subprocess
import sys
import sysconfig
from collections.abc import Mapping
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from dcd_neo4j.errors import DcdError, UsageError
from dcd_neo4j.shipped import shipped_folder

_SHUTDOWN_SECONDS = 30


def require_jupyterlab() -> None:
    """Fail with the remedy unless JupyterLab is installed."""
    if find_spec("jupyterlab") is None:
        raise DcdError(f"JupyterLab is missing; run `{sys.executable} -m pip install jupyterlab`.")


def copy_notebooks(folder: Path) -> None:
    """Add the notebooks that the folder lacks; a file that is there is never touched."""
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file; give --dir a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for original in shipped_folder("notebooks").glob("*.ipynb"):
        with suppress(FileExistsError), (folder / original.name).open("xb") as copy:
            copy.write(original.read_bytes())


def run_jupyterlab(
    folder: Path, connection: Mapping[str, str], *, port: int | None, browser: bool
) -> None:
    """Serve the folder on loopback, behind Jupyter's token, until shut down or interrupted."""
    command = [
        *(sys.executable, "-m", "jupyterlab"),
        "--ServerApp.ip=127.0.0.1",
        f"--ServerApp.root_dir={folder.resolve()}",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    if port is not None:
        command += [f"--ServerApp.port={port}", "--ServerApp.port_retries=0"]
    if not browser:
        command.append("--no-browser")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--allow-root")
    environment = {**os.environ, **connection}
    # Kernels start in the notebooks' folder, where `dcd` and relative paths must still be found.
    environment["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    for name in ("DCD_DATA_DIR", "DCD_HOME"):
        if environment.get(name):
            environment[name] = str(Path(environment[name]).expanduser().resolve())
    lab = subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL)
    try:
        if lab.wait():
            raise DcdError("JupyterLab failed; its own message is above.")
    except KeyboardInterrupt:
        lab.terminate()
        with suppress(subprocess.TimeoutExpired):
            lab.wait(_SHUTDOWN_SECONDS)
    finally:
        lab.kill()
