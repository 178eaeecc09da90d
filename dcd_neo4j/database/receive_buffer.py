"""Let the driver receive long messages in a process that has a sampling profiler.

The driver reads into views of a ``bytearray``, which it lengthens in place. A profiler, such as
the one in every Dask worker, keeps sampled frames alive for a moment, and those views with them.
Python then refuses to lengthen the array, and the driver is left in the middle of a message.

Retrying the query would not do, since closing the session reads on from the wrong place. Nor
would another thread, since a sample takes the frames of all threads.
"""

import sys
from collections.abc import Callable
from typing import Any

import neo4j  # noqa: F401  (loads the modules below)

Receive = Callable[[Any, Any, int], None]

_MODULES = ("neo4j._sync.io._bolt._common", "neo4j._sync.io._common")  # the second is before 6.4


def tolerate_profilers() -> None:
    """Wrap the driver's private ``receive_into_buffer``, if it has one."""
    for name in _MODULES:
        module: Any = sys.modules.get(name)
        if hasattr(module, "receive_into_buffer"):
            module.receive_into_buffer = _copying_if_held(module.receive_into_buffer)


def _copying_if_held(receive: Receive) -> Receive:
    def receive_into_buffer(sock: Any, buffer: Any, n_bytes: int) -> None:
        try:
            receive(sock, buffer, n_bytes)
        except BufferError:  # raised before anything is taken from the socket
            buffer.data = bytearray(buffer.data)
            receive(sock, buffer, n_bytes)

    return receive_into_buffer
