"""The process in which jobs run, so that the worker can always answer, and always stop one.

It serves job after job with its libraries loaded. After a stop or a crash it is replaced, which
also ends any thread that the run left behind. One that dies while loading is replaced only for the
next job, which fails if that one dies too.
"""

import _thread
import logging
import multiprocessing
import os
import signal
import threading
import time
import warnings
from collections.abc import Mapping
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

import psutil

from dcd_neo4j.errors import DcdWarning
from dcd_neo4j.progress import reported_to
from dcd_neo4j.runs.estimating import MOST_IDLE_BYTES
from dcd_neo4j.runs.worker.commands import Order, carry_out, failure

logger = logging.getLogger(__name__)

_GRACE_SECONDS = 10.0  # to drop its projection and release its claim, before it is killed


class Runner:
    """The worker's side. ``login`` holds ``connect_with``'s arguments, and travels by pipe."""

    def __init__(self, login: Mapping[str, Any]) -> None:
        self._login = dict(login)
        self._order: Order | None = None
        self._stopped: tuple[float, dict[str, Any]] | None = None  # when, and with what outcome
        self.progress: dict[str, Any] = {}
        self.outcome: dict[str, Any] | None = None
        """The last job's final properties, once it has ended."""
        self._launch()

    @property
    def idle(self) -> bool:
        """Whether it can take a job."""
        return self._state in ("loaded", "dead") and not self._order and not self._stopped

    def start(self, order: Order) -> None:
        """Hand over a job."""
        self._order, self.progress, self.outcome = order, {}, None
        if self._state == "dead":
            self._launch()
        else:
            self._send()

    def stop(self, **outcome: Any) -> None:
        """Interrupt the job as Ctrl-C would; it ends with this outcome unless it finishes first."""
        if self._order and self._stopped is None:
            self._dismiss(outcome)

    def listen(self, seconds: float) -> None:
        """Take in what the process says for this long, or until it has loaded or ended a job."""
        deadline, before = time.monotonic() + seconds, (self._state, self._order)
        if self._state == "dead":
            return time.sleep(seconds)
        if self._stopped and time.monotonic() > self._stopped[0] + _GRACE_SECONDS:
            self._process.kill()
        while (self._state, self._order) == before and (left := deadline - time.monotonic()) > 0:
            try:
                if self._pipe.poll(left):
                    self._hear(*self._pipe.recv())
            except (EOFError, OSError):
                self._replace()

    def close(self) -> None:
        """End the process, giving a job the time to clear up."""
        self._leash.close()
        self._process.join(_GRACE_SECONDS if self._order else 0)
        self._process.kill()
        self._process.join()

    def _launch(self) -> None:
        context = multiprocessing.get_context("spawn")
        (self._pipe, pipe), (leash, self._leash) = context.Pipe(), context.Pipe(duplex=False)
        self._process = context.Process(target=_serve, args=(pipe, leash, self._login), daemon=True)
        self._process.start()
        pipe.close()
        leash.close()
        self._state = "loading"

    def _send(self) -> None:
        with suppress(OSError):  # it has just died, which `listen` finds
            self._pipe.send(self._order)

    def _dismiss(self, outcome: dict[str, Any]) -> None:
        """Close a pipe, since on Windows a signal would leave the run no time to clear up."""
        self._stopped = time.monotonic(), outcome
        self._leash.close()

    def _hear(self, news: str, values: dict[str, Any]) -> None:
        if news == "loaded":
            self._state = "loaded"
            if self._order and not self._stopped:
                self._send()
        elif news == "progress":
            self.progress = values
        else:
            self._order, self.outcome = None, values
            with suppress(psutil.Error):  # the allocator may keep what a large run has freed
                if psutil.Process(self._process.pid).memory_info().rss > MOST_IDLE_BYTES:
                    self._dismiss({})

    def _replace(self) -> None:
        self._process.join()
        self._pipe.close()
        self._leash.close()
        died = f"died (exit status {self._process.exitcode})"
        if self._order:
            error = (
                f"The process that ran the job {died}. Check the worker's log, and that its "
                "machine has enough memory; then submit the job again."
            )
            self.outcome = self._stopped[1] if self._stopped else failure(error)
        self._order = self._stopped = None
        if self._state == "loaded":
            self._launch()
        else:
            logger.warning("The process for jobs %s while loading; the next job tries again.", died)
            self._state = "dead"


def _serve(pipe: Connection, leash: Connection, login: dict[str, Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a terminal sends Ctrl-C to the worker too
    warnings.simplefilter("ignore", DcdWarning)  # each is among the summary's notes
    logging.getLogger("dcd_neo4j").addHandler(logging.StreamHandler())
    lock = threading.Lock()

    def say(news: str, **values: Any) -> None:
        with lock, suppress(OSError):
            pipe.send((news, values))

    with suppress(KeyboardInterrupt, EOFError, ConnectionError):
        signal.signal(signal.SIGTERM, _interrupt_once)
        threading.Thread(target=_end_with, args=(leash,), daemon=True).start()
        say("loaded")
        while True:
            while not pipe.poll(1.0):  # on Windows, no interrupt lands within a wait
                pass
            order = pipe.recv()
            with reported_to(lambda stage, done: say("progress", stage=stage, progress=done)):
                outcome = carry_out(order, login)
            say("ended", **outcome)
    os._exit(0)


def _interrupt_once(*_: object) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    raise KeyboardInterrupt


def _end_with(leash: Connection) -> None:
    """Interrupt this process once the worker closes its end, or dies."""
    wait([leash])
    if hasattr(signal, "pthread_kill"):
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
    else:
        _thread.interrupt_main(signal.SIGTERM)
    time.sleep(_GRACE_SECONDS)
    os._exit(1)
