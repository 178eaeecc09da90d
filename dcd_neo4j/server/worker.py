"""The ``dcd worker`` that goes with the local server: start it, recognise it, and end it."""

import sys
import time
from contextlib import suppress

import psutil

from dcd_neo4j.errors import DcdError
from dcd_neo4j.server.home import Home
from dcd_neo4j.server.process import OwnProcess, detach, same_owner

_START_SECONDS = 60
_STOP_SECONDS = 20  # enough for a run to clear up
_READY = b"Waiting for jobs"


def find_worker(home: Home) -> OwnProcess | None:
    """Return this home's worker, which is known by its command line."""
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.cmdline()[1:-1] == _words(home) and same_owner(process, home):
                return OwnProcess(process)
    return None


def start_worker(home: Home, uri: str) -> None:
    """Start the worker unless it runs, and wait until it answers. It reads the password's file."""
    if find_worker(home):
        return
    home.worker_stop.unlink(missing_ok=True)
    worker = OwnProcess(
        detach(home, [sys.executable, *_words(home), f"--uri={uri}"], home.worker_log)
    )
    deadline = time.monotonic() + _START_SECONDS
    while _READY not in home.worker_log.read_bytes():
        if not worker.is_alive() or time.monotonic() > deadline:
            worker.end(_STOP_SECONDS)
            raise DcdError(f"The worker did not start; its log is {home.worker_log}.")
        time.sleep(0.05)


def stop_worker(home: Home) -> None:
    """End the worker, if there is one; the job in hand fails."""
    if worker := find_worker(home):
        home.worker_stop.touch()
        try:
            if not worker.ends_within(_STOP_SECONDS):
                worker.end(0)
        finally:
            home.worker_stop.unlink(missing_ok=True)


def _words(home: Home) -> list[str]:
    return ["-P", "-m", "dcd_neo4j", "worker", f"--home={home.path}"]
