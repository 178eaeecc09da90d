"""Time the stages of a run, log them, and show the progress of long ones."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

from tqdm import tqdm

logger = logging.getLogger(__name__)

Advance = Callable[[int], object]
_QUIET_SECONDS = 1.0  # a stage shorter than this shows nothing

Listener = Callable[[str, float | None], object]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def reported_to(listener: Listener) -> Iterator[None]:
    """Have runs that start here report each stage and the share of it done, and show no bar."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


class Stages:
    """The stages of one run; ``seconds`` maps each name to its time.

    No moment counts twice. It goes to the innermost stage of the thread that made this object or,
    if that is in none and so is waiting, to the stage that another thread started last.

    ``show=None`` shows progress in a terminal, on standard error, and in Jupyter, and nowhere else.
    """

    def __init__(self, show: bool | None = None) -> None:
        self.seconds: dict[str, float] = {}
        self._show = _someone_is_watching() if show is None else show
        self._listener = _listener.get()
        self._owner, self._lock = threading.get_ident(), threading.Lock()
        self._open: list[tuple[bool, float, str]] = []
        self._made = self._counted = time.perf_counter()

    def add_up(self) -> float:
        """Return the seconds so far, having entered those of no stage as "other"."""
        with self._lock:
            total = self._count() - self._made
            self.seconds["other"] = self.seconds.get("other", 0.0)
            self.seconds["other"] += total - sum(self.seconds.values())
        return total

    @contextmanager
    def stage(self, name: str, total: int | None = None, unit: str = "") -> Iterator[Advance]:
        """Run a stage; call the yielded function with each amount of ``total`` that is done."""
        logger.info("%s: started", name)
        with self._lock:
            started = self._count()
            self._open.append(entry := (threading.get_ident() == self._owner, started, name))
            self.seconds.setdefault(name, 0.0)
        try:
            with self._display(name, total, unit) as advance:
                yield advance
        finally:
            with self._lock:
                ended = self._count()
                self._open.remove(entry)
        logger.info("%s: done in %.2f s", name, ended - started)

    def _count(self) -> float:
        """Give the time since the last call to its stage, and return the clock's reading."""
        now = time.perf_counter()
        if self._open:
            self.seconds[max(self._open)[-1]] += now - self._counted
        self._counted = now
        return now

    def _display(self, name: str, total: int | None, unit: str) -> AbstractContextManager[Advance]:
        if self._listener:
            return nullcontext(_reporter(self._listener, name, total))
        return _bar(name, total, unit) if self._show else nullcontext(lambda amount: None)


def _in_jupyter() -> bool:
    return type(sys.stdout).__module__.startswith("ipykernel")


def _someone_is_watching() -> bool:
    return _in_jupyter() or (sys.stderr is not None and sys.stderr.isatty())


def _reporter(listener: Listener, name: str, total: int | None) -> Advance:
    done, lock = 0, threading.Lock()

    def advance(amount: int) -> None:
        nonlocal done
        with lock:
            done += amount
            listener(name, min(float(done / total), 1.0) if total else None)

    advance(0)
    return advance


@contextmanager
def _bar(name: str, total: int | None, unit: str) -> Iterator[Advance]:
    """Show a bar whose clock keeps running while the stage waits on one long call."""
    bar = tqdm(
        desc=name,
        file=sys.stdout if _in_jupyter() else sys.stderr,  # Jupyter shows stderr as an error
        total=total,
        unit=f" {unit}",
        unit_scale=True,
        delay=_QUIET_SECONDS,
        miniters=0,
        leave=False,
        bar_format=None if total else "{desc}: {elapsed}",
    )
    finished = threading.Event()
    lock = threading.Lock()

    def advance(amount: int) -> None:
        with lock:
            bar.update(amount)

    def tick() -> None:
        while not finished.wait(_QUIET_SECONDS):
            advance(0)

    clock = threading.Thread(target=tick, daemon=True)
    clock.start()
    try:
        yield advance
    finally:
        finished.set()
        clock.join()
        bar.close()
