"""What the tests of several areas share."""

from tests.support.command import DCD, run_dcd
from tests.support.servers import empty_database, private_server, tls_settings

__all__ = ["DCD", "empty_database", "private_server", "run_dcd", "tls_settings"]
