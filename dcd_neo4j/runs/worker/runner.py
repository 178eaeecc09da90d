"""The process in which jobs run, so that the worker can always answer, and always stop one.

It serves job after job with its libraries loaded. After a stop or a crash it is replaced, which
also ends any thread that the run left behind.
"""

import json
import logging
import multiprocessing
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from dcd_neo4j.database.connection import connect_with
from dcd_neo4j.errors import DcdError, DcdWarning
from dcd_neo4j.progress import reported_to
from dcd_neo4j.runs.worker.requests import Request, in_cypher_terms

logger = logging.getLogger(__name__)

_GRACE_SECONDS = 10.0  # to drop its projection and release its claim, before it is killed


class Runner:
    """The worker's side. ``login`` holds ``connect_with``'s arguments, and travels by pipe."""

    def __init__(self, login: Mapping[str, Any]) -> None:
        self._login = dict(login)
        self._stopped: tuple[float, dict[str, Any]] | None = None  # when, and with what outcome
        self.progress: dict[str, Any] = {}
        self.outcome: dict[str, Any] | None = None
        """The last job's final properties, once it has ended."""
        self._launch()

    @property
    def idle(self) -> bool:
        """Whether it can start a job at once."""
        return self._loaded and not self._busy and self._stopped is None

    def start(self, request: Request) -> None:
        """Hand over a job."""
        self._busy, self.progress, self.outcome = True, {}, None
        with suppress(OSError):  # it has just died, which `listen` finds
            self._pipe.send(request)

    def stop(self, **outcome: Any) -> None:
        """Interrupt the job as Ctrl-C would; it ends with this outcome unless it finishes first."""
        if self._busy and self._stopped is None:
            self._stopped = time.monotonic(), outcome
            self._process.terminate()

    def listen(self, seconds: float) -> None:
        """Take in what the process says for this long, or until it has loaded or ended a job."""
        deadline, before = time.monotonic() + seconds, (self._loaded, self._busy)
        if self._stopped and time.monotonic() > self._stopped[0] + _GRACE_SECONDS:
            self._process.kill()
        while (self._loaded, self._busy) == before and (left := deadline - time.monotonic()) > 0:
            try:
                if self._pipe.poll(left):
                    self._hear(*self._pipe.recv())
            except (EOFError, OSError):
                self._replace()

    def close(self) -> None:
        """End the process, giving a job the time to clear up."""
        self._process.terminate()
        self._process.join(_GRACE_SECONDS if self._busy else 0)
        self._process.kill()
        self._process.join()

    def _launch(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, self._login), daemon=True)
        self._process.start()
        theirs.close()
        self._loaded = self._busy = False
        self._stopped = None

    def _hear(self, news: str, values: dict[str, Any]) -> None:
        if news == "loaded":
            self._loaded = True
        elif news == "progress":
            self.progress = values
        else:
            self._busy, self.outcome = False, values

    def _replace(self) -> None:
        self._process.join()
        self._pipe.close()
        status = self._process.exitcode or 0
        if not self._loaded and status > 0:
            raise DcdError("The worker could not load its libraries; the reason is above.")
        if self._busy:
            error = (
                f"The process that ran the job died (exit status {status}). Check that the "
                "worker's machine has enough memory, then submit the job again."
            )
            self.outcome = self._stopped[1] if self._stopped else failure(error)
        self._launch()


def failure(error: str) -> dict[str, Any]:
    """Return a failed job's properties, in text that the driver can send."""
    return {"status": "failed", "error": in_cypher_terms(error).encode(errors="replace").decode()}


def _serve(pipe: Connection, login: dict[str, Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a terminal sends Ctrl-C to the worker too
    threading.Thread(target=_end_with_worker, daemon=True).start()
    warnings.simplefilter("ignore", DcdWarning)  # each is among the summary's notes
    logging.getLogger("dcd_neo4j").addHandler(logging.StreamHandler())
    commands, lock = _commands(), threading.Lock()

    def say(news: str, **values: Any) -> None:
        with lock, suppress(OSError):
            pipe.send((news, values))

    with suppress(KeyboardInterrupt, EOFError, ConnectionError):
        signal.signal(signal.SIGTERM, _interrupt_once)
        say("loaded")
        while True:
            request = pipe.recv()
            with reported_to(lambda stage, done: say("progress", stage=stage, progress=done)):
                outcome = _carry_out(commands[request.command], request, login)
            say("ended", **outcome)
    os._exit(0)


def _commands() -> dict[str, Callable[..., Any]]:
    from dcd_neo4j.runs.in_neo4j import detect, update
    from dcd_neo4j.store.cleaning import clean

    return {"detect": detect, "update": update, "clean": clean}


def _carry_out(
    command: Callable[..., Any], request: Request, login: dict[str, Any]
) -> dict[str, Any]:
    try:
        with connect_with(**login) as driver:
            answer = command(driver, **request.keywords)
        if request.command != "clean":
            answer = {**answer.summary, "timings": answer.timings}
        return {"status": "complete", "summary": json.dumps(answer), "stage": None, "progress": 1.0}
    except DcdError as error:
        return failure(str(error))
    except Exception as error:
        logger.error("%s failed", request.command, exc_info=error)
        return failure(f"The run failed with {type(error).__name__}; see the worker's log.")


def _interrupt_once(*_: object) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    raise KeyboardInterrupt


def _end_with_worker() -> None:
    worker: Any = multiprocessing.parent_process()
    wait([worker.sentinel])
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(_GRACE_SECONDS)
    os._exit(1)
