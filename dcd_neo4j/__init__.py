"""Stochastic block models for Neo4j: communities of any pattern, and link probabilities.

The names below are imported on first use, so that ``dcd --help`` loads no numerical library.
"""

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dcd_neo4j.database.connection import connect
    from dcd_neo4j.errors import DcdError
    from dcd_neo4j.estimator import DCD
    from dcd_neo4j.result import Result
    from dcd_neo4j.runs.in_neo4j import detect, read_result, update
    from dcd_neo4j.source.loading import load_network
    from dcd_neo4j.store.cleaning import clean

__version__ = "0.3.0"
__all__ = [
    "DCD",
    "DcdError",
    "Result",
    "clean",
    "connect",
    "detect",
    "load_network",
    "read_result",
    "update",
]

_HOMES = {
    "DCD": "estimator",
    "DcdError": "errors",
    "Result": "result",
    "clean": "store.cleaning",
    "connect": "database.connection",
    "detect": "runs.in_neo4j",
    "load_network": "source.loading",
    "read_result": "runs.in_neo4j",
    "update": "runs.in_neo4j",
}

logging.getLogger(__name__).addHandler(logging.NullHandler())


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
