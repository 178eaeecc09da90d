"""Choose the server's port."""

import os
import socket

from dcd_neo4j.errors import DcdError
from dcd_neo4j.server.home import LOOPBACK

USUAL_PORT = 7687


def choose_port(asked: int | None, last: int | None) -> int:
    """Return the port asked for (0 for any), or else the last one, the usual one, or any free."""
    for port in [last or USUAL_PORT, USUAL_PORT, 0] if asked is None else [asked]:
        try:
            return _bind(port)
        except OSError as error:
            reason = error.strerror
    raise DcdError(
        f"Port {port} is taken or not allowed ({reason}). Choose another with --port, "
        "or leave --port out to get a free one."
    )


def is_free(port: int) -> bool:
    """Tell whether a server could listen on this port."""
    try:
        _bind(port)
    except OSError:
        return False
    return True


def _bind(port: int) -> int:
    with socket.socket() as probe:
        if os.name == "posix":  # as the server does, ignore connections that are still closing
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        probe.bind((LOOPBACK, port))
        return int(probe.getsockname()[1])
