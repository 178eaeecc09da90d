"""Let our sessions receive long messages in a process that has a sampling profiler.

The driver reads into views of a ``bytearray``, which it lengthens in place. A profiler, such as
the one in every Dask worker, keeps sampled frames alive for a moment, and those views with them.
Python then refuses to lengthen the array, and the driver is left in the middle of a message.

Retrying the query would not do, since closing the session reads on from the wrong place. Nor
would another thread, since a sample takes the frames of all threads.
"""

from contextlib import suppress
from typing import Any

import neo4j


class _CopiedIfHeld(bytearray):
    def __iadd__(self, more: Any) -> "_CopiedIfHeld":  # type: ignore[misc]
        try:
            return super().__iadd__(more)
        except BufferError:
            return _CopiedIfHeld(self + more)


def tolerating_profilers(session: neo4j.Session) -> neo4j.Session:
    """Have this one session read into an array of ours, for as long as it holds a connection.

    The pool gets the connection back as it was. If the driver's private parts are not as
    expected, nothing is changed.
    """
    private: Any = session
    borrowed: list[tuple[Any, bytearray]] = []

    def connect_and_swap(*args: Any, **keywords: Any) -> None:
        connect(*args, **keywords)
        with suppress(AttributeError):
            buffer = private._connection.inbox._buffer
            borrowed.append((buffer, buffer.data))
            buffer.data = _CopiedIfHeld(len(buffer.data))

    def restore_and_disconnect(*args: Any, **keywords: Any) -> None:
        while borrowed:
            buffer, original = borrowed.pop()
            buffer.data = original
        disconnect(*args, **keywords)

    with suppress(AttributeError):
        connect, disconnect = private._connect, private._disconnect
        private._connect, private._disconnect = connect_and_swap, restore_and_disconnect
    return session
