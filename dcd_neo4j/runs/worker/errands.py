"""Writes to jobs, each on a thread of its own, so that a locked or failing job waits alone."""

import logging
import time
from collections.abc import Callable, Collection
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import Any

from dcd_neo4j.database.connection import in_background

logger = logging.getLogger(__name__)

PROMPT_SECONDS = 2.0
"""A write that takes longer is taken to wait for a lock."""
_FIRST_REST_SECONDS, _LONGEST_REST_SECONDS = 1.0, 600.0


@dataclass(frozen=True)
class _Errand:
    future: Future[Any]
    sent: float
    rest: float
    """For how long after that the job is left alone, if this write fails."""

    @property
    def failed(self) -> bool:
        return self.future.done() and self.future.exception() is not None


class Errands:
    """The last write to each job."""

    def __init__(self) -> None:
        self._last: dict[str, _Errand] = {}

    @property
    def under_way(self) -> list[str]:
        """The jobs whose write has not returned."""
        return [key for key, errand in self._last.items() if not errand.future.done()]

    def send(self, key: str, write: Callable[[], Any]) -> Future[Any]:
        """Start a write, behind any that is under way for the same job."""
        last = self._last.get(key)
        rest = _FIRST_REST_SECONDS
        if last and last.failed:
            rest = min(2 * last.rest, _LONGEST_REST_SECONDS)
        before = [last.future] if last else []

        def run() -> Any:
            wait(before)
            before.clear()  # or each would keep all earlier ones
            try:
                return write()
            except Exception as error:
                logger.warning("A job could not be written to: %s", error)
                raise

        self._last[key] = errand = _Errand(in_background(run), time.monotonic(), rest)
        return errand.future

    def offer(self, key: str, write: Callable[[], Any]) -> Future[Any] | None:
        """Start a write unless the job is locked or resting; the next poll will offer it again."""
        return self.send(key, write) if self.is_free(key) else None

    def is_free(self, key: str, *, patiently: bool = False) -> bool:
        """Tell whether the last write is over; ``patiently`` gives it the time of a prompt one."""
        if (last := self._last.get(key)) is None:
            return True
        if patiently:
            wait([last.future], max(last.sent + PROMPT_SECONDS - time.monotonic(), 0))
        return time.monotonic() > last.sent + last.rest if last.failed else last.future.done()

    def keep_only(self, keys: Collection[str]) -> None:
        """Forget the other jobs, once their writes have returned."""
        for key in self._last.keys() - {*keys, *self.under_way}:
            del self._last[key]

    def settle(self, seconds: float) -> None:
        """Wait for all writes, but no longer than this."""
        wait([errand.future for errand in self._last.values()], seconds)
