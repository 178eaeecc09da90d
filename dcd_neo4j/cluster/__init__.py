"""Runs on a Dask cluster. Only this module is imported when Dask is not installed."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dcd_neo4j.errors import DcdError, UsageError

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 30


@contextmanager
def optional_client(scheduler: Any) -> Iterator[Any]:
    """Yield ``None``, the caller's own client, or a client for an address, closed afterwards."""
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise DcdError(
            f"A scheduler needs Dask; run `{sys.executable} -m pip install distributed`."
        ) from error
    if isinstance(scheduler, Client):
        yield _with_a_worker(scheduler)
        return
    if not isinstance(scheduler, str) or not scheduler:
        raise UsageError(
            f"scheduler={scheduler!r} is not valid; give an address such as tcp://localhost:8786, "
            "or a distributed.Client."
        )
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise DcdError(
            f"Cannot reach a Dask scheduler at {scheduler}; check the address and that it runs."
        ) from error
    with client:
        yield _with_a_worker(client)


def _with_a_worker(client: Any) -> Any:
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError as error:
        raise DcdError("The Dask cluster has no workers; start one with `dask worker`.") from error
    return client
