"""The ``dcd`` command in a process that sends itself a signal at a chosen point.

Clients are forked from one process that has loaded the libraries and kernels, so they start fast.
"""

import itertools
import logging
import multiprocessing
import os
import signal
import sys
import tempfile
import time
import warnings

import numpy as np

from dcd_neo4j import DCD
from dcd_neo4j.cli import main
from dcd_neo4j.runs import in_neo4j  # noqa: F401
from dcd_neo4j.store import (
    claims,
    relationships,
    writer,
)

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload([__name__])
with warnings.catch_warnings(action="ignore"):  # that there is nothing to find
    DCD(n_jobs=1).fit(np.random.default_rng(0).random((200, 200)) < 0.05)


class Client:
    """``point`` is a stage that is starting, or the number of batches that have been written."""

    def __init__(self, arguments, point, number, env):
        self._errors = tempfile.NamedTemporaryFile("r")  # noqa: SIM115
        self.process = _CONTEXT.Process(
            target=_run, args=(arguments, point, number, env, self._errors.name), daemon=True
        )
        self.process.start()

    def wait(self):
        """Return the exit status, negative after a fatal signal, and the standard error."""
        self.process.join(120)
        with self._errors:
            return self.process.exitcode, self._errors.read()


def _run(arguments, point, number, env, errors):
    def send():
        os.kill(os.getpid(), number)
        time.sleep(0.3)

    class AtStage(logging.Handler):
        def handle(self, record):
            if record.getMessage() == f"{point}: started":
                send()

    def write_and_count(*args, **keywords):
        answer = write(*args, **keywords)
        if next(batches) == point:
            send()
        return answer

    write, batches = claims.Claim.write, itertools.count(1)
    claims.Claim.write = write_and_count
    writer.ROWS_PER_WRITE, relationships.ROWS_PER_WRITE = 100, 700
    logging.getLogger("dcd_neo4j").addHandler(AtStage())
    logging.getLogger("dcd_neo4j").setLevel(logging.INFO)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.environ.update(env)
    os.dup2(os.open(errors, os.O_WRONLY), 2)
    sys.exit(main(arguments))
