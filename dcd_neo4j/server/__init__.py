"""A private Neo4j with GDS on this machine, without Docker."""

from dcd_neo4j.server.home import Credentials
from dcd_neo4j.server.java import MissingToolError
from dcd_neo4j.server.local import LocalServer, ServerStatus, running_credentials

__all__ = ["Credentials", "LocalServer", "MissingToolError", "ServerStatus", "running_credentials"]
