"""The ``graphdatascience`` client, bound to one transaction.

Left to itself the client opens a session for each call, which a cluster may send to a server that
lacks the projection, and it waits ten minutes for a server that has gone.
"""

import warnings
from collections.abc import Callable
from typing import Any

import neo4j
import pandas as pd

# The client's own progress bars, which are not used, complain in a Jupyter without widgets.
warnings.filterwarnings("ignore", "IProgress not found")

from graphdatascience import GraphDataScience  # noqa: E402
from graphdatascience.query_runner.neo4j_query_runner import Neo4jQueryRunner  # noqa: E402
from graphdatascience.versions import ServerVersion  # noqa: E402

Send = Callable[[str, dict[str, Any] | None], neo4j.Result]


class _Runner(Neo4jQueryRunner):
    def __init__(self, driver: neo4j.Driver, send: Send, version: str) -> None:
        super().__init__(driver, "bolt", show_progress=False)
        self._send, self._version = send, version

    def server_version(self) -> ServerVersion:
        return ServerVersion.from_string(self._version)

    def run_cypher(
        self, query: str, query_type: Any, params: dict[str, Any] | None = None, *_: Any, **__: Any
    ) -> pd.DataFrame:
        return self._send(query, params).to_df()

    run_retryable_cypher = run_cypher


def client(driver: neo4j.Driver, send: Send, version: str) -> GraphDataScience:
    """Return a client whose queries all go through ``send``, for this version of GDS."""
    return GraphDataScience(_Runner(driver, send, version), arrow=False, show_progress=False)
